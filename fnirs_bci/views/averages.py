"""Each class's average response, as trials come in."""

from collections import Counter

import numpy as np

from fnirs_bci.streams.chunk import Chunk, Floats, valid_mean

TIMES_S = np.arange(-4, 25.1, 0.5)  # from the onset
_NEAREST_S = 1.0


def course_of(haemoglobin: Chunk, onset_s: float) -> Floats:
    """Cut a trial as (TIMES_S, columns), less the 2 s before it; NaN where no sample is near."""
    if not len(haemoglobin):
        return np.full((len(TIMES_S), haemoglobin.values.shape[1]), np.nan)
    wanted_s = onset_s + TIMES_S
    rows = np.searchsorted(haemoglobin.times_s, wanted_s).clip(max=len(haemoglobin) - 1)
    near = np.abs(haemoglobin.times_s[rows] - wanted_s) < _NEAREST_S
    course = np.where(near[:, None], haemoglobin.values[rows], np.nan)
    changes: Floats = course - valid_mean(course[(TIMES_S >= -2) & (TIMES_S <= 0)])
    return changes


class ClassAverages:
    def __init__(self, n_pairs: int) -> None:
        self._n_pairs = n_pairs
        self.counts: Counter[str] = Counter()
        self._sums: dict[str, Floats] = {}  # of what is valid, and how often it is

    def add(self, label: str, course: Floats) -> None:
        if not np.isnan(course).all():
            self.counts[label] += 1
            terms = np.array([np.nan_to_num(course), ~np.isnan(course)], dtype=float)
            self._sums[label] = self._sums.get(label, 0.0) + terms

    def mean(self, label: str) -> Floats:
        """Return a class's average as (TIMES_S, pairs, chromophores)."""
        total, count = self._sums[label]
        mean = np.where(count > 0, total / np.maximum(count, 1), np.nan)
        return mean.reshape(len(TIMES_S), self._n_pairs, -1)
