"""Many analyses of the same recordings, as the studies compare them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.trials.feature_settings import FeatureSettings
from fnirs_bci.decoding.trials.trial_set import TooFewTrials, TrialSet, gather_trials
from fnirs_bci.decoding.validation.chance import limit_for_best_of
from fnirs_bci.decoding.validation.cross_validation import Progress, cross_validate, split
from fnirs_bci.decoding.validation.scoring import Score, mean_balanced_accuracy
from fnirs_bci.decoding.validation.settings import ValidationSettings
from fnirs_bci.offline.labelled_recordings import read_for_training
from fnirs_bci.store.catalogue import subject_of
from fnirs_bci.streams.chunk import Indices


def compare(paths: Sequence[str | Path], config: Config, progress: Progress) -> dict[str, Any]:
    """Cross-validate every window with every set of features and every classifier.

    The configuration's own come first. Nothing is borrowed, and no early route is tried.
    """
    own, settings = config.core.features, config.core.validation
    windows_s = list(dict.fromkeys([own.window_s, *settings.compare_windows_s]))
    rows, sizes = [], []
    for number, window_s in enumerate(windows_s):
        features = own if not number else own.changed(window_s=window_s, value_at_s=None)
        # Read again, since trials of rest that are made up lie a window's length before the cues.
        changed = config.with_core(**dict(config.core.recipe.with_only(features)))
        by_path, classes = read_for_training(paths, changed)
        trials = gather_trials([*by_path.values()], classes, changed.core.recipe)
        recipes = list(_recipes(trials, settings))
        for done, recipe in enumerate(recipes):
            progress(number * len(recipes) + done, len(windows_s) * len(recipes))
            row, score = _row(replace(trials, recipe=recipe), settings, list(by_path))
            rows.append(row)
            sizes.append(score.class_sizes)
    scored = [n for n, row in enumerate(rows) if row["balanced_accuracy"] is not None]
    best = max(scored, key=lambda n: rows[n]["balanced_accuracy"], default=None)
    return {
        "comparison": rows,
        "best": None if best is None else rows[best],
        "best_chance_limit": None if best is None else limit_for_best_of(len(scored), sizes[best]),
        "comparison_warning": f"The best of {len(scored)} analyses flatters: it was chosen on the "
        "trials that score it. Fix your choice, then test it on new recordings.",
    }


def _recipes(trials: TrialSet, settings: ValidationSettings) -> Iterator[Recipe]:
    recipe = trials.recipe
    own = recipe.features
    variants: list[FeatureSettings] = [own]
    variants += [own.changed(measures=measures) for measures in settings.compare_measures]
    if len(trials.montage.chromophores) > 1:
        variants += [own.changed(signals=signals) for signals in settings.compare_signals]
    others = [
        recipe.classifier.changed(kind=kind, plugin="", settings={})
        for kind in settings.compare_classifiers
    ]
    for features in dict.fromkeys(variants):
        for classifier in {each.name: each for each in (recipe.classifier, *others)}.values():
            yield recipe.changed(features=features, classifier=classifier)


def _row(
    trials: TrialSet, settings: ValidationSettings, paths: Sequence[Path]
) -> tuple[dict[str, Any], Score]:
    scores = controls = [Score([], trials.classes)]
    with suppress(TooFewTrials):
        repeats = split(trials, settings, [subject_of(path) for path in paths])
        scores = _scores(trials, repeats, settings)
        controls = _scores(trials.before_the_cue(), repeats[:1], settings)
    features = trials.recipe.features
    return {
        "window_s": list(features.window_s),
        "measures": list(features.measures),
        "signals": list(trials.space.signals),
        "classifier": trials.recipe.classifier.name,
        "trials_scored": len(scores[0].scored),
        "balanced_accuracy": mean_balanced_accuracy(scores),
        "chance_limit": scores[0].balanced_chance_limit,
        "control_accuracy": controls[0].balanced_accuracy,
        "control_chance_limit": controls[0].balanced_chance_limit,
    }, scores[0]


def _scores(
    trials: TrialSet, repeats: list[list[Indices]], settings: ValidationSettings
) -> list[Score]:
    guesses = cross_validate(trials, repeats, settings.cores, lambda done, total: None, None)
    return [Score(each, trials.classes, cross_validated=True) for each in guesses]
