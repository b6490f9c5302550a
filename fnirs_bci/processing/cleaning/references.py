"""Blood pressure and breathing, brought onto the fNIRS's time base."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.processing.butterworth import Butterworth
from fnirs_bci.processing.cleaning.diastolic import Diastolic
from fnirs_bci.processing.step import Step
from fnirs_bci.streams.chunk import Chunk, Floats
from fnirs_bci.streams.info import StreamInfo

# Bauernfeind 2012, 2.2.1.
BANDS_HZ = {"pressure": (0.07, 0.13), "breathing": (0.2, 0.4)}
# A reference is read this long before each fNIRS sample. By then it has arrived, even on another
# stream, so a live session and its replay see the same values.
_TRANSIT_S = 0.25
_STALE_S = 2.0


def find_auxiliary(name: str, setting: str, streams: Sequence[StreamInfo]) -> tuple[int, int]:
    """Return the stream and the column of the auxiliary channel that a setting names."""
    found = {
        label.casefold(): (number, index)
        for number, info in enumerate(streams)
        for index, column in enumerate(info.columns)
        if not column.pair_name
        for label in ([column.label, info.name] if len(info.columns) == 1 else [column.label])
    }
    if name.casefold() not in found:
        raise UserError(
            f"There is no auxiliary channel '{name}' for {setting}. The source has: "
            f"{listing(found)}. On LSL, add its stream to lsl.companions."
        )
    return found[name.casefold()]


class Reference:
    """One auxiliary column, of the fNIRS stream (0) or of a companion, limited to its band."""

    def __init__(
        self, role: Literal["pressure", "breathing"], name: str, streams: Sequence[StreamInfo]
    ) -> None:
        self.stream, self._column = find_auxiliary(name, f"cleaning.{role}", streams)
        self.band_hz = low_hz, high_hz = BANDS_HZ[role]
        rate_hz = streams[self.stream].rate_hz
        if rate_hz <= 2 * high_hz:
            raise UserError(f"'{name}' has too low a rate for cleaning.{role}. Record it faster.")
        self._steps: list[Step] = [Diastolic(rate_hz)] if role == "pressure" else []
        self._steps.append(Butterworth(1, rate_hz, 2, highpass_hz=low_hz, lowpass_hz=high_hz))
        self._known = Chunk(np.array([-np.inf]), np.array([[np.nan]]))

    def push(self, raw: Chunk) -> None:
        chunk = Chunk(raw.times_s, raw.values[:, self._column : self._column + 1])
        for step in self._steps:
            chunk = step.process(chunk)
        self._known = Chunk.join([self._known, chunk])

    def at(self, times_s: Floats) -> Floats:
        """Return the latest value before each time; NaN if stale. Times must not go back."""
        latest = np.maximum(np.searchsorted(self._known.times_s, times_s - _TRANSIT_S) - 1, 0)
        fresh = times_s - self._known.times_s[latest] < _STALE_S
        values = np.where(fresh, self._known.values[latest, 0], np.nan)
        if len(latest):
            self._known = self._known[latest[-1] :]
        return values


class JoinReferences:
    """A step that appends a column for each reference. The next step takes them off again."""

    def __init__(self, references: Sequence[Reference]) -> None:
        self._references = references

    def process(self, chunk: Chunk) -> Chunk:
        columns = [reference.at(chunk.times_s) for reference in self._references]
        return Chunk(chunk.times_s, np.column_stack([chunk.values, *columns]))
