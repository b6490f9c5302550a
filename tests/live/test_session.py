import json
import signal
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest
import pyxdf
from stand_ins.made_up import (
    SHORT,
    SHORT_FLAGS,
    blocks,
    fast_session,
    run_listening,
    small_cap,
    write_snirf,
)
from stand_ins.processes import PATIENCE_S, command_running, wait_for

from fnirs_bci import evaluate, load_config, load_model, read_recording, train
from fnirs_bci.live.session import Session
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.protocol.scenes import Answer
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.clock import RealClock

FAST = ("--headless", "--fast")


def assert_same_but_for_rounding(one, other):
    """A sample that comes alone is filtered by other arithmetic than a chunk is."""
    assert one.to_json() == other.to_json()
    for ours, theirs in zip(one.predictions, other.predictions, strict=True):
        expected = pytest.approx(theirs.decision.evidence or {}, rel=1e-9)
        assert (ours.decision.evidence or {}) == expected


@pytest.mark.slow
def test_the_virtual_subject_is_decoded_above_chance_but_not_perfectly(tmp_path):
    scores = [
        fast_session(tmp_path, overrides=[], seed=seed, tick_s=30).run().score for seed in range(6)
    ]
    assert all(score.accuracy > score.chance_limit for score in scores)
    assert np.mean([score.accuracy for score in scores]) < 0.99


@pytest.mark.slow
def test_a_subject_with_no_response_is_at_chance(tmp_path):
    settings = [
        *SHORT,
        "protocol.calibration_trials_per_class=10",
        "protocol.n_questions=40",
        small_cap(tmp_path),
    ]
    scores = [
        fast_session(tmp_path, overrides=settings, seed=seed, source="sim:null", tick_s=30)
        .run()
        .score
        for seed in range(5)
    ]
    assert sum(len(score.scored) for score in scores) == 200
    assert abs(np.mean([score.accuracy for score in scores]) - 0.5) < 2.576 * 0.5 / np.sqrt(200)


@pytest.mark.slow
def test_a_session_leaves_what_is_needed_to_repeat_it(cli):
    result = cli.json("run", "yes-no", *FAST, *SHORT_FLAGS, "--seed", 7, "--subject", "P01")
    folder = Path(result["session"])
    assert {"recording.xdf", "config.toml", "model.json"} <= {p.name for p in folder.iterdir()}
    facts = tomllib.loads((folder / "config.toml").read_text())["session"]
    assert (facts["seed"], facts["subject"]) == (7, "P01")
    assert "numpy" in facts["versions"]

    again = cli.json("run", folder / "config.toml", *FAST, "--seed", 7)
    assert again["predictions"] == result["predictions"]
    assert again["session"] != result["session"]
    assert "4 of 4" in cli.ok("replay", folder, "--verify").out


def test_pyxdf_reads_the_recording_with_its_defaults(tmp_path):
    result = fast_session(tmp_path).run()
    streams, _ = pyxdf.load_xdf(result.folder / "recording.xdf")
    by_type = {stream["info"]["type"][0]: stream for stream in streams}
    assert by_type["NIRS"]["time_series"].shape == (result.samples_recorded, 24)
    assert by_type["NIRS"]["info"]["effective_srate"] == pytest.approx(10)
    labels = [cells[0] for cells in by_type["Markers"]["time_series"]]
    assert sorted(labels[:8]) == ["no"] * 4 + ["yes"] * 4
    assert labels[8:] == [prediction.label for prediction in result.score.predictions]


@pytest.mark.slow
def test_the_result_depends_neither_on_the_ticks_nor_on_the_clock(tmp_path):
    coarse, fine = (fast_session(tmp_path, tick_s=tick_s).run() for tick_s in (5.0, 0.37))
    assert_same_but_for_rounding(coarse.score, fine.score)
    model = load_model(coarse.folder)
    virtual = fast_session(tmp_path, model=model).run()
    config = load_config("yes-no", SHORT)
    real = Session(config, model=model, out=tmp_path, seed=1, clock=RealClock(40)).run()
    assert [p.label for p in real.score.predictions] == [p.label for p in virtual.score.predictions]
    assert all(decision.agrees for decision in decide_again(load_session(real.folder)))


def test_live_training_and_decisions_equal_offline_ones(tmp_path):
    calibration = fast_session(tmp_path, overrides=[SHORT[0], "protocol.n_questions=0"]).run()
    model = load_model(calibration.folder)
    assert train([calibration.folder], load_config()) == model
    online = fast_session(tmp_path, model=model, seed=2).run()
    assert evaluate([online.folder], load_config(), model).score == online.score


def test_the_published_protocol_has_the_studys_timing(tmp_path):
    model = load_model(fast_session(tmp_path, "yes-no-published").run().folder)
    _, events = run_listening(fast_session(tmp_path, "yes-no-published", [], model=model))
    onsets_s = [event.onset_s for event in events if isinstance(event, ev.CueGiven)]
    assert onsets_s == [30 + 70 * number for number in range(10)]
    assert [e.time_s for e in events if isinstance(e, ev.TrialLabelled)] == [
        705 + 5 * n for n in range(10)
    ]
    assert (len(model.decoder.space), model.recipe.classifier.kind) == (2, "svm")


def test_no_true_answer_is_known_until_every_decision_is_made(tmp_path):
    _, events = run_listening(fast_session(tmp_path))
    kinds = [
        type(event)
        for event in events
        if isinstance(event, ev.ModelTrained | ev.TrialDecided | ev.TrialLabelled)
    ]
    assert kinds == [ev.ModelTrained] + [ev.TrialDecided] * 4 + [ev.TrialLabelled] * 4
    assert [event.label for event in events if isinstance(event, ev.CueGiven)][8:] == [None] * 4


def test_a_window_longer_than_the_trial_is_waited_for(tmp_path):
    result, events = run_listening(
        fast_session(tmp_path, overrides=[*SHORT, "features.window_s=[2, 22]"])
    )
    waits_s = [e.time_s - e.onset_s for e in events if isinstance(e, ev.TrialDecided)]
    assert waits_s == pytest.approx([22] * 4, abs=0.11)
    assert len(result.score.scored) == 4


def test_verify_fails_once_a_sample_or_the_model_is_changed(cli, tmp_path):
    folder = fast_session(tmp_path).run().folder
    recording = read_recording(folder)
    original = (folder / "recording.xdf").read_bytes()
    sample = recording.samples.values[int(10 * (recording.markers[-1].time_s + 5)), 0]
    changed = original.replace(sample.tobytes(), (sample * 1.01).tobytes())
    (folder / "recording.xdf").write_bytes(changed)
    assert cli("replay", folder, "--verify").status == 1

    (folder / "recording.xdf").write_bytes(original)
    cli.ok("replay", folder, "--verify")
    stored = json.loads((folder / "model.json").read_text())
    stored["classes"].reverse()
    (folder / "model.json").write_text(json.dumps(stored))
    assert cli("replay", folder, "--verify").status == 1


def test_a_file_without_a_model_calibrates_on_its_first_trials(cli):
    write_snirf("run.snirf", *blocks())
    result = cli.json("run", "yes-no", "--source", "run.snirf", *FAST, *SHORT_FLAGS)
    assert (result["trials"], result["accuracy"]) == (8, 1)
    assert result["predictions"][0]["onset_s"] == 170


def test_dead_light_and_gaps_give_no_signal_and_never_an_answer(tmp_path):
    times_s, light, events = blocks()
    config = load_config("yes-no", ["features.window_s=[2, 8]"])
    model = train([write_snirf(tmp_path / "clean.snirf", times_s, light, events)], config)
    light[500:600] = 0
    kept = (times_s < 92) | (times_s >= 101)
    path = write_snirf(tmp_path / "faulty.snirf", times_s[kept], light[kept], events)

    result, happened = run_listening(
        fast_session(tmp_path, source=str(path), model=model, tick_s=0.5)
    )
    withheld = [p.onset_s for p in result.score.predictions if p.decision.withheld == "no signal"]
    assert (withheld, result.score.accuracy, result.samples_lost) == ([50, 90], 1, 90)
    assert [e.state for e in happened if isinstance(e, ev.SignalChanged)] == ["lost", "ok"]
    scenes = (e.scene for e in happened if isinstance(e, ev.SceneShown))
    answers = [scene.text for scene in scenes if isinstance(scene, Answer)]
    assert [answers[2], answers[4]] == ["No signal"] * 2
    assert_same_but_for_rounding(result.score, evaluate([path], config, model).score)
    assert all(decision.agrees for decision in decide_again(load_session(result.folder)))


def test_a_subjects_code_cannot_leave_the_output_folder(tmp_path):
    session = fast_session(tmp_path / "out", subject='../../é "x"')
    session.stop()
    result = session.run()
    assert (result.folder.parent, result.ending) == (tmp_path / "out", "stopped")
    stored = tomllib.loads((result.folder / "config.toml").read_text(encoding="utf-8"))
    assert stored["session"]["subject"] == '../../é "x"'


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
@pytest.mark.posix
@pytest.mark.slow
def test_samples_are_on_disk_while_the_session_runs_and_after_a_signal(tmp_path, ending):
    def recorded():
        return [file for file in tmp_path.glob("*/recording.xdf") if file.stat().st_size > 14_000]

    arguments = ("run", "yes-no", "--headless", "--json", "--out", tmp_path)
    arguments += ("--set", "sim.rate_hz=100", "--set", "output.report=false")
    with command_running(*arguments, stdout=subprocess.PIPE) as process:
        (file,) = wait_for(recorded)
        n_seen = len(read_recording(file).samples)
        process.send_signal(signal.Signals[ending])
        out, _ = process.communicate(timeout=PATIENCE_S)
    n_kept = len(read_recording(file).samples)
    assert n_kept >= n_seen > 0
    if ending != "SIGKILL":
        assert (json.loads(out)["ending"], json.loads(out)["samples_recorded"]) == (
            "stopped",
            n_kept,
        )
