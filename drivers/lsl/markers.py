"""Every marker stream that is there, or comes later. Some give the cues, and all are recorded."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from fnirs_bci.errors import UserError
from fnirs_bci.files.xdf.nirs_convention import marker_from
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.lsl import END_OF_STREAM

from .followed import Connect, FollowedStream
from .inlet import Inlet
from .lookout import Search
from .timeline import MarkerClock, Timeline

_SAME_EVENT_S = 0.1  # one cue, sent on two streams


@dataclass(frozen=True)
class MarkerRoles:
    """The tests that decide a marker stream's roles, from what a search tells of it."""

    gives_cues: Callable[[Any], bool]
    is_publishers: Callable[[Any], bool]  # sent with the samples, whose end it may announce
    is_recorded: Callable[[Any], bool]


@dataclass(eq=False)
class _Stream:
    """One marker stream. It is followed across restarts unless it is only recorded."""

    name: str  # in the recording
    reader: FollowedStream | Inlet
    gives_cues: bool
    clock: MarkerClock
    last_sample: Marker | None = None

    def is_event(self, marker: Marker) -> bool:
        """Tell whether a sample is a new event. Regular streams hold labels, with 0 between."""
        before, self.last_sample = self.last_sample, marker
        header = self.reader.header
        if header.rate_hz <= 1:
            return bool(marker.label)
        is_held = (
            before is not None
            and before.label == marker.label
            and marker.time_s - before.time_s < 2 / header.rate_hz
        )
        return not is_held and marker.label not in ("", "0" if header.format != "string" else "")


class MarkerStreams:
    """A session's marker streams. The lookout's thread calls `look`, and the poller `pull`."""

    def __init__(
        self, pylsl: Any, connect: Connect, tell: Callable[[str], None], roles: MarkerRoles
    ) -> None:
        self._pylsl, self._connect, self._tell, self._roles = pylsl, connect, tell, roles
        self._streams: list[_Stream] = []
        self._retired: deque[_Stream] = deque()  # to be emptied, and closed
        self.followed: list[FollowedStream] = []
        self._recorded: dict[str, tuple[_Stream, Inlet]] = {}  # the others, by uid
        self._unanswering: set[str] = set()
        self._ever_recorded: set[str] = set()
        self._names: dict[str, tuple[str, str, str]] = {}  # with the device that each stands for
        self._last_cues: dict[str, tuple[_Stream, float]] = {}

    def open(self, first: Search) -> None:
        for found in first.found.values():
            if self._roles.gives_cues(found) or self._roles.is_publishers(found):
                self._follow(self._connect(found), gives_cues=self._roles.gives_cues(found))
        self._add_newcomers(first)

    def look(self, search: Search) -> None:
        for followed in self.followed:
            followed.look(search)
        for uid, (stream, inlet) in [*self._recorded.items()]:
            if inlet.is_broken or self._is_followed(uid):
                del self._recorded[uid]
                self._streams.remove(stream)
                self._retired.append(stream)
        self._add_newcomers(search)

    def pull(self, samples: Timeline) -> Iterator[tuple[str, Marker, bool]]:
        """Yield each marker on the samples' clock, its stream's name, and whether it is a cue."""
        retired = [self._retired.popleft() for _ in range(len(self._retired))]
        for stream in [*retired, *self._streams]:
            stamps_s, rows = stream.reader.pull()
            times_s = stream.clock.place(stamps_s, samples, self._pylsl.local_clock())
            for stamp_s, time_s, cells in zip(
                stamps_s.tolist(), times_s, rows.tolist(), strict=True
            ):
                marker = marker_from(stream.reader.header, stamp_s, cells)
                is_anothers_end = marker.label == END_OF_STREAM and isinstance(stream.reader, Inlet)
                if stream.is_event(marker) and not is_anothers_end:
                    marker = replace(marker, time_s=time_s)
                    yield stream.name, marker, self._is_cue(marker, stream)
            for note in stream.clock.take_notes():
                self._tell(note)
        for stream in retired:
            stream.reader.close()

    def close(self) -> None:
        for stream in (*self._retired, *self._streams):
            stream.reader.close()

    def _is_cue(self, marker: Marker, stream: _Stream) -> bool:
        if not stream.gives_cues or marker.label == END_OF_STREAM:
            return False
        sender, time_s = self._last_cues.get(marker.label, (stream, 0.0))
        self._last_cues[marker.label] = (stream, marker.time_s)
        return sender is stream or abs(marker.time_s - time_s) >= _SAME_EVENT_S

    def _is_followed(self, uid: str) -> bool:
        return any(followed.lineage.ours.uid == uid for followed in self.followed)

    def _add_newcomers(self, search: Search) -> None:
        for uid, found in search.found.items():
            is_known = uid in self._recorded or uid in self._unanswering or self._is_followed(uid)
            if is_known or not (self._roles.gives_cues(found) or self._roles.is_recorded(found)):
                continue
            kin = [
                followed
                for followed in self.followed
                if followed.lineage.resembles(found.name(), found.type(), found.source_id())
            ]
            if any(followed.may_give_way_to(uid) for followed in kin):
                continue
            try:
                self._add(self._connect(found), self._roles.gives_cues(found), is_alike=bool(kin))
            except UserError as error:
                if uid not in self._ever_recorded:  # or it has simply ended
                    self._unanswering.add(uid)
                    self._tell(f"Its markers are not recorded: {error}")

    def _add(self, inlet: Inlet, offers_cues: bool, *, is_alike: bool) -> None:
        """Add a late stream, as from a stimulus program. It never takes over another's cues."""
        named = f"The marker stream {inlet.header.description} has appeared"
        if offers_cues and not is_alike and not self._last_cues:
            self._tell(f"{named}, and gives cues from now on.")
            self._follow(inlet, gives_cues=True)
            return
        if offers_cues:
            self._tell(f"{named}. It is recorded, but gives no cues.")
        inlet.open()
        self._ever_recorded.add(inlet.sender.uid)
        self._recorded[inlet.sender.uid] = self._enter(inlet, inlet, gives_cues=False), inlet

    def _follow(self, inlet: Inlet, *, gives_cues: bool) -> None:
        followed = FollowedStream(inlet, self._connect, self._tell)
        followed.open()
        self._enter(inlet, followed, gives_cues=gives_cues)
        self.followed.append(followed)

    def _enter(self, inlet: Inlet, reader: FollowedStream | Inlet, *, gives_cues: bool) -> _Stream:
        name = self._name_for(inlet)
        stream = _Stream(name, reader, gives_cues, MarkerClock(name, self._pylsl.local_clock()))
        self._streams.append(stream)
        return stream

    def _name_for(self, inlet: Inlet) -> str:
        """Choose a unique name, so that two senders never share a stream of the recording."""
        own, device = inlet.header.name, inlet.sender.device
        names = itertools.chain([own], (f"{own} ({number})" for number in itertools.count(2)))
        in_use = {stream.name for stream in self._streams}
        return next(
            name
            for name in names
            if name not in in_use and self._names.setdefault(name, device) == device
        )
