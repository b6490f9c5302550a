"""Borrowing and confidence with few trials, on the public recordings in FNIRS_BCI_DATA."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fnirs_bci import load_config
from fnirs_bci.decoding.answers import AnswerSettings, unspoilt
from fnirs_bci.decoding.borrowing.donors import Donor, Donors
from fnirs_bci.decoding.decision import Prediction
from fnirs_bci.decoding.linear.training import examples_in
from fnirs_bci.decoding.model import fit_model
from fnirs_bci.decoding.trials.trial_set import TooFewTrials, TrialSet, gather_trials
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.offline.labelled_recordings import read_for_training

from .measure import Figure
from .recordings import DATA, REAL_SETS, RealSet

_ANSWERS = AnswerSettings()
_BORROWING_SETS = {"addition": 4.0, "piano": 0.0, "imagery": None}  # and the gain that is wanted
_LEAST_TESTS = 4


@dataclass(frozen=True)
class Tried:
    score: Score
    passed: bool  # its calibration


def _trials_of(files: Sequence[Path], real: RealSet) -> TrialSet:
    config = load_config("yes-no", real.overrides)
    recordings, classes = read_for_training(files, config)
    return gather_trials([*recordings.values()], classes, config.core.recipe)


def _tried(trials: TrialSet, n_first: int, n_before_tests: int) -> Tried | None:
    """Train on the first trials of each class, and test on the later ones."""
    seen: Counter[str] = Counter()
    ranks = np.zeros(len(trials), dtype=int)
    for index, trial in enumerate(trials.trials):
        ranks[index], seen[trial.label] = seen[trial.label], seen[trial.label] + 1
    if min(seen.values()) < n_before_tests + _LEAST_TESTS / 2:
        return None
    try:
        model = fit_model(unspoilt(trials[ranks < n_first], _ANSWERS))
    except TooFewTrials:
        return None
    tests = trials[ranks >= n_before_tests].trials
    guesses = [Prediction(t.onset_s, t.label, model.answer(t.epoch, _ANSWERS)) for t in tests]
    return Tried(Score(guesses, trials.classes), model.can_answer(_ANSWERS))


def _donor(trials: TrialSet, rng: np.random.Generator | None) -> Donor:
    kept = unspoilt(trials, _ANSWERS)
    if rng is not None:
        labels = rng.permutation([trial.label for trial in kept.trials]).tolist()
        swapped = [replace(t, label=label) for t, label in zip(kept.trials, labels, strict=True)]
        kept = replace(kept, trials=swapped)
    rows, targets = examples_in(kept.space, kept)
    return Donor("", np.where(np.isnan(rows), np.nanmean(rows, axis=0), rows), targets, len(kept))


def _with_donors(people: Sequence[TrialSet], rng: np.random.Generator | None) -> list[TrialSet]:
    donors = [_donor(person, rng) for person in people]
    return [
        replace(person, donors=Donors(donors[:index] + donors[index + 1 :]))
        for index, person in enumerate(people)
    ]


def _accuracy(people: Sequence[TrialSet]) -> float:
    tries = filter(None, (_tried(person, 5, 8) for person in people))
    return 100 * float(np.mean([each.score.balanced_accuracy or 0.5 for each in tries]))


def _borrowing(name: str, people: Sequence[TrialSet], lending: list[TrialSet]) -> Iterator[Figure]:
    alone = _accuracy(people)
    shuffled = [_accuracy(_with_donors(people, np.random.default_rng(seed))) for seed in range(3)]
    yield Figure(f"{name}: five trials a class, alone", alone, "%")
    gain = _accuracy(lending) - alone
    yield Figure(f"{name}: points gained by borrowing", gain, "", _BORROWING_SETS[name])
    yield Figure(f"{name}: lost by shuffled donors, worst of 3", alone - min(shuffled), "", None, 2)
    for label, group in (("alone", people), ("borrowing", lending)):
        early = [replace(person.before_the_cue(), donors=None) for person in people]
        early = early if group is people else _with_donors(early, None)
        yield Figure(f"{name}: control, {label}", _accuracy(early), "%")


def _confidence(name: str, people: Sequence[TrialSet], n_first: int) -> None:
    if not (tries := [*filter(None, (_tried(person, n_first, n_first) for person in people))]):
        return
    passed = [each for each in tries if each.passed]
    judged = [p for each in passed for p in each.score.predictions if p.decision.confidence]
    given = [p for p in judged if p.decision.answer]

    def compared(predictions: Sequence[Prediction]) -> str:
        if not predictions:
            return "none"
        stated = np.mean([p.decision.confidence or 0 for p in predictions])
        right = np.mean([p.decision.predicted == p.label for p in predictions])
        return f"{len(predictions)}, stated {stated:.0%}, right {right:.0%}"

    print(
        f"  {name}, {n_first} a class: {len(passed)} of {len(tries)} pass; "
        f"trials {compared(judged)}; answers {compared(given)}"
    )


def figures() -> Iterator[Figure]:
    if not DATA.is_dir():
        print("  skipped: set FNIRS_BCI_DATA to the folder of the recordings")
        return
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    for name, real in REAL_SETS.items():
        people = [_trials_of(files, real) for files in real.files_by_person()]
        for n_first in (5, 10, 20):
            _confidence(name, people, n_first)
        if name in _BORROWING_SETS:
            lending = _with_donors(people, None)
            _confidence(f"{name}, borrowing", lending, 5)
            yield from _borrowing(name, people, lending)
