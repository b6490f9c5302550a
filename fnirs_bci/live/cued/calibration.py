"""The one owner of a cued session's calibration, whoever gives the cues."""

import logging
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import date

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.decoding.answers import training_faults, unspoilt
from fnirs_bci.decoding.cautions import NOT_ABOVE_CHANCE
from fnirs_bci.decoding.model import Model, fit_model, untrained_model
from fnirs_bci.decoding.model_file import MODEL_FILE
from fnirs_bci.decoding.running_model import RunningModel
from fnirs_bci.decoding.signal_check.signature import Fault
from fnirs_bci.decoding.trials.trial_set import (
    LEAST_TRIALS_PER_CLASS,
    LabelledTrial,
    TooFewTrials,
    TrialSet,
)
from fnirs_bci.decoding.validation.held_out import HeldOut
from fnirs_bci.decoding.validation.scoring import wilson_interval
from fnirs_bci.errors import counted
from fnirs_bci.live.cued.earlier_days import similar_sessions, tested_today
from fnirs_bci.live.cued.weak_day import WeakDay
from fnirs_bci.live.engine import Engine
from fnirs_bci.store.earlier_sessions import Earlier
from fnirs_bci.store.events import ModelTrained, PracticeJudged

log = logging.getLogger(__name__)

Trials = Sequence[LabelledTrial]  # those of one session

_LEAST_TO_LOOK_AT, _TRIALS_BETWEEN_LOOKS = 6, 4
# Repeated tests raise the rate of false passes, so the k-th look spends only this share over
# k (k + 1), which adds up to no more than this share (alpha spending).
_ALPHA_OF_ALL_LOOKS = 0.02
_ALPHA_OF_TODAY_ALONE = 0.005  # trying today's trials alone is one more test
_LEAST_TO_GIVE_UP, _MORE_BEFORE_GIVING_UP = 40, 20  # trials
_LEAST_USEFUL = 0.7  # balanced accuracy
_TOO_FEW_TRIALS = (
    "Calibration failed: too few trials had a usable signal, so there are no answers. Check the "
    "signal, and calibrate again."
)


class Calibration:
    """Collects practice trials, looks at them, fits a model, judges it, and goes online."""

    def __init__(
        self,
        running: RunningModel,
        no_trials: TrialSet,
        core: CoreSettings,
        first_class: str,
        subjects: tuple[str, ...],
        tasks: tuple[str, ...],
        today: date,
    ) -> None:
        """Start from `no_trials` (classes, recipe and any donors). `running` will get the model."""
        self._running, self._no_trials, self._core = running, no_trials, core
        self.first_class, self._subjects, self._tasks = first_class, subjects, tasks
        self.is_online = False  # even without a model, if none could be trained
        self._earlier: list[Trials] = []  # sessions of other days, oldest first
        self._resumed: list[Trials] = []  # sessions whose practice this one continues
        self._practice: list[LabelledTrial] = []
        self._to_check: Model | None = None  # a model from before today, which is tested once
        self._keeps_checked = False
        self._doubts_earlier = False  # then today's trials must pass without the earlier ones
        self._n_looks = self._n_looked_at = 0
        self._date = today
        self._is_compared = False  # with other tasks, which decides when the practice ends
        self._failure = ""  # if it is known without a model
        self._hopeless_from = _LEAST_TO_GIVE_UP

    def begin_with(self, given: Model, n_per_class: int, *, checks_it: bool) -> int:
        """Take a given model. Return the most practice trials of each class that are needed."""
        if not checks_it:
            self._use(given)
            return n_per_class
        self._to_check = given.rescaled(self._core.feedback, self.first_class)
        self._keeps_checked = True
        return max(n_per_class, self._core.calibration.check_trials + 1)

    def begin_after(self, earlier: Earlier, n_per_class: int, *, is_neurofeedback: bool) -> int:
        """Take earlier sessions. Return the most practice trials of each class that are needed."""
        self._earlier, self._resumed = [*earlier.finished], [*earlier.unfinished]
        self._leave_out_bad_days()
        if self._core.feedback.n_by_hand == 3:
            self._use(self._named(untrained_model(self._no_trials)))
        elif is_neurofeedback:
            try:
                self._use(self.fit(max(n_per_class, LEAST_TRIALS_PER_CLASS)))
            except TooFewTrials:
                if not n_per_class:
                    self._use(self._named(untrained_model(self._no_trials)))
        if self.is_online:
            return n_per_class
        if 0 < self._core.calibration.check_trials < n_per_class:
            self._to_check = self._passing_model(*self._earlier)
        if not (done := self._today):
            return n_per_class
        log.info(
            "Going on with the practice that was cut off after %s.", counted(len(done), "trial")
        )
        return max(1, n_per_class - done.fewest_of_a_class)

    def add(self, trial: LabelledTrial) -> None:
        self._practice.append(trial)

    def practise_only(self, practice: list[LabelledTrial], task: str) -> None:
        """Turn to one of the tasks that are compared. New trials are added to its `practice`."""
        self._earlier, self._resumed, self._to_check = [], [], None
        self._practice, self._tasks, self._is_compared = practice, (task,), True
        self._failure = ""

    def fit_today(self) -> Model | None:
        with suppress(TooFewTrials):
            return self._fit_on(self._today, with_control=False)
        return None

    def give_up(self, failure: str) -> None:
        """Let the practice fail, whatever a model of it would score."""
        self._failure = failure

    @property
    def task(self) -> str:
        return next(iter(self._tasks), "")

    @property
    def can_answer(self) -> bool:
        return self._running.model is not None and self._can_answer(self._running.model)

    def appraise(self, n_latest: int) -> int | None:
        """Count how many of the latest trials a model of the trials before them gets right."""
        before, latest = self._practice[:-n_latest], self._practice[-n_latest:]
        try:
            trials = self._no_trials.of_sessions(*self._resumed, before)
            model = self._to_check or fit_model(trials.usable(), calibrated=False)
        except TooFewTrials:
            return None
        return sum(model.decide(trial.epoch).predicted == trial.label for trial in latest)

    def spoilt_practice(self) -> dict[float, Fault]:
        """Find this session's practice trials that fail the signal check, by their onset."""
        faults = training_faults(self._all, self._core.answers)
        of_practice = zip(self._practice, faults[len(faults) - len(self._practice) :], strict=True)
        return {trial.onset_s: fault for trial, fault in of_practice if fault}

    def look(self, engine: Engine, n_per_class: int | None = None) -> Model | None:
        """Return a model if the practice is enough, as it also is with that many usable trials."""
        if self._is_compared:
            return None
        today, settings = self._today, self._core.calibration
        with suppress(TooFewTrials):  # the next trials take the place of spoilt ones
            if n_per_class and today.fewest_of_a_class >= n_per_class:
                return self.fit(n_per_class)
            if self._to_check is not None:
                counts = Counter(trial.label for trial in today.trials)
                is_due = all(counts[label] >= settings.check_trials for label in today.classes)
                return self._check(engine, self._to_check) if is_due else None
            is_due = settings.stop_early and len(today) >= self._n_looked_at + _TRIALS_BETWEEN_LOOKS
            if is_due and today.fewest_of_a_class >= _LEAST_TO_LOOK_AT:
                self._n_looked_at = len(today)
                return self._stop_early(engine, today)
        return None

    def go_online(self, engine: Engine, model: Model | None = None) -> None:
        """Use that model, or else fit one. With too few trials, every answer will be withheld."""
        self.is_online = True
        with suppress(TooFewTrials):
            if not self._failure:
                self._use(model or self.fit())
        self.announce(engine)

    def announce(self, engine: Engine) -> None:
        if (model := self._running.model) is not None:
            engine.recorder.folder.save(MODEL_FILE, model.save)
            engine.emit(ModelTrained(model.report(self.first_class)))

    def judge(self, engine: Engine, weak_day: WeakDay | None = None) -> None:
        """Report a failure. If the experimenter then chooses more practice, go offline again."""
        model = self._running.model
        if not self.is_online or self.can_answer:
            return
        failure = self._failure or (_TOO_FEW_TRIALS if model is None else NOT_ABOVE_CHANCE)
        if weak_day is None or not engine.has_experimenter:  # then it cannot be repeated
            engine.caution(failure)
            return
        if not weak_day.after_practice(failure):
            self.forget_trials()
        self._hopeless_from = max(_LEAST_TO_GIVE_UP, len(self._practice) + _MORE_BEFORE_GIVING_UP)
        self._running.use(None)
        self.is_online, self._to_check, self._n_looked_at = False, None, 0

    def forget_trials(self) -> None:
        """Drop all trials, which on a dense cap take most of the memory."""
        self._earlier, self._resumed, self._practice = [], [], []

    @property
    def _today(self) -> TrialSet:
        return self._no_trials.of_sessions(*self._resumed, self._practice)

    @property
    def _all(self) -> TrialSet:
        return self._no_trials.of_sessions(*self._earlier, *self._resumed, self._practice)

    def _use(self, model: Model) -> None:
        self._running.use(model.rescaled(self._core.feedback, self.first_class))
        self.is_online = True

    def _check(self, engine: Engine, known: Model) -> Model | None:
        self._to_check = None
        result = tested_today(known, self._today, self._core.answers)
        if _is_enough(engine, "The earlier model, today", result):
            return known if self._keeps_checked else self._fit_on(self._all)
        self._doubts_earlier = True
        return None

    def _stop_early(self, engine: Engine, today: TrialSet) -> Model | None:
        model = self._fit_on(today, with_control=False)
        if model.held_out is None:
            return None
        self._n_looks += 1
        alpha = _ALPHA_OF_ALL_LOOKS / (self._n_looks * (self._n_looks + 1))
        result = model.held_out.allowing(alpha, model.training_trials.values())
        good_enough = self._core.calibration.good_enough
        if len(today) >= self._hopeless_from and _is_hopeless(model.held_out, good_enough):
            words = (
                f"Practice so far: balanced accuracy {result.balanced_accuracy:.1%} in "
                f"{result.trials} trials. More of the same is unlikely to help, so it ends here."
            )
            engine.emit(PracticeJudged(**asdict(result), enough=False, words=words))
        elif not _is_enough(engine, "Practice so far", result, good_enough):
            return None
        self._doubts_earlier = True  # earlier days may be added, but must not overturn the verdict
        return self.fit()

    def fit(self, least: int = LEAST_TRIALS_PER_CLASS) -> Model:
        """Fit today's trials, and earlier ones that do not spoil them. Raises `TooFewTrials`."""
        if (alone := self._fit_today_alone(least)) is None:
            return self._fit_on(self._all, least)
        if not self._can_answer(alone) or not (alike := similar_sessions(self._earlier, alone)):
            return alone
        trials = self._no_trials.of_sessions(*alike, *self._resumed, self._practice)
        return both if self._can_answer(both := self._fit_on(trials, least)) else alone

    def _fit_today_alone(self, least: int) -> Model | None:
        """Fit today's trials alone, or return None if all sessions should simply be pooled."""
        if not self._earlier or not self._core.answers.confidence:
            return None
        if self._doubts_earlier:
            return self._fit_on(self._today, least)
        with suppress(TooFewTrials):
            alone = self._fit_on(self._today, least)
            counts = alone.training_trials.values()
            if (
                alone.held_out
                and alone.held_out.allowing(_ALPHA_OF_TODAY_ALONE, counts).above_chance
            ):
                return alone
        return None

    def _leave_out_bad_days(self) -> None:
        """Measure the earlier sessions by the latest that is above chance on its own, if any is."""
        is_judged = len(self._earlier) > 1 and self._core.answers.confidence
        for session in reversed(self._earlier) if is_judged else ():
            if (model := self._passing_model(session)) is not None:
                self._earlier = similar_sessions(self._earlier, model, trained_on=session)
                return

    def _passing_model(self, *sessions: Trials) -> Model | None:
        with suppress(TooFewTrials):
            model = self._fit_on(self._no_trials.of_sessions(*sessions), with_control=False)
            return model if model.held_out and model.held_out.above_chance else None
        return None

    def _fit_on(
        self, trials: TrialSet, least: int = LEAST_TRIALS_PER_CLASS, *, with_control: bool = True
    ) -> Model:
        model = self._named(fit_model(kept := unspoilt(trials, self._core.answers, least)))
        return model.with_control(kept) if with_control else model

    def _named(self, model: Model) -> Model:
        return model.changed(subjects=self._subjects, tasks=self._tasks, trained=self._date)

    def _can_answer(self, model: Model) -> bool:
        return model.can_answer(self._core.answers)


def _is_hopeless(result: HeldOut, good_enough: float) -> bool:
    at_best = wilson_interval(result.balanced_accuracy, result.trials)[1]
    return not result.above_chance and at_best < min(good_enough, _LEAST_USEFUL)


def _is_enough(engine: Engine, what: str, result: HeldOut, least: float = 0.0) -> bool:
    """Tell whether the practice can end. The experimenter is told either way."""
    is_enough = result.above_chance and result.balanced_accuracy >= least
    verdict = "That is enough." if is_enough else "The practice goes on."
    words = (
        f"{what}: balanced accuracy {result.balanced_accuracy:.1%} in {result.trials} trials. To "
        f"end early, it must be over {max(least, result.chance_limit):.1%}. {verdict}"
    )
    engine.emit(PracticeJudged(**asdict(result), enough=is_enough, words=words))
    return is_enough
