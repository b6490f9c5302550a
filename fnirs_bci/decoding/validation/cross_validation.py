"""Cross-validation. Scaling, searches and calibration all happen inside each fold."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from fnirs_bci.decoding.answers import AnswerSettings, unspoilt
from fnirs_bci.decoding.classifier import warm_up
from fnirs_bci.decoding.decision import Prediction
from fnirs_bci.decoding.model import fit_model
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.decoding.validation.settings import ValidationSettings
from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Indices

Result = TypeVar("Result")
Progress = Callable[[int, int], None]  # jobs done, of how many

_WORTH_PROCESSES_S = 20.0  # each takes seconds to import SciPy


def split(
    trials: TrialSet, settings: ValidationSettings, subjects: Sequence[str]
) -> list[list[Indices]]:
    """Return each fold's test trials, for each repeat. `subjects` has one entry for each run."""
    if not len(trials):
        trials.usable()  # says why there are none
    if settings.scheme == "contiguous":
        return [trials.contiguous_folds(settings.folds)]
    if settings.scheme == "leave-one-out":
        return [trials.contiguous_folds(len(trials))]
    if settings.scheme == "repeated":
        rng, n_folds = np.random.default_rng(0), min(settings.folds, len(trials))
        orders = (
            np.lexsort((rng.random(len(trials)), trials.targets)) for _ in range(settings.repeats)
        )
        return [[np.sort(order[fold::n_folds]) for fold in range(n_folds)] for order in orders]
    owners = np.array(
        [t.run if settings.scheme == "run" else subjects[t.run] for t in trials.trials]
    )
    if len(set(owners)) < 2 or "" in owners.tolist():
        told_by = {
            "run": "Each file is a run: give several.",
            "subject": "A subject is identified by a session's --subject, or by sub-NAME "
            "in a path.",
        }
        raise UserError(
            f"Validation by {settings.scheme} needs recordings of two {settings.scheme}s or more. "
            + told_by[settings.scheme]
        )
    return [[np.flatnonzero(owners == owner) for owner in dict.fromkeys(owners.tolist())]]


def cross_validate(
    trials: TrialSet,
    repeats: list[list[Indices]],
    cores: int,
    progress: Progress,
    answers: AnswerSettings | None,
) -> list[list[Prediction]]:
    """Predict every trial, in time order, for each repeat. Without `answers` a prediction is only
    the likeliest class, which is quicker."""
    trials.usable()
    jobs = [partial(_predict_fold, trials, fold, answers) for folds in repeats for fold in folds]
    results = iter(_spread(jobs, trials, cores, progress))
    ordered = []
    for folds in repeats:
        predictions = [prediction for _ in folds for prediction in next(results)]
        ordered.append([predictions[n] for n in np.argsort(np.concatenate(folds))])
    return ordered


def refitted_null(
    trials: TrialSet, folds: list[Indices], settings: ValidationSettings, progress: Progress
) -> list[float]:
    """Return the balanced accuracies of whole validations on labels shuffled within each run."""
    jobs = [
        partial(_shuffled_accuracy, trials, folds, n) for n in range(settings.refit_permutations)
    ]
    return _spread(jobs, trials, settings.cores, progress)


def _predict_fold(
    trials: TrialSet, fold: Indices, answers: AnswerSettings | None
) -> list[Prediction]:
    others = trials.apart_from(fold)
    if answers is None:
        decide = fit_model(others.usable(least=2), calibrated=False).decide
    else:
        model = fit_model(unspoilt(others, answers, least=2))
        decide = partial(model.answer, settings=answers)
    return [Prediction(t.onset_s, t.label, decide(t.epoch), t.run) for t in trials[fold].trials]


def _shuffled_accuracy(trials: TrialSet, folds: list[Indices], seed: int) -> float:
    rng = np.random.default_rng(seed)
    while True:  # until every fold can be trained on, as those of the true labels could
        order = np.lexsort((rng.random(len(trials)), trials.runs))
        swapped = [
            replace(t, label=trials.trials[n].label)
            for t, n in zip(trials.trials, order, strict=True)
        ]
        shuffled = replace(trials, trials=swapped)
        if all(shuffled.apart_from(fold).fewest_of_a_class >= 2 for fold in folds):
            break
    predictions = [p for fold in folds for p in _predict_fold(shuffled, fold, None)]
    return Score(predictions, trials.classes).balanced_accuracy or 0.0


def _spread(
    jobs: Sequence[Callable[[], Result]], trials: TrialSet, cores: int, progress: Progress
) -> list[Result]:
    """Run jobs in parallel: in processes if the first shows that they pay, else in threads."""
    from joblib import Parallel, delayed

    warm_up()
    started_s = time.perf_counter()
    results = [jobs[0]()]
    expected_s = (time.perf_counter() - started_s) * (len(jobs) - 1)
    prefer = "processes" if expected_s > _WORTH_PROCESSES_S else "threads"
    if prefer == "threads" and trials.recipe.classifier.plugin:
        cores = 1  # a lab's classifier may not be thread-safe: a forest resets the warning filters
    progress(1, len(jobs))
    parallel = Parallel(cores or -1, prefer=prefer, return_as="generator")
    done: Iterable[Result] = parallel(delayed(job)() for job in jobs[1:])
    for result in done:
        results.append(result)
        progress(len(results), len(jobs))
    return results
