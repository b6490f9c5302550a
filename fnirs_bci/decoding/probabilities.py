"""From a classifier's scores to probabilities that can be believed."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from fnirs_bci.streams.chunk import Floats, Indices

INNER_FOLDS = 5


def fit_sharpness(scores: Floats, targets: Indices) -> float:
    """The factor that makes held-out scores into honest log odds (temperature scaling).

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
