"""The three phases of prefrontal neurofeedback (Bauernfeind 2012, 4.1)."""

from abc import abstractmethod
from collections.abc import Sequence
from types import MappingProxyType
from typing import Any, Self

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
from fnirs_bci.streams.input_settings import InputSettings

_SETTLING_S = 14.0  # the 10 s moving average, then the 4 s baseline
_RESULT_S = 1.5
_SOUNDS: dict[str, Sound] = {"task": "beep", "rest": "double"}


class NeurofeedbackSettings(ProtocolSettings):
    calibration_trials_per_class: int = Field(
        default=8,
        ge=3,
        le=1000,
        description="Trials of each class to find direction, gain and boundary in a first session.",
    )
    n_trials: int = Field(
        default=40, ge=0, le=2000, multiple_of=2, description="Trials per session."
    )
    task_s: float = Field(default=8, gt=0, description="Length of a task or rest trial.")
    black_s: float = Field(default=8, ge=_RESULT_S, description="The black screen after it.")
    pause_s: tuple[float, float] = Field(
        default=(5, 10), description="Shortest and longest of the random pause after that."
    )

    @model_validator(mode="after")
    def _pause_is_a_range(self) -> Self:
        if not 0 <= self.pause_s[0] <= self.pause_s[1]:
            raise ValueError("pause_s must be the shortest and then the longest pause")
        return self


class StrategySettings(NeurofeedbackSettings):
    calibration_trials_per_class: int = Field(
        default=0, ge=0, le=0, description="None: there is no strategy to calibrate on yet."
    )
    strategies: tuple[str, ...] = Field(
        default=("Your own strategy",),
        min_length=1,
        max_length=3,
        description="What the subject wants to try, each for an equal share of the trials.",
    )


class Neurofeedback(Paradigm):
    settings: NeurofeedbackSettings
    settings_type = NeurofeedbackSettings
    activities = MappingProxyType({"task": "own strategy", "rest": "rest"})
    montage = "fp1"
    recalibrates = False

    @abstractmethod
    def feedback_scene(self, label: str) -> Scene | None: ...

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
            words = "Use your strategy" if label == "task" else "Relax"
            return Practice(Message(words), seconds, label, _SOUNDS[label])
        scene = self.feedback_scene(label)
        return Trial(scene or Fixation(), seconds, label, scene is not None, sound=_SOUNDS[label])

    def outcome_scene(self, outcome: Outcome, heading: str) -> Scene:
        if outcome.level is None:
            return Answer((outcome.withheld or "no signal").capitalize(), given=False)
        return Blank()


class StrategyFinding(Neurofeedback):
    """Phase 1: tasks with the bar, to find a thought that moves it."""

    settings_type = StrategySettings

    def __init__(
        self, settings: StrategySettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        blocks = np.array_split(np.arange(settings.n_trials), len(settings.strategies))
        self._blocks = list(zip(settings.strategies, blocks, strict=True))

    def feedback_scene(self, label: str) -> Scene | None:
        return Bar() if label == "task" else None

    def online(self) -> Script:
        yield Phase("online")
        for strategy, block in self._blocks:
            yield Show(Message(strategy, "Move the bar with"), _SETTLING_S / 2)
            yield Show(Blank(), _SETTLING_S / 2)
            yield from self.trials(["task"] * len(block))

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

    def feedback_scene(self, label: str) -> Scene | None:
        return Bar() if label == "task" else None

    def results(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        from scipy.stats import ttest_ind

        task, rest = _levels(outcomes, "task"), _levels(outcomes, "rest")
        if min(len(task), len(rest)) < 2 or not np.ptp(task) + np.ptp(rest):
            return {}
        test = ttest_ind(task, rest)
        t, p = float(test.statistic), float(test.pvalue)
        verdict = (
            "differ: the subject can move on"
            if p < 0.05
            else "do not differ yet: continue training"
        )
        summary = f"Task and rest {verdict} (t = {t:.2f}, {test.df:g} df, p = {p:.2g})."
        return {"t": t, "p_value": p, "move_on": p < 0.05, "summary": summary}


class BasketGame(Neurofeedback):
    """Phase 3: the task lifts the ball into the upper basket; rest lets it sink."""

    def feedback_scene(self, label: str) -> Scene | None:
        return Basket(upper=label == "task")

    def outcome_scene(self, outcome: Outcome, heading: str) -> Scene:
        if outcome.level is None:
            return super().outcome_scene(outcome, heading)
        upper = outcome.label == "task"
        return Basket(upper, (outcome.level >= 0) == upper, outcome.level)


def _levels(outcomes: Sequence[Outcome], label: str) -> list[float]:
    return [o.level for o in outcomes if o.label == label and o.level is not None]
