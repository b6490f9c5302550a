"""Intensity to optical density."""

import numpy as np

from fnirs_bci.streams.chunk import Chunk


class OpticalDensity:
    """A step that computes -ln(I / I0), for positive or NaN intensities.

    I0 is the first valid sample, as a mean would need later ones. Any other choice only adds a
    constant, which the pre-cue baseline or a high-pass removes.
    """

    def __init__(self, n_columns: int) -> None:
        self._reference = np.full(n_columns, np.nan)
        self._complete = False

    def process(self, chunk: Chunk) -> Chunk:
        logarithms = np.log(chunk.values)
        if not self._complete and len(chunk):
            first_valid = np.argmax(~np.isnan(logarithms), axis=0)
            found = logarithms[first_valid, np.arange(logarithms.shape[1])]
            self._reference = np.where(np.isnan(self._reference), found, self._reference)
            self._complete = not np.isnan(self._reference).any()
        return Chunk(chunk.times_s, self._reference - logarithms)
