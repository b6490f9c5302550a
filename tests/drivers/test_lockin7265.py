import re

import numpy as np
import pytest
from stand_ins.made_up import Collector, opened
from stand_ins.terminals import Terminal

from fnirs_bci import UserError

pytestmark = pytest.mark.slow
# A pseudo-terminal takes 7 bits with parity only the first time it is opened.
PTY = "lockin7265.framing=8N1"


class Emulator(Terminal):
    """Echoes each character, and loses any that is sent before the last one's echo."""

    def __init__(self, model="7265", behaviour="sound"):
        super().__init__()
        self.model, self.behaviour = model, behaviour
        self.settings, self.condition, self.error = {}, 0, 0
        self._command = b""

    def received(self, byte):
        if self.behaviour == "garbage":
            self.send(b"\xfe\x81z")
        elif self.behaviour == "sound" and not self.more_is_waiting():
            self.send(byte)
            if byte == b"\r":
                command, self._command = self._command.decode(), b""
                reply = self._answer(command)
                self.send(f"{reply}\r\n{'?' if self.error or self.condition else '*'}".encode())
            else:
                self._command += byte

    def _answer(self, command):
        if command == "ST":
            return 1 | self.error | self.condition
        self.error = 0
        if setting := re.fullmatch(r"(REFMODE|IE|OF\.|OA\.|SEN[12]|TC[12]) ([\d.]+)", command):
            self.settings[setting[1]] = float(setting[2])
            self.error = 4 * (self.model == "7265 single" and setting[1] == "REFMODE")
        elif command in ("MAG1.", "MAG2.") and self.settings.get("REFMODE") == 2:
            return {"MAG1.": "+1.234E-02\0", "MAG2.": "+5.6\x000E-03"}[command]
        elif command == "ID":
            return self.model
        else:
            self.error = 2
        return ""


@pytest.mark.parametrize("framing", ["7E1", "8N1"])
def test_it_sets_up_dual_reference_and_reads_both_magnitudes(framing):
    feed = Collector()
    with (
        Emulator() as emulator,
        opened(f"lockin7265:{emulator.port}", f'lockin7265.framing="{framing}"') as source,
    ):
        feed.gather(source, lambda: len(feed) >= 5)
    expected = {"REFMODE": 2, "IE": 2, "OF.": 7000, "OA.": 0.5, "SEN1": 24, "SEN2": 24}
    assert emulator.settings == expected | {"TC1": 10, "TC2": 10}
    assert feed.samples().values[:5].tolist() == [[0.01234, 0.0056]] * 5
    assert source.info.montage.wavelengths_nm == (670, 890)


@pytest.mark.parametrize(("bit", "word"), [(3, "unlocked"), (4, "overloaded")])
def test_readings_under_a_fault_are_invalid_and_it_is_told_once(bit, word):
    feed = Collector()
    with Emulator() as emulator, opened(f"lockin7265:{emulator.port}", PTY) as source:
        emulator.condition = 1 << bit
        feed.gather(source, lambda: len(feed) and np.isnan(feed.samples().values).sum() >= 6)
        emulator.condition = 0
        feed.gather(source, lambda: np.isfinite(feed.samples().values[-1]).all())
    assert [word in warning for warning in feed.warnings] == [True]


@pytest.mark.parametrize(
    ("emulator", "words"),
    [
        ({"behaviour": "silent"}, "No answer.*enable echo and prompt"),
        ({"behaviour": "garbage"}, "garbage.*baud"),
        ({"model": "830"}, "says it is '830'"),
        ({"model": "7265 single"}, "refused 'REFMODE 2'"),
    ],
)
def test_the_wrong_thing_on_the_wire_is_told_with_the_remedy(emulator, words):
    with Emulator(**emulator) as far_end, pytest.raises(UserError, match=words):
        opened(f"lockin7265:{far_end.port}", PTY)


def test_a_busy_or_absent_port_is_told_with_the_remedy(tmp_path):
    with (
        Emulator() as emulator,
        opened(f"lockin7265:{emulator.port}", PTY),
        pytest.raises(UserError, match="busy"),
    ):
        opened(f"lockin7265:{emulator.port}", PTY)
    with pytest.raises(UserError, match="Plug it in"):
        opened(f"lockin7265:{tmp_path / 'ttyUSB9'}")


def test_it_comes_back_after_garbage_and_after_being_unplugged(tmp_path):
    feed, port = Collector(), tmp_path / "ttyUSB0"
    with Emulator() as first, Emulator() as second:
        port.symlink_to(first.port)
        with opened(f"lockin7265:{port}", PTY) as source:
            first.behaviour = "garbage"
            feed.gather(source, lambda: feed.warnings)
            first.behaviour, n_before = "sound", len(feed)
            feed.gather(source, lambda: len(feed) > n_before)
            first.unplug()
            feed.gather(source, lambda: len(feed.warnings) == 2)
            port.unlink()
            port.symlink_to(second.port)
            n_before = len(feed)
            feed.gather(source, lambda: len(feed) > n_before)
    assert "garbage" in feed.warnings[0]
    assert "was lost" in feed.warnings[1]
    assert np.isfinite(feed.samples().values).all()
