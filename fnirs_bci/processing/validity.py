"""Marks samples that cannot be light through tissue, so that no later step believes them."""

import numpy as np

from fnirs_bci.streams.chunk import Chunk, Floats, Indices, Mask


class Validity:
    """A step that turns bad samples into NaN, with the `recovery_samples` that follow them.

    Bad is: not finite; zero or less, if `positive`; or the same value `flat_samples` times in
    succession, as from a saturated or unplugged detector (0 never calls a column flat).
    """

    def __init__(
        self, n_columns: int, *, positive: bool, recovery_samples: int = 0, flat_samples: int = 0
    ) -> None:
        self._floor = 0.0 if positive else -np.inf
        self._recovery_samples = recovery_samples
        self._flat_samples = flat_samples
        self._previous = np.full((1, n_columns), np.nan)
        self._since_bad = _Age(n_columns, recovery_samples)
        self._since_change = _Age(n_columns, 0)
        self._all_sound = False

    def process(self, chunk: Chunk) -> Chunk:
        if not len(chunk):
            return chunk
        values = chunk.values
        if self._all_sound and len(values) == 1 and self._is_sound(values):
            self._previous = values.copy()
            return chunk
        bad = ~((values > self._floor) & (values < np.inf))
        if self._flat_samples:
            changed = values != np.concatenate([self._previous, values[:-1]])
            self._previous = values[-1:].copy()
            bad |= self._since_change.count(changed) + 1 >= self._flat_samples
        valid = self._since_bad.count(bad) > self._recovery_samples
        self._all_sound = bool(valid[-1].all() and not self._since_change.age.any())
        return Chunk(chunk.times_s, np.where(valid, values, np.nan))

    def _is_sound(self, sample: Floats) -> bool:
        """Tell quickly whether a sample is valid, as is usual live. `argmin` stops at a NaN."""
        return bool(
            sample.item(sample.argmin()) > self._floor
            and sample.item(sample.argmax()) < np.inf
            and not np.count_nonzero(sample == self._previous)
        )


class _Age:
    """A counter of the samples since something last happened, for each sample and column."""

    def __init__(self, n_columns: int, age: int) -> None:
        self.age = np.full(n_columns, age, dtype=np.intp)

    def count(self, happened: Mask) -> Indices:
        rows = np.arange(1, len(happened) + 1)[:, None]
        ages: Indices = rows - np.maximum.accumulate(np.where(happened, rows, -self.age))
        self.age = ages[-1]
        return ages
