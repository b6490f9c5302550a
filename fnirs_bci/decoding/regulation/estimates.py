"""Means of blocks, and their differences, with 95 % intervals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

Interval = tuple[float, float]


@dataclass(frozen=True)
class Estimate:
    """A mean or a difference. With too few values it has no interval, or nothing at all."""

    value: float | None = None
    interval: Interval | None = None
    p_value: float | None = None


def mean_of(values: Sequence[float]) -> Estimate:
    if len(values) < 2:
        return Estimate(next(iter(values), None))
    return _tested(float(np.mean(values)), _variance_of_mean(values), len(values) - 1)


def difference_of(first: Sequence[float], second: Sequence[float]) -> Estimate:
    """Compare two means by Welch's t-test."""
    if not (first and second):
        return Estimate()
    difference = float(np.mean(first) - np.mean(second))
    if min(len(first), len(second)) < 2:
        return Estimate(difference)
    one, other = _variance_of_mean(first), _variance_of_mean(second)
    spread = one**2 / (len(first) - 1) + other**2 / (len(second) - 1)
    return _tested(difference, one + other, (one + other) ** 2 / (spread or 1))


def _variance_of_mean(values: Sequence[float]) -> float:
    return float(np.var(values, ddof=1)) / len(values)


def _tested(value: float, variance: float, degrees: float) -> Estimate:
    if not (error := variance**0.5):
        return Estimate(value)
    margin = float(stdtrit(degrees, 0.975)) * error
    p_value = 2 * float(stdtr(degrees, -abs(value) / error))
    return Estimate(value, (value - margin, value + margin), p_value)
