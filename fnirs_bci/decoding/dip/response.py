"""The response to a task as a sum of gamma functions: dip, peak and undershoot."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import gammainc

from fnirs_bci.streams.chunk import Floats

# Rows are amplitudes, shapes and rates. The study's bounds, but clear of a shape or rate of 0.
_START = np.array([[-0.5, 6, -1], [1.5, 7, 16], [1, 1, 1]])
_LOWEST = np.array([[-5, 0, -10], [0.05, 2, 6], [0.5, 0.5, 0.05]])
_HIGHEST = np.array([[0, 15, 0], [3, 10, 25], [2, 2, 1.5]])
_FITTED_PEAK = 3.0  # the data is scaled to this, so that those bounds hold in any unit


@dataclass(frozen=True)
class Response:
    amplitudes: tuple[float, ...]
    shapes: tuple[float, ...]
    rates_hz: tuple[float, ...]
    task_s: float

    def at(self, since_s: Floats) -> Floats:
        return _course(
            np.array([self.amplitudes, self.shapes, self.rates_hz]), since_s, self.task_s
        )


def _course(terms: Floats, since_s: Floats, task_s: float) -> Floats:
    """Convolve the gamma terms with the task, as differences of incomplete gamma functions."""
    amplitudes, shapes, rates_hz = terms
    began, ended = (
        gammainc(shapes, np.outer(np.maximum(since_s - at_s, 0), rates_hz)) for at_s in (0, task_s)
    )
    course: Floats = (began - ended) @ amplitudes
    return course


def fit_response(since_s: Floats, values: Floats, task_s: float, n_gammas: int = 3) -> Response:
    """Fit the response by bounded least squares. With two gammas the dip is left out."""
    since_s, values = since_s[~np.isnan(values)], values[~np.isnan(values)]
    scale = float(np.abs(values).max(initial=0)) / _FITTED_PEAK or 1.0
    start, lowest, highest = (x[:, -n_gammas:].ravel() for x in (_START, _LOWEST, _HIGHEST))
    if len(values):
        start = least_squares(
            lambda terms: _course(terms.reshape(3, -1), since_s, task_s) - values / scale,
            start,
            bounds=(lowest, highest),
            ftol=1e-4,
            max_nfev=60,
        ).x
    amplitudes, shapes, rates_hz = start.reshape(3, -1).tolist()
    return Response(tuple(scale * a for a in amplitudes), tuple(shapes), tuple(rates_hz), task_s)
