"""With real keys and clicks, under a window manager, on a real recording that comes over LSL."""

import sys

from stand_ins.desktop import desktop
from stand_ins.processes import running, wait_for

from fnirs_bci.store.stored_session import load_session

CONSOLE = "^fnirs-bci console$"


def test_a_scan_runs_after_three_actions_and_on_return_after_two(pylsl, data, tmp_path):
    def check_and_start():
        screen.click("Next: check the signal")
        wait_for(lambda: "good" in screen.state["contact"])
        screen.click("Start the session")
        wait_for(
            lambda: "Recording" in screen.state["status"] and screen.state["scene"] == "Briefing"
        )
        assert screen.state["heading"].split() == [
            *("Subject:", "P07", "Protocol:", "scan", "Source:", "lsl:cap", "Model:", "none", "yet")
        ]
        n_actions = screen.n_actions
        screen.click("Stop")  # which the subject's window must not cover
        wait_for(lambda: "Open the report" in screen.state)
        return n_actions

    def await_console():
        screen.focus(CONSOLE)
        wait_for(lambda: screen.state.get("active") and screen.state["source"] == "lsl:cap")

    recording = data / "imagery/sub-02_run-1.snirf"
    sender = (sys.executable, "-m", "fnirs_bci", "stream", recording, "--name", "cap")
    with running(*sender), desktop() as screen:
        assert wait_for(lambda: pylsl.resolve_byprop("name", "cap", timeout=1))
        with screen.console(tmp_path, "setup"):
            await_console()
            screen.type("P07")
            assert check_and_start() == 3
        with screen.console(tmp_path, "setup"):
            await_console()
            assert check_and_start() == 2
    sessions = [load_session(folder) for folder in (tmp_path / "sessions").iterdir()]
    assert [(s.subject, len(s.recording.info.montage.pairs)) for s in sessions] == [("P07", 24)] * 2
    assert not any(session.recording.info.simulated for session in sessions)
