"""The main job, on public recordings of motor imagery (Yi et al. 2025)."""

import shutil

import h5py
import numpy as np
import pytest

TASK = ("--classes", "task,rest", "--window", 2, 8)


def runs(data, person, *numbers):
    return [data / f"imagery/sub-{person}_run-{number}.snirf" for number in numbers]


def cut_short(original, copy, n_samples):
    shutil.copyfile(original, copy)
    with h5py.File(copy, "r+") as file:
        for name in ("nirs/data1/time", "nirs/data1/dataTimeSeries"):
            kept = file[name][:n_samples]
            del file[name]
            file[name] = kept
    return copy


def test_two_runs_of_training_decode_the_next_two(cli, data):
    accuracies = []
    for person in ("02", "05", "07", "08", "14"):
        cli.ok("train", *runs(data, person, 1, 2), "--model", "model.json", *TASK)
        result = cli.json("evaluate", *runs(data, person, 3, 4), "--model", "model.json", *TASK)
        assert result["trials"] == 160
        accuracies.append(result["balanced_accuracy"])
    assert np.mean(accuracies) >= 0.83


@pytest.fixture
def offline(cli, data):
    """Person 05's third run, and its predictions by model.json. About one in four is wrong."""
    cli.ok("train", *runs(data, "05", 1, 2), "--model", "model.json", *TASK)
    (run,) = runs(data, "05", 3)
    return run, cli.json("evaluate", run, "--model", "model.json")["predictions"]


def test_the_screen_shows_exactly_evaluates_predictions(cli, offline, qapp, monkeypatch):
    from fnirs_bci.gui.subject.window import SubjectWindow
    from fnirs_bci.protocol.scenes import Answer

    painted = {}
    show = SubjectWindow.show

    def show_and_watch(window):
        window.painted.connect(lambda scene: painted.setdefault(scene))
        show(window)

    monkeypatch.setattr(SubjectWindow, "show", show_and_watch)
    run, expected = offline
    result = cli.json("run", "yes-no", "--source", run, "--model", "model.json", "--fast")
    assert result["predictions"] == expected
    assert (result["trials"], result["samples_recorded"], result["samples_lost"]) == (80, 6408, 0)
    assert [scene.text for scene in painted if isinstance(scene, Answer)] == [
        {"task": "Yes", "rest": "No", None: str(prediction["withheld"]).capitalize()}[
            prediction["answer"]
        ]
        for prediction in expected
    ]
    assert (
        cli.json("evaluate", result["session"], "--model", "model.json")["predictions"] == expected
    )
    cli.ok("replay", result["session"], "--verify")


@pytest.mark.parametrize("n_samples", [1000, 3333, 6000])
def test_cutting_a_recording_short_changes_no_earlier_prediction(cli, offline, n_samples):
    run, expected = offline
    copy = cut_short(run, "short.snirf", n_samples)
    whole_trials = [p for p in expected if p["onset_s"] + 8 <= n_samples * 0.128]
    assert cli.json("evaluate", copy, "--model", "model.json")["predictions"] == whole_trials
    live = cli.json(
        "run", "yes-no", "--source", copy, "--model", "model.json", "--fast", "--headless"
    )
    assert live["predictions"] == whole_trials


def test_over_lsl_every_sample_arrives_and_the_predictions_are_the_same(cli, offline, pylsl):
    from stand_ins.processes import PATIENCE_S, command_running

    from fnirs_bci import read_recording

    run, expected = offline
    with command_running("stream", run, "--speed", 100) as publisher:
        result = cli.json(
            *("run", "yes-no", "--source", "lsl", "--model", "model.json", "--headless"),
            *("--set", "lsl.wait_s=60"),
        )
        assert publisher.wait(PATIENCE_S) == 0
    assert result["predictions"] == expected
    assert (result["ending"], result["samples_lost"]) == ("source ended", 0)
    received, sent = read_recording(result["session"]), read_recording(run)
    np.testing.assert_array_equal(received.samples.values, sent.samples.values)
    np.testing.assert_allclose(received.samples.times_s, sent.samples.times_s, atol=0.003)
    assert received.event_counts == sent.event_counts
    cli.ok("replay", result["session"], "--verify")
