import csv
import warnings
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stand_ins.checks import assert_valid_snirf
from stand_ins.made_up import SHORT, blocks, fast_session, write_snirf

from fnirs_bci import read_recording
from fnirs_bci.files.bids.writer import bids_label


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_a_session_ends_with_its_snirf_and_events(tmp_path):
    result = fast_session(tmp_path, subject="P01").run()
    assert_valid_snirf(result.folder / "recording.snirf")
    original, copy = (
        read_recording(result.folder),
        read_recording(result.folder / "recording.snirf"),
    )
    np.testing.assert_array_equal(copy.samples.values, original.samples.values)
    assert (copy.markers, copy.info.montage, copy.info.simulated) == (
        original.markers,
        original.info.montage,
        True,
    )
    rows = rows_of(result.folder / "events.tsv")
    assert [(float(r["onset"]), r["trial_type"], r["predicted"]) for r in rows[8:]] == [
        (p.onset_s, p.label, p.decision.predicted) for p in result.score.predictions
    ]


def test_a_trial_that_nobody_declared_is_in_the_table_and_is_no_event(tmp_path):
    folder = fast_session(tmp_path, overrides=[*SHORT, "protocol.declare_s=0"]).run().folder
    assert [row["trial_type"] for row in rows_of(folder / "events.tsv")][8:] == ["n/a"] * 4
    assert len(read_recording(folder / "recording.snirf").markers) == 8


def test_gaps_and_jitter_are_evened_out_with_every_sample_and_event_in_place(cli):
    times_s, light, events = blocks(n_trials=4)
    times_s = times_s + np.random.default_rng(0).uniform(-0.03, 0.03, len(times_s))
    kept = (times_s < 22) | (times_s > 27)
    events = {
        label: [(times_s[int(r[0] * 10)], 10, 1) for r in rows] for label, rows in events.items()
    }
    cli.ok("convert", write_snirf("in.snirf", times_s[kept], light[kept], events), "out.snirf")
    raw = mne.io.read_raw_snirf("out.snirf", verbose="error")
    values = read_recording("out.snirf").samples.values
    np.testing.assert_array_equal(values[~np.isnan(values[:, 0])], light[kept])
    assert np.isnan(values[:, 0]).sum() == pytest.approx(50, abs=1)
    at_events = raw.time_as_index(raw.annotations.onset, use_rounding=True)
    np.testing.assert_array_equal(values[at_events], light[[100, 300, 500, 700]])
    np.testing.assert_array_equal(
        read_recording("out.snirf").companions[0].samples.values[:, 0], times_s[kept]
    )


def read_bids(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="warning")
    return raw, [str(warning.message) for warning in caught if warning.category is RuntimeWarning]


@pytest.mark.slow
def test_mne_bids_reads_the_export_and_exporting_again_adds_nothing_twice(cli, tmp_path):
    folders = [
        fast_session(tmp_path, subject=subject, seed=seed).run().folder
        for seed, subject in enumerate(["P-01", "P-01", "P02"])
    ]
    cli.ok("export", *folders[:2], "--bids", "bids")
    Path("bids/participants.tsv").write_text("participant_id\tage\nsub-P01\t31\n", encoding="utf-8")
    cli.ok("export", *folders[1:], "--bids", "bids")
    files = sorted(Path("bids").absolute().rglob("*.snirf"))
    assert [file.name.removesuffix("_task-yesno_nirs.snirf") for file in files] == [
        "sub-P01_ses-01",
        "sub-P01_ses-02",
        "sub-P02_ses-01",
    ]
    assert [row["age"] for row in rows_of(Path("bids/participants.tsv"))] == ["31", "n/a"]
    raw, complaints = read_bids(files[1])
    original = read_recording(folders[1])
    assert complaints == []
    np.testing.assert_array_equal(raw.get_data().T, original.samples.values)
    assert list(zip(raw.annotations.onset, raw.annotations.description, strict=True)) == [
        (m.time_s, m.label) for m in original.markers
    ]
    assert 1000 * mne.preprocessing.nirs.source_detector_distances(raw.info) == pytest.approx(
        30, abs=0.02
    )


def test_haemoglobin_can_be_exported_too(cli):
    cli.ok("convert", write_snirf("in.snirf", *blocks(n_trials=2)), "hb.snirf", "--to", "hb")
    cli.ok("export", "hb.snirf", "--bids", "bids", "--subject", "a")
    raw, _ = read_bids(next(Path("bids").absolute().rglob("*.snirf")))
    np.testing.assert_allclose(raw.get_data().T, read_recording("hb.snirf").samples.values)
    channels = rows_of(next(Path("bids").rglob("*_channels.tsv")))
    assert [row["type"] for row in channels] == ["NIRSCWHBO", "NIRSCWHBR"] * 3


def test_typed_text_becomes_neither_a_formula_nor_a_path(cli):
    times_s, light, events = blocks()
    labels = ['=HYPERLINK("x")', "@a\tb"]
    write_snirf("in.snirf", times_s, light, dict(zip(labels, events.values(), strict=True)))
    flags = ("--fast", "--headless", "--set", SHORT[0], "--subject", "../../=1+1", "--out", "out/s")
    folder = cli.json("run", "yes-no", "--source", "in.snirf", *flags)["session"]
    cli.ok("export", folder, "--bids", "out/bids")
    assert sorted(path.name for path in [*Path().iterdir(), *Path("out").iterdir()]) == [
        "bids",
        "in.snirf",
        "out",
        "s",
    ]
    cells = [
        c for path in Path("out").rglob("*.tsv") for row in rows_of(path) for c in row.values()
    ]
    assert '\'=HYPERLINK("x")' in cells
    assert [cell for cell in cells if cell[0] in "=+@\t"] == []
    assert labels[0] in cli.json("info", next(Path("out/bids").rglob("*.snirf")))["events"]


@given(st.text(max_size=60))
def test_any_subject_code_gives_a_bids_label(code):
    assert bids_label(code).isalnum()
    assert bids_label(code).isascii()
    assert bids_label(code + "é") != bids_label(code + "ü")


def test_nothing_is_written_over_the_input_or_into_a_strangers_folder(cli):
    write_snirf("in.snirf", *blocks(n_trials=2))
    assert "the recording itself" in cli.error("convert", "in.snirf", "./in.snirf", "--to", "hb")
    assert "not a BIDS data set" in cli.error("export", "in.snirf", "--bids", ".")
    assert [path.name for path in Path().iterdir()] == ["in.snirf"]
