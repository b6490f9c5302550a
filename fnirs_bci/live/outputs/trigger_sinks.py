"""Where triggers go: a serial trigger box, a UDP address, or LSL."""

import json
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol

from fnirs_bci.config.trigger_settings import TriggerSettings
from fnirs_bci.errors import UserError
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.live.outputs.lsl_outlet import (
    let_readers_catch_up,
    open_outlet,
    pylsl_for_publishing,
)
from fnirs_bci.streams.lsl import OUTPUT_ID, NetworkSettings
from fnirs_bci.streams.serial_port import explaining_loss, open_port

_WRITE_TIMEOUT_S, _RETRY_S = 0.05, 2.0


@dataclass(frozen=True)
class Trigger:
    event: str
    code: int
    label: str | None = None
    level: float | None = None


class Sink(Protocol):
    def send(self, trigger: Trigger, time_s: float) -> None:
        """Send a trigger now or never, since a late one would mark the wrong moment."""

    def close(self) -> None: ...


class UdpSink:
    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        self._address, self._warn = address, warn
        host, _, port = address.rpartition(":")
        try:
            found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_DGRAM)
            # Most receivers listen on IPv4 alone, and 'localhost' may name both.
            family, kind, _, _, target = min(found, key=lambda each: each[0] != socket.AF_INET)
            self._socket = socket.socket(family, kind)
        except (OSError, UnicodeError) as error:
            raise UserError(f"triggers.udp: '{host}' is not found ({error}). Correct it.") from None
        self._socket.setblocking(False)
        try:
            self._socket.connect(target)  # so that the system reports a receiver that is gone
        except OSError as error:
            self._socket.close()
            raise UserError(
                f"triggers.udp: {address} cannot be reached ({error}). Check it."
            ) from None

    def send(self, trigger: Trigger, time_s: float) -> None:
        datagram = json.dumps({**vars(trigger), "time_s": time_s}).encode()
        for _ in range(2):  # the first try may only report the fate of the datagram before it
            try:
                self._socket.send(datagram)
            except OSError:
                self._report()
            else:
                if self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                    self._report()
                return

    def close(self) -> None:
        self._socket.close()

    def _report(self) -> None:
        self._warn(f"Triggers to {self._address} are not received. Start the program that listens.")


class SerialSink:
    def __init__(self, settings: TriggerSettings, warn: Callable[[str], None]) -> None:
        self._settings, self._warn = settings, warn
        self._port: Any = self._open()
        self._retry_at_s = 0.0
        self._pulse_ends_s: float | None = None
        self._is_marking = self._is_closed = False  # the pulse is a cue's or a decision's
        self._changed = threading.Condition()
        self._ender = threading.Thread(target=self._end_pulses, name="pulses", daemon=True)
        self._ender.start()

    def send(self, trigger: Trigger, time_s: float) -> None:
        with self._changed:
            is_level = trigger.level is not None
            if self._is_closed or (is_level and self._is_marking and self._pulse_ends_s):
                return  # the next level will do, and the pulse must last
            self._write(trigger.code)
            if self._settings.pulse_ms:
                self._pulse_ends_s = time.monotonic() + self._settings.pulse_ms / 1000
                self._is_marking = not is_level
                self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        self._ender.join()
        if self._port is not None:
            with suppress(UserError), explaining_loss(self._settings.serial):
                self._port.close()

    def _open(self) -> Any:
        return open_port(self._settings.serial, self._settings.baud, "8N1", _WRITE_TIMEOUT_S)

    def _end_pulses(self) -> None:
        with self._changed:
            while self._pulse_ends_s is not None or not self._is_closed:
                left_s = self._pulse_ends_s and self._pulse_ends_s - time.monotonic()
                if left_s is None or left_s > 0:
                    self._changed.wait(left_s)
                else:
                    self._pulse_ends_s = None
                    self._write(0)

    def _write(self, code: int) -> None:
        if time.monotonic() < self._retry_at_s:
            return
        try:
            self._port = self._port or self._open()
            with explaining_loss(self._settings.serial):
                self._port.write(bytes([code]))
        except UserError:
            self._warn(
                f"The trigger box on {self._settings.serial} takes no triggers. Check its cable: "
                "the port is tried again. Everything else continues."
            )
            self._retry_at_s, port, self._port = time.monotonic() + _RETRY_S, self._port, None
            if port is not None:
                with suppress(UserError), explaining_loss(self._settings.serial):
                    port.reset_output_buffer()  # or old triggers would go out when it recovers
                with suppress(UserError), explaining_loss(self._settings.serial):
                    port.close()


class LslSink:
    def __init__(self, name: str, network: NetworkSettings) -> None:
        source_id = f"{OUTPUT_ID}/{name}/triggers"
        header = StreamHeader(f"{name} triggers", "Markers", 1, 0.0, "int32", source_id)
        self._outlets = [open_outlet(pylsl_for_publishing(network), header)]

    def send(self, trigger: Trigger, time_s: float) -> None:
        for outlet in self._outlets:
            outlet.push_sample([trigger.code])

    def close(self) -> None:
        let_readers_catch_up(self._outlets)
        self._outlets = []
