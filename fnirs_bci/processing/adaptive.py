"""What the steps that learn from their recent past have in common."""

from abc import ABC, abstractmethod

import numpy as np

from fnirs_bci.streams.chunk import Chunk, Floats


class Refitting(ABC):
    """A step that is refitted on its last `n_history` samples after every `n_between`.

    The moments are counted in samples, so they do not depend on how the input is cut.
    """

    def __init__(self, n_history: int, n_between: int) -> None:
        self._n_history = max(n_history, 2)
        self._n_between = self._n_to_go = max(n_between, 2)
        self._pieces: list[Floats] = []
        self.learning = True

    def process(self, chunk: Chunk) -> Chunk:
        results = []
        while self.learning and len(chunk) >= self._n_to_go:
            piece, chunk = chunk[: self._n_to_go], chunk[self._n_to_go :]
            results.append(self._apply(piece))
            self._pieces = [np.concatenate([*self._pieces, piece.values])[-self._n_history :]]
            self._fit(self._pieces[0])
            self._n_to_go = self._n_between
        if self.learning and len(chunk):
            self._pieces.append(chunk.values)
            self._n_to_go -= len(chunk)
        rest = self._apply(chunk)
        return Chunk.join([*results, rest]) if results else rest

    @abstractmethod
    def _fit(self, history: Floats) -> None: ...

    @abstractmethod
    def _apply(self, chunk: Chunk) -> Chunk: ...


class Increments:
    """A helper that lets a step correct a signal's changes, and not its level.

    Levels are arbitrary and drift far apart. A weight that changes, or a pair that drops out,
    would turn them into a jump; applied to changes, it only bends what follows.
    """

    def __init__(self, n_columns: int) -> None:
        self._previous = np.full((1, n_columns), np.nan)
        self._total = np.zeros((1, n_columns))

    def of(self, values: Floats) -> Floats:
        """Return each sample less the one before; NaN if either is NaN."""
        joined = np.concatenate([self._previous, values])
        self._previous = joined[-1:]
        return np.diff(joined, axis=0)

    def without(self, chunk: Chunk, unwanted: Floats) -> Chunk:
        """Subtract the running sum of `unwanted` changes from the chunk. NaN counts as 0."""
        totals = np.concatenate([self._total, np.nan_to_num(unwanted)]).cumsum(axis=0)
        self._total = totals[-1:]
        return Chunk(chunk.times_s, chunk.values - totals[1:])


def slow_changes(history: Floats, rate_hz: float) -> Floats:
    """Return changes over 3 s, which show the response's band without drift or much noise."""
    lag = max(1, min(round(3 * rate_hz), len(history) // 2))
    return np.nan_to_num(history[lag:] - history[:-lag])
