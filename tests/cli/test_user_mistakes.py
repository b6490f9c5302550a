"""Slips that must cost no data, and never pass unremarked."""

import subprocess
import sys
from pathlib import Path

import h5py
import pytest
from stand_ins.made_up import blocks, write_snirf

import fnirs_bci


@pytest.fixture
def runs(cli):
    times_s, light, events = blocks()
    return [write_snirf(f"run-{n}.snirf", times_s, light + 0.1 * n, events) for n in (1, 2)]


def test_convert_replaces_only_its_own_copies(cli, runs):
    before = Path(runs[1]).read_bytes()
    assert "only copy" in cli.error("convert", *runs)
    assert Path(runs[1]).read_bytes() == before
    cli.ok("convert", runs[0], "copy.snirf")
    cli.ok("convert", runs[0], "copy.snirf", "--to", "hb")
    assert cli.json("info", "copy.snirf")["kind"] == "haemoglobin"


def test_scoring_a_model_on_its_training_trials_is_flagged(cli, runs):
    cli.ok("train", runs[0], "--model", "m.json")
    assert "overestimated" in cli.ok("evaluate", runs[0], "--model", "m.json").err
    other = cli.ok("evaluate", runs[1], "--model", "m.json", "--set", "chain.lowpass_hz=0.1").err
    assert "overestimated" not in other
    assert "--set chain.lowpass_hz=0.1 is ignored" in other


def test_a_task_much_shorter_than_the_window_is_flagged(cli):
    short = [
        "protocol.answer_s=2",
        "protocol.n_questions=1",
        "protocol.calibration_trials_per_class=3",
    ]
    flags = [word for setting in short for word in ("--set", setting)]
    assert "long after the 2 s task" in cli.ok("run", "yes-no", "--headless", "--fast", *flags).err


def test_montage_headings_and_units_are_checked(cli, runs):
    Path("cap.csv").write_text(
        "source,detector,Distance (cm),regoin\nS1,D1,3.5,left\n", encoding="utf-8"
    )
    result = cli.ok("info", runs[0], "--montage", "cap.csv")
    assert "ignoring the columns regoin" in result.err
    assert "35.0 mm" in result.out
    Path("cap.csv").write_text("source,detector,distance\nS1,D1,3.5\n", encoding="utf-8")
    assert "in millimetres" in cli.error("info", runs[0], "--montage", "cap.csv")


def test_one_path_or_override_needs_no_list(runs):
    config = fnirs_bci.load_config("yes-no", "features.window_s=[2, 8]")
    assert "2 to 8 s" in fnirs_bci.train(runs[0], config).summary


def test_a_markdown_fence_is_no_question(cli):
    Path("q.csv").write_text("```csv\nquestion,answer\nWarm?,yes\n```\n", encoding="utf-8")
    paradigm = fnirs_bci.load_config("yes-no", "protocol.questions_file=q.csv").new_paradigm(0)
    assert [question.text for question in paradigm.questions] == ["Warm?"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_lack_of_memory_is_not_called_damage(tmp_path):
    path = write_snirf(tmp_path / "large.snirf", *blocks())
    with h5py.File(path, "r+") as file:
        del file["nirs/data1/dataTimeSeries"], file["nirs/data1/time"]
        file["nirs/data1/time"] = [0, 0.1]
        file.create_dataset("nirs/data1/dataTimeSeries", (160_000_000, 6), float, chunks=True)
    limited = 'ulimit -v 1000000; exec "$0" -m fnirs_bci info "$1"'
    ended = subprocess.run(["sh", "-c", limited, sys.executable, path], capture_output=True)
    assert (ended.returncode, b"not enough memory" in ended.stderr) == (2, True)
    assert b"damaged" not in ended.stderr


def test_a_run_on_the_models_own_recording_says_so_first(cli, runs):
    cli.ok("train", runs[0], "--model", "model.json")
    run = ("run", "yes-no", "--model", "model.json", "--headless", "--fast", "--source")
    assert cli.ok(*run, runs[0]).out.startswith("The model was trained on trials of this very")
    assert cli.json(*run, runs[1])["cautions"] == []
