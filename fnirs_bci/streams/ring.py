"""The ring buffer between drivers and everything else."""

import threading

import numpy as np

from fnirs_bci.streams.chunk import Chunk


class RingBuffer:
    """The newest `capacity` samples of a stream. Thread-safe; a writer never waits for a reader."""

    def __init__(self, n_columns: int, capacity: int) -> None:
        self._times_s = np.empty(capacity)
        self._values = np.empty((capacity, n_columns))
        self._lock = threading.Lock()
        self.capacity = capacity
        self.n_written = 0

    def push(self, chunk: Chunk) -> None:
        kept = chunk[-self.capacity :]
        with self._lock:
            end = self.n_written + len(chunk)
            slots = np.arange(end - len(kept), end) % self.capacity
            self._times_s[slots] = kept.times_s
            self._values[slots] = kept.values
            self.n_written = end

    def cursor(self) -> "Cursor":
        """Return a new reader, which starts at the next sample pushed."""
        return Cursor(self)

    def since(self, position: int, limit: int | None = None) -> tuple[int, Chunk]:
        """Return the first number still held from `position` on, and a copy of the samples."""
        with self._lock:
            start = max(position, self.n_written - self.capacity)
            end = self.n_written if limit is None else min(self.n_written, start + limit)
            slots = np.arange(start, end) % self.capacity
            return start, Chunk(self._times_s[slots], self._values[slots])

    def between(self, start_s: float, end_s: float) -> Chunk:
        """Copy the samples still held with `start_s <= time < end_s`, oldest first."""
        with self._lock:
            times_s = self._times_s[: self.n_written]
            slots = np.flatnonzero((times_s >= start_s) & (times_s < end_s))
            slots = np.roll(slots, -int(np.searchsorted(slots, self.n_written % self.capacity)))
            return Chunk(self._times_s[slots], self._values[slots])


class Cursor:
    """One reader's place in a ring buffer. `n_missed` counts what was overwritten unread."""

    def __init__(self, ring: RingBuffer) -> None:
        self._ring = ring
        self.position = ring.n_written
        self.n_missed = 0

    def read(self, limit: int | None = None) -> Chunk:
        start, chunk = self._ring.since(self.position, limit)
        self.n_missed += start - self.position
        self.position = start + len(chunk)
        return chunk
