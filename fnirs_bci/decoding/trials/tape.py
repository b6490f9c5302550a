"""Keeps stretches of one stream, so that those which overlap share their samples."""

import numpy as np

from fnirs_bci.streams.chunk import Chunk

_STRETCHES_PER_PAGE = 10


class Tape:
    def __init__(self) -> None:
        self._page = Chunk.empty(0)
        self._n_used = 0

    def kept(self, chunk: Chunk) -> Chunk:
        """Return the same samples on a shared page, which is freed once no stretch uses it."""
        if not len(chunk):
            return chunk
        start = int(np.searchsorted(self._page.times_s[: self._n_used], chunk.times_s[0]))
        shared = self._page[start : min(self._n_used, start + len(chunk))]
        if start + len(chunk) > len(self._page) or not _are_same(shared, chunk[: len(shared)]):
            n_samples = _STRETCHES_PER_PAGE * len(chunk)
            self._page = Chunk(np.empty(n_samples), np.empty((n_samples, *chunk.values.shape[1:])))
            start = self._n_used = 0
        place = self._page[start : start + len(chunk)]
        place.times_s[:], place.values[:] = chunk.times_s, chunk.values
        self._n_used = max(self._n_used, start + len(chunk))
        return place


def _are_same(one: Chunk, other: Chunk) -> bool:
    """Compare both times and values, since a clock that was set back repeats its times."""
    same_times = np.array_equal(one.times_s, other.times_s)
    return same_times and np.array_equal(one.values, other.values, equal_nan=True)
