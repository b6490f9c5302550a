"""The three phases of prefrontal neurofeedback (Bauernfeind 2012, 4.1)."""

from collections.abc import Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from fnirs_bci.errors import counted
from fnirs_bci.protocol.instructions import (
    Outcome,
    Phase,
    Practice,
    Script,
    Show,
    Sound,
    Train,
    Trial,
)
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.protocol.scenes import Answer, Bar, Basket, Blank, Fixation, Message, Scene
from fnirs_bci.protocol.words import phrase
from fnirs_bci.streams.input_settings import InputSettings

from .own_task import OwnTaskSettings, task_instruction

_SETTLING_S = 14.0  # the 10 s moving average, then the 4 s baseline
_RESULT_S = 1.5
_STUDY_TASK_S, _STUDY_DETREND_S = 8, 10
# At the end of the study's trial, the response fills this share of the detrend's moving average.
_RESPONSE_DELAY_S, _MOST_DETRENDED_SHARE = 5.0, 0.3
_TARGET = 0.5  # where calibration puts the task's mean
_OWN_STRATEGY = phrase("Your own strategy")
_WELCOME = (
    phrase(
        "Your strategy is one mental task, such as subtracting. "
        "If you have been here before, use the same one."
    ),
    phrase("Between the trials the screen is black. Then rest."),
)
_WRONG_WAY = (
    "differ, but the task moves the bar the wrong way: check the strategy and feedback.direction, "
    "and continue training"
)
_SOUNDS: dict[str, Sound] = {"task": "beep", "rest": "double"}


class NeurofeedbackSettings(ProtocolSettings):
    calibration_trials_per_class: int = Field(
        default=8,
        ge=3,
        le=1000,
        description="Trials of each class to find direction, gain and boundary in a first session.",
    )
    n_trials: int = Field(
        default=40, ge=0, le=2000, multiple_of=2, title="Trials", description="Trials per session."
    )
    task_s: float = Field(
        default=_STUDY_TASK_S,
        gt=0,
        title="Length of the task",
        description="Length of a task or rest trial.",
    )
    black_s: float = Field(default=8, ge=_RESULT_S, description="The black screen after it.")
    pause_s: tuple[float, float] = Field(
        default=(5, 10), description="Shortest and longest of the random pause after that."
    )

    @model_validator(mode="after")
    def _pause_is_a_range(self) -> Self:
        if not 0 <= self.pause_s[0] <= self.pause_s[1]:
            raise ValueError("pause_s must be the shortest and then the longest pause")
        return self

    @property
    def trial_s(self) -> float:
        return self.task_s

    @property
    def implied_settings(self) -> dict[str, Any]:
        """Score the trial's last second, with a detrend long enough to spare the response."""
        if self.task_s == _STUDY_TASK_S:
            return {}
        detrend_s = round((self.task_s - _RESPONSE_DELAY_S) / _MOST_DETRENDED_SHARE)
        return {
            "features": {"window_s": [max(0.0, self.task_s - 1), self.task_s]},
            "chain": {"detrend_s": max(_STUDY_DETREND_S, detrend_s)},
        }


class TrainingSettings(NeurofeedbackSettings, OwnTaskSettings):
    """The settings of `bar` and `basket`, in which the subject keeps to one task."""


class StrategySettings(NeurofeedbackSettings):
    calibration_trials_per_class: int = Field(
        default=0, ge=0, le=0, description="None: there is no strategy to calibrate on yet."
    )
    strategies: tuple[str, ...] = Field(
        default=(_OWN_STRATEGY,),
        min_length=1,
        max_length=3,
        title="Strategies",
        description="What the subject wants to try, each for an equal share of the trials.",
    )

    @property
    def named_task(self) -> str:
        return "" if self.strategies == (_OWN_STRATEGY,) else ", ".join(self.strategies)


class Neurofeedback(Paradigm):
    settings: NeurofeedbackSettings
    settings_type: ClassVar[type[NeurofeedbackSettings]] = TrainingSettings
    activities = MappingProxyType({"task": "own strategy", "rest": "rest"})
    montage = "fp1"
    is_neurofeedback = True
    about_beeps = phrase(
        "One high beep means your strategy, and two mean rest. Stop at the low beep."
    )
    _target: float | None = _TARGET
    _n_played = 0

    def feedback_scene(self, label: str, seconds: float) -> Scene | None:
        return Bar(self._count, self._to_do(label), self._target) if label == "task" else None

    def _to_do(self, label: str) -> str:
        words = self.words
        return task_instruction(self.settings, words) if label == "task" else words("Relax")

    @property
    def _count(self) -> str:
        if self._n_played > self.settings.n_trials:  # external triggers can bring any number
            return ""
        total = self.settings.n_trials
        return self.words("Trial {number} of {total}", number=self._n_played, total=total)

    def calibration(self) -> Script:
        yield Phase("calibration")
        yield Show(Blank(), _SETTLING_S)
        yield from self.trials(self.calibration_order(), calibrating=True)
        yield Train()

    def online(self) -> Script:
        yield Phase("online")
        yield Show(Blank(), _SETTLING_S)
        yield from self.trials(self.shuffled(self.settings.n_trials // 2))

    def trials(self, labels: Sequence[str], *, calibrating: bool = False) -> Script:
        settings = self.settings
        for label in labels:
            outcome = yield self.cued(label, settings.task_s, calibrating=calibrating)
            yield Show(self.outcome_scene(outcome, "") if outcome else Blank(), _RESULT_S)
            yield Show(Blank(), settings.black_s - _RESULT_S + self.rng.uniform(*settings.pause_s))

    def cued(self, label: str, seconds: float, *, calibrating: bool) -> Practice | Trial:
        if calibrating:
            return Practice(Message(self._to_do(label)), seconds, label, _SOUNDS[label])
        self._n_played += 1
        scene = self.feedback_scene(label, seconds or self.settings.task_s)
        return Trial(scene or Fixation(), seconds, label, scene is not None, sound=_SOUNDS[label])

    def outcome_scene(self, outcome: Outcome, heading: str) -> Scene:
        if outcome.level is None:
            return Answer(self.words((outcome.withheld or "no signal").capitalize()), given=False)
        return Blank()


class StrategyFinding(Neurofeedback):
    """Phase 1: tasks with the bar, to find a thought that moves it."""

    settings_type = StrategySettings
    is_scored, _target = False, None  # either direction will do
    welcome = (phrase("Find a thought that moves the bar. Try one strategy at a time."),)
    about_online = phrase("Move the bar as far as you can. When the screen is black, rest.")

    def __init__(
        self, settings: StrategySettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        blocks = np.array_split(np.arange(settings.n_trials), len(settings.strategies))
        self._blocks = list(zip(settings.strategies, blocks, strict=True))

    def online(self) -> Script:
        yield Phase("online")
        for strategy, block in self._blocks:
            named = self.words(strategy) if strategy == _OWN_STRATEGY else strategy
            scene = Message(named, caption=self.words("Try to move the bar with this"))
            yield Show(scene, _SETTLING_S / 2)
            yield Show(Blank(), _SETTLING_S / 2)
            yield from self.trials(["task"] * len(block))

    def _to_do(self, label: str) -> str:
        """Return a trial's caption. The strategy has already been named before its trials."""
        return self.words("Use your strategy") if label == "task" else self.words("Relax")

    def results(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        rows: list[dict[str, Any]] = []
        for strategy, block in self._blocks:
            if levels := _levels([outcomes[n] for n in block if n < len(outcomes)], "task"):
                rows.append(
                    {
                        "strategy": strategy,
                        "trials": len(levels),
                        "mean_level": np.mean(levels).item(),
                    }
                )
        tried = "; ".join(
            f"{row['strategy']}: {row['mean_level']:+.2f} in {counted(row['trials'], 'trial')}"
            for row in rows
        )
        return (
            {"strategies": rows, "summary": f"The bar's mean final level. {tried}."} if rows else {}
        )


class BarTraining(Neurofeedback):
    """Phase 2: tasks with the bar and rest without it, until the two differ."""

    welcome = _WELCOME
    about_online = phrase("Use your strategy to lift the bar to the line. At the grey cross, rest.")

    def results(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        from scipy.stats import ttest_ind

        task, rest = _levels(outcomes, "task"), _levels(outcomes, "rest")
        if min(len(task), len(rest)) < 2 or not np.ptp(task) + np.ptp(rest):
            return {}
        test = ttest_ind(task, rest)
        t, p = float(test.statistic), float(test.pvalue)
        verdict = "do not differ yet: continue training"
        if p < 0.05:
            verdict = "differ: the subject can move on" if t > 0 else _WRONG_WAY
        summary = f"Task and rest {verdict} (t = {t:.2f}, {test.df:g} df, p = {p:.2g})."
        return {"t": t, "p_value": p, "move_on": p < 0.05 and t > 0, "summary": summary}


class BasketGame(Neurofeedback):
    """Phase 3: the task lifts the ball into the upper basket; rest lets it sink."""

    welcome = _WELCOME
    about_online = phrase(
        "Steer the ball into the basket. Your strategy lifts the ball, and relaxing lets it sink."
    )
    _hits: tuple[bool, ...] = ()

    def feedback_scene(self, label: str, seconds: float) -> Scene | None:
        return replace(self._court(label), seconds=seconds, caption=self._to_do(label))

    def outcome_scene(self, outcome: Outcome, heading: str) -> Scene:
        """Score a throw by the level shown, so that the score cannot reveal sham feedback."""
        if outcome.level is None:
            return super().outcome_scene(outcome, heading)
        hit = (outcome.level >= 0) == (outcome.label == "task")
        self._hits += (hit,)
        caption = self.words("In the basket!") if hit else self.words("Missed")
        court = self._court(outcome.label)
        return replace(court, hit=hit, final_level=outcome.level, caption=caption)

    def _court(self, label: str | None) -> Basket:
        score = self.words("Score: {hits}", hits=sum(self._hits))
        return Basket(label == "task", heading=self._count, score=score, hits=self._hits)


def _levels(outcomes: Sequence[Outcome], label: str) -> list[float]:
    return [o.level for o in outcomes if o.label == label and o.level is not None]
