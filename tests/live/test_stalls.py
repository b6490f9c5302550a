"""A trial that was not shown is never answered."""

import json
import os
import signal
import subprocess
import threading
import time
from itertools import pairwise
from pathlib import Path

import pytest
from PyQt6.QtCore import QTimer
from stand_ins.made_up import blocks, fast_session, run_listening, write_snirf
from stand_ins.processes import PATIENCE_S, command_running, wait_for

from fnirs_bci import load_config, load_model, train
from fnirs_bci.gui.subject.window import run_on_screen
from fnirs_bci.live.session import Session
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.clock import RealClock

WINDOW = ["features.window_s=[0, 0.7]", "features.baseline_s=0.2", "answers.confidence=0"]
TIMING = {"rest_s": 0.4, "question_s": 0.6, "answer_s": 0.8, "feedback_s": 0.2, "declare_s": 0}
BRISK = [
    *WINDOW,
    *(f"protocol.{key}={value}" for key, value in TIMING.items()),
    *("protocol.n_questions=3", "protocol.most_tries=1", "output.report=false"),
    "screen.instructions=off",
]


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    settings = [*WINDOW, "protocol.calibration_trials_per_class=3", "protocol.n_questions=0"]
    return fast_session(tmp_path_factory.mktemp("out"), overrides=settings).run().folder


@pytest.fixture(autouse=True)
def short_rest_before_a_repeat(monkeypatch):
    monkeypatch.setattr("fnirs_bci.live.cued.cue_giver._LEAST_REST_S", 0.5)


def brisk_command(calibration, out, **options):
    flags = [word for setting in BRISK for word in ("--set", setting)]
    arguments = ("run", "yes-no", "--headless", "--json", "--model", calibration, "--out", out)
    return command_running(*arguments, *flags, stdout=subprocess.PIPE, **options)


def recorded(out, words):
    return [file for file in out.glob("*/recording.xdf") if words in file.read_bytes()]


def title(scene):
    is_cue = "Answer now" in getattr(scene, "text", "")
    return "Answer now" if is_cue else getattr(scene, "heading", "")


def assert_each_answer_followed_its_whole_question_and_cue(session):
    scenes = [event for event in session.events if isinstance(event, ev.SceneShown | ev.Ended)]
    shown = [(a.time_s, b.time_s - a.time_s, title(a.scene)) for a, b in pairwise(scenes)]
    decisions = session.all_of(ev.TrialDecided)
    assert len(decisions) == 3
    for decision in decisions:
        at = min(range(len(shown)), key=lambda n: abs(shown[n][0] - decision.onset_s))
        (_, question_s, heading), (_, cue_s, order) = shown[at - 1 : at + 1]
        assert (heading[:8], order) == ("Question", "Answer now")
        assert (0.25 < question_s < 3, 0.4 < cue_s < 3) == (True, True)
    assert all(again.agrees for again in decide_again(session))


@pytest.mark.slow
@pytest.mark.real_time
@pytest.mark.posix
def test_a_session_that_is_frozen_for_45_s(calibration, tmp_path):
    with brisk_command(calibration, tmp_path) as process:
        wait_for(lambda: recorded(tmp_path, b'"event": "trial"'))
        process.send_signal(signal.SIGSTOP)
        time.sleep(45)
        process.send_signal(signal.SIGCONT)
        result = json.loads(process.communicate(timeout=PATIENCE_S)[0])
    session = load_session(tmp_path / result["session"])
    assert_each_answer_followed_its_whole_question_and_cue(session)
    assert any("stalled for 4" in warning.message for warning in session.all_of(ev.Warned))


@pytest.mark.slow
@pytest.mark.real_time
@pytest.mark.linux
def test_a_session_whose_terminal_is_blocked_runs_on_time(calibration, tmp_path):
    terminal, stderr = os.pipe()
    with brisk_command(calibration, tmp_path, stderr=stderr) as process:
        wait_for(lambda: recorded(tmp_path, b'"event": "start"'))
        with Path(f"/proc/self/fd/{stderr}").open("wb", buffering=0) as filler:
            os.set_blocking(filler.fileno(), False)
            while filler.write(b"."):
                pass
        (file,) = wait_for(lambda: recorded(tmp_path, b'"event": "end"'))
        os.close(stderr)
        with os.fdopen(terminal, "rb") as unblocked:
            # Nothing that it had to say is lost: three decisions, and their rows of the transcript.
            assert unblocked.read().count(b" s  ") == 6
        assert process.wait(PATIENCE_S) == 0
    assert_each_answer_followed_its_whole_question_and_cue(load_session(file))


def brisk_session(calibration, out, speed=2):
    config = load_config("yes-no", BRISK)
    return Session(config, model=load_model(calibration), out=out, clock=RealClock(speed))


@pytest.mark.slow
@pytest.mark.parametrize("heading", ["", "Question 2 of 3", "Answer now"])
def test_a_stall_in_the_rest_the_question_or_the_cue(calibration, tmp_path, heading):
    session, stalls = brisk_session(calibration, tmp_path), [2.0]
    session.source.watch = lambda _, scene: (
        stalls and title(scene) == heading and time.sleep(stalls.pop())
    )
    result, events = run_listening(session)
    assert_each_answer_followed_its_whole_question_and_cue(result.stored)
    if heading == "Answer now":
        abandoned = next(e for e in events if isinstance(e, ev.TrialAbandoned))
        assert (abandoned.trial, abandoned.why) == (0, "not shown")


@pytest.mark.slow
def test_a_listener_that_blocks_holds_up_neither_the_engine_nor_the_others(calibration, tmp_path):
    session, ended = brisk_session(calibration, tmp_path, speed=4), threading.Event()
    session.listeners += [
        lambda _: ended.wait(PATIENCE_S),
        lambda e: isinstance(e, ev.Ended) and ended.set(),
    ]
    assert_each_answer_followed_its_whole_question_and_cue(session.run().stored)


@pytest.mark.slow
def test_a_trial_is_given_again_if_only_the_screen_has_stalled(calibration, tmp_path, qapp):
    session, begun = brisk_session(calibration, tmp_path, speed=1), threading.Event()
    session.listeners.append(lambda event: isinstance(event, ev.CueGiven) and begun.set())
    blocker = QTimer()
    blocker.timeout.connect(lambda: begun.is_set() and (blocker.stop(), time.sleep(1.5)))
    blocker.start(1)
    stored = run_on_screen(session, session.config.core.screen).stored
    assert_each_answer_followed_its_whole_question_and_cue(stored)
    assert next((e.trial, e.why) for e in stored.all_of(ev.TrialAbandoned)) == (0, "not shown")
    assert any("screen stalled" in warning.message for warning in stored.all_of(ev.Warned))


@pytest.mark.slow
def test_triggers_that_pass_in_a_stall_are_withheld(tmp_path):
    times_s, light, events = blocks()
    model = train(
        write_snirf(tmp_path / "old.snirf", times_s, light, events), load_config("yes-no", WINDOW)
    )
    cues = {"task": [(0.6, 0.7, 1), (1.6, 0.7, 1)], "rest": [(3.4, 0.7, 1)]}
    path = write_snirf(tmp_path / "new.snirf", times_s[:45], light[:45], cues)
    session, stalls = (
        Session(load_config("yes-no", WINDOW), source=str(path), model=model, out=tmp_path),
        [2.0],
    )
    session.source.watch = lambda _, scene: (
        stalls and hasattr(scene, "text") and time.sleep(stalls.pop())
    )
    decisions = [prediction.decision for prediction in session.run().score.predictions]
    assert [(d.answer, d.withheld) for d in decisions[:2]] == [(None, "not shown")] * 2
    assert len(decisions) == 3
