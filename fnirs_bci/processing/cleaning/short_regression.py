"""Short-channel regression (Saager and Berger 2005)."""

import numpy as np

from fnirs_bci.processing.adaptive import Increments, Refitting, slow_changes
from fnirs_bci.streams.chunk import Chunk, Floats, Indices

_HISTORY_S, _REFIT_S = 120.0, 10.0


class ShortRegression(Refitting):
    """A step that removes from each pair what its short (scalp-only) pair has lately explained.

    `nearest` holds the number of each pair's short pair; a short pair's own is left alone.
    """

    def __init__(self, nearest: Indices, n_chromophores: int, rate_hz: float) -> None:
        super().__init__(round(_HISTORY_S * rate_hz), round(_REFIT_S * rate_hz))
        self._rate_hz = rate_hz
        self._scalp = (n_chromophores * nearest[:, None] + np.arange(n_chromophores)).ravel()
        self._is_long = np.repeat(nearest != np.arange(len(nearest)), n_chromophores)
        self._weights = np.zeros(len(self._scalp))
        self._increments = Increments(len(self._scalp))

    def _fit(self, history: Floats) -> None:
        changes = slow_changes(history, self._rate_hz)
        scalp = changes[:, self._scalp]
        power = np.maximum((scalp**2).sum(axis=0), 1e-300)
        self._weights = self._is_long * (changes * scalp).sum(axis=0) / power

    def _apply(self, chunk: Chunk) -> Chunk:
        changes = self._increments.of(chunk.values)
        return self._increments.without(chunk, changes[:, self._scalp] * self._weights)
