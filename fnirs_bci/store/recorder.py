"""Writes a session's `recording.xdf` as it runs."""

import time
from collections.abc import Sequence
from contextlib import suppress

from fnirs_bci.files.xdf.container import SESSION_FORMAT, SESSION_FORMAT_TAG
from fnirs_bci.files.xdf.nirs_convention import header_of, marker_cells, marker_header
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.files.xdf.writer import XdfWriter
from fnirs_bci.store.event_json import event_to_json
from fnirs_bci.store.events import Event
from fnirs_bci.store.live_folder import CannotRecord, LiveFolder
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.info import StreamInfo

EVENTS_TYPE = "fnirs-bci events"
_SYNC_EVERY_S = 0.5


class Recorder:
    """A recorder of raw streams, labelled cues (the first marker stream) and events as JSON."""

    def __init__(self, folder: LiveFolder, streams: Sequence[StreamInfo]) -> None:
        self.folder = folder
        self._writer = XdfWriter(folder.append, **{SESSION_FORMAT_TAG: SESSION_FORMAT})
        self._streams = [self._writer.add_stream(header_of(info)) for info in streams]
        self._cues = self._writer.add_stream(marker_header("cues"))
        self._events = self._writer.add_stream(StreamHeader("events", EVENTS_TYPE, 1, 0, "string"))
        self._others: dict[str, int] = {}
        self._synced_s = time.monotonic()

    def samples(self, stream: int, chunk: Chunk) -> None:
        self._writer.write_samples(self._streams[stream], chunk)

    def cue(self, marker: Marker) -> None:
        self._writer.write_strings(self._cues, marker.time_s, marker_cells(marker))

    def marker(self, stream: str, marker: Marker) -> None:
        """Record another program's marker, in a stream of the same name."""
        if stream not in self._others:
            self._others[stream] = self._writer.add_stream(marker_header(stream))
        self._writer.write_strings(self._others[stream], marker.time_s, marker_cells(marker))

    def event(self, event: Event) -> None:
        self._writer.write_strings(self._events, event.time_s, [event_to_json(event)])

    def sync_if_due(self) -> None:
        # By the computer's clock: a power cut does not care how fast the session's runs.
        if time.monotonic() - self._synced_s >= _SYNC_EVERY_S:
            self._synced_s = time.monotonic()
            self._writer.write_boundary()
            self.folder.sync()

    def close(self) -> None:
        with suppress(CannotRecord):  # only the footers are lost, which no reader needs
            self._writer.write_footers()
            self.folder.sync()
