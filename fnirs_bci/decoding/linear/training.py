"""Fits the linear decoder. Every choice is made on those trials alone."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from fnirs_bci.decoding.borrowing.donors import Loan
from fnirs_bci.decoding.classifier import Classifier, fit_classifier
from fnirs_bci.decoding.decision import Decision, Prediction
from fnirs_bci.decoding.linear.pair_search import search_pair
from fnirs_bci.decoding.probabilities import INNER_FOLDS, fit_sharpness, saturated, separation_of
from fnirs_bci.decoding.trials.features import FeatureSpace
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.decoding.validation.held_out import HeldOut
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.streams.chunk import Floats, Indices


def calibrate(trials: TrialSet, scores: Floats) -> tuple[HeldOut | None, float]:
    """Return the accuracy of held-out scores, and the sharpness that makes them probabilities."""
    tested = ~np.isnan(scores[:, 0])
    guesses = [
        Prediction(trial.onset_s, trial.label, Decision(trials.classes[int(row.argmax())]))
        for trial, row in zip(trials[tested].trials, scores[tested], strict=True)
    ]
    score = Score(guesses, trials.classes, cross_validated=True)
    if score.balanced_accuracy is None or score.balanced_chance_limit is None:
        return None, 0.0
    held_out = HeldOut(score.balanced_accuracy, score.balanced_chance_limit, len(guesses))
    return held_out, fit_sharpness(scores[tested], trials.targets[tested])


def choose_space(trials: TrialSet) -> FeatureSpace:
    search = trials.recipe.features.search
    if search == "none":
        return trials.space
    return search_pair(trials) if search == "pair" else _search_window(trials)


def _search_window(trials: TrialSet) -> FeatureSpace:
    """Choose by cross-validation among the parts of the window that span two quarters or more."""
    edges_s = np.linspace(*trials.space.within_s, 5).tolist()
    parts = sorted(
        (p for p in combinations(range(5), 2) if p[1] - p[0] >= 2), key=lambda p: p[0] - p[1]
    )
    spaces = [replace(trials.space, within_s=(edges_s[a], edges_s[b])) for a, b in parts]

    def hits(space: FeatureSpace) -> int:
        scores = held_out_scores(trials, choose=lambda _: space)
        return int(((scores.argmax(axis=1) == trials.targets) & ~np.isnan(scores[:, 0])).sum())

    return max(spaces, key=hits)  # of equals, the longest


def examples_in(space: FeatureSpace, trials: TrialSet) -> tuple[Floats, Indices]:
    """Return the features of each trial and then of its jittered copies, and their classes."""
    rows, targets = [], []
    for trial, target in zip(trials.trials, trials.targets, strict=True):
        for epoch in (trial.epoch, *(trial.epoch.jittered if trial.epoch else ())):
            row = space.extract(epoch)
            if row is not None or epoch is trial.epoch:  # so that no class can go missing
                rows.append(np.full(len(space), np.nan) if row is None else row)
                targets.append(target)
    return np.array(rows), np.array(targets)


def fit_in(space: FeatureSpace, trials: TrialSet, loan: Loan | None = None) -> Classifier:
    rows, targets = examples_in(space, trials)
    if loan is not None and loan.is_taken:
        return loan.fit(rows, targets)
    return fit_classifier(rows, targets, len(trials.classes), trials.recipe.classifier)


def held_out_scores(
    trials: TrialSet,
    loan: Loan | None = None,
    choose: Callable[[TrialSet], FeatureSpace] = choose_space,
) -> Floats:
    """Return held-out scores as (trials, classes); NaN if a fold leaves too little to train on."""
    scores = np.full((len(trials), len(trials.classes)), np.nan)
    for fold in trials.contiguous_folds(INNER_FOLDS):
        rest = trials.apart_from(fold)
        if rest.fewest_of_a_class >= 2:
            space = choose(rest)
            classifier = fit_in(space, rest, loan)
            separation = separation_of(classifier)
            for index in fold:
                if (features := space.extract(trials.trials[index].epoch)) is not None:
                    scores[index] = saturated(classifier.scores(features), separation)
    return scores
