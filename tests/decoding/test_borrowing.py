"""Other people's trials, on made-up people who respond alike, and on real ones."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from stand_ins.made_up import SHORT, blocks, fast_session, small_cap, write_snirf

from fnirs_bci import UserError, evaluate, load_config, load_model, read_recording, train

WINDOW = "features.window_s=[2, 10]"
CONFIG = load_config("yes-no", [WINDOW])


def person(path, seed, n_trials, *, shuffled=False, n_pairs=12):
    """Each has noise of their own size."""
    times_s, light, events = blocks(n_trials, n_pairs, 2.0, seed, effect=0.0007)
    if shuffled:
        rows = np.random.default_rng(seed + 1).permutation(events["task"] + events["rest"])
        events = {"task": rows[::2], "rest": rows[1::2]}
    return write_snirf(path, times_s, light ** (1 + seed % 4), events)


def lab_in(folder, **options):
    for seed in range(1, 7):
        recording = person(folder.parent / f"sub-D{seed}.snirf", seed, 30, **options)
        folder.mkdir(exist_ok=True)
        train([recording], CONFIG).save(folder / f"{seed}.json")
    return folder


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return lab_in(tmp_path_factory.mktemp("people") / "lab")


def borrowing(folder, *more):
    return load_config("yes-no", [WINDOW, f"calibration.borrow='{folder}'", *more])


def test_five_trials_go_further_and_the_model_names_its_donors(lab, tmp_path):
    few, later = person(tmp_path / "few.snirf", 20, 10), person(tmp_path / "later.snirf", 24, 120)
    alone, helped = train([few], CONFIG), train([few], borrowing(lab))
    accuracies = [evaluate([later], CONFIG, m).score.balanced_accuracy for m in (alone, helped)]
    assert accuracies[1] > accuracies[0] + 0.04
    assert helped.donors == tuple(f"D{n}" for n in range(1, 7))
    helped.save(tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == helped
    stored = json.loads((tmp_path / "model.json").read_text())
    assert len(stored["classifier"]["examples"]) == 30  # its own, with their jitter


@pytest.mark.slow
def test_nothing_is_taken_from_donors_with_shuffled_labels(tmp_path):
    few = person(tmp_path / "few.snirf", 20, 10)
    model = train([few], borrowing(lab_in(tmp_path / "lab", shuffled=True)))
    assert "Nothing was borrowed" in model.summary
    assert model.decoder.classifier == train([few], CONFIG).decoder.classifier


def test_nobody_borrows_from_themselves(lab, tmp_path):
    by_name = person(tmp_path / "sub-d1_run-2.snirf", 21, 10)
    assert "D1" not in train([by_name], borrowing(lab)).donors
    by_trials = shutil.copy(lab.parent / "sub-D2.snirf", tmp_path / "unnamed.snirf")
    assert train([by_trials], borrowing(lab)).donors == ("D1", "D3", "D4", "D5", "D6")


@pytest.mark.slow
def test_one_person_lends_once_whatever_their_files_are_called(tmp_path, caplog):
    few, folder = person(tmp_path / "few.snirf", 20, 10), tmp_path / "lab"
    folder.mkdir()
    bob = person(folder / "bob.snirf", 1, 30)
    shutil.copy(bob, folder / "bob copy.snirf")
    train([bob], CONFIG).save(folder / "model.json")
    with pytest.raises(UserError, match=r"has 1\. Several files of one person count once"):
        train([few], borrowing(folder))

    for seed in range(2, 7):
        person(folder / f"sub-D{seed}.snirf", seed, 30)
    assert len(train([few], borrowing(folder)).donors) == 6
    assert "each is taken for another person: bob" in caplog.text

    caplog.clear()
    shutil.copy(bob, folder / "sub-D1.snirf")
    assert train([few], borrowing(folder)).donors == tuple(f"D{n}" for n in range(1, 7))
    assert "taken for another person" not in caplog.text


def test_a_folder_of_the_subjects_own_files_says_why_it_is_of_no_use(tmp_path):
    runs = [person(tmp_path / f"sub-P_run-{n}.snirf", n, 10) for n in range(3)]
    with pytest.raises(UserError, match=r"has 0\. Files of the people who are being trained"):
        train(runs[:1], borrowing(tmp_path))


def test_what_does_not_fit_is_left_out_and_named(cli, lab):
    shutil.copytree(lab, "lab")
    train([person(Path("a.snirf"), 30, 10, n_pairs=3)], CONFIG).save("lab/small.json")
    few = person(Path("few.snirf"), 20, 10)
    train([few], load_config()).save("lab/longer.json")
    Path("lab/cut.json").write_text(
        Path("lab/1.json").read_text(encoding="utf-8")[:500], encoding="utf-8"
    )
    Path("lab/notes.txt").write_text("Not a model.", encoding="utf-8")
    reply = cli.ok("train", few, "--window", 2, 10, "--borrow", "lab", "--model", "m.json")
    assert len(load_model("m.json").donors) == 6
    for words in ("small.json: it has another montage", "longer.json: its window", "cut.json"):
        assert words in reply.err
    assert "notes" not in reply.err


def test_mistakes(cli, lab):
    run = ("run", "--headless", "--fast", "--borrow")
    assert "no folder" in cli.error(*run, "absent", "scan")
    assert "never mixed" in cli.error(*run, lab, "scan")
    assert "cannot borrow" in cli.error(*run, lab, "hybrid")
    with pytest.raises(UserError, match=r"needs calibration\.refit=false"):
        borrowing(lab, "calibration.refit=true")
    assert not Path("sessions").exists()


@pytest.mark.slow
def test_a_session_borrows_from_the_sessions_beside_it(cli, tmp_path):
    own = [*SHORT, small_cap(tmp_path), "sim.rate_hz=2", "sim.response_um=0.25"]
    donor = [*own, "protocol.calibration_trials_per_class=15"]
    for seed in range(5):
        fast_session(Path("sessions"), overrides=donor, seed=seed, subject=f"D{seed}").run()
    flags = [word for setting in (*own, "output.report=true") for word in ("--set", setting)]
    result = cli.json(
        "run",
        "yes-no",
        "--subject",
        "P",
        "--seed",
        9,
        "--borrow",
        "sessions",
        "--headless",
        "--fast",
        *flags,
    )
    assert load_model(result["session"]).donors == ("D0", "D1", "D2", "D3", "D4")
    assert "data of 5 other people" in Path(result["report"]).read_text(encoding="utf-8")
    assert load_config(Path(result["session"], "config.toml")).core.calibration.borrow.is_dir()
    cli.ok("replay", result["session"], "--verify")


def test_real_people_gain_from_each_other(data, tmp_path):
    overrides = ['classes=["hard", "easy"]', "features.window_s=[2, 28]"]
    paths, gains = sorted(data.glob("piano/*.snirf")), []
    for path in paths:
        train([path], load_config("yes-no", overrides)).save(tmp_path / f"{path.stem}.json")

    def config(markers, *more):
        rows = [f"{m.time_s}\t{m.duration_s}\t{m.label}" for m in markers]
        (events := tmp_path / "events.tsv").write_text(
            "\n".join(["onset\tduration\ttrial_type", *rows])
        )
        return load_config("yes-no", [*overrides, f"input.events='{events}'", *more])

    for path in paths:
        markers = read_recording(path).markers
        hard, easy = ([m for m in markers if m.label == label] for label in ("hard", "easy"))
        models = [
            train([path], config(hard[:5] + easy[:5], *more))
            for more in ([], [f"calibration.borrow='{tmp_path}'"])
        ]
        alone, helped = (evaluate([path], config(hard[8:] + easy[8:]), m).score for m in models)
        gains.append(helped.balanced_accuracy - alone.balanced_accuracy)
    assert np.mean(gains) > 0.04
