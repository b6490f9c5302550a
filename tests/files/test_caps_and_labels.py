"""BIDS folders, marks of bad data, borrowed caps, template positions and renamed labels."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from stand_ins.made_up import SHORT, blocks, fast_session, write_snirf

from fnirs_bci import UserError, load_model, read_recording
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.views.head import head_map


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


@pytest.mark.slow
def test_a_bids_folder_is_trained_on_though_its_runs_have_different_bad_pairs(cli):
    write("bids/dataset_description.json", "{}")
    for run in (1, 2):
        stem, (times_s, light, events) = (
            f"bids/sub-07/nirs/sub-07_task-a_run-{run}",
            blocks(n_pairs=6, seed=run),
        )
        write(f"{stem}_channels.tsv", f"name\tstatus\nS1_D{run} 760\tbad\nS1_D5 760\tgood")
        rows = [f"{row[0]}\t10\t{label}" for label, own in events.items() for row in own]
        write(f"{stem}_events.tsv", "\n".join(["onset\tduration\ttrial_type", *rows]))
        write_snirf(f"{stem}_nirs.snirf", times_s, light, {})
    assert cli.json("evaluate", "bids")["trials"] == 32
    cli.ok("train", "bids/sub-07", "--model", "m.json")
    assert (load_model("m.json").subjects, len(load_model("m.json").pair_names)) == (("07",), 4)
    other = write_snirf("whole.snirf", *blocks(n_pairs=6, seed=9))
    assert cli.json("evaluate", other, "--model", "m.json")["balanced_accuracy"] == 1
    assert "holds 2 recordings" in cli.error("info", "bids")
    assert cli.ok("export", "bids", "--bids", "copy").out.count("sub-07") == 4


def test_homers_marks_are_honoured(tmp_path):
    probe = {"Lambda": [760, 850], "MeasListAct": [1, 1, 1, 0]}
    probe["MeasList"] = [[1, 1, 1, 1], [1, 2, 1, 1], [1, 1, 1, 2], [1, 2, 1, 2]]
    stims, times_s = np.zeros((100, 1)), np.arange(100) / 10
    stims[[10, 50], 0] = 1, -1
    stored = {"d": np.ones((100, 4)), "t": times_s, "s": stims, "tIncMan": 1.0 * (times_s < 9)}
    savemat(path := tmp_path / "a.nirs", stored | {"SD": probe}, appendmat=False)
    marked, whole = read_recording(path), read_recording(path, InputSettings(keep_marked=True))
    assert np.isnan(marked.samples.values).sum(axis=0).tolist() == [10, 100, 10, 100]
    assert (len(marked.markers), len(whole.markers), whole.marked_bad) == (1, 2, ())


def test_a_protocol_in_volumes_counts_samples_from_one(cli):
    path = write_snirf("a.snirf", *blocks())
    text = "ResolutionOfTime: Volumes\nNrOfConditions: 1\n\n"
    text += "left hand\n2\n1 50\n101 150 0.5\nColor: 1 2 3"
    settings = InputSettings(events=write("a.prt", text))
    assert read_recording(path, settings).markers == (
        Marker(0, "left hand", 5),
        Marker(10, "left hand", 5),
    )
    write("a.prt", text.replace("\n2\n", "\n3\n"))
    with pytest.raises(UserError, match="line 8: an interval of 'left hand'"):
        read_recording(path, settings)


def test_a_recording_lends_its_cap(cli):
    cap = write_snirf("cap.snirf", *blocks(n_pairs=2))
    for headings in ("S1-D2 760,S1-D2 850,S1-D1 760,S1-D1 850", "a,b,c,d"):
        write("a.csv", f"time_s,{headings}\n0,1,2,3,4\n0.1,1,2,3,4")
        facts = cli.json("info", "a.csv", "--montage", cap)
        assert (facts["n_pairs"], facts["distance_mm"]) == (2, pytest.approx([30, 30]))
    write("a.csv", "time_s,S9-D1 760,S9-D1 850\n0,1,2\n0.1,1,2")
    assert "no pair S9-D1" in cli.error("info", "a.csv", "--montage", cap)
    session = fast_session(Path("out"), overrides=[*SHORT, "input.montage=cap.snirf"])
    assert len(session.run().stored.recording.info.montage.pairs) == 2


def test_names_of_the_10_10_system_give_a_templates_positions(cli):
    write("cap.csv", "source,detector\nFC3,C3\ncp3,C3\nFC4,C4\nS4_CP4,C4")
    folder = fast_session(Path("out"), overrides=[*SHORT, "input.montage=cap.csv"]).run().folder
    montage = read_recording(folder).info.montage
    assert all(30 < pair.distance_mm < 40 for pair in montage.pairs)
    assert montage.halves(montage.pairs)[1][-1] == 3
    drawn = head_map(montage, montage.pairs)
    assert (drawn.on_head, "template" in drawn.note, drawn.pairs_mm[0, 0] < 0) == (True, True, True)
    cli.ok("export", folder, "--bids", "bids")
    assert (
        "template"
        in json.loads(next(Path("bids").rglob("*coordsystem.json")).read_bytes())[
            "NIRSCoordinateSystemDescription"
        ]
    )


def test_a_converted_session_keeps_its_date(cli):
    session = fast_session(Path("out")).run().stored
    cli.ok("convert", session.folder, "hb.snirf", "--to", "hb")
    cli.ok("convert", "hb.snirf", "again.snirf")
    with h5py.File("again.snirf") as file:
        assert file["nirs/metaDataTags/MeasurementDate"][()] != b"unknown"
    assert read_recording("again.snirf").started == session.started


@pytest.mark.slow
def test_labels_are_mapped_onto_a_models_classes(cli):
    cli.ok("train", write_snirf("a.snirf", *blocks()), "--model", "m.json")
    times_s, light, events = blocks(seed=3)
    path = write_snirf("b.snirf", times_s, light, {"1": events["task"], "2": events["rest"]})
    assert "LABEL=CLASS" in cli.error("evaluate", path, "--model", "m.json")
    mistyped = ("--model", "m.json", "--classes", "1=task,3=rest")
    assert "has no event 3 to rename" in cli.error("evaluate", path, *mistyped)
    for classes, accuracy in (("1=task,2=rest", 1), ("1=rest, 2=task", 0)):
        flags = ("--model", "m.json", "--classes", classes)
        assert cli.json("evaluate", path, *flags)["balanced_accuracy"] == accuracy
    played = cli.json("run", "yes-no", "--source", path, "--headless", "--fast", *flags)
    assert (played["trials"], played["accuracy"]) == (16, 0)
    assert "16 of 16" in cli.ok("replay", played["session"], "--verify").out


@pytest.mark.parametrize("name", ["portalite-app-csv/export.csv", "oxysoft-export/oxysoft.csv"])
def test_a_text_that_is_shorter_than_its_header_says_is_reported(cli, cases, name):
    lines = Path(shutil.copy(cases / name, "cut.csv")).read_bytes().splitlines(keepends=True)
    Path("cut.csv").write_bytes(b"".join(lines[:-200]))
    assert "truncated" in cli.ok("info", "cut.csv").err
