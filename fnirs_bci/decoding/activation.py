"""Which pairs respond: a general linear model that is brought up to date sample by sample."""

from dataclasses import replace

import numpy as np

from fnirs_bci.decoding.trials.task_response import task_response
from fnirs_bci.streams.chunk import Chunk, Floats, Marker

_STEP_S = 4.0  # changes over this long are nearly independent, behind our low-pass
_SETTLED_S = 45.0
_USUAL_TASK_S = 10.0
_LEAST_DEGREES = 10


class RecursiveGlm:
    """A running GLM with a regressor per label and a drift. It keeps only sums: constant cost.

    It is fitted on the signal's changes, since slow noise would inflate every t-value.
    """

    def __init__(self, n_columns: int) -> None:
        self.labels: list[str] = []
        self._trials: list[Marker] = []
        self._xx = np.zeros((n_columns, 1, 1))  # by column, as each has its own invalid samples
        self._xy = np.zeros((n_columns, 1))
        self._yy = np.zeros(n_columns)
        self._last = Chunk.empty(n_columns)

    def add_trial(self, trial: Marker) -> None:
        self._trials.append(replace(trial, duration_s=trial.duration_s or _USUAL_TASK_S))
        if trial.label not in self.labels:
            self.labels.append(trial.label)
            self._xx = np.pad(self._xx, ((0, 0), (0, 1), (0, 1)))
            self._xy = np.pad(self._xy, ((0, 0), (0, 1)))

    def push(self, chunk: Chunk) -> None:
        joined = Chunk.join([self._last, chunk])
        steps = np.floor(joined.times_s / _STEP_S)
        kept = joined[np.diff(steps, prepend=-np.inf) > 0]
        self._last = kept[-1:]
        if len(kept) < 2:
            return
        design = np.zeros((len(kept), 1 + len(self.labels)))
        design[:, 0] = kept.times_s
        now_s = kept.times_s[-1]
        for trial in (trial for trial in self._trials if trial.time_s < now_s):
            response = task_response(kept.times_s - trial.time_s, trial.duration_s)
            design[:, 1 + self.labels.index(trial.label)] += response
        x, y = np.diff(design, axis=0), np.diff(kept.values, axis=0)
        valid = ~np.isnan(y) & (x[:, :1] < 2 * _STEP_S)
        x[:, 0], y = 1.0, np.where(valid, y, 0.0)
        self._xx += np.einsum("sc,si,sj->cij", valid.astype(float), x, x)
        self._xy += y.T @ x
        self._yy += (y**2).sum(axis=0)
        self._trials = [t for t in self._trials if now_s < t.time_s + t.duration_s + _SETTLED_S]

    def t_values(self, label: str) -> Floats:
        """Return each column's t-value against the time between trials; NaN on too few data."""
        index = 1 + self.labels.index(label)
        inverse = np.linalg.pinv(self._xx, hermitian=True)
        sizes = np.einsum("cij,cj->ci", inverse, self._xy)
        degrees = self._xx[:, 0, 0] - self._xx.shape[1]
        known = (degrees >= _LEAST_DEGREES) & (self._xx[:, index, index] > 0.1)
        with np.errstate(invalid="ignore", divide="ignore"):
            variance = (self._yy - (sizes * self._xy).sum(axis=1)) / degrees
            t_values = sizes[:, index] / np.sqrt(variance * inverse[:, index, index])
        return np.where(known & np.isfinite(t_values), t_values, np.nan)
