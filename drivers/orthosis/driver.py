"""The orthosis as a session sees it: virtual, on our line protocol, or on fixed strings."""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from fnirs_bci.errors import UserError
from fnirs_bci.settings import Settings
from fnirs_bci.streams.actuator import Actuator
from fnirs_bci.streams.clock import Clock, VirtualClock
from fnirs_bci.streams.serial_port import explaining_loss, open_port

from .link import Link
from .protocol import CLOSED_POSITION, HUNDREDTHS, OPEN_POSITION, VERSION
from .stop_memory import StopMemory
from .virtual import VirtualDevice

_BOOT_S = 5.0  # an Arduino resets when its port is opened
_FIRMWARE = Path(__file__).with_name("firmware")
_REOPEN_S = 1.0
_WRITE_TIMEOUT_S = 0.05
_VIRTUAL_STEP_S = 0.11


class OrthosisSettings(Settings):
    port: str = Field(
        default="",
        title="Orthosis's port",
        description="The serial port. Empty: the virtual orthosis.",
    )
    baud: int = Field(default=115_200, gt=0, description="Baud rate, with 8 bits and no parity.")
    profile: Literal["protocol", "strings"] = Field(
        default="protocol", description="Our line protocol, or one fixed string for each command."
    )
    open: str = Field(default="o\n", description="For 'strings': opens one step.")
    close: str = Field(default="c\n", description="For 'strings': closes one step.")
    stop: str = Field(default="s\n", description="For 'strings': halts. Empty if it cannot.")
    most_closed: int = Field(
        default=CLOSED_POSITION,
        gt=OPEN_POSITION,
        le=CLOSED_POSITION,
        title="Most closed position",
        description="The most closed position allowed. 1 is open.",
    )
    least_interval_s: float = Field(
        default=1.0, ge=0.6, description="Minimum time between two steps."
    )

    @model_validator(mode="after")
    def _strings_need_a_port(self) -> Self:
        if self.profile == "strings" and not self.port:
            raise ValueError("the profile 'strings' needs a port")
        return self


class _Wire:
    """A serial port that is opened again after it was lost. It never waits."""

    def __init__(self, settings: OrthosisSettings) -> None:
        self._settings = settings
        self._port: Any = self._open()
        self._retry_s = 0.0

    def exchange(self, data: bytes = b"") -> bytes | None:
        """Write `data` and return the bytes that are waiting, or None if the line is down."""
        try:
            if self._port is None:
                if time.monotonic() < self._retry_s:
                    return None
                self._port, data = self._open(), b""  # what was meant for before is not sent now
            with explaining_loss(self._settings.port):
                self._port.write(data)
                return bytes(self._port.read(self._port.in_waiting))
        except UserError:
            self.close()
            self._retry_s = time.monotonic() + _REOPEN_S
            return None

    def close(self) -> None:
        if self._port is not None:
            with suppress(OSError):
                self._port.close()
        self._port = None

    def _open(self) -> Any:
        return open_port(self._settings.port, self._settings.baud, "8N1", _WRITE_TIMEOUT_S)


class Orthosis(Actuator):
    """The orthosis driver. `poll` sends the heartbeat, not a thread, so a hang stops the hand."""

    settings_type = OrthosisSettings

    def __init__(self, settings: OrthosisSettings, clock: Clock) -> None:
        self.reach = (OPEN_POSITION, settings.most_closed)
        self.least_interval_s = settings.least_interval_s
        self.position, self.moving, self.ready = float(OPEN_POSITION), False, False
        self._settings = settings
        self._clock = clock
        self._link = Link()
        self._stop_memory = StopMemory(settings.port if settings.profile == "protocol" else "")
        self._wire = _Wire(settings) if settings.port else None
        self._device, self._device_s = VirtualDevice(), 0.0
        self._polled_s: float | None = None
        self.position_known = False
        self._n_losses = 0
        if not self._settle(_BOOT_S):
            self.close()
            if (version := self._link.other_version) is not None:
                raise UserError(
                    f"The orthosis on {settings.port} has firmware version {version}, and version "
                    f"{VERSION} is needed. Flash it with the sketch in {_FIRMWARE}."
                )
            raise UserError(
                f"No orthosis answers on {settings.port}. Check its power, its firmware and "
                "orthosis.baud; for a third-party orthosis, set orthosis.profile = 'strings'."
            )
        if self._wire is None:
            self.place(OPEN_POSITION)

    def poll(self) -> list[float]:
        if self._wire is None:
            now_s = self._clock.now_s()
            elapsed_s = 0.0 if self._polled_s is None else now_s - self._polled_s
            self._polled_s = now_s
            for _ in range(n_steps := int(elapsed_s / _VIRTUAL_STEP_S) + 1):
                self._device_s += elapsed_s / n_steps
                self._pump()
        elif isinstance(self._clock, VirtualClock):
            self._settle(_REOPEN_S)  # real hardware cannot be sped up
        else:
            self._pump()
        # The device has halted, even if the line is already back.
        self.ready &= self._link.n_losses == self._n_losses
        self._n_losses = self._link.n_losses
        # A device of fixed strings reports nothing, so its position is only what was asked for.
        return self._link.reports() if self._settings.profile == "protocol" else [self.position]

    def move_to(self, position: int) -> None:
        if self._settings.profile == "protocol":
            self._link.command("MOVE", position)
            self._pump()
        elif self._send(self._settings.close if position > self.position else self._settings.open):
            self.position = float(position)

    def stop(self) -> None:
        if self._settings.profile == "protocol":
            self._link.command("STOP")
            self._pump()
        else:
            self._send(self._settings.stop)

    def place(self, position: float) -> None:
        if self._settings.profile == "protocol":
            self._link.command("PLACE", round(position * HUNDREDTHS))
            self._pump()
        else:
            self.position, self.position_known = float(position), True

    def open_slowly(self) -> None:
        if self._settings.profile == "protocol":
            self._link.command("OPEN")
            self._pump()
        else:
            super().open_slowly()

    def release(self) -> None:
        self._link.command("RELEASE")
        if self._link.ready:  # if the button is still pressed, the board's reply says so again
            self._stop_memory.release()
        self._pump()

    def set_lights(self, frequencies_hz: Sequence[float]) -> None:
        first_hz, second_hz, *_ = (*frequencies_hz, 0.0, 0.0)
        self._link.set_lights(first_hz, second_hz)

    def close(self) -> None:
        self.stop()
        self.set_lights([])
        self._settle(0.3)
        if self._wire is not None:
            self._wire.close()

    def _send(self, text: str) -> bool:
        """Send a fixed string once, since a relative step must never be repeated."""
        self.ready = self._wire is not None and self._wire.exchange(text.encode()) is not None
        return self.ready

    def _pump(self) -> None:
        link = self._link
        if self._settings.profile == "strings":
            self._send("")
            return
        if self._wire is None:
            heard, now_s = b"", self._device_s
            while heard := self._device.exchange(link.exchange(heard, now_s), now_s):
                pass
        else:
            now_s = time.monotonic()
            heard = self._wire.exchange(link.exchange(self._wire.exchange() or b"", now_s)) or b""
            self._wire.exchange(link.exchange(heard, now_s))
        self.position, self.moving, self.ready = link.position, link.moving, link.ready
        if link.stopped:
            self._stop_memory.hold()
        self.position_known = link.position_known
        self.stop_pressed = link.stopped or self._stop_memory.is_held

    def _settle(self, timeout_s: float) -> bool:
        deadline_s = time.monotonic() + timeout_s
        while True:
            self._pump()
            if self._link.idle or self._settings.profile == "strings" or self._wire is None:
                return self.ready
            if time.monotonic() > deadline_s or self._link.other_version is not None:
                return False
            time.sleep(0.002)
