"""With real keys, terminals and signals, against the firmware. The hand starts fully closed."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import pytest
from stand_ins.desktop import desktop
from stand_ins.orthoses import Firmware, Plugged
from stand_ins.processes import PATIENCE_S, command_running, running, wait_for

from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_events

pytestmark = [pytest.mark.slow, pytest.mark.linux]

SUBJECT, CLOSED = "^fnirs-bci$", 400
IN_A_TERMINAL = (
    "import fcntl, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0);"
    "from fnirs_bci.cli.main import main; main()"
)


def hybrid(board, folder):
    settings = [f"orthosis.port={board.port}", "output.report=false", "screen.sounds=false"]
    flags = [word for setting in settings for word in ("--set", setting)]
    return ["run", "hybrid", "--hand-at", 4, "--out", folder, *flags]


def await_start(board):
    wait_for(lambda: all(board.device.lights_chz))


def assert_left_at(board, folder, lowest, highest):
    assert lowest <= board.device.position <= highest
    (session,) = folder.glob("*_hybrid")
    said = [event.message for event in load_events(session) if isinstance(event, ev.Warned)]
    assert any("The hand was left at position" in words for words in said)


@contextmanager
def in_a_terminal(*arguments):
    """Yields the process, a way to type, and a way to close the terminal."""
    far, near = os.openpty()
    hung_up = threading.Event()

    def read_then_close():
        os.set_blocking(far, False)
        while not hung_up.wait(0.01):
            with suppress(OSError):
                os.read(far, 65536)
        os.close(far)

    (reader := threading.Thread(target=read_then_close)).start()
    ends = {"stdin": near, "stdout": near, "stderr": near, "start_new_session": True}
    try:
        with running(sys.executable, "-c", IN_A_TERMINAL, *arguments, **ends) as process:
            yield process, lambda keys: os.write(far, keys), hung_up.set
    finally:
        hung_up.set()
        reader.join()
        os.close(near)


@pytest.mark.parametrize("second_key", ["Escape", "F12"])
def test_after_escape_the_window_stays_and_its_keys_halt_the_hand(tmp_path, second_key):
    with (
        Plugged(Firmware) as board,
        desktop() as screen,
        command_running(*hybrid(board, tmp_path), env=screen.env) as session,
    ):
        await_start(board)
        window = screen.focus(SUBJECT)
        screen.do("key", "Escape")
        wait_for(lambda: board.device.position < CLOSED)
        assert screen.do("getactivewindow") == window
        screen.do("key", second_key)
        assert session.wait(PATIENCE_S) == 0
    assert_left_at(board, tmp_path, 150, CLOSED - 1)


def test_ctrl_c_opens_the_hand_and_a_second_one_halts_it(tmp_path):
    with (
        Plugged(Firmware) as board,
        in_a_terminal(*hybrid(board, tmp_path), "--headless") as (session, press, _),
    ):
        await_start(board)
        press(b"\x03")
        wait_for(lambda: board.device.position < CLOSED)
        press(b"\x03")
        assert session.wait(PATIENCE_S) == 0
    assert_left_at(board, tmp_path, 150, CLOSED - 1)


@pytest.mark.parametrize("how", ["the terminal is closed", "SIGTERM"])
def test_with_nobody_there_the_hand_stays_where_it_is(tmp_path, how):
    flags = "--headless", "--set", "output.report=true"
    with (
        Plugged(Firmware) as board,
        in_a_terminal(*hybrid(board, tmp_path), *flags) as (session, _, close_terminal),
    ):
        await_start(board)
        if how == "SIGTERM":
            session.send_signal(signal.SIGTERM)
        else:
            close_terminal()
        assert session.wait(PATIENCE_S) == 0
    assert_left_at(board, tmp_path, CLOSED, CLOSED)
    (report,) = tmp_path.glob("*/report.html")
    assert "The hand was left at position" in report.read_text(encoding="utf-8")


def test_a_session_that_completes_without_a_terminal_does_not_move_the_hand(tmp_path):
    brief = ["blocks=0", "switch_trials=4", "calibration_trials_per_class=2"]
    flags = [word for setting in brief for word in ("--set", f"protocol.{setting}")]
    nowhere = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with (
        Plugged(Firmware) as board,
        command_running(*hybrid(board, tmp_path), "--headless", "--fast", *flags, **nowhere) as run,
    ):
        assert run.wait(PATIENCE_S) == 0
    assert_left_at(board, tmp_path, CLOSED, CLOSED)


def test_the_console_releases_a_wired_stop_and_its_death_leaves_the_hand_alone(tmp_path):
    def start():
        screen.focus("^fnirs-bci console$")
        wait_for(lambda: screen.state.get("active"))
        screen.click("Retry" if "Retry" in screen.state else "Start")
        screen.focus("^Where is the hand")
        screen.click("4 (closed)")

    with Plugged(Firmware) as board, desktop() as screen:
        (tmp_path / "console.json").write_text(
            f'{{"protocol": "hybrid", "changes": {{"orthosis.port": "{board.port}", '
            '"output.report": false, "screen.sounds": false}}'
        )
        board.device.set_stop_button(True)
        board.device.set_stop_button(False)
        with screen.console(tmp_path) as console:
            start()
            screen.click("Release the emergency stop")
            wait_for(lambda: "is released" in screen.state["log"] and "Retry" in screen.state)
            assert board.device.pulse_us == 0
            start()
            await_start(board)
            console.kill()
            wait_for(lambda: [*tmp_path.glob("sessions/*/events.tsv")])
    assert_left_at(board, tmp_path / "sessions", CLOSED, CLOSED)
