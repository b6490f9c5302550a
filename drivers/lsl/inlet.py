"""A connection to one LSL outlet. Every wait here has a timeout; pylsl's have none."""

import math
import threading
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.streams.chunk import Floats

from .identity import Sender

_TIMEOUT_S = 5.0
_BUFFER_S = 3600  # liblsl drops the oldest samples beyond this, and says nothing
_BUFFER_BYTES = 200_000_000
_MOST_VALUES_A_PULL = 200_000
_WAKE_S = 0.1
_CORRECTION_STEP_S = 0.001


class ClockCorrections:
    """The offset from each computer's timestamps to this computer's LSL clock.

    Its streams share one figure, which only follows changes of over a millisecond. The noise of
    the estimates would otherwise shift markers against samples.
    """

    def __init__(self) -> None:
        self._by_host: dict[str, float] = {}

    def update(self, host: str, estimate_s: float | None) -> float:
        known_s = self._by_host.get(host)
        if estimate_s is not None and (
            known_s is None or abs(estimate_s - known_s) > _CORRECTION_STEP_S
        ):
            known_s = self._by_host[host] = estimate_s
        return known_s or 0.0


class Inlet:
    """A reader of one LSL outlet, which never switches to another.

    liblsl's own recovery is off, since it takes any outlet with the same source id, whatever that
    sends. Without it liblsl withholds its buffer once the outlet has gone, so a thread keeps that
    buffer empty.
    """

    def __init__(self, pylsl: Any, found: Any, corrections: ClockCorrections) -> None:
        self._pylsl = pylsl
        self._faults = (pylsl.util.LostError, pylsl.util.TimeoutError)
        self._corrections = corrections
        bytes_per_s = 8 * (found.channel_count() + 4) * max(found.nominal_srate(), 100)
        buffer_s = int(np.clip(_BUFFER_BYTES / bytes_per_s, 30, _BUFFER_S))
        self._inlet = pylsl.StreamInlet(found, max_buflen=buffer_s, recover=False)
        self.sender = self._identify(found)
        self.header = self.sender.header
        self.is_broken = False
        self.n_unread = 0  # samples that had arrived when it broke, and that liblsl withheld
        self.sent_s = -math.inf  # when the latest sample was sent, on this computer's LSL clock
        self._waiting: deque[tuple[Floats, Any]] = deque()
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._read, name="inlet", daemon=True)

    def open(self) -> None:
        """Start reading. Only what is pushed from now on arrives."""
        with suppress(*self._faults):  # a stream that just died is searched for like any other
            self._inlet.open_stream(_TIMEOUT_S)
        self._reader.start()

    def pull(self) -> tuple[Floats, Any]:
        """Return the corrected timestamps, and the values (samples, columns), that are waiting."""
        parts = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if not parts:
            return np.empty(0), np.empty((0, self.header.n_columns))
        times_s, values = zip(*parts, strict=True)
        return np.concatenate(times_s), np.concatenate(values)

    def close(self) -> None:
        self._closing.set()
        if self._reader.is_alive():
            self._reader.join(_TIMEOUT_S)
        self._inlet.close_stream()

    def _identify(self, found: Any) -> Sender:
        with suppress(*self._faults):
            # Fetched first: pulling from a stream that died before this would hang.
            described = self._inlet.info(_TIMEOUT_S)
            if described.uid() == found.uid():  # or a new outlet has been given its port
                host, estimate_s = found.hostname(), self._inlet.time_correction(_TIMEOUT_S)
                created_s = found.created_at() + self._corrections.update(host, estimate_s)
                return Sender(found.uid(), host, created_s, StreamHeader.parse(described.as_xml()))
        raise UserError(
            f"The LSL stream '{found.name()}' was found but does not answer. Restart it, and "
            "check that no firewall blocks ports 16571 to 16604."
        )

    def _read(self) -> None:
        limit = max(1, min(4096, _MOST_VALUES_A_PULL // self.header.n_columns))
        try:
            while not self._closing.is_set():
                values, times_s = self._inlet.pull_chunk(
                    _WAKE_S, limit, min_samples=1, as_numpy=True
                )
                if len(times_s):
                    self._keep(times_s, values)
        except self._pylsl.util.LostError:
            self.n_unread = max(0, self._inlet.samples_available() - 1)  # one only marks the end
            self.is_broken = True

    def _keep(self, times_s: Floats, values: Any) -> None:
        estimate_s = None
        with suppress(*self._faults):
            estimate_s = self._inlet.time_correction(0.0)
        times_s = times_s + self._corrections.update(self.sender.host, estimate_s)
        self.sent_s = min(float(times_s[-1]), self._pylsl.local_clock())
        self._waiting.append((times_s, values.copy()))  # not a view of the whole buffer
