"""Whole scans in rounds: on the virtual subject, and cued by a recording's events."""

import csv
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from stand_ins.made_up import blocks, fast_session, run_listening, small_cap, write_snirf

from fnirs_bci import UserError, load_config, read_recording, train
from fnirs_bci.live.demo import demo_session
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.report.pages import write_reports
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session


def scan(tmp_path, *more, preset="scan", **arguments):
    own = ["protocol.calibration_trials_per_class=12", "sim.response_um=1.5", "sim.rate_hz=4"]
    own += ["protocol.checks=false", "calibration.stop_early=false"]
    own += [] if preset == "yes-no" else ["protocol.coins=false"]
    overrides = [*own, small_cap(tmp_path), *more]
    return fast_session(tmp_path, preset, overrides, tick_s=20, **arguments)


def outcomes(result):
    return [row.answer or row.withheld for row in result.results.entries]


def verifies(folder):
    again = decide_again(load_session(folder))
    return len(again) > 0 and all(each.agrees for each in again)


def rounds_of(events):
    """Of each question, the sides in the order that they were offered."""
    questions, order = [[]], []
    for event in events:
        if isinstance(event, ev.OfferShown):
            order.append(event.side)
        elif isinstance(event, ev.RoundJudged):
            questions[-1].append(order)
            questions, order = questions + [[]] * event.verdict.is_final, []
    return questions[:-1]


@pytest.fixture(scope="module")
def answered(tmp_path_factory):
    questions = """protocol.questions=["=Warm <b>?", "A drink? | Tea | Milk | Juice | None"]"""
    return run_listening(scan(tmp_path_factory.mktemp("scan"), questions, "protocol.checks=true"))


def test_every_option_is_offered_in_each_round_and_never_in_the_last_rounds_order(answered):
    result, events = answered
    for row, rounds in zip(result.results.entries, rounds_of(events), strict=True):
        assert (row.answer, row.confirmed) == (row.truth, True)
        assert 2 <= row.rounds == len(rounds) <= 5
        assert all(sorted(order) == [(o,) for o in sorted(row.options)] for order in rounds)
        assert all(before != after for before, after in pairwise(rounds))


def test_no_window_has_a_label_before_its_question_is_decided(answered):
    _, events = answered
    is_decided = False
    for event in events:
        if isinstance(event, ev.OfferShown):
            assert event.label is None
            is_decided = False
        is_decided |= isinstance(event, ev.RoundJudged) and event.verdict.is_final
        assert is_decided or not isinstance(event, ev.TrialLabelled)


def test_practice_has_whole_rounds_of_rest(answered):
    labels = [e.label for e in answered[1] if isinstance(e, ev.CueGiven) and e.label]
    rounds = Counter(tuple(sorted(labels[n : n + 2])) for n in range(0, len(labels), 2))
    assert rounds == {("rest", "task"): 12, ("rest", "rest"): 6}


def test_verify_makes_the_verdicts_again(answered):
    stored = load_session(answered[0].folder)
    assert verifies(stored.folder)
    forged = [
        replace(e, verdict=replace(e.verdict, answer="Beer"))
        if isinstance(e, ev.RoundJudged)
        else e
        for e in stored.events
    ]
    different = [each for each in decide_again(replace(stored, events=forged)) if not each.agrees]
    assert len(different) == len(stored.all_of(ev.RoundJudged))


def test_the_transcript_is_kept_as_text_even_after_a_crash(answered):
    folder, rows = answered[0].folder, answered[0].results.entries
    page = write_reports([folder])[0].read_text(encoding="utf-8")
    assert "=Warm &lt;b&gt;?" in page
    assert page.count("check: right") == sum(row.check for row in rows)
    with (folder / "transcript.tsv").open(encoding="utf-8") as file:
        assert "'=Warm <b>?" in [row["question"] for row in csv.DictReader(file, delimiter="\t")]
    stored = load_session(folder)
    assert replace(stored, events=stored.events[:-2]).transcript == [*rows]


@pytest.mark.slow
def test_a_scans_recording_trains_a_model_and_cues_another_scan(answered, tmp_path):
    first = answered[0]
    model = train([first.folder], load_config("scan"))
    assert model.training_trials == {"task": 12, "rest": 24}
    for given in (model, None):
        again = fast_session(tmp_path, "scan", [], source=str(first.folder), model=given).run()
        assert outcomes(again) == outcomes(first)
        assert verifies(again.folder)


@pytest.mark.slow
def test_a_sleeper_gets_no_answer_and_the_experimenter_is_told(tmp_path):
    result = scan(tmp_path, "protocol.n_questions=6", source="sim:idle").run()
    assert outcomes(result) == ["no response"] * 6
    assert all(row.truth for row in result.results.entries)
    assert [caution[:24] for caution in result.cautions] == ["No response was detected"]
    page = write_reports([result.folder])[0].read_text(encoding="utf-8")
    assert page.count("would have been") == 6
    assert page.partition("<h2")[0].count("No response was detected") == 1


def test_a_failed_calibration_wastes_no_rounds(tmp_path):
    result = scan(
        tmp_path, "protocol.n_questions=2", "protocol.checks=true", source="sim:null"
    ).run()
    rows = result.results.entries
    assert {(row.withheld, row.rounds) for row in rows} == {("calibration failed", 1)}
    assert len(result.cautions) == 1


def test_skip_ends_the_question_and_repeat_gives_the_window_again(tmp_path):
    session = scan(tmp_path, "protocol.n_questions=2")
    orders = {36: ev.SkipTrial(), 37: ev.RepeatTrial()}
    session.listeners.append(
        lambda e: (
            isinstance(e, ev.CueGiven) and e.trial in orders and session.order(orders[e.trial])
        )
    )
    result, events = run_listening(session)
    skipped, second = result.results.entries
    assert (skipped.withheld, second.answer) == ("skipped", second.truth)
    first_round = rounds_of(events)[1][0]
    assert first_round[0] == first_round[1] != first_round[2]
    assert verifies(result.folder)


@pytest.mark.parametrize("preset", ["scan", "yes-no"])
def test_a_question_that_is_stopped_has_a_row_without_an_answer(tmp_path, preset):
    (path := tmp_path / "q.txt").write_text("Warm?\nHungry?\nTired?")
    session = scan(tmp_path, f"protocol.questions_file='{path}'", preset=preset)
    session.listeners.append(
        lambda e: (
            isinstance(e, ev.SceneShown) and "Hungry?" in vars(e.scene).values() and session.stop()
        )
    )
    result = session.run()
    rows = result.results.entries
    assert [(row.question, row.withheld) for row in rows] == [
        ("Warm?", None),
        ("Hungry?", "cut short"),
    ]
    assert result.stored.all_of(ev.Transcribed)[-1].entry == rows[-1]
    assert "no answer (cut short)" in write_reports([result.folder])[0].read_text(encoding="utf-8")
    assert verifies(result.folder)


def test_later_rounds_narrow_down(tmp_path):
    own = "protocol.narrow_down=true", 'protocol.questions=["Which? | A | B | C | D | E | F"]'
    result, events = run_listening(
        scan(tmp_path, *own, "protocol.n_questions=4", "protocol.checks=false")
    )
    assert all(len(rounds[0]) == 6 for rounds in rounds_of(events))
    assert min(len(order) for rounds in rounds_of(events) for order in rounds) == 2
    assert verifies(result.folder)


@pytest.mark.slow
def test_the_demo_explains_itself_and_does_not_answer_for_the_dozer(tmp_path):
    result, events = run_listening(demo_session(tmp_path, 0, watched=False))
    rows = [row for row in result.results.entries if not row.check]
    assert (rows[3].question, rows[3].withheld) == ("Are you in pain?", "no response")
    assert sum(row.answer == row.truth for row in rows) >= 0.7 * len(rows)
    told = " ".join(event.text for event in events if isinstance(event, ev.Narrate))
    assert all(word in told for word in ("Practice", "check", "coin", "dozes", "report"))


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = write_snirf(tmp_path_factory.mktemp("model") / "a.snirf", *blocks(40))
    return train([path], load_config("scan", ["features.window_s=[2, 10]"]))


def cued(tmp_path, model, script, preset="scan", cut_s=0, noise_from_s=np.inf, spell=str.lower):
    """`?` asks. A letter offers that option, and a capital is also the task. `?` and the offer
    after it have one time."""
    rng, events, onset_s = np.random.default_rng(1), defaultdict(list), 10.0
    times_s = np.arange(10 * (20 * len(script.replace("?", "")) + 10 - cut_s)) / 10
    light = 1 + 0.002 * rng.standard_normal((len(times_s), 6))
    for cue in script:
        if cue == "?":
            asked = events["question"]
            if asked and asked[-1][0] == onset_s:  # one without offers
                asked[-1] = (onset_s - 1, 0, 1)
            asked.append((onset_s, 0, 1))
            continue
        events[f"offer:{spell(cue)}"].append((onset_s, 10, 1))
        light[(times_s > onset_s) & (times_s < onset_s + 10), 1::2] *= 1 - 0.02 * cue.isupper()
        onset_s += 20
    light[times_s > noise_from_s] = rng.uniform(0.5, 1.5, light[times_s > noise_from_s].shape)
    source = str(write_snirf(tmp_path / "cued.snirf", times_s, light, events))
    return run_listening(fast_session(tmp_path, preset, [], source=source, model=model))


def test_cues_from_a_file(tmp_path, model):
    script = "?AbbAAb" + "aBaB" + "?abCCababC" + "?abababab" + "?" + "?AAAA" + "?aB"
    result, events = cued(tmp_path, model, script)
    assert outcomes(result) == ["a", "c", "no response", "not offered", "not offered", "unsure"]
    assert [len(rounds) for rounds in rounds_of(events)][:2] == [2, 2]  # the rest were ignored
    assert verifies(result.folder)


def test_an_option_is_the_same_in_either_case(tmp_path, model):
    result, _ = cued(tmp_path, model, "?AbbA" + "?aBbaBa" + "Ba" * 2, spell=str)
    assert [row.options for row in result.results.entries] == [("A", "b"), ("a", "B")]
    assert outcomes(result) == ["A", "B"]


@pytest.mark.parametrize(("n_rounds", "n_warnings"), [(5, 0), (7, 1)])
def test_a_forgotten_question_event_is_noticed(tmp_path, model, n_rounds, n_warnings):
    result, _ = cued(tmp_path, model, ("?" + "Ab" * n_rounds) * 2)
    assert outcomes(result) == ["a", "a"]
    warnings = [warning.message for warning in result.stored.all_of(ev.Warned)]
    assert sum("send 'question' before them" in words for words in warnings) == n_warnings


def test_a_file_that_ends_in_a_window_still_has_a_row_for_its_question(tmp_path, model):
    result, _ = cued(tmp_path, model, "ab?AbAb?AbA", cut_s=15)
    assert outcomes(result) == ["a", "unsure"]
    assert verifies(result.folder)


def test_a_cap_on_the_table_is_not_taken_for_silence(tmp_path, model):
    result, _ = cued(tmp_path, model, "?AbAb?" + "Ab" * 6, noise_from_s=85)
    assert outcomes(result)[0] == "a"
    assert outcomes(result)[1] in ("no signal", "movement")
    assert result.results.entries[1].rounds == 5


def test_cues_that_cannot_be_followed_are_refused(tmp_path, model):
    with pytest.raises(UserError, match="--markers none"):
        cued(tmp_path, model, "?AbAb", preset="board")
    with pytest.raises(UserError, match="no practice trials"):
        cued(tmp_path, None, "?AbAb")
    with pytest.raises(UserError, match="needs 'question'"):
        cued(tmp_path, model, "AbAb")


def test_real_imagery_is_answered_and_real_rest_is_not(data, tmp_path):
    runs = [data / f"imagery/sub-14_run-{run}.snirf" for run in (1, 2, 3)]
    fitted = train(runs[:2], load_config("scan", ["features.window_s=[2, 8]"]))
    markers = read_recording(runs[2]).markers
    for windows, expected in ((markers, {"no"}), (markers[::2], {None})):
        lines = ["onset\tduration\ttrial_type"]
        for number, marker in enumerate(windows):
            lines += [f"{marker.time_s}\t0\tquestion"] * (number % 10 == 0)
            lines.append(f"{marker.time_s}\t8\toffer:{('yes', 'no')[number % 2]}")
        (events := tmp_path / "events.tsv").write_text("\n".join(lines))
        overrides = [f"input.events='{events}'"]
        result = fast_session(tmp_path, "scan", overrides, source=str(runs[2]), model=fitted).run()
        assert {row.answer for row in result.results.entries} == expected


def test_practice_without_a_task_never_asks_for_one(answered):
    scenes = [
        e.scene
        for e in answered[0].stored.all_of(ev.SceneShown)
        if "only rest" in getattr(e.scene, "question", "")
    ]
    assert scenes
    assert not any("do your task" in scene.caption for scene in scenes)
