"""Cues from a column of a live stream, which holds a code or a trigger's level for each sample."""

from collections.abc import Iterator

import numpy as np

from fnirs_bci.streams.chunk import Chunk, Marker

_LEAST_PULSE, _NOISE_SDS = 0.5, 10.0


class CueColumn:
    """A column whose changes are cues. Its first samples tell codes from an analogue trigger."""

    def __init__(self, label: str, index: int, *, zero_is_event: bool) -> None:
        self.label, self._index, self._zero_is_event = label, index, zero_is_event
        self._idle: tuple[float, float] | None = None  # an analogue trigger's level and its range
        self._held: str | None = None

    def cues_in(self, chunk: Chunk) -> Iterator[Marker]:
        is_known = np.isfinite(levels := chunk.values[:, self._index])
        levels, times_s = levels[is_known], chunk.times_s[is_known]
        if self._held is None and (levels != levels.round()).any():
            middle = float(np.median(levels))
            noise_sd = 1.48 * float(np.median(np.abs(levels - middle)))
            self._idle = middle, max(_LEAST_PULSE, _NOISE_SDS * noise_sd)
        for time_s, label in zip(times_s.tolist(), map(self._named, levels.tolist()), strict=True):
            if label and label != self._held:
                yield Marker(time_s, label)
            self._held = label

    def _named(self, level: float) -> str:
        if self._idle is not None:
            return self.label if abs(level - self._idle[0]) > self._idle[1] else ""
        return f"{level:.15g}" if level or self._zero_is_event else ""
