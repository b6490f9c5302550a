"""True answers are declared as they come, after a stop, or days later."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from stand_ins.made_up import SHORT, blocks, fast_session, run_listening, write_snirf
from stand_ins.paths import ROOT
from stand_ins.stored import stored_of

from fnirs_bci import UserError, load_config, read_recording, train
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.protocol.scenes import Choice
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.store.true_answers import declare_later
from fnirs_bci.views.trial_log import TrialLog

BRIEF = [f"protocol.{key}" for key in ("rest_s=6", "question_s=2", "answer_s=15", "n_questions=3")]


@pytest.fixture
def person(tmp_path):
    """A source that does not know what was meant, and a model whose classes have other names."""
    path = write_snirf(tmp_path / "run.snirf", *blocks())
    model = train([write_snirf(tmp_path / "old.snirf", *blocks(seed=1))], load_config())
    settings = [*BRIEF, "input.markers=none", "protocol.most_tries=1"]
    return fast_session(
        tmp_path / "out", overrides=settings, source=str(path), model=model, tick_s=0.5
    )


def on_each_answer(session, act):
    heard = set()

    def listen(event):
        if isinstance(event, ev.Transcribed) and event.entry.number not in heard:
            heard.add(event.entry.number)
            act(event.entry.number)

    session.listeners.append(listen)


def cues(folder):
    return [marker.label for marker in read_recording(folder).markers]


def column(path, heading):
    with path.open(encoding="utf-8") as file:
        return [row[heading] for row in csv.DictReader(file, delimiter="\t")]


def test_as_they_come_they_are_scored_corrected_and_not_asked_for_again(person):
    orders = {1: [(1, "no"), (1, "yes")], 2: [(2, "no"), (9, "yes")], 3: [(3, "yes"), (3, None)]}
    on_each_answer(person, lambda n: [person.order(ev.DeclareAnswer(*each)) for each in orders[n]])
    result, events = run_listening(person)
    assert [row.truth for row in result.results.entries] == ["yes", "no", None]
    assert [p.label for p in result.score.predictions] == ["task", "rest", None]
    assert cues(result.folder) == cues(result.folder / "recording.snirf") == ["task", "rest"]
    assert "declaration" not in [e.name for e in events if isinstance(e, ev.PhaseEntered)]
    assert any("Question 9 has no answer" in e.message for e in events if isinstance(e, ev.Warned))


def test_a_click_on_the_subjects_screen_moves_on(person):
    asked_s = []

    def choose(event):
        match event:
            case ev.SceneShown(Choice(chosen=None)):
                asked_s.append(event.time_s)
                person.order(ev.Choose("no"))

    person.listeners.append(choose)
    assert cues(person.run().folder) == ["rest"] * 3
    assert asked_s[2] - asked_s[0] < 2.5


def test_after_a_stop_they_reach_every_file_but_the_recording(person):
    on_each_answer(person, lambda number: number == 2 and person.stop())
    result = person.run()
    recorded, answers = (
        (result.folder / "recording.xdf").read_bytes(),
        result.results.entries,
    )
    assert (result.score.accuracy, len(answers)) == (None, 2)

    declare_later(result.folder, {1: "yes", 2: "yes"})
    session = declare_later(result.folder, {2: "no"})
    assert [p.label for p in TrialLog(session.events).score().predictions] == ["task", "rest"]
    assert cues(result.folder) == cues(result.folder / "recording.snirf") == ["task", "rest"]
    assert column(result.folder / "events.tsv", "trial_type") == ["task", "rest"]
    assert column(result.folder / "transcript.tsv", "truth") == ["yes", "no"]
    right = [
        row.answer == truth for row, truth in zip(answers, ("yes", "no"), strict=True) if row.answer
    ]
    entries = session.all_of(ev.Finished)[0].results.entries
    assert [entry.is_right for entry in entries if entry.answer] == right != []
    assert (result.folder / "recording.xdf").read_bytes() == recorded
    assert all(again.agrees for again in decide_again(session))
    with pytest.raises(UserError, match="no answer 'maybe'"):
        declare_later(result.folder, {1: "maybe"})


@pytest.mark.slow
def test_every_try_gets_the_label_and_a_skipped_question_shifts_none(tmp_path):
    settings = [*SHORT, "protocol.most_tries=2", "answers.confidence=0.999999", "sim.response_um=3"]
    session = fast_session(
        tmp_path,
        overrides=[
            *settings,
            "protocol.declare_s=0",
            "protocol.calibration_trials_per_class=14",
            "protocol.n_questions=8",
        ],
        tick_s=1,
    )
    session.listeners.append(
        lambda e: isinstance(e, ev.CueGiven) and e.trial == 28 and session.order(ev.SkipTrial())
    )
    result = session.run()
    rows = result.results.entries
    assert rows[0].withheld == "skipped"
    assert 2 in [row.rounds for row in rows]
    truths = {row.number: ("yes", "no")[row.number % 2] for row in rows}
    labels = [
        p.label for p in TrialLog(declare_later(result.folder, truths).events).score().predictions
    ]
    assert labels == [truths[row.number] for row in rows[1:] for _ in range(row.rounds)]


def test_a_virtual_subject_who_is_stopped_keeps_the_score(tmp_path):
    session = fast_session(tmp_path)
    on_each_answer(session, lambda number: number == 2 and session.stop())
    result = session.run()
    assert [p.label for p in result.score.predictions] == [
        row.truth for row in result.results.entries
    ]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_sessions_of_every_release_take_them(tmp_path, version):
    folder = Path(shutil.copytree(ROOT / f"tests/format-{version}/session", tmp_path / "old"))
    assert load_session(folder).transcript[0].truth == "yes"
    session = declare_later(folder, {1: "no"})
    assert session.transcript[0].truth == "no"
    assert all(again.agrees for again in decide_again(session))
    if version == 3:  # a scan
        results = stored_of(session, ev.Finished)[0]
        assert results["totals"]["question_accuracy"] == 0
        assert "correct: 0 of 1." in results["summary"]
    else:
        assert TrialLog(session.events).score().predictions[0].label == "no"


def test_the_file_of_a_later_release_is_not_misread(tmp_path):
    folder = Path(shutil.copytree(ROOT / "tests/format-3/session", tmp_path / "old"))
    (folder / "true-answers.json").write_text(json.dumps({"version": 2}))
    with pytest.raises(UserError, match=r"true-answers\.json cannot be read\. Upgrade"):
        load_session(folder)
