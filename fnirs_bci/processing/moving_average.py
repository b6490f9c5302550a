"""Moving averages, to smooth or to detrend."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fnirs_bci.streams.chunk import Chunk


class MovingAverage:
    """A step that averages the valid of the last `n_samples`, or with `subtract` removes that."""

    def __init__(self, n_columns: int, n_samples: int, *, subtract: bool = False) -> None:
        self._n_samples = max(1, n_samples)
        self._subtract = subtract
        self._past = np.full((self._n_samples - 1, n_columns), np.nan)

    def process(self, chunk: Chunk) -> Chunk:
        if not len(chunk):
            return chunk
        values = np.concatenate([self._past, chunk.values])
        self._past = values[len(chunk) :]
        valid = ~np.isnan(values)
        totals, counts = (
            sliding_window_view(part, self._n_samples, axis=0).sum(axis=2)
            for part in (np.where(valid, values, 0.0), valid)
        )
        mean = np.where(np.isnan(chunk.values), np.nan, totals / np.maximum(counts, 1))
        return Chunk(chunk.times_s, chunk.values - mean if self._subtract else mean)
