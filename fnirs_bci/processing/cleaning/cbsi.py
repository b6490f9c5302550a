"""Correlation-based signal improvement (Cui, Bray and Reiss 2010)."""

import numpy as np

from fnirs_bci.processing.adaptive import Increments, Refitting, slow_changes
from fnirs_bci.streams.chunk import Chunk, Floats

_HISTORY_S, _REFIT_S = 120.0, 10.0
_USUAL_RATIO = 2.5


class Cbsi(Refitting):
    """A step that removes motion, which moves HbO and HbR together; a response moves them apart.

    With a = std(HbO) / std(HbR) of late, HbO becomes (HbO - a HbR) / 2, and HbR -HbO / a.
    """

    def __init__(self, n_pairs: int, rate_hz: float) -> None:
        super().__init__(round(_HISTORY_S * rate_hz), round(_REFIT_S * rate_hz))
        self._rate_hz = rate_hz
        self._ratios = np.full(n_pairs, _USUAL_RATIO)
        self._increments = Increments(2 * n_pairs)

    def _fit(self, history: Floats) -> None:
        hbo, hbr = slow_changes(history, self._rate_hz).std(axis=0).reshape(-1, 2).T
        np.divide(hbo, hbr, out=self._ratios, where=(hbo > 0) & (hbr > 0))

    def _apply(self, chunk: Chunk) -> Chunk:
        changes = self._increments.of(chunk.values)
        motion = (changes[:, ::2] + self._ratios * changes[:, 1::2]) / 2
        unwanted = np.stack([motion, motion / self._ratios], axis=2).reshape(changes.shape)
        return self._increments.without(chunk, unwanted)
