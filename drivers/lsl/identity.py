"""Judges whether a stream that turns up comes from the device that a session was reading."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.xdf.device_profiles import recognise
from fnirs_bci.files.xdf.stream_header import StreamHeader, child_number, child_text

_OVERLAP_S = 0.25  # a quicker restart cannot be told from two streams side by side


@dataclass(frozen=True)
class Sender:
    """The identity of one LSL outlet. `created_s` is on this computer's LSL clock."""

    uid: str
    host: str
    created_s: float
    header: StreamHeader

    @property
    def device(self) -> tuple[str, str, str]:
        """The host, source id and name, which survive a restart of the device's software."""
        return self.host, self.header.source_id, self.header.name


class Kinship(Enum):
    SAME = auto()
    UNSURE = auto()  # only the experimenter can tell
    OTHER = auto()


@dataclass(frozen=True)
class Judgement:
    kinship: Kinship
    reason: str = ""


class Lineage:
    """A record of our sender, and of the senders that were there beside it."""

    def __init__(self, ours: Sender) -> None:
        self.ours = ours
        self._alive_s = -math.inf
        self._neighbours: set[tuple[str, str, str]] = set()

    def note_alive(self, time_s: float) -> None:
        """Record that our sender still existed at this time."""
        self._alive_s = max(self._alive_s, time_s)

    def resembles(self, name: str, stream_type: str, source_id: str) -> bool:
        """Tell whether a stream could be mistaken for ours."""
        own = self.ours.header
        is_named_alike = name.casefold() == own.name.casefold() or source_id == own.source_id != ""
        return is_named_alike and stream_type.casefold() == own.type.casefold()

    def judge(self, other: Sender) -> Judgement:
        """Judge a stream that resembles ours. Call this while ours is there too."""
        ours = self.ours
        if other.created_s < self._alive_s - _OVERLAP_S:
            self._neighbours.add(other.device)
        is_neighbour = other.device in self._neighbours
        if other.created_s < self._alive_s - _OVERLAP_S or (
            is_neighbour and other.device != ours.device
        ):
            return Judgement(Kinship.OTHER, "it was there beside ours, so it is another device's")
        if change := _change(ours.header, other.header):
            return Judgement(Kinship.OTHER, f"it has {change}")
        doubts = {
            f"ours had the source id '{ours.header.source_id}'": (
                other.header.source_id != ours.header.source_id
            ),
            f"ours was called '{ours.header.name}'": other.header.name != ours.header.name,
            f"it is on the computer '{other.host}', and ours was on '{ours.host}'": (
                other.host != ours.host
            ),
            "another device has sent under the same name and source id": is_neighbour,
        }
        doubt = next((words for words, applies in doubts.items() if applies), "")
        return Judgement(Kinship.UNSURE if doubt else Kinship.SAME, doubt)


def _change(before: StreamHeader, now: StreamHeader) -> str:
    """Name the first change that gives the samples another meaning. A number's width does not."""
    if now.n_columns != before.n_columns:
        return f"{now.n_columns} columns, and ours had {before.n_columns}"
    if not math.isclose(now.rate_hz, before.rate_hz, rel_tol=1e-4):
        return f"a rate of {now.rate_hz:g} Hz, and ours had {before.rate_hz:g} Hz"
    if before.holds_markers:
        return ""
    if now.format == "string":
        return "text in place of numbers"
    then, present = _meaning(before), _meaning(now)
    return next((f"other {aspect}" for aspect in then if then[aspect] != present[aspect]), "")


def _meaning(header: StreamHeader) -> dict[str, object]:
    channels = header.channels
    try:
        info = recognise(header, np.empty((0, header.n_columns))).info
        profiled: tuple[object, object] = (info.kind, info.columns), info.optodes
    except UserError:
        profiled = None, None
    return {
        "wavelengths": [child_number(channel, "wavelength", "wavelen") for channel in channels],
        "channel labels": [child_text(channel, "label") for channel in channels],
        "units": [child_text(channel, "unit") for channel in channels],
        "channels": profiled[0],
        "optode positions": profiled[1],
    }
