"""`lockin7265:PORT`: a Signal Recovery 7265 in dual-reference mode, read over RS232."""

import math
import time
from collections.abc import Mapping
from typing import Literal, get_args

import numpy as np
from pydantic import Field

from fnirs_bci.errors import UserError
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.serial_port import explaining_loss, open_port, serial_ports
from fnirs_bci.streams.source import Feed, SourceRequest

from ..receiver import Receiver, ReceivingSource
from .instrument import InstrumentSettings

_TIMEOUT_S = 1.0
_LONGEST_REPLY = 80
_REFUSED = 0b110  # status bits 1 and 2: invalid command, bad parameter
_FAULTS = {
    1 << 3: "The lock-in's reference is unlocked. Check the external reference's cable.",
    1 << 4: "The lock-in is overloaded. Raise lockin7265.sensitivity, or shield the optode.",
}

Sensitivity = Literal[
    "1 mV", "2 mV", "5 mV", "10 mV", "20 mV", "50 mV", "100 mV", "200 mV", "500 mV", "1 V"
]
TimeConstant = Literal[5, 10, 20, 50, 100, 200, 500]
_SENSITIVITY_CODES = {value: code for code, value in enumerate(get_args(Sensitivity), 18)}
_TIME_CONSTANT_CODES = {value: code for code, value in enumerate(get_args(TimeConstant), 7)}


class SignalRecoverySettings(InstrumentSettings):
    baud: int = Field(default=19_200, gt=0, description="As in the instrument's RS232 menu.")
    framing: Literal["7E1", "8N1"] = Field(
        default="7E1", description="As in the instrument's RS232 menu."
    )
    rate_hz: float = Field(
        default=10.0, ge=1, le=50, description="Readings per second, if the line is fast enough."
    )
    internal_carrier: Literal[1, 2] = Field(
        default=2, description="Which reference is the instrument's own oscillator."
    )
    oscillator_v: float = Field(default=0.5, ge=0, le=5, description="That oscillator's amplitude.")
    sensitivity: Sensitivity = Field(
        default="100 mV", title="Sensitivity", description="Full scale of both outputs."
    )
    time_constant_ms: TimeConstant = Field(
        default=50, description="Time constant of both output filters."
    )


class SignalRecoverySource(ReceivingSource):
    settings_type = SignalRecoverySettings

    def __init__(self, request: SourceRequest) -> None:
        settings, port = request.settings, request.address
        assert isinstance(settings, SignalRecoverySettings)
        if len(settings.carriers_hz) != 2:
            raise UserError("The 7265 has two references. Give lockin7265.carriers_hz two values.")
        amplifier = _Amplifier(port, settings)
        rate_hz = amplifier.rate_hz
        try:
            self.info = settings.describe(f"the 7265 on {port}", rate_hz, "V", request.input)
        except UserError:
            amplifier.close()
            raise
        self._receiver = Receiver(amplifier, lambda: _Amplifier(port, settings, rate_hz))
        self._receiver.await_first_sample(5, f"The 7265 on {port} sends no reading. Restart it.")

    @classmethod
    def discover(cls, settings: Settings) -> Mapping[str, str]:
        return serial_ports()


class _Amplifier:
    def __init__(self, port: str, settings: SignalRecoverySettings, rate_hz: float = 0.0) -> None:
        self._port = port
        self._line = open_port(port, settings.baud, settings.framing, _TIMEOUT_S)
        try:
            self._set_up(settings)
            self.rate_hz = rate_hz or min(settings.rate_hz, self._sustainable_rate_hz())
        except BaseException:
            self.close()
            raise
        self._due_s = time.perf_counter()
        self._status = 0

    def receive(self, feed: Feed) -> None:
        time.sleep(max(0.0, self._due_s - time.perf_counter()))
        asked_s = time.perf_counter()
        self._due_s = max(self._due_s + 1 / self.rate_hz, asked_s)
        volts, status = self._read()
        for bit, advice in _FAULTS.items():
            if status & bit & ~self._status:
                feed.warn(advice)
        self._status = status
        feed.push(Chunk(np.array([asked_s]), np.array([volts])))

    def close(self) -> None:
        self._line.close()

    def _set_up(self, settings: SignalRecoverySettings) -> None:
        with explaining_loss(self._port):
            self._line.write(b"\r")  # ends whatever command was left half sent
            time.sleep(0.1)
            self._line.reset_input_buffer()
        if "7265" not in (model := self._ask("ID")[0]):
            raise UserError(
                f"The device on {self._port} says it is '{model}'. Choose the 7265's port."
            )
        sensitivity = _SENSITIVITY_CODES[settings.sensitivity]
        time_constant = _TIME_CONSTANT_CODES[settings.time_constant_ms]
        for command in (
            "REFMODE 2",
            "IE 2",  # the external reference is on the front panel
            f"OF. {settings.carriers_hz[settings.internal_carrier - 1]:.3f}",
            f"OA. {settings.oscillator_v:.3f}",
            *(f"SEN{n} {sensitivity}" for n in (1, 2)),
            *(f"TC{n} {time_constant}" for n in (1, 2)),
        ):
            self._ask(command)

    def _sustainable_rate_hz(self) -> float:
        started_s = time.perf_counter()
        for _ in range(5):
            self._read()
        return max(1, math.floor(0.8 * 5 / (time.perf_counter() - started_s)))

    def _read(self) -> tuple[list[float], int]:
        """Return both magnitudes (NaN if the instrument reports a fault) and the status."""
        (first, status_1), (second, status_2) = self._ask("MAG1."), self._ask("MAG2.")
        try:
            volts = [float(first), float(second)]
        except ValueError:
            raise self._garbled(f"{first} {second}") from None
        status = (status_1 | status_2) & sum(_FAULTS)
        return ([math.nan] * 2 if status else volts), status

    def _ask(self, command: str) -> tuple[str, int]:
        """Send a command. Return its reply, and the status byte after a fault or else 0."""
        reply, prompt = self._exchange(command)
        if prompt == b"*":
            return reply, 0
        status, _ = self._exchange("ST")
        if not status.isdecimal():
            raise self._garbled(status)
        if int(status) & _REFUSED:
            raise UserError(
                f"The 7265 on {self._port} refused '{command}'. Check the [lockin7265] settings, "
                "and that the instrument has a dual-reference mode."
            )
        return reply, int(status)

    def _exchange(self, command: str) -> tuple[str, bytes]:
        with explaining_loss(self._port):
            # The instrument has no input buffer: each character waits for the last one's echo.
            for character in command.encode("ascii"):
                self._line.write(bytes([character]))
                if (echo := self._next_byte()) != bytes([character]):
                    raise self._garbled(echo.decode("latin-1"))
            self._line.write(b"\r")
            reply = b""
            while (byte := self._next_byte()) not in (b"*", b"?"):
                reply += byte
                if len(reply) > _LONGEST_REPLY:
                    raise self._garbled(reply.decode("latin-1"))
        return reply.decode("latin-1").strip(), byte

    def _next_byte(self) -> bytes:
        """Read a byte, skipping line ends and the NULs that the 7265 scatters in replies."""
        for _ in range(_LONGEST_REPLY):
            byte: bytes = self._line.read(1)
            if not byte:
                raise UserError(
                    f"No answer from a 7265 on {self._port}. Switch it on, enable echo and prompt "
                    "in its RS232 menu, and match lockin7265.baud and lockin7265.framing to it."
                )
            if byte not in b"\0\r\n":
                return byte
        raise self._garbled("\0")

    def _garbled(self, text: str) -> UserError:
        return UserError(
            f"The 7265 on {self._port} sent garbage ({text[:20]!a}). Match lockin7265.baud and "
            "lockin7265.framing to its RS232 menu, and check the cable."
        )
