"""Lowers the sample rate."""

from fnirs_bci.streams.chunk import Chunk


class Decimate:
    """A step that keeps the first sample and every `factor`-th after it. Low-pass before this."""

    def __init__(self, factor: int) -> None:
        self._factor = factor
        self._to_skip = 0

    def process(self, chunk: Chunk) -> Chunk:
        kept = chunk[self._to_skip :: self._factor]
        self._to_skip = (self._to_skip - len(chunk)) % self._factor
        return kept
