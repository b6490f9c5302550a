"""Looks at the practice as it goes, and says when there has been enough of it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict

from fnirs_bci.config.core_settings import CalibrationSettings
from fnirs_bci.decoding.decision import Decision, Prediction
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.decoding.validation.held_out import HeldOut
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.live.cued.session_trials import SessionTrials

_LEAST_TRIALS_PER_CLASS = 6
_TRIALS_BETWEEN_LOOKS = 4
# Each look is a chance to be lucky. The k-th is allowed this share over k (k + 1), and those add up
# to no more than this share.
_LUCK_OF_ALL_LOOKS = 0.02


class PracticeWatch:
    """`known` is a model from before today. Its check comes first, and is made once."""

    def __init__(
        self,
        trials: SessionTrials,
        settings: CalibrationSettings,
        known: Model | None,
        *,
        keeps_known: bool = False,
    ) -> None:
        self._trials = trials
        self._settings = settings
        self._known = known
        self._keeps_known = keeps_known
        self._n_looks = self._n_looked_at = 0

    def look(self, emit: Callable[..., None]) -> Model | None:
        """The model to go online with, if there has been enough. Raises `TooFewTrials`."""
        today = self._trials.today
        if self._known is not None:
            counts = Counter(trial.label for trial in today.trials)
            is_due = all(counts[label] >= self._settings.check_trials for label in today.classes)
            return self._check(self._known, today, emit) if is_due else None
        is_due = len(today) >= self._n_looked_at + _TRIALS_BETWEEN_LOOKS
        if (
            self._settings.stop_early
            and is_due
            and today.fewest_of_a_class >= _LEAST_TRIALS_PER_CLASS
        ):
            self._n_looked_at = len(today)
            return self._refit(today, emit)
        return None

    def start_anew(self) -> None:
        self._known, self._n_looked_at = None, 0

    def _check(self, known: Model, today: TrialSet, emit: Callable[..., None]) -> Model | None:
        """A trial that fails the signal check counts as wrong: then the cap sits differently."""
        self._known = None
        guesses = []
        for trial in today.trials:
            decision = known.answer(trial.epoch, self._trials.answers)
            guess = None if decision.is_spoilt else decision.predicted
            guesses.append(Prediction(trial.onset_s, trial.label, Decision(guess or "none")))
        score = Score(guesses, today.classes)
        result = HeldOut(
            score.balanced_accuracy or 0, score.balanced_chance_limit or 1, len(guesses)
        )
        if not _judge(emit, "The earlier model, today", result):
            self._trials.doubts_earlier = True
            return None
        return known if self._keeps_known else self._trials.fit_on(self._trials.calibration)

    def _refit(self, today: TrialSet, emit: Callable[..., None]) -> Model | None:
        model = self._trials.fit_on(today, with_control=False)
        if (held_out := model.held_out) is None:
            return None
        self._n_looks += 1
        lucky_share = _LUCK_OF_ALL_LOOKS / (self._n_looks * (self._n_looks + 1))
        result = held_out.allowing(lucky_share, model.training_trials.values())
        if not _judge(emit, "Practice so far", result, self._settings.good_enough):
            return None
        self._trials.doubts_earlier = True  # they may be added, but not spoil it
        return self._trials.fit()


def _judge(emit: Callable[..., None], what: str, result: HeldOut, least: float = 0.0) -> bool:
    """Whether it is enough. The experimenter is told either way."""
    is_enough = result.above_chance and result.balanced_accuracy >= least
    needed = max(least, result.chance_limit)
    verdict = "That is enough." if is_enough else "The practice goes on."
    words = (
        f"{what}: balanced accuracy {result.balanced_accuracy:.1%} in {result.trials} trials. To "
        f"end early, it must be over {needed:.1%}. {verdict}"
    )
    emit("practice", **asdict(result), enough=is_enough, words=words)
    return is_enough
