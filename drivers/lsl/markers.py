"""Every marker stream that is there, or comes later. Some give the cues, and all are recorded."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from fnirs_bci.errors import UserError
from fnirs_bci.files.xdf.nirs_convention import marker_from
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.lsl import END_OF_STREAM

from .inlet import ClockCorrections, Inlet
from .timeline import MarkerClock, Timeline

_LOOKING_AGAIN_S = 0.5
_SAME_EVENT_S = 0.1  # one cue, sent on two streams


@dataclass(eq=False)
class _Stream:
    inlet: Inlet
    gives_cues: bool
    clock: MarkerClock
    last_sample: Marker | None = None

    def is_event(self, marker: Marker) -> bool:
        """A stream with a rate holds a label for many samples, and 0 between them."""
        before, self.last_sample = self.last_sample, marker
        header = self.inlet.header
        if header.rate_hz <= 1:
            return bool(marker.label)
        is_held = (
            before is not None
            and before.label == marker.label
            and marker.time_s - before.time_s < 2 / header.rate_hz
        )
        return not is_held and marker.label not in ("", "0" if header.format != "string" else "")


class MarkerStreams:
    """`is_wanted` and `gives_cues` judge a stream by what a search tells of it."""

    def __init__(
        self,
        pylsl: Any,
        corrections: ClockCorrections,
        is_wanted: Callable[[Any], bool],
        gives_cues: Callable[[Any], bool],
    ) -> None:
        self._pylsl, self._corrections = pylsl, corrections
        self._is_wanted, self._gives_cues = is_wanted, gives_cues
        self._streams: list[_Stream] = []
        self._known: set[tuple[str, ...]] = set()
        self._last_cues: dict[str, tuple[_Stream, float]] = {}
        self.notes: deque[str] = deque()
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def open(self, seen: list[Any]) -> None:
        for found in seen:
            self._add(found, is_needed=self._gives_cues(found))
        self._watcher.start()

    def pull(self, samples: Timeline) -> Iterator[tuple[str, Marker, bool]]:
        """Each marker on the samples' clock, its stream's name, and whether it is a cue."""
        for stream in [*self._streams]:
            header = stream.inlet.header
            stamps_s, rows = stream.inlet.pull()
            times_s = stream.clock.place(stamps_s, samples, self._pylsl.local_clock())
            for stamp_s, time_s, cells in zip(
                stamps_s.tolist(), times_s, rows.tolist(), strict=True
            ):
                if stream.is_event(marker := marker_from(header, stamp_s, cells)):
                    marker = replace(marker, time_s=time_s)
                    yield header.name, marker, self._is_cue(marker, stream)
            self.notes.extend(stream.clock.take_notes())

    def close(self) -> None:
        self._closing.set()
        if self._watcher.is_alive():
            self._watcher.join()
        for stream in self._streams:
            stream.inlet.close()

    def _is_cue(self, marker: Marker, stream: _Stream) -> bool:
        if not stream.gives_cues or marker.label == END_OF_STREAM:
            return False
        sender, time_s = self._last_cues.get(marker.label, (stream, 0.0))
        self._last_cues[marker.label] = (stream, marker.time_s)
        return sender is stream or abs(marker.time_s - time_s) >= _SAME_EVENT_S

    def _add(self, found: Any, *, is_needed: bool = False) -> None:
        # liblsl itself takes up a stream that returns with the same source id.
        identity = (found.name(), found.type(), found.source_id() or found.uid())
        if identity in self._known or not self._is_wanted(found):
            return
        self._known.add(identity)
        try:
            inlet = Inlet(self._pylsl, found, self._corrections)
        except UserError as error:
            if is_needed:
                raise
            self.notes.append(f"Its markers are not recorded: {error}")
            return
        inlet.open(seeks_successor=False)
        clock = MarkerClock(found.name(), self._pylsl.local_clock())
        self._streams.append(_Stream(inlet, self._gives_cues(found), clock))

    def _watch(self) -> None:
        """A stimulus program often starts after the recording."""
        resolver = self._pylsl.ContinuousResolver()
        while not self._closing.wait(_LOOKING_AGAIN_S):
            for found in resolver.results():
                self._add(found)
