"""With real keys and clicks, under a window manager."""

import sys

import pytest
from fnirs_bci.paradigms.communication.mental_tasks import MENTAL_TASKS
from stand_ins.desktop import desktop
from stand_ins.processes import running, wait_for

from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.protocol.transcript import own_questions
from fnirs_bci.store import events as ev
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


@pytest.mark.slow
def test_a_first_visit_finds_the_task_and_the_next_one_gives_a_sentence(tmp_path):
    def begin(card, preset):
        screen.focus(CONSOLE)
        wait_for(lambda: screen.state.get("active"))
        screen.click_until(card, lambda: screen.state["protocol"] == preset)
        screen.click_until("Next: check the signal", lambda: "Start the session" in screen.state)
        screen.click_until("Start the session", lambda: "Recording" in screen.state["status"])

    def finish():
        screen.click("Finish")
        wait_for(lambda: "Page for the family" in screen.state)
        assert screen.state["size"] == [1366, 768]

    questions = ["Warm?", "Thirsty?", "Tired?", "Music?", "Light on?"]
    person = {
        "sim.task_gains": dict(zip(MENTAL_TASKS, (0, 1, 0.2), strict=False)),
        "sim.wants": ["open the window", "z" * 99],
        "sim.rate_hz": 5,
        "protocol.minutes": 45,
    }
    Visit(subject="P07", speed=40, changes=person).remember(tmp_path / "console.json")
    with desktop() as screen:
        with screen.console(tmp_path, "setup"):
            begin("First visit: find the task", "find-task")
            screen.click_until("question", lambda: screen.state["asking"])
            for question in questions:
                screen.type(question)
                screen.do("key", "Return")
            wait_for(lambda: questions[-1] in screen.state["answered"])
            finish()
        with screen.console(tmp_path, "setup"):
            begin("Let them say or spell", "board")
            wait_for(lambda: screen.state["said"])
            finish()
    first, second = (load_session(folder) for folder in sorted((tmp_path / "sessions").iterdir()))
    assert first.results.findings["best_task"] == second.entry.facts.task == "sing in your head"
    rows = own_questions(first.transcript)
    assert [(r.question, r.is_right, r.confirmed) for r in rows] == [
        (q, True, True) for q in questions
    ]
    assert [(r.says, r.confirmed) for r in second.transcript if r.says] == [
        ("open the window", True)
    ]
    for session, most_min in ((first, 30), (second, 45)):
        assert session.all_of(ev.Ended)[0].time_s - session.events[0].time_s < 60 * most_min
