"""From the source to the ring buffers and the disk, whatever the rest of the session is doing."""

import math
import threading
from collections import deque

from fnirs_bci.errors import UserError
from fnirs_bci.store.live_folder import CannotRecord
from fnirs_bci.store.recorder import Recorder
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.clock import Clock, VirtualClock
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.ring import RingBuffer
from fnirs_bci.streams.source import Source

_RING_S = 60.0
_RING_VALUES = 500_000  # a floor, for sources that are sped up
_MOST_FAULTS_TOLD = 50


class Acquisition:
    """The source's `Feed`. It has a thread of its own, except on a virtual clock."""

    def __init__(self, source: Source, recorder: Recorder, clock: Clock) -> None:
        self._source = source
        self._recorder = recorder
        self._clock = clock
        self.rings = [_ring_for(info) for info in (source.info, *source.companions)]
        self._to_record = [ring.cursor() for ring in self.rings]
        self.markers: deque[Marker] = deque()
        self.warnings: deque[str] = deque()
        self.finished = False  # the source has ended, and all of it is in the rings
        self._failure: Exception | None = None
        self._faults: set[str] = set()
        self._polling = threading.Lock()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def push(self, chunk: Chunk, stream: int = 0) -> None:
        ring = self.rings[stream]
        for start in range(0, len(chunk), ring.capacity):  # so the recorder is never overrun
            ring.push(chunk[start : start + ring.capacity])
            self._recorder.samples(stream, self._to_record[stream].read())

    def mark(self, marker: Marker) -> None:
        self._recorder.cue(marker)
        self.markers.append(marker)

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def warn_once(self, message: str) -> None:
        if message not in self._faults and len(self._faults) < _MOST_FAULTS_TOLD:
            self._faults.add(message)
            self.warn(message)

    def start(self) -> None:
        self._clock.set(self._source.start())
        self._pump()
        if not isinstance(self._clock, VirtualClock):
            self._thread = threading.Thread(target=self._run, name="acquisition", daemon=True)
            self._thread.start()

    def catch_up(self) -> None:
        """Bring the rings up to the present, or raise what stopped the thread from doing so."""
        if self._failure is not None:
            raise self._failure
        if not self._source.live:  # or, sped up, a moment's lag of the thread would look like loss
            self._pump()
        if self._thread is None:
            self._recorder.sync_if_due()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread is not None:
            self._thread.join(timeout=10)

    def _run(self) -> None:
        try:
            while not self._stopping.wait(0.002):
                self._pump()
                self._recorder.sync_if_due()  # here, where waiting for the disk delays no cue
            self._pump()
        except Exception as error:
            self._failure = error

    def _pump(self) -> None:
        with self._polling:
            if self.finished:
                return
            try:
                self._source.poll(self._clock.now_s(), self)
            except Exception as error:
                # A device's next samples may be sound. If none come, the watchdog ends the session.
                if isinstance(error, UserError | CannotRecord) or not self._source.live:
                    raise
                self.warn_once(f"The driver failed: {error!r}. Retrying.")
            for stream, marker in self._source.take_markers():
                self._recorder.marker(stream, marker)
            self.finished = self._source.finished


def _ring_for(info: StreamInfo) -> RingBuffer:
    n_columns = len(info.columns)
    return RingBuffer(n_columns, max(math.ceil(_RING_S * info.rate_hz), _RING_VALUES // n_columns))
