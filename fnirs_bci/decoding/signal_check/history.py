"""Keeps a chain's recent samples as they were before cleaning and filtering."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from fnirs_bci.decoding.signal_check.measures import Stretch
from fnirs_bci.processing.chain import Chain
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.ring import RingBuffer
from fnirs_bci.streams.timing import longest_interval_s


class UnfilteredHistory:
    def __init__(self, chain: Chain, pair_names: Sequence[str], capacity: int) -> None:
        position = {pair.name: index for index, pair in enumerate(chain.pairs)}
        self._positions = [position[name] for name in pair_names]
        self._absorption = chain.absorption[self._positions]
        self._ring = RingBuffer(chain.n_columns, capacity)
        self.rate_hz = chain.rate_hz

    def push(self, unfiltered: Chunk) -> None:
        self._ring.push(unfiltered)

    def between(self, start_s: float, end_s: float) -> Stretch:
        """Return the samples after the last gap, as light: noise is separate by wavelength."""
        held = self._ring.between(start_s, end_s)
        gaps = np.flatnonzero(np.abs(np.diff(held.times_s)) > longest_interval_s(self.rate_hz))
        held = held[gaps[-1] + 1 :] if len(gaps) else held
        n_chromophores = self._absorption.shape[2]
        shares = (
            held.values[:, n::n_chromophores][:, self._positions, None] * self._absorption[:, :, n]
            for n in range(n_chromophores)
        )
        values = reduce(np.add, shares)
        return Stretch(held.times_s, values, self.rate_hz)
