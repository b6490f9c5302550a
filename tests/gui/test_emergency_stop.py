"""With real keys and clicks, under a window manager, against the firmware on a terminal."""

import json

import pytest
from stand_ins.desktop import desktop
from stand_ins.orthoses import Firmware, Plugged
from stand_ins.processes import wait_for

SUBJECT, CONSOLE, QUESTION = "^fnirs-bci$", "^fnirs-bci console$", "^End the session"
RED_BUTTON, RELEASE = "Emergency stop", "Release the emergency stop"


@pytest.mark.slow
def test_both_keys_and_the_button_stop_in_every_state(tmp_path):
    def subjects_window():
        screen.focus(SUBJECT)

    def threshold_button():
        screen.focus(CONSOLE)
        screen.click("Lower threshold")

    def note():
        screen.focus(CONSOLE)
        screen.click("note")
        wait_for(lambda: screen.state["typing"])

    def drop_down():
        screen.focus(CONSOLE)
        screen.click("drop-down")
        wait_for(lambda: screen.state["popup"])

    def question():
        if "No" not in screen.state:
            screen.focus(CONSOLE)
            screen.do("key", "alt+F4")
        screen.focus(QUESTION)

    def assert_stops(act):
        wait_for(lambda: all(board.device.lights_chz))
        n_stops = screen.state["log"].count("Emergency stop")
        act()
        wait_for(lambda: screen.state["log"].count("Emergency stop") == n_stops + 1)
        wait_for(lambda: board.device.lights_chz == [0, 0])
        board.device.set_stop_button(False)
        if screen.state["popup"]:
            screen.do("key", "Escape")
            wait_for(lambda: not screen.state["popup"])
        screen.focus(CONSOLE)
        screen.click(RELEASE)
        wait_for(lambda: screen.state["log"].count("Emergency stop") == n_stops + 2)

    with Plugged(Firmware) as board, desktop() as screen:
        visit = {
            "protocol": "hybrid",
            "changes": {
                "orthosis.port": board.port,
                "output.report": False,
                "screen.sounds": False,
            },
        }
        (tmp_path / "console.json").write_text(json.dumps(visit))
        with screen.console(tmp_path) as console:
            screen.focus(CONSOLE)
            wait_for(lambda: screen.state.get("active"))  # only then does it know its place
            screen.click("Start")
            screen.focus("^Where is the hand")
            assert board.device.pulse_us == 0
            screen.click("2")
            wait_for(lambda: "Lower threshold" in screen.state)
            keys = [lambda: screen.do("key", "F12"), lambda: screen.do("key", "space")]
            for enter in (subjects_window, threshold_button, note, drop_down, question):
                clicks = [] if enter is subjects_window else [lambda: screen.click(RED_BUTTON)]
                for act in keys + clicks:
                    enter()
                    assert_stops(act)
            assert_stops(lambda: board.device.set_stop_button(True))
            note()
            screen.do("key", "a", "shift+space", "b")
            assert wait_for(lambda: "b" in screen.state["typed"] and screen.state["typed"]) == "a b"
            assert board.device.position == 200
            screen.focus(QUESTION)
            screen.click("Yes")
            assert wait_for(lambda: console.poll() is not None)
        assert board.device.position < 200  # it was opened, or began to be on a busy computer
