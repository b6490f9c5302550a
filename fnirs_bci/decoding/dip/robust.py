"""Robust regression of many signals on one, all at once."""

import numpy as np
from scipy.special import ndtri, stdtrit

from fnirs_bci.streams.chunk import Floats, Mask

_BISQUARE_C = 4.685
_MAD_PER_SD = float(ndtri(0.75))
_MOST_ROUNDS = 50
_CRITICAL_T = 1.65


def robust_fit(x: Floats, signals: Floats, tolerance: float = 1e-7) -> tuple[Floats, Floats]:
    """Regress (samples, signals) on `x` and a constant. Return slopes and t-values, or NaN.

    The method is Tukey's bisquare by reweighting, with the MAD as scale and Huber's standard error
    (his H1). It ends when no slope changes by `tolerance` times the scale.
    """
    n = len(x)
    if n < 4 or not np.ptp(x) > 0:
        return np.full(signals.shape[1], np.nan), np.full(signals.shape[1], np.nan)
    unit, y = x.std(), np.ascontiguousarray(signals.T)
    x = (x - x.mean()) / unit
    weights, slopes = np.ones_like(y), np.zeros(len(y))
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(_MOST_ROUNDS):
            total, before = weights.sum(axis=1), slopes
            xs = x - (weights @ x / total)[:, None]
            ys = y - ((weights * y).sum(axis=1) / total)[:, None]
            slopes = (weights * xs * ys).sum(axis=1) / (weights * xs**2).sum(axis=1)
            residuals = ys - slopes[:, None] * xs
            ordered = np.sort(np.abs(residuals))
            scale = (ordered[:, n // 2] + ordered[:, (n - 1) // 2]) / (2 * _MAD_PER_SD)
            room = np.maximum(1 - (residuals / (_BISQUARE_C * scale[:, None])) ** 2, 0)
            weights = room**2
            if not (np.abs(slopes - before) > tolerance * scale).any():
                break
        gradients = room * (5 * room - 4)
        correction = 1 + 2 / n * gradients.var(axis=1) / gradients.mean(axis=1) ** 2
        spread = np.sqrt(((weights * residuals) ** 2).sum(axis=1) / (n - 2) / n)
        return slopes / unit, slopes * gradients.mean(axis=1) / (correction * spread)


def is_active(t_values: Floats, n_samples: int) -> Mask:
    """Mark the t-values that meet the study's t > 1.65 and p < 0.05. Filtered samples are not
    independent, so this is a threshold and not a valid test."""
    return t_values > max(_CRITICAL_T, float(stdtrit(max(n_samples - 2, 1), 0.975)))
