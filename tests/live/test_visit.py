"""A visit without its screens: the search for a task, the queue, the budget and the outputs."""

import csv
import html
import json
import re
import shutil
from datetime import date

import pytest
from stand_ins.made_up import blocks, fast_session, small_cap, write_snirf

from fnirs_bci import UserError, load_config, load_model, read_recording
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.protocol.scenes import scene_to_json
from fnirs_bci.protocol.transcript import own_questions
from fnirs_bci.report.family import write_family_page
from fnirs_bci.store import events as ev
from fnirs_bci.views.days import day_of, efforts_in

STRONG = ["sim.response_um=1.5", "sim.rate_hz=4"]
TASKS = ['protocol.tasks=["count", "sing", "draw"]', "sim.task_gains={count=0, sing=1, draw=0}"]


def at_console(out, *settings, preset="scan", orders=(), react=None, **arguments):
    """`react` is given each event, and returns the orders that follow it."""
    arguments = {"subject": "Maria Rossi"} | arguments
    session = fast_session(out, preset, [*STRONG, small_cap(out), *settings], 10, **arguments)
    session.attach_console()
    for order in orders:
        session.order(order)
    if react:
        session.listeners.append(lambda event: [*map(session.order, react(event) or ())])
    return session.run()


def once_after(question, *orders):
    due = [*orders]

    def react(event):
        if isinstance(event, ev.Transcribed) and event.entry.question == question:
            return [due.pop(0) for _ in [*due]]
        return ()

    return react


def choosing(*choices):
    due = iter(choices)
    return lambda event: isinstance(event, ev.ExperimenterAsked) and [ev.Choose(next(due))]


def typed(*questions):
    return [ev.AskQuestion(question) for question in questions]


def asked_in(result):
    return [row.question for row in own_questions(result.results.entries)]


def minutes_of(result):
    return (result.stored.all_of(ev.Ended)[0].time_s - result.stored.events[0].time_s) / 60


def family_page(result):
    page = write_family_page(result.stored)
    return html.unescape(re.sub(r"<[^>]+>", " ", page.read_text(encoding="utf-8")))


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    questions = typed("Haben Sie Schmerzen?", "Wen anrufen? | Giuseppe | <b>Ottilie")
    return at_console(
        tmp_path_factory.mktemp("first"),
        *TASKS,
        "screen.language=de",
        preset="find-task",
        orders=questions,
        react=once_after("Wen anrufen?", ev.Finish()),
    )


@pytest.fixture
def later(first, tmp_path):
    def later(*settings, **arguments):
        model = load_model(first.folder).changed(trained=date(2020, 2, 3))
        return at_console(tmp_path, "protocol.n_questions=0", *settings, model=model, **arguments)

    return later


class TestFirstVisit:
    pytestmark = pytest.mark.xdist_group("first visit")

    def test_the_search_spends_its_windows_on_the_task_that_works(self, first):
        found = first.results.findings
        windows = {row["task"]: row["windows"] for row in found["tasks"]}
        assert found["best_task"] == "sing"
        assert windows["sing"] > max(windows["count"], windows["draw"])
        assert re.search(r"µM \(95 % interval .*an answer in about", first.results.remark)
        model = load_model(first.folder)
        assert (model.tasks, sum(model.training_trials.values())) == (("sing",), windows["sing"])

    def test_finish_leaves_the_answers_confirmed_and_they_verify(self, first):
        rows = own_questions(first.results.entries)
        assert [(row.is_right, row.confirmed) for row in rows] == [(True, True)] * 2
        again = decide_again(first.stored)
        assert again
        assert all(each.agrees for each in again)

    def test_its_windows_shorten_the_next_practice(self, first, tmp_path):
        shutil.copytree(first.folder, tmp_path / first.folder.name)
        result = at_console(tmp_path, "protocol.task=sing", seed=2, orders=[ev.Finish()])
        (judged,) = result.stored.all_of(ev.PracticeJudged)
        assert (judged.enough, "earlier model" in judged.words) == (True, True)

    def test_the_queue_is_reordered_and_waited_on(self, later):
        def react(event):
            match event:
                case ev.AgendaChanged(agenda) if len(agenda.queued) == 3 and not steps:
                    steps.append("ordered")
                    _, b, c = agenda.queued
                    return [ev.MoveQuestion(c.number, -2), ev.DropQuestion(b.number)]
                case ev.SceneShown(scene) if number and "next question" in getattr(
                    scene, "text", ""
                ):
                    steps.append("waited")
                    return [ev.AskAgain(number["C?"]) if len(steps) == 2 else ev.Finish()]
                case ev.Transcribed(entry):
                    number[entry.question] = entry.number
            return ()

        steps, number = [], {}
        result = later(orders=typed("A?", "B?", "C?"), react=react)
        assert (asked_in(result), result.ending) == (["C?", "A?", "C?"], "completed")

    def test_questions_and_the_board_share_a_session(self, later):
        def react(event):
            is_said = isinstance(event, ev.Transcribed) and event.entry.says
            return [ev.Finish()] if is_said else to_board(event)

        to_board = once_after("Warm?", ev.UseBoard(True))
        result = later('sim.wants=["I am thirsty", "zzzz"]', orders=typed("Warm?"), react=react)
        assert asked_in(result)[0] == "Warm?"
        assert result.to_json()["results"]["messages"] == ["I am thirsty."]
        assert "I am thirsty" in family_page(result)

    @pytest.mark.parametrize(("source", "n_typed"), [("sim", 30), ("sim", 0), ("sim:idle", 30)])
    def test_a_session_ends_within_its_budget(self, later, source, n_typed):
        questions = typed(*(f"Number {n}?" for n in range(n_typed)))
        result = later(
            "protocol.minutes=14", source=source, orders=questions, react=choosing(*["go on"] * 9)
        )
        assert 5 < minutes_of(result) <= 14
        answered = [row for row in own_questions(result.results.entries) if row.answer]
        assert bool(answered) == (source == "sim" and n_typed > 0)
        assert all(row.confirmed for row in answered)

    def test_finish_asks_the_experimenter_nothing_more(self, later):
        def react(event):
            return isinstance(event, ev.Transcribed) and [ev.Finish()]

        result = later(source="sim:idle", orders=typed("A?"), react=react)
        assert (result.ending, result.stored.all_of(ev.ExperimenterAsked)) == ("completed", [])
        assert "check questions failed" in result.cautions[-1]

    def test_an_anonymous_export_keeps_the_order_of_the_visits(self, first, later, cli, tmp_path):
        config = (second := later(orders=[ev.Finish()]).folder) / "config.toml"
        moved = re.sub(r"(started = \W?)\d{4}", r"\g<1>2999", config.read_text(encoding="utf-8"))
        config.write_text(moved, encoding="utf-8")
        cli.ok("export", second, first.folder, "--bids", "bids", "--anonymous")
        names = sorted(path.name for path in (tmp_path / "bids").rglob("*.snirf"))
        assert ["findtask" in name for name in names] == [True, False]

    def test_a_reused_model_keeps_its_date(self, first, later):
        assert load_model(first.folder).trained == first.stored.started.date()
        assert load_model(later(orders=[ev.Finish()]).folder).trained == date(2020, 2, 3)

    def test_the_family_reads_their_own_language_and_no_jargon(self, first):
        page = family_page(first)
        assert re.search(r"Haben Sie Schmerzen\?\s+(Ja|Nein)\s+Bestätigt", page)
        assert not re.search(r"(?i)chance|accuracy|\b(yes|no|the)\b", page.split("Maria")[-1])
        assert "<b>Ottilie" not in (first.folder / "answers.html").read_text(encoding="utf-8")

    def test_a_day_is_measured(self, first):
        day = day_of(first.stored.events)
        assert (day.n_answers, day.is_bad) == (2, False)
        assert 0.3 < day.response_um < 3
        assert 0 < day.bits_a_minute < 6  # a window takes 10 s, and carries a bit at most

    def test_a_fading_response_shows_in_the_efforts(self, later):
        def mean_um(gain):
            result = later(
                f"sim.online_gain={gain}", orders=typed("A?"), react=once_after("A?", ev.Finish())
            )
            sizes_um = [effort.response_um for effort in efforts_in(result.stored.events)]
            return sum(sizes_um) / len(sizes_um)

        assert mean_um(0.5) / mean_um(1) == pytest.approx(0.5, abs=0.2)

    @pytest.mark.parametrize("anonymous", [False, True])
    def test_an_export_holds_the_answers_and_names_only_when_asked(
        self, first, cli, tmp_path, anonymous
    ):
        cli.ok("export", first.folder, "--bids", "bids", *["--anonymous"] * anonymous)
        files = [path for path in (tmp_path / "bids").rglob("*") if path.is_file()]
        everything = b"".join(str(p.relative_to(tmp_path)).encode() + p.read_bytes() for p in files)
        for secret in ("Rossi", "Schmerzen", "Giuseppe", f"{first.stored.started:%Y-%m-%d}"):
            assert (secret.encode() in everything) != anonymous, secret
        assert str(first.folder.parent).encode() not in everything
        (table,) = (path for path in files if path.name.endswith("_beh.tsv"))
        with table.open(encoding="utf-8", newline="") as file:
            rows = [
                row for row in csv.DictReader(file, delimiter="\t") if row["kind"] == "question"
            ]
        assert [row["answer"] == row["truth"] != "n/a" for row in rows] == [True, True]
        (sidecar,) = (path for path in files if path.name.endswith("_nirs.json"))
        assert json.loads(sidecar.read_text(encoding="utf-8"))["TaskDescription"] == "sing"


@pytest.mark.slow
def test_no_task_is_named_for_a_subject_without_a_response(tmp_path):
    result = at_console(
        tmp_path, *TASKS, preset="find-task", source="sim:null", react=choosing("end")
    )
    assert result.results.findings["best_task"] is None
    assert "No task was found" in result.results.remark
    assert day_of(result.stored.events).is_bad


def test_a_budget_also_ends_the_practice(tmp_path):
    assert minutes_of(at_console(tmp_path, "protocol.minutes=4", source="sim:null")) <= 4


@pytest.mark.slow
def test_a_hopeless_practice_ends_early_with_remedies_and_a_kind_screen(tmp_path):
    result = at_console(
        tmp_path, source="sim:null", react=choosing("longer windows", "another task")
    )
    offer, second = result.stored.all_of(ev.ExperimenterAsked)
    assert offer.time_s - result.stored.events[0].time_s < 15 * 60
    assert {"more practice", "a rest", "longer windows", "another task", "end"} < {*offer.options}
    assert "Contact is good" in offer.about
    cues = result.stored.all_of(ev.CueGiven)
    assert (cues[0].duration_s, cues[-1].duration_s, cues[-1].time_s < second.time_s) == (
        6,
        10,
        True,
    )
    assert result.ending == "to try another task"
    scenes = json.dumps([scene_to_json(e.scene) for e in result.stored.all_of(ev.SceneShown)])
    assert not re.search("(?i)fail|not passed|calibration", scenes)


def test_a_name_in_the_sources_name_stays_out_of_a_coded_session(cli, tmp_path):
    write_snirf("Maria Rossi.snirf", *blocks(n_trials=16))
    result = fast_session(tmp_path / "out", source="Maria Rossi.snirf", subject="P1").run()
    cli.ok("report", result.folder)
    assert len(read_recording(result.folder).samples)
    assert [p.name for p in result.folder.iterdir() if b"Rossi" in p.read_bytes()] == []


@pytest.mark.parametrize("tasks", ['["one"]', '["a", "A "]', '["a", "b", "c", "d", "e"]'])
def test_two_to_four_different_tasks_are_compared(tasks):
    with pytest.raises(UserError, match=r"protocol\.tasks"):
        load_config("find-task", [f"protocol.tasks={tasks}"])
