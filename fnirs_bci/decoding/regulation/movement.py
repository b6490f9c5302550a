"""Marks movement by an accelerometer, against how still it was in the first rest."""

import math
from collections.abc import Sequence

import numpy as np

from fnirs_bci.processing.cleaning.references import find_auxiliary
from fnirs_bci.streams.chunk import Chunk, Floats
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.ring import RingBuffer

_PIECE_S = 1.0
_TRANSIT_S = (
    1.0  # another stream's last samples may not have come yet, so a replay ignores them too
)


class Accelerometer:
    def __init__(
        self, names: Sequence[str], streams: Sequence[StreamInfo], most: float, history_s: float
    ) -> None:
        self._places = [find_auxiliary(name, "protocol.accelerometer", streams) for name in names]
        self._rings = [
            RingBuffer(1, math.ceil(history_s * streams[stream].rate_hz))
            for stream, _ in self._places
        ]
        self._most = most
        self._usual = [math.inf] * len(names)

    def push(self, chunks: Sequence[Chunk]) -> None:
        for (stream, column), ring in zip(self._places, self._rings, strict=True):
            ring.push(Chunk(chunks[stream].times_s, chunks[stream].values[:, column : column + 1]))

    def learn_stillness(self, start_s: float, end_s: float) -> None:
        """Take the usual spread of each channel. One that is too coarse to show any is ignored."""
        by_channel = (_spreads(ring, start_s, end_s) for ring in self._rings)
        moving = (spreads[spreads > 0] for spreads in by_channel)
        self._usual = [float(np.median(each)) if len(each) else math.inf for each in moving]

    def has_moved(self, start_s: float, end_s: float) -> bool:
        return any(
            (_spreads(ring, start_s, end_s) > self._most * usual).any()
            for ring, usual in zip(self._rings, self._usual, strict=True)
        )


def _spreads(ring: RingBuffer, start_s: float, end_s: float) -> Floats:
    """Return the standard deviation in each second, which gravity does not enter."""
    held = ring.between(start_s, end_s - _TRANSIT_S)
    held = held[~np.isnan(held.values[:, 0])]
    edges = np.flatnonzero(np.diff((held.times_s - start_s) // _PIECE_S)) + 1
    return np.array([piece.std() for piece in np.split(held.values, edges) if len(piece) > 1])
