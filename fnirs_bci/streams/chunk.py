"""Timestamped samples and markers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

BLOCK_VALUES = 400_000  # worked on at a time, so that the copies made on the way stay small


@dataclass(frozen=True, slots=True, eq=False)
class Chunk:
    """Consecutive samples: `times_s` is (samples,) and `values` is (samples, columns).

    NaN stands for an invalid value.
    """

    times_s: Floats
    values: Floats

    @staticmethod
    def empty(n_columns: int) -> "Chunk":
        return Chunk(np.empty(0), np.empty((0, n_columns)))

    @staticmethod
    def join(chunks: Sequence["Chunk"]) -> "Chunk":
        return Chunk(
            np.concatenate([chunk.times_s for chunk in chunks]),
            np.concatenate([chunk.values for chunk in chunks]),
        )

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, samples: slice | Indices | Mask) -> "Chunk":
        return Chunk(self.times_s[samples], self.values[samples])

    def blocks(self) -> Iterator["Chunk"]:
        n_samples = max(1, BLOCK_VALUES // self.values.shape[1])
        return (self[start : start + n_samples] for start in range(0, len(self), n_samples))


@dataclass(frozen=True, slots=True, order=True)
class Marker:
    """A labelled event on the time base of the samples. A duration of 0 means none is known."""

    time_s: float
    label: str
    duration_s: float = 0.0


def valid_mean(values: Floats, axis: int = 0) -> Floats:
    """Return the mean of the values that are not NaN; NaN, with no warning, if there are none."""
    invalid = np.isnan(values)
    count = values.shape[axis]
    if invalid.any():
        values, count = np.where(invalid, 0.0, values), (~invalid).sum(axis)
    with np.errstate(invalid="ignore"):
        mean: Floats = values.sum(axis) / count
    return mean
