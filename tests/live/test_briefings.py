"""What the subject is told, on the screen and by ear."""

import os
import subprocess
import sys
import threading
from itertools import pairwise

import pytest
from stand_ins.hearing import heard_in
from stand_ins.made_up import SHORT, fast_session, run_listening, small_cap
from stand_ins.processes import running, wait_for

from fnirs_bci import load_config, load_model
from fnirs_bci.live.orders import EmergencyStop, ReleaseStop
from fnirs_bci.live.session import Session
from fnirs_bci.protocol.scenes import Basket, Briefing, Fixation, Message
from fnirs_bci.store import events as ev
from fnirs_bci.streams.clock import RealClock

TIMED = "screen.instructions=timed"


def headlines(events):
    scenes = (event.scene for event in events if isinstance(event, ev.SceneShown))
    return [
        scene.heading or ("" if isinstance(scene, Briefing) else scene.text)
        for scene in scenes
        if isinstance(scene, Briefing) or getattr(scene, "text", "") == "Get ready"
    ]


def test_the_subject_is_led_from_the_welcome_to_the_end(tmp_path):
    session = fast_session(tmp_path, overrides=[*SHORT, TIMED, "screen.break_every_min=4"])
    planned_s = session.procedure.duration_s
    _, events = run_listening(session)
    assert headlines(events) == [
        *("Welcome", "", "Practice", "Get ready", "Break", "Get ready"),
        *("The practice is over", "Get ready", "The questions are over", "Thank you"),
    ]
    scenes = [event for event in events if isinstance(event, ev.SceneShown | ev.Ended)]
    assert scenes[-1].time_s - scenes[-2].time_s == pytest.approx(10)
    assert events[-1].time_s == pytest.approx(planned_s, rel=0.1)
    for (before, rest), (_, after) in pairwise(pairwise(scenes)):
        if getattr(before.scene, "text", "") == "Get ready":  # a whole rest follows
            assert (rest.scene, after.time_s - rest.time_s > 14.9) == (Fixation(), True)


def test_instructions_can_be_switched_off(tmp_path):
    settings = [*SHORT, "screen.instructions=off", "screen.break_every_min=1"]
    assert headlines(run_listening(fast_session(tmp_path, overrides=settings))[1]) == []


@pytest.mark.parametrize("holding", ["screen.instructions=wait", "pause"])
def test_the_experimenter_moves_on_from_an_instruction_that_is_held(tmp_path, holding):
    config = load_config("yes-no", [*SHORT, *[holding] * (holding != "pause")])
    session, events = Session(config, out=tmp_path, clock=RealClock(100)), []
    session.listeners.append(events.append)
    if holding == "pause":
        session.order(ev.Pause())
    session.screen_drawn()
    (running_ := threading.Thread(target=session.run)).start()

    def watch(condition):
        wait_for(lambda: (session.screen_drawn(), condition())[1])

    try:
        watch(lambda: headlines(events) and session.clock.now_s() > 100)
        assert headlines(events) == ["Welcome"]
        session.order(ev.MoveOn())
        watch(lambda: len(headlines(events)) == 2)
    finally:
        session.stop()
        running_.join()
    assert (headlines(events)[-1], events[-1].ending) == ("Thank you", "stopped")


@pytest.mark.slow
def test_the_hand_cannot_move_while_an_instruction_is_read(tmp_path):
    settings = [
        "protocol.blocks=0",
        "protocol.switch_trials=4",
        "protocol.calibration_trials_per_class=2",
    ]
    _, events = run_listening(fast_session(tmp_path, "hybrid", [*settings, TIMED]))
    first = next(n for n, event in enumerate(events) if isinstance(event, ev.Detecting))
    assert headlines(events[:first])[-2:] == ["The practice is over", "Get ready"]
    assert headlines(events[first:]) == ["Thank you"]


def test_an_instruction_is_given_again_after_an_emergency_stop(tmp_path):
    session = fast_session(tmp_path, "hybrid", [TIMED], tick_s=1)
    replies = {"Welcome": [EmergencyStop()], "Emergency stop": [ReleaseStop()]}

    def experimenter(event):
        if isinstance(event, ev.SceneShown) and isinstance(event.scene, Briefing | Message):
            if waiting := replies.get(event.scene.heading or event.scene.text):
                session.order(waiting.pop())
        elif isinstance(event, ev.CueGiven):
            session.stop()

    session.listeners.append(experimenter)
    _, events = run_listening(session)
    assert headlines(events)[:3] == ["Welcome", "Welcome", ""]
    shown = [
        e.time_s for e in events if isinstance(e, ev.SceneShown) and isinstance(e.scene, Briefing)
    ]
    assert all(later - earlier > 9.9 for earlier, later in pairwise(shown[1:]))


def by_ear(tmp_path, preset, *more):
    own = [small_cap(tmp_path), "sim.response_um=3", "sim.rate_hz=4", "screen.speech=true"]
    settings = [*own, TIMED, "protocol.checks=false", *more]
    return heard_in(fast_session(tmp_path, preset, settings, tick_s=20))


def test_each_window_is_named_and_then_has_only_its_beeps(tmp_path):
    own = "protocol.n_questions=2", "protocol.task=sing in your head", "protocol.coins=false"
    result, heard = by_ear(tmp_path, "scan", *own)
    assert (
        "When your answer is offered: sing in your head. During all other answers, rest." in heard
    )
    assert any("from the high beep to the low beep" in text for text in heard)
    beeps = [n for n, text in enumerate(heard) if text == "(beep)"]
    assert {heard[n + 1] for n in beeps} == {"(low)"}
    offered = [option for (option,) in (e.side for e in result.stored.all_of(ev.OfferShown))]
    assert [heard[n - 1].casefold() for n in beeps[-len(offered) :]] == [
        o.casefold() for o in offered
    ]
    for row in result.results.entries:
        assert heard.count(row.question) >= row.rounds >= 2


def test_with_coins_every_window_names_both_sides_in_one_order(tmp_path):
    own = 'protocol.questions=["What is wrong? | Pain | Thirst"]', "protocol.task=sing in your head"
    result, heard = by_ear(tmp_path, "scan", *own)
    assert "When your answer is marked Work: sing in your head." in heard
    sides = [event.side for event in result.stored.all_of(ev.OfferShown)]
    beeps = [n for n, text in enumerate(heard) if text == "(beep)"][-len(sides) :]
    said = {("Pain",): "Pain: Work. Thirst: Rest.", ("Thirst",): "Pain: Rest. Thirst: Work."}
    assert [heard[n - 1 : n + 2] for n in beeps] == [[said[s], "(beep)", "(low)"] for s in sides]


@pytest.mark.parametrize(
    ("preset", "key"),
    [("yes-no", "For yes: keep subtracting."), ("four-choice", "Imagine moving your right hand")],
)
def test_the_key_and_the_sum_are_spoken_and_the_question_stays_in_view(tmp_path, preset, key):
    result, heard = by_ear(tmp_path, preset, *SHORT)
    for row in result.results.entries:
        at = heard.index(row.question)
        before_the_window = " ".join(heard[at : heard.index("(beep)", at)])
        assert (key in before_the_window, " minus " in before_the_window) == (True, True)
        assert before_the_window.endswith("Answer now.")
    events = result.stored.events
    cues = [
        before.scene
        for before, event in pairwise(e for e in events if not isinstance(e, ev.SpeechRequested))
        if isinstance(event, ev.CueGiven)
    ]
    in_view = [getattr(cue, "question", "") or cue.heading for cue in cues]
    assert all(text.startswith("Please answer: ") for text in in_view[:-4])
    assert in_view[-4:] == [row.question for row in result.results.entries]


def test_a_recorded_question_needs_its_file_and_speech(cli, tmp_path):
    (tmp_path / "q.csv").write_text("question,audio\nWarm?,warm.wav")
    run = ("run", "scan", "--headless", "--fast", "--set", "protocol.questions_file=q.csv")
    assert "line 2: there is no file warm.wav" in cli.error(*run)
    (tmp_path / "warm.wav").touch()
    assert "need speech" in cli.error(*run)


def test_the_basket_counts_what_was_shown(tmp_path):
    model = load_model(fast_session(tmp_path, "basket", ["protocol.n_trials=0"]).run().folder)
    result = fast_session(tmp_path, "basket", ["protocol.n_trials=10"], model=model).run()
    scenes = (event.scene for event in result.stored.all_of(ev.SceneShown))
    landed = [scene for scene in scenes if isinstance(scene, Basket) and scene.hit is not None]
    hits = [p.decision.predicted == p.label for p in result.score.predictions]
    assert (landed[-1].hits, landed[-1].score) == (tuple(hits), f"Score: {sum(hits)}")
    assert [scene.heading for scene in landed] == [f"Trial {n} of 10" for n in range(1, 11)]


DESKTOP = """
from jeepney import HeaderFields, MessageType, new_method_return
from jeepney.bus_messages import message_bus
from jeepney.io.blocking import open_dbus_connection
with open_dbus_connection() as bus:
    for name in ("ScreenSaver", "PowerManagement"):
        bus.send_and_get_reply(message_bus.RequestName(f"org.freedesktop.{name}"))
    print("ready", flush=True)
    while call := bus.receive():
        if call.header.message_type == MessageType.method_call:
            fields = call.header.fields
            print(fields[HeaderFields.destination], fields[HeaderFields.member], flush=True)
            cookie = ("u", (7,)) if fields[HeaderFields.member] == "Inhibit" else ()
            bus.send(new_method_return(call, *cookie))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="D-Bus is Linux's way")
@pytest.mark.linux
def test_the_screen_and_the_computer_stay_awake_for_as_long_as_it_runs(cli, qapp, tmp_path):
    address = f"unix:path={tmp_path}/bus"
    env = {**os.environ, "DBUS_SESSION_BUS_ADDRESS": address}
    with running("dbus-daemon", "--session", "--nofork", f"--address={address}"):
        wait_for((tmp_path / "bus").exists)
        with running(sys.executable, "-c", DESKTOP, env=env, stdout=subprocess.PIPE) as desktop:
            assert desktop.stdout.readline() == "ready\n"
            run = ("run", "bar-strategy", "--fast", "--set", "protocol.n_trials=2")
            subprocess.run([sys.executable, "-m", "fnirs_bci", *run], env=env, check=True)
            desktop.kill()
            calls = desktop.stdout.read().replace("org.freedesktop.", "").splitlines()
    assert calls == [
        *("PowerManagement Inhibit", "ScreenSaver Inhibit"),
        *("ScreenSaver UnInhibit", "PowerManagement UnInhibit"),
    ]
