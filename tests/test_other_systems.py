"""What Windows and macOS do differently, as far as it can be acted out on any system."""

import errno
import os
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
from fnirs_bci.drivers.lockin.sound_devices import SoundDevices
from stand_ins.paths import ROOT
from stand_ins.processes import wait_for

from fnirs_bci import UserError
from fnirs_bci.files import output
from fnirs_bci.live.interrupts import on_console_event, stopping_on_signals
from fnirs_bci.streams.serial_port import open_port

INPUTS = ["Microphone (Realtek(R) Audio)", "Line In (2- USB Audio CODEC Pro)"]
OUTPUTS = ["Speakers (Realtek(R) Audio)", "Headphones (2- USB Audio CODEC Pro)"]
WINDOWS = [
    {
        "index": 4 * number + place,
        "name": name[:31] if system == "MME" else name,
        "hostapi": number,
        "system": system,
        "max_input_channels": 2 * (name in INPUTS),
        "max_output_channels": 2 * (name in OUTPUTS),
    }
    for number, system in enumerate(["MME", "Windows DirectSound", "Windows WASAPI"])
    for place, name in enumerate(INPUTS + OUTPUTS)
]


def test_each_sound_card_is_listed_once_and_its_name_finds_its_own_output():
    devices = SoundDevices(WINDOWS)
    assert [devices.choose(name, "") for name in devices.named("input")] == [(0, 2), (1, 3)]
    assert devices.choose("usb audio", "") == (1, 3)
    assert devices.choose("USB WASAPI", "") == devices.choose("9", "") == (9, 11)
    assert (devices.choose("USB", "Realtek"), devices.choose("", "")) == ((1, 2), (None, None))
    with pytest.raises(UserError, match="matches 2 inputs"):
        devices.choose("Audio", "")
    with pytest.raises(UserError, match=r"soundcard\.output_device"):
        SoundDevices(WINDOWS[:3]).choose("USB", "")


def test_a_busy_port_is_known_in_any_language(monkeypatch):
    def refuse(*_, **__):
        cause = PermissionError(13, "Zugriff verweigert")
        raise serial.SerialException(f"could not open port 'COM3': {cause!r}")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(UserError, match="is busy"):
        open_port("COM3", 9600, "8N1", 1)


def test_a_file_that_excel_holds_is_named_and_kept(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Zugriff verweigert")

    (path := tmp_path / "events.tsv").write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(UserError, match=r"events\.tsv.*Excel"), output.replacing(path) as draft:
        draft.write_text("new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_macos_is_told_to_empty_the_drives_cache(monkeypatch):
    calls = []
    fcntl = SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda *arguments: calls.append(arguments))
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(output, "sys", SimpleNamespace(platform="darwin"))
    output.flush_to_disk(7)
    assert calls == [(7, 51)]


def test_a_closed_window_stops_the_session_and_waits_for_its_end():
    stops, finished = [], threading.Event()
    with stopping_on_signals(lambda: stops.append(threading.current_thread())):
        assert not on_console_event(1, finished)  # Ctrl-Break is left to its signal
        (system := threading.Thread(target=on_console_event, args=(2, finished))).start()
        wait_for(lambda: stops)
    finished.set()
    system.join()
    assert stops == [threading.main_thread()]


@pytest.mark.slow
def test_every_test_can_be_collected_without_what_only_posix_has():
    script = (
        "import pytest, serial, filelock, signal, subprocess, asyncio, multiprocessing, sys, os\n"
        "sys.modules.update(dict.fromkeys(['tty', 'pty', 'resource']))\n"
        "for name in ('SIGKILL', 'SIGSTOP', 'SIGCONT', 'SIGHUP'): vars(signal).pop(name, None)\n"
        "vars(os).pop('openpty', None)\n"
        "sys.exit(pytest.main(['--collect-only', '-q', '-p', 'no:cacheprovider']))"
    )
    env = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    reply = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=env, capture_output=True)
    assert reply.returncode == 0, reply.stdout[-2000:]
