"""Causal Butterworth filters."""

import math
from itertools import pairwise

import numpy as np
from scipy.signal import butter

from fnirs_bci.processing.cascade import Cascade
from fnirs_bci.streams.chunk import Chunk, Floats

_RESTART_AFTER_S = 1.0


class Butterworth:
    """A high-pass, a low-pass or both, in second-order sections, which stay stable at any rate.

    A column starts as if it had always held its first valid value, so there is no transient.
    A NaN would poison the state for good: the filter is fed the last valid value in its place,
    and gives NaN for that sample. After over a second of NaN the column restarts, as what
    came just before a dropout is seldom sound.
    """

    def __init__(
        self,
        n_columns: int,
        rate_hz: float,
        order: int,
        *,
        highpass_hz: float = 0.0,
        lowpass_hz: float = 0.0,
    ) -> None:
        cutoffs_hz = {"highpass": highpass_hz, "lowpass": lowpass_hz}
        sections = [
            butter(order, hz, band, fs=rate_hz, output="sos")
            for band, hz in cutoffs_hz.items()
            if hz
        ]
        self._cascade = Cascade(np.vstack(sections), n_columns)
        self._passes_constant = not highpass_hz
        self._longest_bridge = max(round(_RESTART_AFTER_S * rate_hz), 2)
        self._origin = np.zeros(n_columns)  # the filter works on changes from this
        self._held = np.zeros((1, n_columns))
        self._n_invalid = np.full(n_columns, self._longest_bridge + 1)  # in succession, so far
        self._all_valid = False

    def process(self, chunk: Chunk) -> Chunk:
        if not len(chunk):
            return chunk
        # `argmax` stops at a NaN, and is the quickest way to look for one.
        if self._all_valid and not math.isnan(chunk.values.item(chunk.values.argmax())):
            return Chunk(chunk.times_s, self._filter(chunk.values))

        invalid = np.isnan(chunk.values)
        rows = np.arange(1, len(chunk) + 1)[:, None]
        last_valid = np.maximum.accumulate(np.where(invalid, -self._n_invalid, rows))
        n_invalid = np.vstack([self._n_invalid, rows - last_valid])
        starts = ~invalid & (n_invalid[:-1] > self._longest_bridge)
        self._n_invalid, self._all_valid = n_invalid[-1], not invalid[-1].any()
        bridged = np.take_along_axis(
            np.vstack([self._held, chunk.values]), np.maximum(last_valid, 0), axis=0
        )

        filtered = np.empty_like(bridged)
        for start, end in pairwise(sorted({0, *np.flatnonzero(starts.any(axis=1)), len(chunk)})):
            self._origin = np.where(starts[start], bridged[start], self._origin)
            self._cascade.forget(starts[start])
            filtered[start:end] = self._filter(bridged[start:end])
        filtered[invalid] = np.nan
        return Chunk(chunk.times_s, filtered)

    def _filter(self, values: Floats) -> Floats:
        self._held = values[-1:].copy()
        changes = self._cascade.filter(values, self._origin)
        return changes + self._origin if self._passes_constant else changes


def lowpass_delay_s(cutoff_hz: float, order: int) -> float:
    """Return the time by which a Butterworth low-pass delays slow changes."""
    return float(1 / (2 * np.pi * cutoff_hz * np.sin(np.pi / (2 * order))))
