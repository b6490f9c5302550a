"""`hitachi:HOST[:PORT]`: the ETG-4000's real-time TCP stream of haemoglobin."""

import logging
import socket
import struct
import time
from contextlib import suppress
from typing import Literal

import numpy as np
from pydantic import Field

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.montage_file import apply_montage
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.hitachi_probes import WAVELENGTHS_NM, probe_map
from fnirs_bci.streams.info import Column, StreamInfo, optical_column
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.montage import CHROMOPHORES
from fnirs_bci.streams.sample_clock import SampleClock
from fnirs_bci.streams.source import Feed, SourceRequest

from .receiver import Receiver, ReceivingSource

log = logging.getLogger(__name__)

_PORT = 51027
_HELLO = b"++Hello ETG-4000\r\n"
_N_CHANNELS = 52
_FRAME = struct.Struct(f"<IiI{2 * _N_CHANNELS}fh10s")
_HEADER_SIZE, _PAYLOAD_SIZE = struct.pack("<I", 12), struct.pack("<I", _FRAME.size - 12)
_MOST_GARBAGE = 10 * _FRAME.size
_CONNECT_S = 3.0
_SILENCE_S = 10.0


class HitachiSettings(Settings):
    probes: tuple[Literal["3x3", "3x5", "4x4", "3x11"], ...] = Field(
        default=("3x11",),
        min_length=1,
        title="Probes",
        description="The probes in use, in the device's order.",
    )
    rate_hz: float = Field(default=10.0, gt=0, description="The device's sample rate.")
    wait_s: float = Field(default=60.0, gt=0, description="How long to wait for its START button.")
    cues: bool = Field(
        default=False,
        title="The device's marks give the cues",
        description="Use the device's marks as trial triggers.",
    )


class FrameParser:
    """A parser of frames from bytes that are cut anywhere. It skips greetings and garbage."""

    def __init__(self) -> None:
        self._bytes = b""
        self.n_skipped = 0  # since the last frame

    def parse(self, data: bytes) -> list[tuple[int, list[float], int]]:
        """Return each whole frame's sample number, values (52 HbO, then 52 HbR) and mark."""
        self._bytes += data
        frames = []
        at = 0
        while at + _FRAME.size <= len(self._bytes):
            sizes = self._bytes[at : at + 4], self._bytes[at + 8 : at + 12]
            if sizes == (_HEADER_SIZE, _PAYLOAD_SIZE):
                _, number, _, *values, mark, _ = _FRAME.unpack_from(self._bytes, at)
                frames.append((number, values, mark))
                at, self.n_skipped = at + _FRAME.size, 0
            else:
                at, self.n_skipped = at + 1, self.n_skipped + 1
        self._bytes = self._bytes[at:]
        return frames


class HitachiSource(ReceivingSource):
    settings_type = HitachiSettings

    def __init__(self, request: SourceRequest) -> None:
        settings = request.settings
        assert isinstance(settings, HitachiSettings)
        host, _, port = request.address.partition(":")
        if not host or (port and not (port.isdecimal() and int(port) < 65536)):
            raise UserError(
                "Give the ETG-4000's address: --source hitachi:HOST or hitachi:HOST:PORT."
            )
        pairs, optodes = probe_map(settings.probes)
        if len(pairs) > _N_CHANNELS:
            raise UserError(
                f"These probes have {len(pairs)} channels of 52. Correct hitachi.probes."
            )
        columns = [optical_column(*pair, band, "mM*mm") for band in CHROMOPHORES for pair in pairs]
        info = StreamInfo(
            "the ETG-4000",
            "haemoglobin",
            settings.rate_hz,
            (*columns, Column("mark")),
            optodes,
            WAVELENGTHS_NM,
        )
        self.info = apply_montage(info, request.input)
        self.brings_cues = settings.cues

        def connect() -> _Connection:
            return _Connection(host, int(port or _PORT), settings, len(pairs), request.input)

        self._receiver = Receiver(connect(), connect)
        log.info("Connected. Press START on the ETG-4000.")
        silence = f"The ETG-4000 sent no data in {settings.wait_s:g} s. Press START on it."
        self._receiver.await_first_sample(settings.wait_s, silence)


class _Connection:
    def __init__(
        self, host: str, port: int, settings: HitachiSettings, n_pairs: int, given: InputSettings
    ) -> None:
        self._input = given
        self._place = f"{host}:{port}"
        self._settings = settings
        self._columns = [*range(n_pairs), *range(_N_CHANNELS, _N_CHANNELS + n_pairs)]
        self._parser = FrameParser()
        self._clock = SampleClock(settings.rate_hz)
        self._number: int | None = None
        self._arrival_s = 0.0
        try:
            self._socket = socket.create_connection((host, port), _CONNECT_S)
        except (OSError, UnicodeError) as error:
            raise UserError(
                f"No ETG-4000 answers at {self._place} ({error}). Check the cable and the address, "
                "and enable its real-time output."
            ) from None
        self._socket.settimeout(0.2)
        with suppress(OSError):  # the first read will tell
            self._socket.sendall(_HELLO)

    def receive(self, feed: Feed) -> None:
        frames = self._parser.parse(self._read())
        if self._parser.n_skipped > _MOST_GARBAGE:
            raise UserError(f"What {self._place} sends is not ETG-4000 data. Check the address.")
        if frames:
            self._arrival_s = time.perf_counter()
        period_s = 1 / self._settings.rate_hz
        for index, (number, values, mark) in enumerate(frames):
            n_skipped = 0 if self._number is None else number - self._number - 1
            if not 0 <= n_skipped * period_s < _SILENCE_S:  # a new run, which counts from 0
                self._clock, n_skipped = SampleClock(self._settings.rate_hz), 0
            self._number = number
            arrival_s = self._arrival_s - (len(frames) - 1 - index) * period_s
            times_s = self._clock.stamp(1, arrival_s, n_skipped)
            feed.push(Chunk(times_s, np.array([[*(values[c] for c in self._columns), mark]])))
            if mark and self._settings.cues:
                feed.mark(self._input.renamed(Marker(float(times_s[0]), str(mark))))

    def close(self) -> None:
        self._socket.close()

    def _read(self) -> bytes:
        try:
            if data := self._socket.recv(1 << 16):
                return data
        except TimeoutError:
            # A pulled cable closes nothing, so a stream that had begun is given up after a while.
            if self._number is None or time.perf_counter() - self._arrival_s < _SILENCE_S:
                return b""
        except OSError:
            pass
        raise UserError(
            f"The ETG-4000 at {self._place} has disconnected. Check its cable, and press START."
        )
