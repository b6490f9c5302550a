import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from fnirs_bci.drivers.orthosis.driver import Orthosis, OrthosisSettings
from fnirs_bci.drivers.orthosis.link import Link
from fnirs_bci.drivers.orthosis.protocol import Deframer, frame
from fnirs_bci.drivers.orthosis.virtual import VirtualDevice
from hypothesis import given, settings
from hypothesis import strategies as st
from stand_ins.orthoses import DEVICES, FIRMWARE, Firmware, FirstFirmware, Plugged
from stand_ins.processes import running, wait_for
from stand_ins.terminals import Terminal

from fnirs_bci import UserError
from fnirs_bci.live.self_paced.gate import CLOSE, OPEN, Gate
from fnirs_bci.live.self_paced.hand import release_button, require_position
from fnirs_bci.live.self_paced.tally import Tally
from fnirs_bci.streams.clock import RealClock, VirtualClock

each_device = pytest.mark.parametrize("device_type", DEVICES)


def ask(device, now_s, *words):
    ((sequence, verdict, numbers),) = Deframer().lines(device.exchange(frame(7, *words), now_s))
    assert (sequence, numbers[2]) == (7, 2)
    return verdict, *numbers[:2]


def test_the_checksum_is_crc_8():
    assert frame("123456789") == b"123456789*F4\n"


@each_device
def test_the_protocol(device_type):
    device = device_type()
    assert ask(device, 0, "MOVE", 2) == ("WHO", 100, 100)
    assert ask(device, 0, "HELLO") == ("OK", 100, 100)
    assert [ask(device, 0, *words)[0] for words in (("MOVE", 2), ("OPEN",))] == ["NO", "NO"]
    assert ask(device, 0, "PLACE", 200) == ("OK", 200, 200)
    for refused in (
        ("MOVE", 4),
        ("MOVE", 0),
        ("MOVE", 99999),
        ("MOVE",),
        ("LEDS", 800, 7000),
        ("JUMP",),
        ("PLACE", 400),
    ):
        assert ask(device, 0, *refused) == ("NO", 200, 200)
    assert (ask(device, 0, "LEDS", 800, 1300)[0], device.lights_chz) == ("OK", [800, 1300])
    assert ask(device, 0, "MOVE", 3) == ("OK", 200, 300)
    assert ask(device, 0.243, "MOVE", 3) == ("OK", 240, 300)
    assert ask(device, 0.303, "STOP") == ("OK", 250, 250)
    assert ask(device, 0.5, "HELLO") == ("OK", 250, 250)
    assert device.exchange(frame(1, "MOVE", 3).replace(b"3", b"2"), 0.6) == b""
    assert ask(device, 0.9, "PING") == ("WHO", 250, 250)
    assert device.lights_chz == [0, 0]


@given(
    st.lists(
        st.one_of(
            st.binary(max_size=60),
            st.sampled_from(
                [
                    frame(1, "HELLO"),
                    frame(1, "PLACE", 300),
                    frame(1, "OPEN"),
                    frame(1, "RELEASE"),
                    frame(2, "MOVE", 4),
                    frame(3, "PING", 1, 2, 3, 4),
                    frame("4 MOVE  3"),
                    b"\n",
                ]
            ),
        ),
        max_size=12,
    )
)
def test_both_devices_make_the_same_of_any_bytes(pieces):
    replies = [
        [device.exchange(piece, 0) for piece in pieces] for device in (VirtualDevice(), Firmware())
    ]
    assert replies[0] == replies[1]


class Bench:
    """A link and a device with a faulty line between them, in steps of 5 ms."""

    def __init__(self, device_type):
        self.link, self.device, self.now_s = Link(), device_type(), 0.0
        self.outward = self.inward = lambda data: data
        self.track, self._heard = [], b""
        self.run(0.2)
        self.link.command("PLACE", 100)
        self.run(0.2)

    def run(self, seconds):
        for _ in range(round(seconds / 0.005)):
            self.now_s += 0.005
            sent = self.outward(self.link.exchange(self._heard, self.now_s))
            self._heard = self.inward(self.device.exchange(sent, self.now_s))
            self.track.append(self.device.position)


@each_device
@given(seed=st.integers(0, 10_000), share=st.floats(0, 0.6))
def test_on_a_noisy_line_one_command_is_one_step_at_most(device_type, seed, share):
    rng, bench = np.random.default_rng(seed), Bench(device_type)

    def noisy(data):
        if not data or rng.random() >= share:
            return data
        at = rng.integers(len(data))
        return [
            b"",
            data + data,
            data[:at] + bytes([data[at] ^ 1 << rng.integers(8)]) + data[at + 1 :],
        ][rng.integers(3)]

    bench.outward = bench.inward = noisy
    bench.link.command("MOVE", 2)
    bench.run(3)
    assert np.all(np.diff(bench.track) >= 0)
    assert bench.track[-1] == 200 if share == 0 else bench.track[-1] <= 200


@each_device
@pytest.mark.parametrize("cut", [("outward",), ("inward",), ("outward", "inward")])
def test_a_cut_line_stops_the_hand_within_500_ms_and_it_stays_stopped(device_type, cut):
    bench = Bench(device_type)
    bench.link.command("MOVE", 2)
    bench.run(0.05)
    for direction in cut:
        setattr(bench, direction, lambda data: b"")
    bench.run(0.5)
    stopped = bench.device.position
    assert (100 < stopped < 200, bench.link.ready) == (True, False)
    bench.outward = bench.inward = lambda data: data
    bench.run(2)
    assert (bench.device.position, bench.link.position, bench.link.ready) == (
        stopped,
        stopped / 100,
        True,
    )


@each_device
def test_a_device_that_resets_stays_slack_until_it_is_told_where_it_is(device_type):
    bench = Bench(device_type)
    bench.link.set_lights(8, 13)
    bench.link.command("MOVE", 2)
    bench.run(1)
    bench.link.command("MOVE", 3)
    bench.run(0.25)
    known = round(100 * bench.link.position)
    bench.device = device_type()
    bench.run(1)
    bench.link.command("MOVE", 2)
    bench.run(1)
    assert (bench.link.ready, bench.link.position_known, bench.device.position) == (
        True,
        False,
        100,
    )
    bench.link.command("PLACE", known)
    bench.run(1)
    assert (bench.device.position, bench.device.lights_chz, bench.link.idle) == (
        known,
        [800, 1300],
        True,
    )
    assert 200 < known < 250


@each_device
@pytest.mark.slow
def test_on_a_terminal_it_waits_for_the_boot_moves_and_puts_the_lights_out(device_type):
    with Plugged(device_type, boot_s=0.7) as far_end:
        orthosis = Orthosis(OrthosisSettings(port=far_end.port), VirtualClock())
        require_position(orthosis, lambda: 1)
        orthosis.set_lights([8, 13.25])
        orthosis.poll()
        assert far_end.device.lights_chz == [800, 1325]
        orthosis.move_to(2)
        assert orthosis.poll()[-1] == 2
        orthosis.close()
        assert (far_end.device.position, far_end.device.lights_chz) == (200, [0, 0])


HAPPENINGS = [
    "open",
    "close",
    "close",
    "open slowly",
    "stop",
    "confirm",
    "confirm",
    "reset",
    "cut",
    "reconnect",
    "reconnect",
    "new session",
    "press",
    "let go",
    "release",
]


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.sampled_from(HAPPENINGS), st.sampled_from([0.005, 0.04, 0.25, 0.7])),
        min_size=15,
        max_size=50,
    )
)
@pytest.mark.slow
def test_the_pulse_never_leaps_and_never_moves_without_a_command(happenings):
    bench, pressed = Bench(Firmware), False
    hand_us, allowed_us = 1100, 0.0  # where the servo really is; how far commands may still move it
    for happening, seconds in [("close", 0.25), *happenings]:
        link, at = bench.link, bench.link.position
        if happening in ("open", "close"):
            link.command("MOVE", math.floor(at) + 1 if happening == "close" else math.ceil(at) - 1)
            allowed_us += link.ready * 800 / 3
        elif happening == "open slowly":
            link.command("OPEN")
            allowed_us += link.ready * 800
        elif happening in ("stop", "release"):
            link.command(happening.upper())
        elif happening == "confirm" and not link.position_known:  # by looking at the hand
            link.command("PLACE", 100 + math.ceil((hand_us - 1100) * 3 / 8))
        elif happening in ("cut", "reconnect"):
            bench.outward = bench.inward = lambda data, cut=happening == "cut": b"" if cut else data
        elif happening in ("reset", "new session"):
            bench.link = Link() if happening == "new session" else link
            bench.device, allowed_us = Firmware(), 0.0
        pressed = {"press": True, "let go": False}.get(happening, pressed)
        for _ in range(round(seconds / 0.005)):
            bench.device.set_stop_button(pressed)
            bench.run(0.005)
            moved_us = abs((bench.device.pulse_us or hand_us) - hand_us)
            assert moved_us <= (0 if pressed else 3)  # a hundredth of a step takes 6 ms
            allowed_us -= moved_us
            assert allowed_us > -3
            hand_us = bench.device.pulse_us or hand_us
    assert max(bench.track) > 100


@each_device
def test_the_wired_button_halts_and_darkens_until_it_is_let_go_and_released(device_type):
    bench = Bench(device_type)
    bench.link.set_lights(8, 13)
    bench.link.command("MOVE", 2)
    bench.run(0.2)
    bench.device.set_stop_button(True)
    held = bench.device.position
    for words, pressed in ((("RELEASE",), True), (("MOVE", 2), False), (("OPEN",), False)):
        bench.device.set_stop_button(pressed)
        bench.link.command(*words)
        bench.run(0.3)
        assert (bench.link.stopped, bench.device.position, bench.device.lights_chz) == (
            True,
            held,
            [0, 0],
        )
    bench.link.command("RELEASE")
    bench.run(0.3)
    assert (bench.link.stopped, bench.device.position) == (False, held)


@pytest.mark.slow
def test_the_command_opens_slowly_from_a_confirmed_position(cli):
    assert "--port" in cli.error("orthosis", "open")
    with Plugged(Firmware) as far_end:
        assert "--hand-at" in cli.error("orthosis", "open", "--port", far_end.port)
        assert far_end.device.pulse_us == 0
        far_end.device.set_stop_button(True)
        assert "stop button" in cli.error(
            "orthosis", "open", "--port", far_end.port, "--hand-at", 2
        )
        far_end.device.set_stop_button(False)
        # A busy computer may miss a heartbeat, and then it halts.
        wait_for(
            lambda: cli("orthosis", "open", "--port", far_end.port, "--hand-at", 2).status == 0
        )
    moving = [(time_s, position) for time_s, position in far_end.track if position > 100]
    assert (moving[0][1], far_end.device.position) == (200, 100)
    assert moving[-1][0] - moving[0][0] > 1.7


@each_device
@pytest.mark.parametrize("is_held", [False, True])
def test_confirming_the_position_never_overrides_the_stop_button(device_type, is_held):
    def ask_while_it_is_pressed():
        far_end.device.set_stop_button(True)
        far_end.device.set_stop_button(is_held)
        return 3

    with Plugged(device_type) as far_end:
        orthosis = Orthosis(OrthosisSettings(port=far_end.port), RealClock())
        with pytest.raises(UserError, match=r"stop button (is|was) pressed"):
            require_position(orthosis, ask_while_it_is_pressed)
        assert {position for _, position in far_end.track} == {100}
        far_end.device.set_stop_button(False)
        with pytest.raises(UserError, match="still holds"):
            require_position(orthosis, lambda: 2)
        assert release_button(orthosis)
        require_position(orthosis, lambda: 2)
        assert far_end.device.position == 200
        orthosis.close()


@pytest.mark.parametrize("memory", ["the computer's", "the board's"])
@pytest.mark.slow
def test_a_wired_stop_outlasts_every_reset_until_it_is_released(cli, memory):
    with Plugged(Firmware) as far_end:

        def reset():
            if memory == "the board's":
                far_end.device.reset()
            else:
                far_end.device = Firmware()

        far_end.device.set_stop_button(True)
        far_end.device.set_stop_button(False)
        if memory == "the computer's":  # which has to have seen it
            Orthosis(OrthosisSettings(port=far_end.port), RealClock()).close()
        flags = ("--headless", "--fast", "--hand-at", 3, "--set", f"orthosis.port={far_end.port}")
        for preset in ("hybrid", "ssvep", "hybrid"):
            reset()
            assert f"orthosis release --port {far_end.port}" in cli.error("run", preset, *flags)
        far_end.device.set_stop_button(True)
        assert "is pressed" in cli.error("orthosis", "release", "--port", far_end.port)
        far_end.device.set_stop_button(False)
        reset()
        assert "is released" in cli.ok("orthosis", "release", "--port", far_end.port).out
        reset()
        assert "was not stopped" in cli.ok("orthosis", "release", "--port", far_end.port).out
        assert (far_end.device.pulse_us, far_end.device.lights_chz) == (0, [0, 0])


def test_a_stall_while_the_position_is_sent_does_not_lose_it():
    stalls_s = [0.8]

    class Stalling(Orthosis):
        def place(self, position):
            time.sleep(stalls_s.pop() if stalls_s else 0)
            super().place(position)

    with Plugged(Firmware) as far_end:
        orthosis = Stalling(OrthosisSettings(port=far_end.port), RealClock())
        require_position(orthosis, lambda: 2)
        assert (far_end.device.position, stalls_s) == (200, [])
        orthosis.close()


def test_a_board_with_the_first_firmware_is_to_be_flashed_and_is_never_moved():
    with Plugged(FirstFirmware) as far_end, pytest.raises(UserError, match=r"version 1.*Flash it"):
        Orthosis(OrthosisSettings(port=far_end.port), RealClock())
    assert {position for _, position in far_end.track} == {100}


def test_opening_is_allowed_from_beyond_the_range_and_closing_is_not():
    clock = VirtualClock()
    orthosis = Orthosis(OrthosisSettings(most_closed=2), clock)
    orthosis._device.position = orthosis._device._target = 400
    gate, refusals = Gate(orthosis), []
    gate.check("")
    gate.toggle()
    for direction in (OPEN, CLOSE, OPEN, OPEN, OPEN):
        for _ in range(6):
            clock.sleep_until(clock.now_s() + 0.2)
            orthosis.poll()
        refusals.append(gate.move(direction, clock.now_s()))
    assert (refusals, orthosis.position) == (["", "end of range", "", "", "end of range"], 1)


MOVING_PROGRAM = """
import sys, time
from fnirs_bci.drivers.orthosis.driver import Orthosis, OrthosisSettings
from fnirs_bci.streams.clock import RealClock
orthosis = Orthosis(OrthosisSettings(port=sys.argv[1]), RealClock())
while not orthosis.position_known:
    orthosis.place(1)
    time.sleep(0.05)
    orthosis.poll()
while True:
    if not orthosis.moving:
        orthosis.move_to(2 if orthosis.position < 1.5 else 1)
    orthosis.poll()
    time.sleep(0.005)
"""


@each_device
@pytest.mark.slow
def test_the_hand_stops_when_the_program_is_killed(device_type):
    with (
        Plugged(device_type) as far_end,
        running(sys.executable, "-c", MOVING_PROGRAM, far_end.port) as program,
    ):
        wait_for(lambda: 100 < far_end.device.position < 125)
        program.kill()
        program.wait()
        killed_s, _ = far_end.track[-1]
        wait_for(lambda: far_end.track[-1][0] > killed_s + 1)
    later = {position for time_s, position in far_end.track if time_s > killed_s + 0.5}
    assert len(later) == 1
    assert 100 < later.pop() < 200


@pytest.mark.slow
def test_an_unplugged_orthosis_is_not_ready_until_it_is_back(tmp_path):
    port = tmp_path / "ttyACM0"
    with Plugged(Firmware) as first, Plugged(Firmware) as second:
        port.symlink_to(first.port)
        orthosis = Orthosis(OrthosisSettings(port=str(port)), RealClock())
        require_position(orthosis, lambda: 1)
        first.unplug()
        orthosis.move_to(2)
        wait_for(lambda: orthosis.poll() is None or not orthosis.ready)
        port.unlink()
        port.symlink_to(second.port)
        wait_for(lambda: orthosis.poll() is None or orthosis.ready)
        assert not orthosis.position_known
        orthosis.close()
    assert {position for _, position in second.track} == {100}


class Listener(Terminal):
    heard = b""

    def received(self, byte):
        self.heard += byte


def test_the_strings_profile_sends_each_command_once():
    with Listener() as far_end:
        settings = OrthosisSettings(port=far_end.port, profile="strings", close="CLOSE;", stop="")
        orthosis = Orthosis(settings, RealClock())
        for position in (2, 3, 2):
            orthosis.move_to(position)
            assert orthosis.poll() == [position]
        orthosis.close()
        assert (
            wait_for(lambda: far_end.heard.endswith(b"\n") and far_end.heard) == b"CLOSE;CLOSE;o\n"
        )


def test_a_silent_port_is_told_with_the_remedy(monkeypatch):
    monkeypatch.setattr("fnirs_bci.drivers.orthosis.driver._BOOT_S", 0.2)
    with Listener() as far_end, pytest.raises(UserError, match=r"No orthosis answers.*firmware"):
        Orthosis(OrthosisSettings(port=far_end.port), RealClock())


EVENTS = [
    "toggle",
    "toggle",
    "open",
    "close",
    "close",
    "emergency",
    "release",
    "stale",
    "fresh",
    "fresh",
]


@given(
    st.lists(
        st.tuples(st.sampled_from(EVENTS), st.sampled_from([0, 0.05, 0.3, 1.1])),
        min_size=20,
        max_size=60,
    )
)
def test_no_order_of_events_moves_the_hand_while_off_or_stopped(events):
    clock, stale, stopped, on = VirtualClock(), False, False, False
    orthosis = Orthosis(OrthosisSettings(most_closed=3), clock)
    gate, device, visited = Gate(orthosis), orthosis._device, []
    orthosis.poll()
    for event, seconds in [("toggle", 0), ("close", 0.3), *events]:
        stale = {"stale": True, "fresh": False}.get(event, stale)
        stopped = {"emergency": True, "release": False}.get(event, stopped)
        on = (on ^ (event == "toggle")) and not (stale or stopped)
        gate.check("stale" * stale)
        {
            "toggle": gate.toggle,
            "open": lambda: gate.move(OPEN, clock.now_s()),
            "close": lambda: gate.move(CLOSE, clock.now_s()),
            "emergency": gate.emergency_stop,
            "release": gate.release,
        }.get(event, lambda: None)()
        before = device.position
        clock.sleep_until(clock.now_s() + seconds)
        orthosis.poll()
        visited.append(device.position)
        assert gate.on == on
        assert on or device.position == before
        assert 100 <= device.position <= 300
    assert max(visited) > 100


def test_the_tally_does_count_movement_that_is_reported_while_off():
    tally = Tally()
    for now_s, on, positions in [
        (0, True, [1.2]),
        (1, False, [1.5]),
        (2, False, [1.5]),
        (3, False, [1.7, 2, 2]),
        (4, False, [3]),
    ]:
        tally.observe(now_s, on, positions)
    assert tally.moves_while_off == 2


@pytest.mark.slow
@pytest.mark.linux
def test_the_firmware_compiles_for_an_uno(tmp_path):
    avr = Path("/usr/share/arduino/hardware/arduino/avr")
    if not avr.exists() and not os.environ.get("CI"):
        pytest.skip("needs arduino-core-avr and gcc-avr")
    core = avr / "cores/arduino"
    flags = ["-mmcu=atmega328p", "-DF_CPU=16000000L", "-DARDUINO=10819", "-DDECIMAL_DIG=9", "-Os"]
    flags += [
        "-ffunction-sections",
        "-fdata-sections",
        "-Wl,--gc-sections",
        f"-I{core}",
        f"-I{avr}/variants/standard",
    ]
    parts = [
        "main.cpp",
        "HardwareSerial.cpp",
        "HardwareSerial0.cpp",
        "Print.cpp",
        "WMath.cpp",
        "abi.cpp",
        "wiring.c",
        "wiring_digital.c",
        "hooks.c",
    ]
    sources = [*(core / part for part in parts), "-x", "c++", FIRMWARE / "firmware.ino"]
    subprocess.run(
        [
            "avr-gcc",
            *flags,
            "-std=gnu++11",
            "-fno-exceptions",
            *sources,
            "-o",
            tmp_path / "uno.elf",
        ],
        check=True,
    )
    sizes = subprocess.run(
        ["avr-size", tmp_path / "uno.elf"], capture_output=True, check=True
    ).stdout
    text, data, bss = map(int, sizes.splitlines()[1].split()[:3])
    assert (text + data < 32_256, data + bss < 1024) == (True, True)
