"""`lsl[:NAME]`: an fNIRS stream, and the marker and companion streams beside it."""

import logging
import math
import time
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.montage_file import apply_montage
from fnirs_bci.files.xdf.device_profiles import recognise
from fnirs_bci.files.xdf.nirs_convention import companion_info, is_ours
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk, Floats, Marker
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.lsl import END_OF_STREAM, NetworkSettings, load_pylsl
from fnirs_bci.streams.packets import Packets
from fnirs_bci.streams.source import Feed, Finding, Source, SourceRequest
from fnirs_bci.streams.timing import true_rate_hz

from .cue_column import CueColumn
from .discovery import Discovery, has_foreign_events, is_markers
from .followed import FollowedStream
from .inlet import ClockCorrections, Inlet
from .lookout import Lookout
from .markers import MarkerRoles, MarkerStreams
from .restamping import PACKET_ENDS_S, Restamper
from .timeline import Timeline

log = logging.getLogger(__name__)

_QUICK_LOOK_S = 2.0  # enough to confirm a declared rate
_LONG_LOOK_S = 8.0  # to measure one
_MOST_UNTAKEN = 10_000  # a preview takes none
_SLOWEST_PACKETS_S = 1.3
_SLOW_PACKETS = (
    " The signal counts as lost after 1.5 s without a packet, so set the device to send more often."
)
_AFTER_END_S = 0.5  # the last samples travel apart from the marker that announces them


class LslSettings(NetworkSettings):
    wait_s: float = Field(
        default=10.0, gt=0, description="How long to wait for a stream, and for its first sample."
    )
    companions: tuple[str, ...] = Field(
        default=(), description="Names of EEG and auxiliary streams to record with the fNIRS."
    )


class LslSource(Source):
    """An LSL fNIRS stream with its markers and companions. Time 0 is the first fNIRS sample."""

    settings_type = LslSettings

    def __init__(self, request: SourceRequest) -> None:
        settings = request.settings
        assert isinstance(settings, LslSettings)
        self._pylsl = load_pylsl(settings.scope, settings.peers)
        self._heard: deque[tuple[str, Marker]] = deque(maxlen=_MOST_UNTAKEN)
        self._open_inlets = ExitStack()
        self._corrections = ClockCorrections()
        self._notes: deque[str] = deque()
        self._ended_s = math.inf
        self._held = Chunk.empty(0)
        self._origin_s, self._input = 0.0, request.input
        try:
            self._connect(request, settings)
        except BaseException:
            self.close()
            raise

    @classmethod
    def discover(cls, settings: Settings) -> Mapping[str, str]:
        return {
            f.address: f"{f.type}, {f.n_columns} columns, {f.rate_hz:.4g} Hz"
            + (f". {f.description}" if f.description else "")
            for f in cls.survey(settings)
        }

    @classmethod
    def survey(cls, settings: Settings) -> list[Finding]:
        assert isinstance(settings, LslSettings)
        return Discovery(load_pylsl(settings.scope, settings.peers), settings.scope, 0).findings()

    def start(self) -> float:
        return float(self._pylsl.local_clock()) - self._origin_s

    def poll(self, now_s: float, feed: Feed) -> None:
        chunks = [self._pull(stream) for stream in range(len(self._inlets))]
        chunks[0] = self._profile.with_faults_as_nan(Chunk.join([self._held, chunks[0]]))
        self._held = self._held[:0]
        self._poll_markers(feed)
        for stream, pulled in enumerate(chunks):
            chunk = Chunk(pulled.times_s - self._origin_s, pulled.values)
            if column := self._cue_columns.get(stream):
                for cue in column.cues_in(chunk):
                    feed.mark(self._input.renamed(cue))
            feed.push(chunk, stream)
        for notes in (*(r.notes for r in self._restampers), *(t.notes for t in self._timelines)):
            while notes:
                feed.warn(notes.pop(0))
        while self._notes:
            feed.warn(self._notes.popleft())
        self.awaits_confirmation = any(each.awaits_confirmation for each in self._followed)
        if len(chunks[0]) and self._ended_s < math.inf:
            self._ended_s = time.monotonic()
        self.finished = time.monotonic() - self._ended_s > _AFTER_END_S

    def take_markers(self) -> list[tuple[str, Marker]]:
        return [self._heard.popleft() for _ in range(len(self._heard))]

    def confirm_device(self) -> None:
        for followed in self._followed:
            followed.confirm()

    def close(self) -> None:
        self._open_inlets.close()

    @property
    def _followed(self) -> list[FollowedStream]:
        return [*self._inlets, *self._markers.followed]

    def _connect(self, request: SourceRequest, settings: LslSettings) -> None:
        discovery = Discovery(self._pylsl, settings.scope, settings.wait_s)
        nirs = discovery.main(request.address, "EEG" if request.eeg else "NIRS")
        self.device_id = nirs.source_id()
        own = discovery.belonging_to(nirs)
        status = [s for s in own if s.channel_format() == self._pylsl.cf_string]
        beside = [s for s in own if s not in status] + [*map(discovery.named, settings.companions)]
        for stream in (nirs, *beside):
            if stream.channel_format() == self._pylsl.cf_string or is_markers(stream):
                raise UserError(f"'{stream.name()}' is a marker stream. Pass it with --markers.")

        self._inlets = [self._follow(stream) for stream in (nirs, *beside)]
        self._timelines = [Timeline(inlet.header) for inlet in self._inlets]
        self._restampers = [Restamper(i.header.name, i.header.rate_hz) for i in self._inlets]
        self._cue_columns = self._columns_named(request.input, discovery)
        gives_cues = discovery.cue_test(
            nirs, "none" if self._cue_columns else request.input.markers
        )
        own_ids = {stream.source_id() for stream in status}
        roles = MarkerRoles(gives_cues, lambda s: s.source_id() in own_ids, has_foreign_events)
        self._markers = MarkerStreams(self._pylsl, self._inlet, self._notes.append, roles)
        self._open_inlets.callback(self._markers.close)
        if givers := sorted(
            f"'{stream.name()}'" for stream in discovery.seen if gives_cues(stream)
        ) or [f"the column '{column.label}'" for column in self._cue_columns.values()]:
            self.brings_cues, self.cue_origin = True, " or ".join(givers)
            log.info(
                "Cues come from %s; with --markers none the protocol gives them.", self.cue_origin
            )
        self.companions = tuple(companion_info(inlet.header) for inlet in self._inlets[1:])

        # The fNIRS last: a publisher may begin as soon as that has a reader.
        self._markers.open(discovery.latest)
        for inlet in reversed(self._inlets):
            inlet.open()
        observers = [*(inlet.look for inlet in self._inlets), self._markers.look]
        lookout = Lookout(self._pylsl, discovery.latest, observers, self._notes.append)
        self._open_inlets.callback(lookout.close)
        first = self._first_samples(settings.wait_s)
        self._profile = recognise(self._inlets[0].header, first.values)
        log.info("Reading '%s' (profile: %s).", nirs.name(), self._profile.name)
        rate_hz = self._true_rate_hz(first.times_s)
        self._held = self._unpacked(first, rate_hz)
        self._origin_s = float(self._held.times_s[0])
        self.info = apply_montage(replace(self._profile.info, rate_hz=rate_hz), request.input)

    def _columns_named(self, given: InputSettings, discovery: Discovery) -> dict[int, CueColumn]:
        """Find the column that `--markers` names, by its stream, unless a stream has that name."""
        if given.markers in ("auto", "none") or discovery.has_seen(given.markers):
            return {}
        for stream, inlet in enumerate(self._inlets):
            for index, column in enumerate(companion_info(inlet.header).columns):
                if column.label.casefold() == given.markers.casefold():
                    return {
                        stream: CueColumn(column.label, index, zero_is_event=given.zero_is_event)
                    }
        return {}

    def _unpacked(self, first: Chunk, rate_hz: float) -> Chunk:
        """Spread out the first samples and all later ones, if they come in packets."""
        header = self._inlets[0].header
        if is_ours(header) or (packets := Packets.of(first.times_s)) is None:
            return first
        self._restampers[0].expect(packets := replace(packets, rate_hz=rate_hz))
        is_slow = packets.every_s > _SLOWEST_PACKETS_S
        log.warning("'%s' %s.%s", header.name, packets.words, _SLOW_PACKETS * is_slow)
        return self._restampers[0].spread(first, self._pylsl.local_clock())

    def _inlet(self, found: Any) -> Inlet:
        return Inlet(self._pylsl, found, self._corrections)

    def _follow(self, found: Any) -> FollowedStream:
        followed = FollowedStream(self._inlet(found), self._inlet, self._notes.append)
        self._open_inlets.callback(followed.close)
        return followed

    def _pull(self, stream: int) -> Chunk:
        times_s, values = self._inlets[stream].pull()
        now_s, restamper = self._pylsl.local_clock(), self._restampers[stream]
        chunk = restamper.without_strays(Chunk(times_s, np.asarray(values, np.float64)), now_s)
        placed = Chunk(self._timelines[stream].place(chunk.times_s, now_s), chunk.values)
        return restamper.spread(placed, now_s)

    def _poll_markers(self, feed: Feed) -> None:
        for name, placed, is_cue in self._markers.pull(self._timelines[0]):
            marker = replace(placed, time_s=placed.time_s - self._origin_s)
            if marker.label == END_OF_STREAM:
                self._ended_s = time.monotonic()
                continue
            self._heard.append((name, marker))
            if is_cue:
                feed.mark(self._input.renamed(marker))

    def _first_samples(self, wait_s: float) -> Chunk:
        """Wait for enough samples to measure the true rate. They are kept for the recording."""
        header = self._inlets[0].header
        chunks: list[Chunk] = []
        deadline_s = time.monotonic() + wait_s
        while time.monotonic() < deadline_s:
            if not len(chunk := self._pull(0)):
                time.sleep(0.005)
                continue
            if not chunks:
                deadline_s = time.monotonic() + 1.5 * _LONG_LOOK_S
            chunks.append(chunk)
            span_s = chunk.times_s[-1] - chunks[0].times_s[0]
            if is_ours(header) or span_s >= _LONG_LOOK_S:
                break
            if span_s >= _QUICK_LOOK_S:
                times_s = np.concatenate([chunk.times_s for chunk in chunks])
                if true_rate_hz(header.rate_hz, times_s) == header.rate_hz:
                    break
        if not chunks:
            raise UserError(
                f"The LSL stream '{header.name}' sent no sample in {wait_s:g} s. Start the "
                "measurement in the device's software, or raise lsl.wait_s."
            )
        if not is_ours(header):
            time.sleep(PACKET_ENDS_S)  # for the rest of a packet
        return Chunk.join([*chunks, self._pull(0)])

    def _true_rate_hz(self, times_s: Floats) -> float:
        header = self._inlets[0].header
        if is_ours(header):
            return header.rate_hz
        rate_hz = true_rate_hz(header.rate_hz, times_s)
        if rate_hz is None:
            raise UserError(
                f"'{header.name}' declares no rate and sent too few samples. Restart it."
            )
        if rate_hz != header.rate_hz:
            log.warning(
                "'%s' declares %.4g Hz, but its timestamps show %.4g Hz, which is used.",
                header.name,
                header.rate_hz,
                rate_hz,
            )
        return rate_hz
