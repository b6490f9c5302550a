"""The two devices that speak the line protocol, and a pseudo-terminal to put either on."""

import ctypes
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path

from fnirs_bci.drivers.orthosis.virtual import VirtualDevice

from stand_ins.paths import ROOT
from stand_ins.terminals import Terminal

FIRMWARE = ROOT / "drivers/orthosis/firmware"


@cache
def _library():
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_name("firmware_host.cpp"), f"{folder}/firmware.so"
        flags = ["-Wall", "-Wextra", "-Werror", "-Wno-format-truncation", "-shared", "-fPIC"]
        subprocess.run(["g++", *flags, f"-I{FIRMWARE}", source, "-o", built], check=True)
        library = ctypes.CDLL(built)
    library.create.restype, library.receive.restype = ctypes.c_void_p, ctypes.c_char_p
    return library


class Firmware:
    def __init__(self):
        self._device = ctypes.c_void_p(_library().create())

    def exchange(self, data, now_s):
        now_ms = int(now_s * 1000)
        _library().advance(self._device, now_ms)
        return b"".join(_library().receive(self._device, byte, now_ms) or b"" for byte in data)

    @property
    def position(self):
        return _library().position(self._device)

    @property
    def lights_chz(self):
        return [_library().light(self._device, led) for led in (0, 1)]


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
