"""Mends a live stream's own timestamps: those that stray, and those of packets."""

import numpy as np

from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.packets import Packets
from fnirs_bci.streams.timing import STRAY_S, in_place_of_stray

PACKET_ENDS_S = 0.03  # of silence
_LEAST_WAIT_S = 0.3


class Restamper:
    """Holds back the newest samples until it is clear what their timestamps mean."""

    def __init__(self, name: str, rate_hz: float) -> None:
        self._name, self._period_s = name, 1 / (rate_hz or 1.0)
        self.notes: list[str] = []
        self._suspect: Chunk | None = None
        self._packet: Chunk | None = None
        self._packets: Packets | None = None
        self._newest_s: float | None = None
        self._spread_to_s = self._arrival_s = -np.inf
        self._has_strayed = False

    def without_strays(self, chunk: Chunk, now_s: float) -> Chunk:
        """Replace a stamp that jumps away, if the next one comes back. Call this first."""
        if len(chunk):
            self._arrival_s = now_s
        elif now_s - self._arrival_s < max(_LEAST_WAIT_S, self._until_next_s):
            return chunk
        is_awaited, chunk = bool(len(chunk)), Chunk.join([self._suspect or chunk[:0], chunk])
        times_s, self._suspect = chunk.times_s.copy(), None
        if not len(times_s):
            return chunk
        known_s = np.append(times_s[0] if self._newest_s is None else self._newest_s, times_s)
        far_s = STRAY_S + self._until_next_s
        for at in np.flatnonzero(np.abs(np.diff(known_s)) > far_s) + 1:
            if abs(known_s[at] - known_s[at - 1]) <= far_s:  # the way back from a stray
                continue
            if at == len(times_s):
                self._suspect = chunk[-1:] if is_awaited else None
            elif abs(known_s[at + 1] - known_s[at - 1]) <= far_s:
                self._note_stray(known_s[at] - known_s[at - 1])
                known_s[at] = in_place_of_stray(known_s[at - 1], known_s[at + 1], self._period_s)
        chunk = Chunk(known_s[1:], chunk.values)[: len(times_s) - (self._suspect is not None)]
        self._newest_s = float(chunk.times_s[-1]) if len(chunk) else self._newest_s
        return chunk

    def expect(self, packets: Packets) -> None:
        self._packets = packets

    def spread(self, chunk: Chunk, now_s: float) -> Chunk:
        """Spread out the packets that are complete, if the stream has any."""
        if self._packets is None:
            return chunk
        chunk = Chunk.join([self._packet or chunk[:0], chunk])
        is_open = self._suspect is not None or now_s - self._arrival_s < PACKET_ENDS_S
        n_whole = self._packets.last_start(chunk.times_s) if is_open else len(chunk)
        whole, self._packet = chunk[:n_whole], chunk[n_whole:]
        times_s = self._packets.spread(whole.times_s, self._spread_to_s)
        self._spread_to_s = float(times_s[-1]) if n_whole else self._spread_to_s
        return Chunk(times_s, whole.values)

    @property
    def _until_next_s(self) -> float:
        return 2 * (self._packets.every_s if self._packets else self._period_s)

    def _note_stray(self, by_s: float) -> None:
        if not self._has_strayed:
            self.notes.append(
                f"The clock of '{self._name}' jumped by {by_s:+.0f} s for one sample. The time of "
                "such a sample is taken from its neighbours."
            )
        self._has_strayed = True
