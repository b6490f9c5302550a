"""The signal around a trial, second by second, with the cues that fall into it."""

from bisect import insort
from dataclasses import dataclass, replace

import numpy as np

from fnirs_bci.streams.chunk import Chunk, Floats

CONTEXT_S = 34  # before the cue: two earlier windows, and time for the whitening to settle
_RESPONSE_LASTS_S = 40.0
_POINTS_A_SECOND = 4


@dataclass(frozen=True, order=True)
class CueTime:
    """When a window began, and how long it lasted.

    `read_s` is how long its response is followed, if the pace of a scan sets that.
    """

    onset_s: float
    duration_s: float
    read_s: float | None = None


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Mean levels for each second from `CONTEXT_S` before a cue. Cue times count from that cue."""

    levels_um: Floats  # (seconds, pairs, chromophores); NaN where there was no signal
    cues: tuple[CueTime, ...]  # in order, its own among them

    @property
    def own(self) -> int:
        """The place of the trial's own cue among the `cues`."""
        return sum(cue.onset_s < 0 for cue in self.cues)


class CueLog:
    """The times of a stream's cues. It holds no labels, so a decoder cannot learn one from it."""

    def __init__(self) -> None:
        self._cues: list[CueTime] = []
        self._by_onset: dict[float, CueTime] = {}

    def note(self, cue: CueTime) -> None:
        if self._by_onset.setdefault(cue.onset_s, cue) is cue:
            insort(self._cues, cue)

    def at(self, onset_s: float) -> CueTime:
        return self._by_onset.get(onset_s, CueTime(onset_s, 0.0))

    def around(self, onset_s: float, length_s: float) -> tuple[CueTime, ...]:
        """Return the cues whose responses can reach into a trial, timed from its onset."""
        near = [c for c in self._cues if -_RESPONSE_LASTS_S < c.onset_s - onset_s < length_s]
        cues = sorted({self.at(onset_s), *near})
        return tuple(replace(cue, onset_s=cue.onset_s - onset_s) for cue in cues)


def by_the_second(held: Chunk, start_s: float, n_seconds: int, longest_gap_s: float) -> Floats:
    """Average samples over each second. A second that touches a gap is NaN."""
    grid_s = start_s + (np.arange(n_seconds * _POINTS_A_SECOND) + 0.5) / _POINTS_A_SECOND
    if len(held) < 2:
        return np.full((n_seconds, *held.values.shape[1:]), np.nan)
    after = np.searchsorted(held.times_s, grid_s).clip(1, len(held) - 1)
    left_s, right_s = held.times_s[after - 1], held.times_s[after]
    share = ((grid_s - left_s) / np.maximum(right_s - left_s, 1e-9)).clip(0, 1)
    share[np.maximum(np.abs(grid_s - left_s), np.abs(right_s - grid_s)) > 2 * longest_gap_s] = (
        np.nan
    )
    left, right = held.values[after - 1], held.values[after]
    points = left + share[:, None, None] * (right - left)
    means: Floats = points.reshape(n_seconds, _POINTS_A_SECOND, *points.shape[1:]).mean(axis=1)
    return means
