"""Files as vendors write them, against the values that other software reads from them."""

import json
import os
import shutil
import warnings
from pathlib import Path

import mne
import numpy as np
import pytest
from stand_ins.checks import assert_valid_snirf

from fnirs_bci import read_recording

_EXPECTED = Path(os.environ.get("FNIRS_BCI_DATA", "absent"), "formats/expected.json")
ENTRIES = (
    json.loads(_EXPECTED.read_text(encoding="utf-8"))
    if _EXPECTED.exists()
    else [{"path": "", "kind": ""}]
)
REFUSALS = {None: "holds no samples", "time-domain": "time-domain moments", "not fNIRS": "no fNIRS"}
RECORDINGS = [e for e in ENTRIES if e["kind"] not in (*REFUSALS, "events")]


def each(entries):
    return pytest.mark.parametrize("entry", entries, ids=lambda entry: entry["path"])


@each(ENTRIES)
def test_each_sample_is_read_with_the_right_values_or_refused_by_name(cli, data, entry):
    path = data / "formats" / entry["path"]
    if entry["kind"] in REFUSALS:
        assert REFUSALS[entry["kind"]] in cli.error("info", path)
        return
    facts = cli.json("info", path)
    assert facts["kind"] == ("intensity" if "frequency" in entry["kind"] else entry["kind"])
    # FieldTrip's one event is stored twice, as stim01 and stim1. The reference counts both.
    events = {"test": 1} if "fieldtrip_od" in entry["path"] else entry["events"]
    assert (facts["events"], facts["n_pairs"]) == (events, entry["n_pairs"])
    assert facts["n_samples"] == entry.get("n_samples")
    assert facts["sample_rate_hz"] == pytest.approx(entry["sample_rate_hz"], rel=1e-6)
    assert facts["first_onset_s"] == pytest.approx(entry["first_onset_s"], abs=1e-3)
    for key in entry.keys() & {"wavelengths_nm", "distance_mm"}:
        # The corrected distances were rounded while they were still in centimetres.
        rounding = 0.06 if "homer3_nirx" in entry["path"] else 0.006
        assert facts[key] == pytest.approx(entry[key], abs=rounding)


def boxy_montage(n_columns):
    rows = [f"{n + 1},S{n // 2 + 1},D1,{(690, 830)[n % 2]},{20 + n // 2}" for n in range(n_columns)]
    Path("cap.csv").write_text(
        "\n".join(["column,source,detector,wavelength_nm,distance_mm", *rows]), encoding="utf-8"
    )
    return "--montage", "cap.csv"


@each(RECORDINGS)
def test_each_sample_converts_to_snirf_that_validates_and_opens_in_mne(cli, data, entry):
    path, flags = data / "formats" / entry["path"], ()
    if entry["path"].startswith("boxy"):
        assert "--montage" in cli.error("convert", path, "out.snirf")
        flags = boxy_montage(entry["n_pairs"])
    cli.ok("convert", path, "out.snirf", *flags)
    assert_valid_snirf("out.snirf")
    before, after = cli.json("info", path, *flags), cli.json("info", "out.snirf")
    for key in ("kind", "n_samples", "n_pairs", "wavelengths_nm", "events"):
        assert after[key] == before[key]
    for key in ("sample_rate_hz", "distance_mm", "first_onset_s"):
        assert after[key] == pytest.approx(before[key], abs=1e-3)

    original, copy = read_recording(path), read_recording("out.snirf")
    expected = original.samples.values * (1e-6 if entry["kind"] == "haemoglobin" else 1)
    expected *= np.log(10) if original.info.columns[0].unit == "OD10" else 1
    raw = mne.io.read_raw_snirf("out.snirf", preload=True, verbose="error")
    assert raw.info["sfreq"] == pytest.approx(entry["sample_rate_hz"], rel=1e-6)
    np.testing.assert_allclose(copy.samples.values, expected, rtol=1e-12)
    order = [np.lexsort(np.nan_to_num(values)) for values in (raw.get_data().T, expected)]
    np.testing.assert_allclose(raw.get_data().T[:, order[0]], expected[:, order[1]], rtol=1e-12)
    distances_mm = 1000 * mne.preprocessing.nirs.source_detector_distances(raw.info)
    assert [distances_mm.min(), distances_mm.max()] == pytest.approx(
        before["distance_mm"], abs=1e-3
    )
    assert list(raw.annotations.description) == [marker.label for marker in original.markers]
    assert raw.annotations.onset == pytest.approx([m.time_s for m in original.markers], abs=1e-3)


def test_one_recording_is_the_same_as_nirx_and_as_snirf(data):
    folder, snirf = (
        read_recording(data / "formats" / path)
        for path in (
            "nirx/nirsport2_aurora_2021_9",
            "snirf/nirx_aurora_2021_9/2021-10-01_002.snirf",
        )
    )
    assert folder.info.montage.difference_from(snirf.info.montage) is None
    labels = [column.label for column in snirf.info.columns]
    order = [labels.index(column.label) for column in folder.info.columns]
    np.testing.assert_allclose(folder.samples.values, snirf.samples.values[:, order], rtol=1e-5)


def test_hitachi_probes_make_one_recording_with_the_files_own_numbers(cli, data):
    first, second = sorted((data / "rest").glob("*.csv"))
    assert [cli.json("info", p)["n_pairs"] for p in (first, second, data / "rest")] == [44] * 3
    assert cli.json("info", second, "--set", "input.join_probes=false")["n_pairs"] == 22
    lines = second.read_text(encoding="latin-1").splitlines()
    row = [float(cell) for cell in lines[-1].split(",")[1:45]]
    assert read_recording(first).samples.values[-1, 44:].tolist() == row


def test_hitachi_marks_can_be_paired_into_blocks(cli, data):
    path = data / "formats/hitachi/etg4000_3x11/sample_MES_Probe2.csv"
    assert cli.json("info", path, "--set", "input.paired_marks=true")["events"] == {"2": 1, "5": 1}


def test_nothing_about_the_person_is_carried_into_any_output(cli, data):
    hitachi = (data / "formats/hitachi/etg4000_3x11/sample_MES_Probe2.csv").read_bytes()
    Path("in.csv").write_bytes(hitachi.replace(b"Name,Sub2", b"Name,Secretname"))
    cli.ok("convert", "in.csv", "out/one.snirf")
    cli.ok("export", "in.csv", "--bids", "out/bids")
    timing = ("--set", "protocol.calibration_trials_per_class=3", "--markers", "none")
    cli.ok("run", "yes-no", "--source", "in.csv", "--fast", "--headless", "--out", "out", *timing)
    outputs = [path.read_bytes() for path in Path("out").rglob("*") if path.is_file()]
    assert len(outputs) > 12
    secrets = (b"Secretname", b"Sample2", b"1980/01/01", b"1980-01-01")
    assert [secret for secret in secrets if any(secret in output for output in outputs)] == []


def test_an_implausible_unit_is_corrected_with_a_warning_and_can_be_overridden(cli, data):
    path = data / "formats/snirf/homer3_nirx_15_3/nirx_15_3_recording.snirf"
    assert "input.length_unit" in cli.ok("info", path).err
    forced = cli.json("info", path, "--set", "input.length_unit=mm")
    assert forced["distance_mm"] == pytest.approx([0.71, 5.51], abs=0.01)


def test_one_kind_of_event_is_scored_against_the_rest_before_it(cli, data):
    first, second = sorted((data / "tapping").glob("sub-01*"))
    folds = cli.json("evaluate", first, second, "--window", 2, 12)
    assert (folds["classes"], folds["trials"]) == (["1", "rest"], 48)
    assert folds["balanced_accuracy"] > folds["chance_limit"]
    cli.ok("train", first, "--model", "model.json", "--window", 2, 12)
    offline = cli.json("evaluate", second, "--model", "model.json")
    live = cli.json(
        "run", "yes-no", "--source", second, "--model", "model.json", "--fast", "--headless"
    )
    assert live["predictions"] == offline["predictions"]
    assert offline["trials"] == 24


def test_a_cortivision_xdf_with_its_montage_file(cli, data):
    arguments = (data / "left_right/recording.xdf", "--montage", data / "left_right/montage.json")
    facts = cli.json("info", *arguments)
    assert facts["sample_rate_hz"] == pytest.approx(9.133, abs=0.001)
    assert (facts["kind"], facts["n_pairs"], facts["distance_mm"]) == ("intensity", 18, [8, 30])
    assert facts["events"] == {"LEFT": 12, "NOTHING": 12, "RIGHT": 12}
    assert cli.json("info", *arguments, "--markers", "PsychoPy_Markers")["events"] == {}
    assert "'eeg_markers'" in cli.error("info", *arguments, "--markers", "absent")
    result = cli.json("evaluate", *arguments, "--window", 2, 12)
    assert result["trials"] == 36
    assert result["balanced_accuracy"] > result["chance_limit"]

    cli.ok("convert", *arguments[:1], "out.snirf", *arguments[1:])
    assert_valid_snirf("out.snirf")
    raw = mne.io.read_raw_snirf("out.snirf", verbose="error")
    original = read_recording(arguments[0])
    at_events = np.searchsorted(original.samples.times_s, [m.time_s for m in original.markers])
    assert np.searchsorted(raw.times, raw.annotations.onset).tolist() == at_events.tolist()
    distances_mm = 1000 * mne.preprocessing.nirs.source_detector_distances(raw.info)
    assert sorted(distances_mm) == pytest.approx([8] * 4 + [30] * 32)


def test_haemoglobin_is_written_in_mol_per_litre_as_mne_computes_it(cli, data):
    path = data / "imagery/sub-07_run-1.snirf"
    cli.ok("convert", path, "hb.snirf", "--to", "hb")
    assert_valid_snirf("hb.snirf")
    nirs = mne.preprocessing.nirs
    ours = mne.io.read_raw_snirf("hb.snirf", verbose="error")
    raw = mne.io.read_raw_snirf(path, preload=True, verbose="error")
    expected = nirs.beer_lambert_law(nirs.optical_density(raw), ppf=6).get_data(ours.ch_names)
    np.testing.assert_allclose(ours.get_data(), expected - expected[:, :1], rtol=1e-3, atol=1e-12)
    cli.ok("convert", path, "hb3.snirf", "--to", "hb", "--set", "chain.dpf=3")
    halved, usual = (read_recording(name).samples.values for name in ("hb3.snirf", "hb.snirf"))
    np.testing.assert_allclose(halved, 2 * usual)


WHOLE_FILES = [
    ("snirf/spec_simple_probe", "*.snirf"),
    ("homer_nirs/aurora_2021_9_6", "*.nirs"),
    ("hitachi/etg4000_3x11", "*.csv"),
    ("boxy/0_84_parsed", "*.txt"),
    ("nirx/nirscout_15_3", "*.wl1"),
    ("nirx/nirscout_15_3", "*.wl2"),
    ("../left_right", "*.xdf"),
]


@pytest.mark.parametrize(("folder", "pattern"), WHOLE_FILES)
def test_a_file_cut_anywhere_is_refused(cli, data, folder, pattern):
    shutil.copytree(data / "formats" / folder, "copy", copy_function=shutil.copyfile)
    (path,) = Path("copy").glob(pattern)
    whole = path.read_bytes()
    for share in (0, 0.001, 0.05, 0.37, 0.5, 0.9, 0.999):
        path.write_bytes(whole[: int(share * len(whole))])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            assert "copy" in cli.error("info", path)


@pytest.mark.parametrize(("folder", "pattern"), [WHOLE_FILES[n] for n in (0, 1, 2, 6)])
def test_a_mislabelled_file_is_refused_with_its_real_format(cli, data, folder, pattern):
    (path,) = (data / "formats" / folder).glob(pattern)
    for suffix in {".snirf", ".nirs", ".xdf"} - {path.suffix}:
        shutil.copyfile(path, f"wrong{suffix}")
        assert "its content is" in cli.error("info", f"wrong{suffix}")
