"""Publishes a source on LSL, by the XDF NIRS convention."""

import logging
import threading
import time
from dataclasses import replace

import numpy as np

from fnirs_bci.config.loading import Config
from fnirs_bci.errors import UserError
from fnirs_bci.files.xdf.nirs_convention import header_of, marker_cells, marker_header
from fnirs_bci.live.outputs.lsl_outlet import open_outlet, pylsl_for_publishing
from fnirs_bci.protocol.instructions import Phase
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.clock import RealClock
from fnirs_bci.streams.lsl import END_OF_STREAM
from fnirs_bci.streams.source import Source, Task

log = logging.getLogger(__name__)

_REST_BETWEEN_CUES_S = 20.0
_LINGER_S = 3.0


class Publisher:
    """A `Feed` whose far end is LSL. A virtual subject is given cues, which are published too.

    At a `speed` above 1 the timestamps keep the source's pace, and so run ahead of the clock.
    """

    def __init__(self, source: Source, config: Config, name: str, speed: float, seed: int) -> None:
        if source.live and speed != 1:
            raise UserError("A live source cannot be sped up. Leave out --speed.")
        self._pylsl = pylsl_for_publishing(config.lsl)
        self._source = source
        self._clock = RealClock(speed)
        self._stopping = threading.Event()
        self._offset_s = 0.0
        self._activities = config.paradigm_type.activities
        self._task_s = max(config.core.features.window_s[1], 1.0)
        self._rng = np.random.default_rng(seed)
        self._labels: list[str] = []
        self._n_cues = 0
        self._n_practice_cues = config.protocol.calibration_trials_per_class * len(self._activities)
        self.n_samples = 0

        # Readers take streams whose ids start with the fNIRS stream's as belonging to it.
        source_id = f"fnirs-bci/{name}"
        buffer_s = int(360 * min(max(speed, 1), 100))
        self._markers = open_outlet(
            self._pylsl,
            # With no cues to send, it only says when the stream ends.
            replace(marker_header(f"{name} markers", f"{source_id}/markers"), type=self._cue_type),
        )
        headers = [
            header_of(replace(info, name=f"{name} {info.name}"), f"{source_id}/{number}")
            for number, info in enumerate(source.companions, 1)
        ]
        companions = [open_outlet(self._pylsl, header, buffer_s) for header in headers]
        # Last, so that whoever finds this stream finds the others too.
        main = header_of(replace(source.info, name=name), source_id)
        self._outlets = [open_outlet(self._pylsl, main, buffer_s), *companions]

    @property
    def _cue_type(self) -> str:
        return "Markers" if self._source.brings_cues or self._source.subject else "Status"

    def push(self, chunk: Chunk, stream: int = 0) -> None:
        if len(chunk):
            stamps = (chunk.times_s + self._offset_s).tolist()
            self._outlets[stream].push_chunk(chunk.values, stamps)
            self.n_samples += len(chunk) if stream == 0 else 0

    def mark(self, marker: Marker) -> None:
        self._markers.push_sample(marker_cells(marker), marker.time_s + self._offset_s)

    def warn(self, message: str) -> None:
        log.warning("%s", message)

    def wait_for_reader(self, timeout_s: float) -> bool:
        """Wait for a reader, since LSL does not deliver what was pushed before one came."""
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < deadline_s and not self._stopping.wait(0.02):
            if self._outlets[0].have_consumers():
                self._markers.wait_for_consumers(1.0)
                return True
        return False

    def run(self) -> None:
        self._clock.set(self._source.start())
        self._offset_s = self._pylsl.local_clock() - self._clock.now_s()
        while not self._source.finished and not self._stopping.wait(0.002):
            now_s = self._clock.now_s()
            self._cue_virtual_subject(now_s)
            self._source.poll(now_s, self)
        if self._source.finished:
            self.mark(Marker(self._clock.now_s(), END_OF_STREAM))
        # An outlet that closes drops what it has not sent yet.
        deadline_s = time.monotonic() + _LINGER_S
        while self._outlets[0].have_consumers() and time.monotonic() < deadline_s:
            time.sleep(0.02)

    def stop(self) -> None:
        self._stopping.set()

    def _cue_virtual_subject(self, now_s: float) -> None:
        onset_s = self._n_cues * (self._task_s + _REST_BETWEEN_CUES_S) + _REST_BETWEEN_CUES_S
        if self._source.subject is None or now_s < onset_s:
            return
        if not self._labels:
            self._labels = self._rng.permutation(list(self._activities) * 2).tolist()
        if self._n_cues == self._n_practice_cues:
            self._source.watch(onset_s, Phase("online"))
        label = self._labels.pop()
        self._source.subject.perform(
            Task(self._n_cues, onset_s, self._task_s, self._activities, label)
        )
        self.mark(Marker(onset_s, label, self._task_s))
        self._n_cues += 1
