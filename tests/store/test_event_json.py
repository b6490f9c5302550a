import json
import shutil

import pytest
from stand_ins import paths

from fnirs_bci.files.xdf.container import read_container
from fnirs_bci.protocol.results import BoardResults, Results
from fnirs_bci.protocol.scenes import Arrow
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.store import events as ev
from fnirs_bci.store.event_json import event_from_json, event_to_json
from fnirs_bci.store.recorder import EVENTS_TYPE
from fnirs_bci.store.results_json import summary_of
from fnirs_bci.store.true_answers import declare_later

ENTRY = Entry(1, "Warm?", ("yes", "no"), "yes", rounds=2, says="It is warm.")


@pytest.mark.parametrize(
    ("event", "stored"),
    [
        (ev.Pause(), {"event": "order", "order": "pause", "text": ""}),
        (ev.DeclareAnswer(3, "a b"), {"event": "order", "order": "declare", "text": "3 a b"}),
        (ev.DeclareAnswer(3, None), {"event": "order", "order": "declare", "text": "3 "}),
        (ev.AskInReverse(2), {"event": "order", "order": "confirm", "text": "2"}),
        (
            ev.OrderRefused("No.", ev.AskQuestion("?")),
            {"event": "warning", "message": "No.", "question": "?"},
        ),
        (
            ev.Rescued("Moved.", "A"),
            {"event": "warning", "message": "Moved.", "caution": True, "folder": "A"},
        ),
        (ev.Crashed("Failed.", "T"), {"event": "warning", "message": "Failed.", "traceback": "T"}),
        (
            ev.EmergencyStopped("S", "S"),
            {"event": "safety", "words": "S", "halt": "S", "stopped": True},
        ),
        (ev.StopReleased("R"), {"event": "safety", "words": "R", "stopped": False}),
        (ev.HandTimedOut("Off"), {"event": "safety", "words": "Off", "on": False}),
        (
            ev.SceneShown(Arrow("left")),
            {"event": "scene", "scene": "Arrow", "side": "left", "caption": ""},
        ),
        (ev.Finished(Results(findings={"group": None})), {"event": "result", "group": None}),
    ],
)
def test_the_stored_form_of_an_event(event, stored):
    assert json.loads(event_to_json(event)) == stored
    assert event_from_json(0, json.dumps(stored)) == event


@pytest.mark.parametrize(
    "event",
    [
        ev.OfferShown(1, 2.0, 10.0, None, None, ("a", "b")),
        ev.Finished(BoardResults((ENTRY,), "AB", findings={"own": 1}, remark="And more.")),
    ],
)
def test_an_event_is_read_as_it_was_written(event):
    assert event_from_json(0, event_to_json(event)) == event


@pytest.mark.parametrize("folder", [paths.FORMAT_3, paths.FORMAT_4, paths.FORMAT_5])
def test_nothing_that_a_release_recorded_is_lost_in_reading(folder):
    (stream,) = read_container(folder / "session/recording.xdf", only_type=EVENTS_TYPE).streams[-1:]
    assert len(stream.values) > 50
    for (text,) in stream.values:
        then, now = json.loads(text), json.loads(event_to_json(event_from_json(0, text)))
        for key, value in then.items():
            if key == "questions":  # whose rows have gained keys
                now[key] = [{k: row[k] for k in value[0]} for row in now[key]]
            assert now[key] == (pytest.approx(value) if key == "confidence" else value)


def test_a_kind_of_a_later_release_is_skipped_and_no_error():
    assert event_from_json(5, '{"event": "rating", "value": 3}') == ev.Event(time_s=5)


def test_a_late_true_answer_rewrites_the_summary_of_the_first_release(tmp_path):
    session = declare_later(shutil.copytree(paths.FORMAT_1 / "session", tmp_path / "s"), {1: "no"})
    assert summary_of(session.results) == "Questions answered: 0 of 2."
    assert (session.transcript[0].truth, session.transcript[0].options) == ("no", ("yes", "no"))
