"""Fits the early route. Every choice is made on the trials that it is given."""

import numpy as np

from fnirs_bci.decoding.classifier import Classifier, fit_classifier
from fnirs_bci.decoding.decision import Decision, Prediction
from fnirs_bci.decoding.dip.evidence import verdict
from fnirs_bci.decoding.dip.response import fit_response
from fnirs_bci.decoding.dip.route import EarlyRoute, Finder, Judge, is_sure
from fnirs_bci.decoding.dip.settings import BEFORE, CONTROL, EARLY, OPENING, WHOLE
from fnirs_bci.decoding.dip.vector_phase import DipWatch, Mark, find_circles
from fnirs_bci.decoding.probabilities import INNER_FOLDS, fit_sharpness
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Floats, Mask, valid_mean

_GRID_S = 0.2


def views_of(trials: TrialSet, name: str) -> list[Epoch]:
    return [view for t in trials.trials if t.epoch and (view := t.epoch.views.get(name))]


def on_grid(view: Epoch, until_s: float) -> tuple[Floats, Floats]:
    """Resample a view at common times for averaging, since trials begin between samples."""
    times_s = np.arange(0, until_s - _GRID_S / 2, _GRID_S)
    columns = view.haemoglobin_um.reshape(len(view.times_s), -1).T
    values = np.array([np.interp(times_s, view.times_s, column) for column in columns]).T
    return times_s, values.reshape(len(times_s), -1, 2)


def fit_finder(trials: TrialSet) -> Finder:
    """Fit the circles, and a response to the true dips or else to the most active pair."""
    settings, wholes = trials.recipe.dip, views_of(trials, WHOLE)
    n_pieces = settings.n_rest_pieces
    opening = [v for n in range(n_pieces) for v in views_of(trials, f"{OPENING} {n + 1}")[:1]]
    rests = [*opening, *views_of(trials, BEFORE)][:n_pieces]  # where the opening is too short
    if not wholes or not rests:
        raise UserError(
            f"No training trial has continuous signal from {settings.dip_s:g} s before its cue to "
            f"{settings.fit_s:g} s after. Check the recording, or shorten dip.fit_s."
        )
    rest_um = np.concatenate([view.haemoglobin_um for view in rests])
    circles = find_circles(
        rest_um, [view.haemoglobin_um for view in wholes], trials.recipe.dip.outer_ratio
    )
    watches = (DipWatch(circles, settings.dip_s, settings.confirm_s) for _ in wholes)
    true_dips = np.array(
        [
            watch.push(view.times_s, view.haemoglobin_um).marks == Mark.TRUE_DIP
            for watch, view in zip(watches, wholes, strict=True)
        ]
    )
    chosen = true_dips.copy()
    chosen[:, circles.most_active] |= not true_dips.any()
    courses = [
        on_grid(Epoch(view.times_s, view.haemoglobin_um[:, pairs]), settings.fit_s)
        for view, pairs in zip(wholes, chosen, strict=True)
        if pairs.any()
    ]
    mean_um = valid_mean(np.hstack([values[:, :, 0] for _, values in courses]), axis=1)
    n_gammas = 2 if settings.variant == "two-gamma" else 3
    response = fit_response(courses[0][0], mean_um, settings.task_s, n_gammas)
    return Finder(circles, response, tuple(np.flatnonzero(true_dips.any(axis=0)).tolist()))


def fit_route(trials: TrialSet, *, calibrated: bool) -> EarlyRoute:
    finder = fit_finder(trials)
    (judge, early), (control, before) = (
        _fit_judge(trials, finder, v, calibrated) for v in (EARLY, CONTROL)
    )
    return EarlyRoute(finder, judge, control, f"Held out: {verdict(early, before, len(trials))}")


def _fit_judge(
    trials: TrialSet, finder: Finder, view: str, calibrated: bool
) -> tuple[Judge | None, Score]:
    """Fit a judge on the trials in which pairs dip, and score it on held-out folds of them."""
    recipe = trials.recipe
    rows = [
        finder.features(
            t.epoch.views[view] if t.epoch else None, recipe.dip, by_pair=recipe.by_pair
        )
        for t in trials.trials
    ]
    dipped = trials[np.array([row is not None for row in rows])]
    features = np.array([row for row in rows if row is not None])

    def fitted(chosen: Mask) -> Classifier | None:
        targets, n_classes = dipped.targets[chosen], len(trials.classes)
        if np.bincount(targets, minlength=n_classes).min() < 2:
            return None
        return fit_classifier(features[chosen], targets, n_classes, recipe.classifier)

    if (classifier := fitted(np.ones(len(dipped), dtype=bool))) is None:
        return None, Score([], trials.classes)
    scores = np.full((len(dipped), len(trials.classes)), np.nan)
    for fold in dipped.contiguous_folds(INNER_FOLDS) if calibrated else ():
        if (without := fitted(dipped.is_apart_from(fold))) is not None:
            scores[fold] = [without.scores(row) for row in features[fold]]
    tested = ~np.isnan(scores[:, 0])
    sharpness = fit_sharpness(scores[tested], dipped.targets[tested]) if tested.any() else 0.0
    guesses = [
        Prediction(trial.onset_s, trial.label, Decision(trials.classes[int(row.argmax())]))
        for trial, row in zip(dipped[tested].trials, scores[tested], strict=True)
        if is_sure(row, sharpness, recipe.dip.confidence)
    ]
    return Judge(classifier, sharpness), Score(guesses, trials.classes, cross_validated=True)
