from pathlib import Path

from fnirs_bci.protocol.scenes import Briefing, Choice, Fixation
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.store import events as ev
from fnirs_bci.views.run_state import RunState


def after(*events, **known):
    state = RunState(**known)
    for event in events:
        state.follow(event)
    return state


def test_a_trial_can_be_skipped_only_while_it_runs():
    trial = ev.TrialBegan(0, 10.0, 5.0, None, None)
    assert [after(trial, now_s=now_s).is_in_trial for now_s in (12, 16)] == [True, False]
    assert not after(trial, ev.TrialAbandoned(0, "skipped"), now_s=12).is_in_trial


def test_the_buttons_follow_what_the_subjects_screen_offers():
    choice = ev.SceneShown(Choice("?", ("go on", "end")))
    assert [*after(choice).offers.values()] == [ev.Choose("go on"), ev.Choose("end")]
    assert [*after(choice, ev.SceneShown(Briefing("Hello"))).offers.values()] == [ev.MoveOn()]
    assert not after(choice, ev.SceneShown(Fixation())).offers


def test_an_emergency_stop_holds_until_its_release_and_outlasts_other_faults():
    stop = ev.EmergencyStopped("Stop", "Stop")
    assert after(stop, ev.Halted("Ready", "")).is_held
    assert not after(stop, ev.StopReleased("Released")).is_held


def test_a_true_answer_is_unsaved_until_the_session_has_taken_the_latest():
    older, latest = (ev.Transcribed(Entry(1, "?", truth=truth)) for truth in ("no", "yes"))
    assert after(older, unsaved={1: "yes"}).unsaved == {1: "yes"}
    assert after(older, latest, unsaved={1: "yes"}).unsaved == {}


def test_a_rescued_session_is_followed_to_its_new_folder():
    assert after(ev.Rescued("Moved.", "there"), folder=Path("here")).folder == Path("there")
