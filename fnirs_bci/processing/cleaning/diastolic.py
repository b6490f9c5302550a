"""The diastolic pressure in a continuous blood pressure signal."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fnirs_bci.streams.chunk import Chunk

_HALF_BEAT_S = 0.3  # shorter than a beat, and long enough to see past the dicrotic notch


class Diastolic:
    """A step that holds each beat's trough from 0.3 s after it, when no lower value can follow."""

    def __init__(self, rate_hz: float) -> None:
        self._half = max(1, round(_HALF_BEAT_S * rate_hz))
        self._past = np.full(2 * self._half, np.nan)
        self._held = np.nan

    def process(self, chunk: Chunk) -> Chunk:
        if not len(chunk):
            return chunk
        pressure = np.concatenate([self._past, chunk.values[:, 0]])
        self._past = pressure[len(chunk) :]
        candidates = pressure[self._half : -self._half]
        is_trough = candidates == sliding_window_view(pressure, 2 * self._half + 1).min(axis=1)
        latest = np.maximum.accumulate(np.where(is_trough, np.arange(1, len(chunk) + 1), 0))
        held = np.append(self._held, candidates)[latest]
        self._held = held[-1]
        return Chunk(chunk.times_s, np.where(np.isnan(chunk.values), np.nan, held[:, None]))
