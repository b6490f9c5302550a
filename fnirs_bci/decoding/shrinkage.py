"""Shrinkage LDA without a matrix of features by features, where there are fewer rows than that.

The estimate is that of Ledoit and Wolf (2004), for each class on its standardised features, as in
scikit-learn. It is a diagonal plus a matrix whose rank is at most the number of rows.
"""

import numpy as np

from fnirs_bci.streams.chunk import Floats, Indices

_NEGLIGIBLE = 1e-10


def shrunk_covariance(rows: Floats, targets: Indices, n_classes: int) -> tuple[Floats, Floats]:
    """Return the mean of the classes' shrunk covariances, as d and F of diag(d) + F.T @ F."""
    diagonal, factors = np.zeros(rows.shape[1]), []
    for target in range(n_classes):
        own = rows[targets == target]
        mean = own.mean(axis=0)
        centred, spread = own - mean, own.std(axis=0)
        spread[spread <= len(own) * np.finfo(float).eps * np.abs(mean)] = 1.0
        share, variance = _shrinkage(centred / spread)
        diagonal += share * variance * spread**2 / n_classes
        factors.append(centred * np.sqrt((1 - share) / len(own) / n_classes))
    return diagonal, np.vstack(factors)


def solve_covariance(diagonal: Floats, factor: Floats, means: Floats) -> Floats:
    """Solve W @ (diag(diagonal) + factor.T @ factor) = means for W, in the smaller space."""
    n_rows, n_features = factor.shape
    weights: Floats
    if (diagonal <= _NEGLIGIBLE * (factor**2).sum(axis=0)).all():  # singular: the shortest solution
        inverse = np.linalg.pinv(factor, rcond=_NEGLIGIBLE**0.5)
        weights = means @ inverse @ inverse.T
    elif n_features <= n_rows:
        weights = np.asarray(np.linalg.solve(factor.T @ factor + np.diag(diagonal), means.T)).T
    else:  # Woodbury's identity
        root = np.sqrt(diagonal)
        factor, means = factor / root, means / root
        shares = np.linalg.solve(factor @ factor.T + np.eye(n_rows), factor @ means.T)
        weights = (means - shares.T @ factor) / root
    return weights


def shrinkage_lda(rows: Floats, targets: Indices, n_classes: int) -> tuple[Floats, Floats]:
    """Return each class's LDA weights and offset, with equal priors."""
    means = np.array([rows[targets == target].mean(axis=0) for target in range(n_classes)])
    weights = solve_covariance(*shrunk_covariance(rows, targets, n_classes), means)
    return weights, -(weights * means).sum(axis=1) / 2


def _shrinkage(centred: Floats) -> tuple[float, float]:
    """Return the Ledoit-Wolf share of the identity, and the mean variance that scales it."""
    n_rows, n_features = centred.shape
    lengths = (centred**2).sum(axis=1)
    variance = float(lengths.mean()) / n_features
    products = centred @ centred.T if n_rows < n_features else centred.T @ centred
    size = float((products**2).sum()) / n_rows**2
    distance = size - n_features * variance**2
    error = (float((lengths**2).mean()) - size) / n_rows
    return (min(1.0, max(0.0, error / distance)) if distance > 0 else 0.0), variance
