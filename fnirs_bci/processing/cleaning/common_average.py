"""Common average reference."""

import numpy as np

from fnirs_bci.processing.adaptive import Increments
from fnirs_bci.streams.chunk import Chunk, Mask, valid_mean


class CommonAverage:
    """A step that subtracts the mean of the valid `contributing` pairs, for each chromophore."""

    def __init__(self, contributing: Mask, n_chromophores: int) -> None:
        self._contributing = contributing
        self._n_chromophores = n_chromophores
        self._increments = Increments(n_chromophores * len(contributing))

    def process(self, chunk: Chunk) -> Chunk:
        n_pairs = len(self._contributing)
        changes = self._increments.of(chunk.values).reshape(
            len(chunk), n_pairs, self._n_chromophores
        )
        common = valid_mean(changes[:, self._contributing], axis=1)
        return self._increments.without(chunk, np.tile(common, n_pairs))
