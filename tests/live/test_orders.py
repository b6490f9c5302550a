"""The experimenter's orders, and the screen's word on when it drew each cue."""

import csv
import time

import pytest
from stand_ins.made_up import SHORT, fast_session, run_listening

from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.config.loading import load_config
from fnirs_bci.files.read import read_recording
from fnirs_bci.gui.subject.window import SubjectWindow, run_on_screen
from fnirs_bci.live.orders import Orders
from fnirs_bci.live.session import Session
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.protocol.scenes import Blank, Fixation, Message, Ready
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.clock import RealClock


def run_ordering(session, orders):
    """`orders` are given as the trial of their number begins."""

    def give(event):
        if isinstance(event, ev.CueGiven):
            for order in orders.get(event.trial, ()):
                session.order(order)

    session.listeners.append(give)
    return run_listening(session)


def trials_in(events):
    return [event for event in events if isinstance(event, ev.CueGiven)]


def table_of(folder):
    with (folder / "events.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_skipped_and_repeated_trials_are_neither_learnt_from_nor_answered(tmp_path):
    orders = {
        0: [ev.SkipTrial()],
        2: [ev.RepeatTrial()],
        9: [ev.RepeatTrial()],
        11: [ev.SkipTrial()],
    }
    result, events = run_ordering(fast_session(tmp_path), orders)
    trials = trials_in(events)
    assert len(trials) == 8 + 4 + 2
    assert trials[3].label == trials[2].label
    assert trials[3].onset_s - trials[2].onset_s >= 15 + 6  # its rest and its question
    assert sum(result.stored.all_of(ev.ModelTrained)[0].report.trials.values()) == 7
    assert [e.trial for e in events if isinstance(e, ev.TrialDecided)] == [10, 12, 13]
    assert [p.decision.withheld == "skipped" for p in result.score.predictions] == [0, 1, 0, 0]
    assert len(read_recording(result.folder).markers) == 7 + 3
    withheld = [row["withheld"] for row in table_of(result.folder)]
    assert [withheld[n] for n in orders] == ["skipped", "repeated", "repeated", "skipped"]
    assert all(again.agrees for again in decide_again(load_session(result.folder)))


def test_a_pause_waits_for_the_trial_and_is_followed_by_a_whole_rest(tmp_path):
    session = fast_session(tmp_path)
    sleep, paused = session.clock.sleep_until, []

    def sleep_until(deadline_s):
        sleep(deadline_s)
        if len(paused) == 1 and deadline_s > paused[0] + 100:
            paused.append(deadline_s)
            session.order(ev.Resume())

    def note_the_pause(event):
        match event:
            case ev.SceneShown(Message("Paused")):
                paused.append(event.time_s)

    session.clock.sleep_until = sleep_until
    session.listeners.append(note_the_pause)
    result, events = run_ordering(session, {1: [ev.Pause()]})
    before, after = (trial.onset_s for trial in trials_in(events)[1:3])
    assert paused[0] >= before + 15
    assert after >= paused[1] + 15 + 6
    assert (result.ending, result.samples_lost, len(trials_in(events))) == ("completed", 0, 12)


def test_typed_questions_come_next_in_order_and_notes_are_kept(tmp_path):
    typed = [ev.AskQuestion("Warm?"), ev.AskQuestion("Thirsty?"), ev.Note("Sneezed")]
    result, _ = run_ordering(fast_session(tmp_path), {8: typed})
    asked = [row.question for row in result.results.entries]
    assert (asked[1:3], len(asked)) == (["Warm?", "Thirsty?"], 6)
    assert "Sneezed" in [note.text for note in load_session(result.folder).all_of(ev.Note)]


def test_a_typed_choice_needs_its_options():
    paradigm = load_config("four-choice").new_paradigm(0)
    assert "question | A | B | C | D" in paradigm.ask("Which drink?")
    assert paradigm.ask("Which drink? | Tea | Milk | Juice | None") == ""
    scenes = (getattr(each, "scene", None) for each in paradigm.rehearsal(calibrating=False))
    first = next(scene for scene in scenes if hasattr(scene, "options"))
    assert first.options == ("Tea", "Milk", "Juice", "None")


def test_only_a_cue_drawn_late_is_flagged():
    orders = Orders()
    orders.cues_shown += [(0, 10.0, 0.01), (1, 50.0, 0.2)]
    orders.attend(lambda event: None)
    assert orders.late_cues_s == [50.0]


@pytest.mark.slow
def test_a_blocked_screen_flags_its_trials_and_loses_nothing(tmp_path, qapp, monkeypatch):
    session = Session(
        load_config("yes-no", [*SHORT, "answers.confidence=0"]), out=tmp_path, clock=RealClock(200)
    )
    follow = SubjectWindow.follow

    def follow_slowly(window, event):
        if isinstance(event, ev.CueGiven) and event.trial == 2:
            time.sleep(0.1)
        follow(window, event)

    monkeypatch.setattr(SubjectWindow, "follow", follow_slowly)
    result = run_on_screen(session, ScreenSettings())
    late = [row for row in table_of(result.folder) if row["cue"] == "late"]
    assert len(late) == len(result.late_cues_s) > 0
    assert any(shown.late for shown in result.stored.all_of(ev.CueDrawn) if shown.trial == 2)
    assert (result.samples_lost, len(result.score.predictions)) == (0, 4)


def test_the_photodiode_patch_flips_with_each_scene(qtbot):
    qtbot.addWidget(window := SubjectWindow(ScreenSettings(patch=True)))
    shades = []
    for scene in (Fixation(), Blank(), Ready()):
        window.follow(ev.SceneShown(scene))
        shades.append(window.grab().toImage().pixelColor(2, window.height() - 2).lightness())
    assert shades == [255, 0, 255]
