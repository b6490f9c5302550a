"""Whole scans with coins, on the virtual subject."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from stand_ins.made_up import fast_session, run_listening, small_cap
from stand_ins.paths import FORMAT_3

from fnirs_bci import load_config, load_model, read_recording
from fnirs_bci.decoding.running_model import RunningModel
from fnirs_bci.decoding.trials.excerpt import CueTime
from fnirs_bci.decoding.trials.trial_set import offline_cutter
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.report.pages import write_reports
from fnirs_bci.store import events as ev
from fnirs_bci.views.transcript import bars

QUESTIONS = 'protocol.questions=["Warm?", "A drink? | Tea | Milk | Juice | None", "Tired?"]'


def scan(tmp_path, *more, preset="scan", **arguments):
    own = ["sim.response_um=1.5", "sim.rate_hz=4", small_cap(tmp_path)]
    return fast_session(tmp_path, preset, [*own, *more], tick_s=20, **arguments)


def outcomes(result):
    return [row.answer or row.withheld for row in result.results.entries]


def verifies(stored):
    again = decide_again(stored)
    return len(again) > 0 and all(each.agrees for each in again)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return scan(tmp_path_factory.mktemp("coins"), QUESTIONS, subject="P1").run()


@pytest.fixture(scope="module")
def model(first):
    return load_model(first.folder)


def test_the_practice_is_the_only_check_and_each_row_has_its_cost(first):
    rows = first.to_json()["results"]["questions"]
    assert [(r["answer"], r["check"], r["confirmed"]) for r in rows] == [
        (r["truth"], False, True) for r in rows
    ]
    assert sum(row["windows"] for row in rows) == len(first.stored.all_of(ev.OfferShown))
    assert [row["seconds"] for row in rows] == [5 + 10 * row["windows"] for row in rows]
    assert rows[0]["time_s"] < 600
    assert "at most 5 %" in write_reports([first.folder])[0].read_text(encoding="utf-8")


def test_the_report_says_what_an_answer_should_take(first):
    page = write_reports([first.folder])[0].read_text(encoding="utf-8")
    assert f"{first.stored.all_of(ev.SpeedForecast)[-1].bits_a_minute:.1f} bits a minute" in page


def test_no_option_is_drawn_before_it_has_passed_the_bound(first):
    verdicts = [event.verdict for event in first.stored.all_of(ev.RoundJudged)]
    assert any(not v.answer and max(v.probabilities.values()) > 0.98 for v in verdicts)
    for verdict in verdicts:
        named = verdict.probabilities.keys() & dict(bars(verdict))
        assert bool(named) == bool(verdict.answer)


def test_the_plan_has_a_whole_practice_and_only_the_checks_that_are_needed(tmp_path, model):
    question_s, practice_s = 13 + 9 * 10, 8 * (13 + 10 * 10)
    for given, before_s, n_checks in ((None, practice_s, 0), (model, 0, 2)):
        session = scan(tmp_path, "protocol.n_questions=6", model=given)
        online_s = (6 + n_checks) * question_s
        assert session.procedure.online_s == online_s
        assert session.procedure.duration_s == before_s + online_s
        session.stop()
        session.run()


def test_a_question_that_is_cut_short_keeps_its_bound(tmp_path, model):
    session = scan(tmp_path, model=model)
    session.listeners.append(lambda event: isinstance(event, ev.OfferDecided) and session.stop())
    (row,) = session.run().results.entries
    assert (row.withheld, row.risk) == ("cut short", 0.05)


def test_no_time_is_promised_for_an_answer_that_cannot_come(tmp_path, model):
    own = "scanning.most_windows=3", "protocol.n_questions=1", "protocol.checks=false"
    assert not scan(tmp_path, *own, model=model).run().stored.all_of(ev.SpeedForecast)


def test_the_practice_tells_the_subject_how_it_went(first):
    shown = [getattr(e.scene, "text", "") for e in first.stored.all_of(ev.SceneShown)]
    assert any(text.endswith("of 10 windows were read correctly.") for text in shown)


def test_the_forecast_is_near_what_an_answer_costs(first):
    forecast = first.stored.all_of(ev.SpeedForecast)[0]
    assert forecast.answer_s == pytest.approx(first.results.entries[0].seconds + 8, rel=0.35)


def test_verify_repeats_the_learning_and_notices_another_coin(first):
    stored = first.stored
    assert len(stored.all_of(ev.QuestionLearned)) == 3
    assert verifies(stored)
    unlearnt = [event for event in stored.events if not isinstance(event, ev.QuestionLearned)]
    assert not verifies(replace(stored, events=unlearnt))
    biased = [replace(e, chance=0.9) if isinstance(e, ev.OfferShown) else e for e in stored.events]
    assert not verifies(replace(stored, events=biased))


def test_a_windows_score_does_not_depend_on_its_own_coin(first, model, tmp_path):
    """The same recording, with other coins: all that the decoder is told stays the same."""

    def played(seed):
        own = ["input.markers=none", "protocol.checks=false", "protocol.n_questions=1"]
        own += ["scanning.nobody_prior=1e-9", "scanning.risk=1e-6", "scanning.most_windows=12"]
        source = str(first.folder)
        stored = (
            fast_session(tmp_path, "scan", own, source=source, model=model, seed=seed).run().stored
        )
        return stored.all_of(ev.OfferDecided)[:6]

    runs = [played(seed) for seed in range(3)]
    assert len({tuple(event.side for event in run) for run in runs}) == 3
    assert all(event.decision.reading for event in runs[0][:2])
    for run in runs[1:]:
        assert [event.decision for event in run] == [event.decision for event in runs[0]]


def test_a_window_is_read_without_any_later_sample(first, model):
    recording, (offer, *_) = read_recording(first.folder), first.stored.all_of(ev.OfferShown)

    def decided(later):
        values = recording.samples.values.copy()
        values[recording.samples.times_s >= offer.onset_s + offer.read_s] *= later
        running = RunningModel(offline_cutter(recording, model.recipe), load_config().core.answers)
        running.use(model)
        running.cutter.cues.note(CueTime(offer.onset_s, offer.duration_s, offer.read_s))
        running.push(replace(recording.samples, values=values)[: int(4 * (offer.onset_s + 40))])
        return running.answer(offer.onset_s, None)[0]

    assert decided(1.0).reading is not None
    assert decided(1.0) == decided(2.0)


@pytest.mark.parametrize(
    ("source", "setting"),
    [
        ("sim:idle", "sim.wave_um=3"),
        ("sim:idle", "sim.reacts_to=Pain"),
        ("sim:idle", "sim.coughs_at=Pain"),
        ("sim", "sim.online_gain=-1"),
    ],
)
def test_what_nobody_meant_is_not_answered_or_learnt(tmp_path, model, source, setting):
    own = 'protocol.questions=["What is wrong? | Pain | Thirst"]', "protocol.n_questions=2"
    result = scan(
        tmp_path, setting, *own, "protocol.checks=false", source=source, model=model
    ).run()
    assert [row.answer for row in result.results.entries] == [None, None]
    assert not result.stored.all_of(ev.QuestionLearned)


def test_coughs_that_follow_the_coins_and_pass_the_signal_check_are_no_answer(tmp_path):
    own = ['protocol.questions=["What is wrong? | Pain | Thirst"]', "protocol.n_questions=2"]
    own += ["sim.coughs_at=Pain", "sim.rate_hz=4", "answers.check_movement=false"]
    assert (
        outcomes(fast_session(tmp_path, "scan", own, source="sim:idle").run()) == ["movement"] * 2
    )


def test_a_brief_jolt_counts_as_an_artefact_in_its_own_window(first, model):
    recording, (offer, *_) = read_recording(first.folder), first.stored.all_of(ev.OfferShown)

    def stray(jolt_s):
        values, since_s = recording.samples.values.copy(), recording.samples.times_s - offer.onset_s
        values[np.abs(since_s - jolt_s) < 0.5] *= np.resize([1.05, 0.95, 1.02], values.shape[1])
        cutter = offline_cutter(recording, model.recipe)
        cutter.cues.note(CueTime(offer.onset_s, offer.duration_s, offer.read_s))
        cutter.push(replace(recording.samples, values=values)[since_s < 20])
        return model.decoder.continuous.filter.match(cutter.cut(offer.onset_s).excerpt).stray

    assert stray(jolt_s=1) > 3 > stray(jolt_s=-15)


def test_a_response_far_stronger_than_the_learnt_one_is_no_silence(tmp_path, model):
    own = "protocol.n_questions=3", "protocol.checks=false", "sim.online_gain=6"
    rows = scan(tmp_path, *own, model=model).run().results.entries
    assert [row.is_right for row in rows] == [True] * 3


def test_a_saved_model_opens_with_a_check_and_follows_a_weaker_response(tmp_path, model):
    result = scan(tmp_path, "protocol.n_questions=2", "sim.online_gain=0.5", model=model).run()
    rows = result.results.entries
    assert [(row.check, row.is_right) for row in rows] == [(True, True)] * 2 + [(False, True)] * 2
    answered = next(e.verdict for e in result.stored.all_of(ev.RoundJudged) if e.verdict.answer)
    assert answered.gain < 0.75


@pytest.mark.slow
def test_a_check_comes_only_when_answers_return_after_silence(tmp_path):
    own = 'protocol.questions=["A?", "Doze?", "Doze?", "B?", "C?"]', 'sim.dozes_through=["Doze?"]'
    rows = scan(tmp_path, *own).run().results.entries
    assert [row.check for row in rows] == [False] * 4 + [True] * 2 + [False]
    assert [row.confirmed for row in rows if not row.check] == [True, False, False, False, True]


def test_skip_ends_the_question_and_repeat_begins_it_again(tmp_path, model):
    session = scan(tmp_path, "protocol.n_questions=2", "protocol.checks=false", model=model)
    orders = {2: ev.SkipTrial(), 6: ev.RepeatTrial()}
    session.listeners.append(
        lambda e: (
            isinstance(e, ev.CueGiven) and e.trial in orders and session.order(orders[e.trial])
        )
    )
    result, events = run_listening(session)
    skipped, second = result.results.entries
    assert (skipped.withheld, skipped.windows, second.is_right) == ("skipped", 3, True)
    assert [e for e in events if isinstance(e, ev.RoundJudged)][-1].trials[0] == 7
    assert verifies(result.stored)


@pytest.mark.slow
def test_a_subject_who_comes_back_starts_from_yesterdays_questions(first, caplog):
    caplog.set_level(logging.INFO)
    again = scan(first.folder.parent, "protocol.n_questions=1", subject="P1", seed=5).run()
    n_practised = sum(load_model(first.folder).training_trials.values())
    n_windows = sum(row.windows for row in first.results.entries)
    assert any(f"Reusing {n_practised + n_windows - n} trials" in caplog.text for n in range(4))
    assert again.stored.all_of(ev.PracticeJudged)[0].words.startswith("The earlier model")
    assert again.results.entries[0].is_right


def test_a_recorded_scan_trains_a_model_for_coins_and_cues_a_scan_without_a_bound(cli, first):
    cli.ok("train", str(first.folder), "--model", "m.json")
    trained = load_model("m.json")
    assert trained.recipe.classifier.continuous
    again = fast_session(
        first.folder.parent, "scan", [], source=str(first.folder), model=trained
    ).run()
    for row, then in zip(again.results.entries, first.results.entries, strict=True):
        assert (row.answer in (then.answer, None), row.risk) == (True, None)
    assert outcomes(again)[0] == outcomes(first)[0]
    assert "no bound on false answers" in write_reports([again.folder])[0].read_text(
        encoding="utf-8"
    )


def test_a_released_model_or_configuration_is_offered_rounds_as_before(tmp_path, caplog):
    folder = FORMAT_3 / "session"
    pairs = "S1,D1,30,anterior_prefrontal", "S2,D2,30,dorsolateral_left"
    (cap := tmp_path / "cap.csv").write_text(
        "\n".join(["source,detector,distance_mm,region", *pairs])
    )
    few = ["protocol.n_questions=1", "protocol.checks=false", f"input.montage='{cap}'"]
    sim = load_config(folder / "config.toml").drivers["sim"]
    own = [f"sim.rate_hz={sim.rate_hz}", f"sim.response_um={sim.response_um}", *few]
    for name, overrides in (("scan", own), (folder / "config.toml", few)):
        result = fast_session(tmp_path, name, overrides, model=load_model(folder)).run()
        offers = result.stored.all_of(ev.OfferShown)
        assert {(offer.chance, offer.duration_s) for offer in offers} == {(None, 10)}
        assert result.results.entries[0].is_right
    assert caplog.text.count("offered in rounds") == 1


@pytest.mark.parametrize("late_s", [0, 4])
def test_the_responses_delay_is_learnt(tmp_path, late_s):
    session = scan(tmp_path, "protocol.n_questions=0")
    session.source.subject.late_s = late_s
    fitted = load_model(session.run().folder)
    delay_s = fitted.decoder.continuous.filter.shape.peak_s - fitted.recipe.chain.delay_s - 5
    assert delay_s == pytest.approx(0.9 + late_s, abs=1)


def test_a_pair_that_fails_is_estimated_from_the_others(first, model):
    recording, offers = read_recording(first.folder), first.stored.all_of(ev.OfferShown)[:6]
    cutter, matched = offline_cutter(recording, model.recipe), model.decoder.continuous.filter
    for offer in offers:
        cutter.cues.note(CueTime(offer.onset_s, offer.duration_s, offer.read_s))
    cutter.push(recording.samples[: int(4 * (offers[-1].onset_s + 20))])
    epochs, lost = [cutter.cut(o.onset_s) for o in offers], np.arange(len(model.pair_names)) == 0
    whole = [matched.match(epoch.excerpt) for epoch in epochs]
    partial = [matched.match(epoch.without(lost).excerpt) for epoch in epochs]
    assert [m.size for m in partial] == pytest.approx([m.size for m in whole], abs=0.3)
    assert matched.match(epochs[0].without(np.ones_like(lost)).excerpt) is None
