"""What an accuracy is worth."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from fnirs_bci.decoding.validation.scoring import Score, wilson_interval

_N_SHUFFLES = 9999


def confusion_matrix(score: Score) -> list[list[int]]:
    """Count trials by true class (rows) and predicted class (columns)."""
    pairs = [(p.label, p.decision.predicted) for p in score.scored]
    return [[pairs.count((true, guess)) for guess in score.classes] for true in score.classes]


def bits_per_trial(accuracy: float, n_classes: int) -> float:
    """Return Wolpaw's information transfer, which is 0 at chance or below."""
    if accuracy <= 1 / n_classes:
        return 0.0
    missed = 1 - accuracy
    lost = missed * math.log2(missed / (n_classes - 1)) if missed else 0.0
    return math.log2(n_classes) + accuracy * math.log2(accuracy) + lost


def bits_per_minute(score: Score) -> float | None:
    """Return the information transfer rate at the trials' actual pace, rests included."""
    steps_s = [b.onset_s - a.onset_s for a, b in pairwise(score.predictions) if a.run == b.run]
    if score.balanced_accuracy is None or not sum(steps_s) > 0:
        return None
    trials_per_minute = (
        60 * len(steps_s) / sum(steps_s) * len(score.scored) / len(score.predictions)
    )
    return bits_per_trial(score.balanced_accuracy, len(score.classes)) * trials_per_minute


def shuffled_null(score: Score) -> list[float]:
    """Return balanced accuracies with the labels shuffled against the predictions.

    This is exact for a model that saw none of these labels. Folds train on each other's labels, so
    for cross-validation it is a little too lenient, and refitting is the strict test.
    """
    labels = np.array([score.classes.index(p.label) for p in score.scored])
    guesses = np.array([score.classes.index(p.decision.predicted) for p in score.scored])
    counts = np.bincount(labels)
    shares = 1 / counts[labels] / np.count_nonzero(counts)
    rng = np.random.default_rng(0)
    return [float(shares @ (rng.permutation(guesses) == labels)) for _ in range(_N_SHUFFLES)]


def summarise(score: Score, null: Sequence[float] = ()) -> dict[str, Any]:
    """Return the balanced accuracy's statistics. `null` holds its refitted values, if any."""
    accuracy = score.balanced_accuracy
    if accuracy is None:
        return dict.fromkeys(("confusion", "confidence_interval", "p_value", "bits_per_minute"))
    null = null or shuffled_null(score)
    return {
        "confusion": confusion_matrix(score),
        "confidence_interval": list(wilson_interval(accuracy, score.effective_trials)),
        "p_value": (1 + sum(value >= accuracy - 1e-9 for value in null)) / (1 + len(null)),
        "bits_per_minute": bits_per_minute(score),
    }
