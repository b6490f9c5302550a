"""A causal form of temporal derivative distribution repair (Fishburn et al. 2019)."""

import numpy as np

from fnirs_bci.processing.adaptive import Increments, Refitting
from fnirs_bci.streams.chunk import Chunk, Floats

_HISTORY_S, _REFIT_S = 60.0, 5.0
_TUKEY_SIGMAS = 4.685
_SIGMAS_PER_MAD = 1.4826


class Tddr(Refitting):
    """A step that shrinks each change by Tukey's biweight, so that spikes and jumps drop out.

    The original takes centre and spread from the whole recording, and spares the band above 0.5 Hz
    with a filter that runs both ways. Here they come from the last minute, and nothing is spared:
    a causal filter would smear a jump into changes too small to catch.
    """

    def __init__(self, n_columns: int, rate_hz: float) -> None:
        super().__init__(round(_HISTORY_S * rate_hz), round(_REFIT_S * rate_hz))
        self._centre = np.zeros(n_columns)
        self._limit = np.full(n_columns, np.inf)
        self._increments = Increments(n_columns)

    def _fit(self, history: Floats) -> None:
        changes = np.diff(history, axis=0)
        known = (~np.isnan(changes)).mean(axis=0) > 0.5
        median = np.nanmedian if np.isnan(changes[:, known]).any() else np.median
        self._centre[known] = median(changes[:, known], axis=0)
        spread = median(np.abs(changes[:, known] - self._centre[known]), axis=0)
        self._limit[known] = np.where(spread > 0, _TUKEY_SIGMAS * _SIGMAS_PER_MAD * spread, np.inf)

    def _apply(self, chunk: Chunk) -> Chunk:
        deviations = self._increments.of(chunk.values) - self._centre
        weights = (1 - np.minimum((deviations / self._limit) ** 2, 1)) ** 2
        return self._increments.without(chunk, (1 - weights) * deviations)
