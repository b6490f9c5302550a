"""No answer that the subject did not give."""

import json
import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from stand_ins.artefacts import alter, common_drift, spike, white_noise
from stand_ins.made_up import (
    SHORT,
    SHORT_FLAGS,
    blocks,
    fast_session,
    run_listening,
    small_cap,
    write_snirf,
)
from stand_ins.paths import FORMAT_1

from fnirs_bci import evaluate, load_config, load_model, read_recording, train
from fnirs_bci.decoding.signal_check.measures import Stretch
from fnirs_bci.decoding.trials.trial_set import gather_trials
from fnirs_bci.gui.subject.window import run_on_screen
from fnirs_bci.live.session import Session
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.protocol.scenes import Choice
from fnirs_bci.store import events as ev
from fnirs_bci.store.catalogue import subject_of
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.clock import RealClock

pytestmark = pytest.mark.xdist_group("withheld")  # they share one calibration

STRONG = ["protocol.calibration_trials_per_class=8", "sim.response_um=2", "output.report=false"]
FIVE = [*STRONG, "protocol.n_questions=5", "protocol.most_tries=1"]  # at 21, 61, 101, 141 and 181 s
FAST = ("--headless", "--fast", "--seed", 1)


def calibrated(folder, *overrides):
    settings = [*STRONG, "protocol.n_questions=0", *overrides]
    return fast_session(folder, overrides=settings, subject="P01", tick_s=20).run().folder


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    return calibrated(tmp_path_factory.mktemp("out"))


@pytest.fixture
def model(calibration):
    return load_model(calibration)


def reasons_in(score):
    """Weak evidence is no fault of the signal."""
    return [None if (why := p.decision.withheld) == "unsure" else why for p in score.predictions]


def withheld(result):
    assert all(again.agrees for again in decide_again(result.stored))
    return reasons_in(result.score)


@pytest.mark.parametrize("change", [*map(white_noise, (1e-4, 0.01, 0.3)), common_drift])
def test_a_cap_that_is_off_gives_no_signal_and_a_warning_until_it_is_back(tmp_path, model, change):
    session = fast_session(tmp_path, overrides=FIVE, model=model, tick_s=2, seed=2)
    alter(session.source, change, 40, 120)
    result, events = run_listening(session)
    assert withheld(result) == [None, "no signal", "no signal", None, None]
    assert [p.decision.predicted for p in result.score.predictions[1:3]] == [None, None]
    lost, back = (event for event in events if isinstance(event, ev.SignalChanged))
    assert (lost.state, back.state) == ("no contact", "ok")
    assert (40 < lost.time_s <= 52, 120 < back.time_s <= 133) == (True, True)


@pytest.mark.parametrize(("n_jolts", "states"), [(1, []), (8, ["no contact", "ok"])])
def test_jolts_that_go_on_count_as_lost_contact_and_one_does_not(tmp_path, model, n_jolts, states):
    session = fast_session(tmp_path, overrides=FIVE, model=model, tick_s=2)
    for number in range(n_jolts):
        alter(session.source, spike(40 + 7 * number, number), 0, np.inf)
    assert [e.state for e in run_listening(session)[1] if isinstance(e, ev.SignalChanged)] == states


def test_a_cap_that_slips_off_within_a_trial_gives_no_answer(tmp_path, model):
    session = fast_session(tmp_path, overrides=FIVE, model=model, seed=2)
    alter(session.source, white_noise(0.01), 187, np.inf)
    assert withheld(session.run())[-1] in ("no signal", "movement")


@pytest.mark.parametrize("n_off", [2, 6])
def test_a_few_loose_pairs_are_left_out_and_many_give_no_signal(tmp_path, model, n_off):
    session = fast_session(tmp_path, overrides=FIVE, model=model, seed=2)
    noise, is_off = white_noise(0.02), np.arange(24) < 2 * n_off
    alter(session.source, lambda c: np.where(is_off, noise(c), c.values), 0, np.inf)
    result = session.run()
    assert withheld(result) == [None if n_off == 2 else "no signal"] * 5
    last = gather_trials([result.stored.recording], model.classes, model.recipe).trials[-1]
    assert model.signature.failed_pairs(last.epoch.unfiltered).tolist() == is_off[::2].tolist()


def test_a_pair_that_has_lost_only_the_pulse_is_kept(model):
    noises = np.array(model.signature.usual_noises)
    values = np.random.default_rng(0).normal(size=(200, len(noises), 2)).cumsum(axis=0)
    measured = Stretch(np.arange(200) / 10, values, 10).sizes()[0]
    factors = np.exp(noises - measured) * np.where(np.arange(len(noises)) == 0, 3, 1)
    stretch = Stretch(np.arange(200) / 10, values * factors[:, None], 10)
    assert model.signature.loose_pairs(stretch).sum() > 6
    assert np.flatnonzero(model.signature.failed_pairs(stretch)).tolist() == [0]


def test_the_checks_can_be_switched_off(tmp_path, model):
    settings = [*FIVE, "answers.check_contact=false", "answers.check_movement=false"]
    session = fast_session(tmp_path, overrides=settings, model=model)
    alter(session.source, white_noise(0.01), 40, 120)
    assert {*withheld(session.run())} == {None}


def test_too_slow_for_a_pulse_the_other_measures_remain(tmp_path):
    model = load_model(calibrated(tmp_path, "sim.rate_hz=1.81"))
    assert "pulse" not in model.signature.lowest
    session = fast_session(tmp_path, overrides=[*FIVE, "sim.rate_hz=1.81"], model=model, seed=2)
    alter(session.source, white_noise(0.01), 40, 120)
    assert withheld(session.run()) == [None, "no signal", "no signal", None, None]


def test_haemoglobin_alone_is_checked_too(cli, tmp_path, calibration, model):
    session = fast_session(tmp_path, overrides=FIVE, model=model, seed=2)
    alter(session.source, white_noise(0.01), 40, 120)
    for folder, name in ((calibration, "old.snirf"), (session.run().folder, "new.snirf")):
        cli.ok("convert", folder, name, "--to", "hb")
    score = evaluate("new.snirf", load_config(), train("old.snirf", load_config())).score
    assert reasons_in(score) == [
        None,
        *["no signal"] * 2,
        None,
        None,
    ]


def test_a_jolt_is_withheld_and_asked_again_without_its_evidence(tmp_path, model):
    session = fast_session(
        tmp_path,
        overrides=[*STRONG, "protocol.n_questions=2", "answers.confidence=0.5"],
        model=model,
        seed=2,
    )
    alter(session.source, spike(28), 0, np.inf)
    result = session.run()
    assert withheld(result) == ["movement", None, None]
    jolted = result.score.predictions[0].decision
    assert (jolted.predicted in ("yes", "no"), jolted.answer, jolted.evidence) == (True, None, None)
    assert [entry.is_right for entry in result.results.entries] == [True, True]


def test_spoilt_practice_is_given_again_and_never_trained_on(tmp_path):
    session = fast_session(tmp_path, overrides=[*STRONG, "protocol.n_questions=0"])
    alter(session.source, spike(28), 0, np.inf)
    alter(session.source, white_noise(0.01), 200, 240)
    result, events = run_listening(session)
    spoilt = {e.trial: e.why for e in events if isinstance(e, ev.TrialAbandoned)}
    labels = [e.label for e in events if isinstance(e, ev.CueGiven)]
    assert (spoilt, labels[16:]) == ({0: "movement", 5: "no signal"}, [labels[0], labels[5]])
    assert load_model(result.folder).training_trials == {"yes": 8, "no": 8}
    offline, live = train(result.folder, load_config()).decoder, load_model(result.folder).decoder
    np.testing.assert_allclose(offline.classifier.weights, live.classifier.weights, rtol=1e-6)


@pytest.mark.slow
def test_a_model_that_is_not_above_chance_gives_no_answer_and_that_is_said_first(cli):
    flags = ("run", "yes-no", "--source", "sim:null", *FAST, *SHORT_FLAGS[:4])
    assert cli.ok(*flags).out.startswith("Calibration failed")
    (folder,) = Path("sessions").iterdir()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.index("Calibration failed") < page.index("Outcome")
    assert "4 of 4" in cli.ok("replay", folder, "--verify").out
    assert cli.ok("evaluate", folder, "--model", folder).out.startswith("Calibration failed")
    again = cli.json(*flags, *SHORT_FLAGS[-2:], "--model", folder)
    assert again["cautions"][0].startswith("Calibration failed")
    assert {(p["answer"], p["withheld"]) for p in again["predictions"]} == {
        (None, "calibration failed")
    }
    assert all(p["predicted"] for p in again["predictions"])
    always = cli.json(*flags, *SHORT_FLAGS[-2:], "--set", "answers.confidence=0")
    assert (always["answered"], always["cautions"]) == (1, [])


def test_too_few_usable_trials_end_no_session_and_give_no_answer(tmp_path):
    session = fast_session(tmp_path)
    alter(session.source, lambda chunk: 0 * chunk.values, 0, 280)
    result = session.run()
    assert (result.ending, withheld(result)) == ("completed", ["calibration failed"] * 4)
    assert "too few trials" in result.cautions[0]


@pytest.mark.slow
@pytest.mark.parametrize("choices", [["more practice", "end"], ["signal check", "restart", "end"]])
def test_with_a_window_a_failed_calibration_stops_and_asks(tmp_path, qapp, choices):
    config = load_config("yes-no", [*SHORT, small_cap(tmp_path), "sim.rate_hz=5"])
    session = Session(config, source="sim:null", seed=1, out=tmp_path, clock=RealClock(250))
    waiting = list(choices)

    def choose(event):
        match event:
            case ev.SceneShown(Choice(question, options)) if waiting and waiting[0] in options:
                assert question == "Please rest for a moment."
                session.order(ev.Choose(waiting.pop(0)))

    session.listeners.append(choose)
    result = run_on_screen(session, config.core.screen)
    assert (result.ending, waiting, result.score.predictions) == ("calibration failed", [], [])
    offers = [asked.about for asked in result.stored.all_of(ev.ExperimenterAsked)]
    assert offers[0].startswith("Contact is good")
    assert offers[1].startswith("Pairs with" if "restart" in choices else "Contact is good")
    first, second = (sum(e.report.trials.values()) for e in result.stored.all_of(ev.ModelTrained))
    assert (first <= 8, second > 8) == (True, "more practice" in choices)
    assert [words[:18] for words in result.cautions] == ["Calibration failed"]


@pytest.mark.slow
def test_another_persons_model_warns_by_name(cli, calibration):
    def cautions(subject):
        flags = ("--model", calibration, "--subject", subject, *FAST, *SHORT_FLAGS)
        return cli.json("run", "yes-no", *flags)["cautions"]

    assert cautions("sub-p01") == []
    (caution,) = cautions("P02")
    assert "trained on subject 'P01', and is used for subject 'P02'" in caution
    files = [write_snirf(f"sub-0{n}_run-1.snirf", *blocks(seed=n)) for n in (1, 2, 3)]
    assert "different subjects: 01, 02" in cli.ok("train", *files[:2], "--model", "m.json").err
    assert "used for subject '03'" in cli.ok("evaluate", files[2], "--model", "m.json").out
    played = cli.json(
        "run", "yes-no", "--source", files[2], "--model", "m.json", *FAST, *SHORT_FLAGS
    )
    assert "used for subject '03'" in played["cautions"][0]


@pytest.mark.parametrize(
    ("path", "name"),
    [("data/sub-07/x.snirf", "07"), ("Subject3_a.nirs", "3"), ("subjects/submitted.snirf", "")],
)
def test_a_path_names_its_subject_and_other_words_do_not(path, name):
    assert subject_of(Path(path)) == name


def test_a_model_of_format_1_answers_as_it_did_with_advice(cli):
    shutil.copytree(FORMAT_1 / "session", "session")
    stored = json.loads(Path("session/model.json").read_text(encoding="utf-8"))
    stored["held_out"]["balanced_accuracy"], stored["sharpness"] = 0.5, 100.0
    Path("old.json").write_text(json.dumps(stored), encoding="utf-8")
    result = cli.json("run", "yes-no", "--source", "session", "--model", "old.json", *FAST)
    assert result["answered"] > 0
    assert "Train it again" in result["cautions"][0]
    cli.ok("replay", result["session"], "--verify")


@pytest.mark.parametrize("person", ["02", "08"])
def test_real_imagery_is_answered_and_its_altered_copies_are_not(data, person):
    files = sorted(data.glob(f"imagery/sub-{person}_*"))
    config = load_config("yes-no", ['classes=["task", "rest"]', "features.window_s=[2, 8]"])
    model, recording = train(files[:2], config), read_recording(files[2])

    def reasons(*changes):
        samples = recording.samples
        for change in changes:
            samples = Chunk(samples.times_s, change(samples))
        trials = gather_trials([replace(recording, samples=samples)], model.classes, model.recipe)
        return Counter(model.answer(t.epoch, config.core.answers).withheld for t in trials.trials)

    unaltered = reasons()
    assert unaltered["no signal"] + unaltered["movement"] <= 6
    for change in (*map(white_noise, (0.001, 0.01, 0.02)), common_drift):
        assert reasons(change)["no signal"] >= 78
    assert (
        reasons(*(spike(m.time_s + 4, n) for n, m in enumerate(recording.markers)))["movement"]
        >= 68
    )
