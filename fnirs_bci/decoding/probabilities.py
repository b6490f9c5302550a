"""From a classifier's scores to probabilities that can be believed."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from fnirs_bci.decoding.classifier import Classifier
from fnirs_bci.streams.chunk import Floats, Indices

INNER_FOLDS = 5
_SATURATION = 0.75  # of the distance between the classes' training means


def saturated(scores: Floats, separation: float) -> Floats:
    """Centre the scores, scale them by their classifier's `separation`, and level them off.

    With few trials, each fold's scores have a scale of their own, which says nothing of how right
    they are. And a score far beyond all training trials is more often an artefact than a sure sign.
    """
    centred: Floats = (scores - scores.mean()) / separation
    lead = float(np.ptp(centred)) / _SATURATION
    return centred * (float(np.tanh(lead)) / lead if lead else 0.0)


def separation_of(classifier: Classifier) -> float:
    """Return how much more a class leads another in its own training trials than the other's."""
    scores = classifier.example_scores()
    targets, n_classes = np.array(classifier.targets), scores.shape[1]
    means = np.array([scores[targets == target].mean(axis=0) for target in range(n_classes)])
    gap = 2 * (n_classes * np.trace(means) - means.sum()) / (n_classes * (n_classes - 1))
    return max(float(gap), 1e-12)


def fit_sharpness(scores: Floats, targets: Indices) -> float:
    """Fit the factor that turns held-out scores into calibrated log odds (temperature scaling).

    As in Platt's method the targets stop short of certainty, so that a few lucky trials cannot
    make a model sure. Classes count equally.
    """
    n_classes = scores.shape[1]
    counts = np.bincount(targets, minlength=n_classes)[targets][:, None]
    is_own = np.eye(n_classes, dtype=bool)[targets]
    wanted = np.where(is_own, counts + 1, 1 / (n_classes - 1)) / (counts + 2) / counts
    spread = float(np.sqrt(scores.var(axis=1).mean())) or 1.0
    best = minimize_scalar(
        lambda factor: -(wanted * log_softmax(factor * scores / spread, axis=1)).sum(),
        bounds=(0, 50),
        method="bounded",
    )
    return float(best.x) / spread
