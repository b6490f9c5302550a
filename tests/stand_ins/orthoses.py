"""The two devices that speak the line protocol, and a pseudo-terminal to put either on."""

import ctypes
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import pytest
from fnirs_bci.drivers.orthosis.virtual import VirtualDevice

from stand_ins.paths import FORMAT_1, ROOT
from stand_ins.terminals import Terminal

FIRMWARE = ROOT / "drivers/orthosis/firmware"


@cache
def _library(*sources):
    if sys.platform == "win32":
        pytest.skip("builds the firmware with g++, as a POSIX library")
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_name("firmware_host.cpp"), f"{folder}/firmware.so"
        flags = ["-Wall", "-Wextra", "-Werror", "-Wno-format-truncation", "-shared", "-fPIC"]
        subprocess.run(["g++", *flags, *sources, source, "-o", built], check=True)
        library = ctypes.CDLL(built)
    library.create.restype, library.receive.restype = ctypes.c_void_p, ctypes.c_char_p
    return library


class Firmware:
    sources = (f"-I{FIRMWARE}",)

    def __init__(self):
        self._library = _library(*self.sources)
        self._device = ctypes.c_void_p(self._library.create())

    def exchange(self, data, now_s):
        now_ms = int(now_s * 1000)
        self._library.advance(self._device, now_ms)
        return b"".join(self._library.receive(self._device, byte, now_ms) or b"" for byte in data)

    def set_stop_button(self, pressed):
        self._library.set_stop_button(self._device, pressed)

    def reset(self):
        """With its EEPROM kept. A new `Firmware` is a board whose sketch has no such memory."""
        self._library.reset(self._device)

    @property
    def pulse_us(self):
        return self._library.pulse_us(self._device)

    @property
    def position(self):
        return self._library.position(self._device)

    @property
    def lights_chz(self):
        return [self._library.light(self._device, led) for led in (0, 1)]


class FirstFirmware(Firmware):
    sources = (f"-I{FORMAT_1}", "-DFIRST_FIRMWARE")


DEVICES = [VirtualDevice, Firmware]


class Plugged(Terminal):
    """Deaf while it boots. `track` is where the hand really was, and when."""

    def __init__(self, device_type, boot_s=0.0):
        super().__init__()
        self.device, self.track = device_type(), []
        self._born_s = time.monotonic() + boot_s

    def received(self, byte):
        if (now_s := time.monotonic() - self._born_s) > 0:
            self.send(self.device.exchange(byte, now_s))
            self.track.append((now_s, self.device.position))

    def idle(self):
        self.received(b"")
