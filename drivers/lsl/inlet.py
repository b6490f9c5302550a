"""One LSL inlet that outlives its outlet. Every wait here has a timeout; pylsl's have none."""

import threading
import time
from contextlib import suppress
from typing import Any

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.streams.chunk import Floats

_TIMEOUT_S = 5.0
_BUFFER_S = 3600  # liblsl drops the oldest samples beyond this, and says nothing
_BUFFER_BYTES = 200_000_000
_MOST_VALUES_A_PULL = 200_000
_SILENCE_S = 1.0
_CORRECTION_STEP_S = 0.001


class ClockCorrections:
    """For each computer, what to add to its timestamps to reach this one's LSL clock.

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
    """liblsl itself finds a stream that returns with the same source id; this finds the others."""

    def __init__(self, pylsl: Any, found: Any, corrections: ClockCorrections) -> None:
        self._pylsl = pylsl
        self._faults = (pylsl.util.LostError, pylsl.util.TimeoutError)
        self._corrections = corrections
        self._found = found
        try:
            self._inlet, self.header = self._connect(found)
        except self._faults:
            raise UserError(
                f"The LSL stream '{found.name()}' was found but does not answer. Restart it, and "
                "check that no firewall blocks ports 16571 to 16604."
            ) from None
        self._successor: tuple[Any, Any] | None = None
        self._arrival_s = time.monotonic()
        self._closing = threading.Event()
        self._seeker = threading.Thread(target=self._seek_successor, daemon=True)

    def open(self, *, seeks_successor: bool = True) -> None:
        """Only what is pushed from now on arrives."""
        with suppress(*self._faults):  # a stream that just died is searched for like any other
            self._inlet.open_stream(_TIMEOUT_S)
        if seeks_successor:
            self._seeker.start()

    def pull(self) -> tuple[Floats, Any]:
        """Corrected timestamps, and values (samples, columns), of what is waiting."""
        limit = max(1, min(4096, _MOST_VALUES_A_PULL // self.header.n_columns))
        values, times_s = np.empty((0, self.header.n_columns)), np.empty(0)
        with suppress(self._pylsl.util.LostError):
            if self._inlet.samples_available():
                values, times_s = self._inlet.pull_chunk(0.0, limit, as_numpy=True)
        if not len(times_s):
            if self._successor is not None:
                (self._found, self._inlet), self._successor = self._successor, None
                self._arrival_s = time.monotonic()
            return np.empty(0), values
        self._arrival_s = time.monotonic()
        estimate_s = None
        with suppress(*self._faults):
            estimate_s = self._inlet.time_correction(0.0)
        return times_s + self._corrections.update(self._found.hostname(), estimate_s), values

    def close(self) -> None:
        self._closing.set()
        if self._seeker.is_alive():
            self._seeker.join(3 * _TIMEOUT_S)
        self._inlet.close_stream()

    def _connect(self, found: Any) -> tuple[Any, StreamHeader]:
        bytes_per_s = 8 * (found.channel_count() + 4) * max(found.nominal_srate(), 100)
        buffer_s = int(np.clip(_BUFFER_BYTES / bytes_per_s, 30, _BUFFER_S))
        inlet = self._pylsl.StreamInlet(found, max_buflen=buffer_s, recover=True)
        # Fetched first: pulling from a stream that died before this would hang.
        header = StreamHeader.parse(inlet.info(_TIMEOUT_S).as_xml())
        self._corrections.update(found.hostname(), inlet.time_correction(_TIMEOUT_S))
        return inlet, header

    def _seek_successor(self) -> None:
        while not self._closing.wait(0.25):
            if time.monotonic() - self._arrival_s < _SILENCE_S or self._successor is not None:
                continue
            old = self._found
            alike = [s for s in self._pylsl.resolve_streams(0.7) if _shape(s) == _shape(old)]
            if len(alike) != 1 or alike[0].uid() == old.uid():
                continue
            if old.source_id() and alike[0].source_id() == old.source_id():
                continue
            with suppress(*self._faults, UserError):
                inlet, _ = self._connect(alike[0])
                inlet.open_stream(_TIMEOUT_S)
                self._successor = (alike[0], inlet)


def _shape(stream: Any) -> tuple[object, ...]:
    return stream.name(), stream.type(), stream.channel_count(), stream.hostname()
