import json
import socket
import sys
import uuid

import pytest
from stand_ins.made_up import SHORT, fast_session, run_listening
from stand_ins.processes import wait_for
from stand_ins.studies import BAR, make_study, visit_session
from stand_ins.terminals import Terminal

from fnirs_bci import UserError, load_config
from fnirs_bci.config.trigger_settings import TriggerSettings
from fnirs_bci.live.outputs.trigger_sinks import SerialSink, Trigger
from fnirs_bci.live.outputs.triggers import TriggerOutput
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.store import events as ev

SURE = [*SHORT, "sim.response_um=3", "sim.rate_hz=4", "answers.confidence=0"]


class Box(Terminal):
    def __init__(self):
        super().__init__()
        self.codes = []

    def received(self, byte):
        self.codes.append(byte[0])


class Receiver(socket.socket):
    def __init__(self):
        super().__init__(socket.AF_INET, socket.SOCK_DGRAM)
        self.bind(("127.0.0.1", 0))
        self.setblocking(False)
        self.setting, self.triggers = f"triggers.udp=127.0.0.1:{self.getsockname()[1]}", []

    def take(self, _=None):
        try:
            while True:
                self.triggers.append(json.loads(self.recv(1000)))
        except BlockingIOError:
            return self.triggers


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver


@pytest.mark.posix
def test_cues_and_answers_reach_all_three_outputs(tmp_path, receiver, pylsl):
    name = uuid.uuid4().hex
    with Box() as box:
        outputs = [receiver.setting, f"triggers.serial={box.port}", "triggers.lsl=true"]
        codes = ["triggers.codes={no = 7, 'decision yes' = 99}", f"output.name=n{name}"]
        session = fast_session(tmp_path, overrides=[*SURE, *outputs, *codes])
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"n{name} triggers", timeout=30)[0])
        inlet.open_stream()
        on_lsl = []
        session.listeners.append(lambda _: on_lsl.extend(inlet.pull_chunk()[0]))
        _, events = run_listening(session)
        expected = [
            {"yes": 11, "no": 7, None: 10}[e.label]
            if isinstance(e, ev.CueGiven)
            else {"yes": 99, "no": 52}[e.decision.answer]
            for e in events
            if isinstance(e, ev.CueGiven | ev.TrialDecided)
        ]
        wait_for(lambda: [*filter(None, box.codes)] == expected and box.codes[-1] == 0)
    assert {10, 11, 7, 99, 52} == {*expected}
    assert [trigger["code"] for trigger in receiver.take()] == expected
    assert {*receiver.triggers[-1]} == {"event", "code", "label", "level", "time_s"}
    wait_for(
        lambda: on_lsl.extend(inlet.pull_chunk()[0]) or [code for (code,) in on_lsl] == expected
    )
    inlet.close_stream()


def test_a_withheld_answer_sends_no_command(tmp_path, receiver):
    result = fast_session(tmp_path, overrides=[*SHORT, receiver.setting], source="sim:null").run()
    assert {p.decision.answer for p in result.score.predictions} == {None}
    assert {trigger["event"] for trigger in receiver.take()} == {"cue"}


def test_nor_does_an_unanswered_scan_a_refused_command_or_a_lost_level():
    class Sink(list):
        def send(self, trigger, time_s):
            self.append((trigger.code, trigger.label))

    def judged(answer, withheld):
        odds = {"tea": 0.1, "milk": 0.9}
        return ev.RoundJudged(
            (), "task", Verdict(probabilities=odds, answer=answer, withheld=withheld)
        )

    output = TriggerOutput(sent := Sink(), {"cue": 0}, ["8", "13"])
    for event in (
        judged(None, "unsure"),
        ev.LightDetected(0, "8", "", refused="control is off"),
        ev.LevelShown(None, None),
        ev.CueGiven(0, 0, 1, "8"),
        judged("milk", None),
        ev.LightDetected(0, "8", ""),
        ev.LevelShown(-7.0, None),
        ev.LevelShown(0.5, None),
    ):
        output(event)
    assert sent == [(52, "milk"), (51, "8"), (100, None), (175, None)]


def test_sham_sends_what_is_shown_and_no_decision(tmp_path, receiver):
    session = visit_session(
        make_study(tmp_path / "s", BAR, 2, 1), "P01", overrides=[receiver.setting]
    )
    session.listeners.append(receiver.take)
    shown = [event.shown for event in session.run().stored.all_of(ev.LevelShown)]
    assert [t["level"] for t in receiver.take() if t["event"] == "feedback"] == shown != []
    assert {trigger["event"] for trigger in receiver.triggers} == {"cue", "feedback"}


@pytest.mark.linux
def test_dead_receivers_are_reported_once_and_change_no_cue(tmp_path, receiver):
    def run(overrides, before=lambda: None):
        session = fast_session(tmp_path, overrides=[*SURE, *overrides])
        before()
        return session.run().stored

    receiver.close()
    with Box() as box:
        stored = run([receiver.setting, f"triggers.serial={box.port}"], box.unplug)
    warnings = sorted(event.message[:15] for event in stored.all_of(ev.Warned))
    assert warnings == ["The trigger box", "Triggers to 127"]
    assert stored.all_of(ev.CueGiven) == run([]).all_of(ev.CueGiven)


@pytest.mark.linux
def test_a_box_that_stops_reading_is_given_up_and_a_level_does_not_cut_a_cues_pulse():
    warnings = []
    with Box() as box:
        sink = SerialSink(TriggerSettings(serial=box.port, pulse_ms=1000), warnings.append)
        for trigger in (Trigger("cue", 11), Trigger("feedback", 150, level=0.0)):
            sink.send(trigger, 0)
        sink.close()
        wait_for(lambda: box.codes == [11, 0])
    with Box() as box:
        box.received = lambda byte: wait_for(lambda: warnings)
        sink = SerialSink(TriggerSettings(serial=box.port, pulse_ms=0), warnings.append)
        while not warnings:
            sink.send(Trigger("cue", 11), 0)
        sink.close()
    assert ["takes no triggers" in warning for warning in warnings] == [True]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("udp=5005", "triggers.udp"),
        ("udp=127.0.0.1:70000", "give HOST:PORT"),
        ("codes.cue=300", "less than or equal to 255"),
        ("codes.feedback=200", "at most 155"),
        ("serial=no-such-port", "cannot be opened"),
    ],
)
def test_mistakes_are_told_before_the_session(tmp_path, setting, words):
    assert not load_config().core.triggers.is_on
    with pytest.raises(UserError, match=words):
        fast_session(tmp_path, overrides=[f"triggers.{setting}"])
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize(
    ("codes", "words"),
    [
        ({"decision noo": 0}, "'decision noo'"),
        ({"decison": 3}, "'decison'"),
        ({"decision yes": 11}, "share the code 11"),
        ({"cue": 150}, "share the code 150"),
        ({"decision Yes": 1, "no": 2, "decision on": 3, "feedback": 0}, None),
    ],
)
def test_doubtful_codes_are_named(codes, words):
    doubts = [*TriggerOutput(None, codes, ("yes", "no")).doubts()]
    assert [words in doubt for doubt in doubts] == ([True] if words else [])


def test_threads_take_short_turns_only_while_a_session_runs(tmp_path):
    before_s, during_s = sys.getswitchinterval(), []
    session = fast_session(tmp_path, overrides=SURE)
    session.listeners.append(
        lambda event: isinstance(event, ev.CueGiven) and during_s.append(sys.getswitchinterval())
    )
    session.run()
    assert max(during_s) < 0.0005
    assert sys.getswitchinterval() == pytest.approx(before_s, abs=2e-6)
