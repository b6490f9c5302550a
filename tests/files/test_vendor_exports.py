"""The makers' own files: real ones, like ones made here, and both after damage."""

import shutil
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stand_ins.checks import assert_valid_snirf
from stand_ins.made_up import save_workbook

from fnirs_bci import UserError, read_recording
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings

AT_RATE = InputSettings(rate_hz=1.5259)
# Each one's pairs, samples, rate, events and first value.
REAL = {
    "nirstar-14/rec": (35, 80, 3.90625, 0, None),
    "hitachi-haemoglobin/ETG_Oxy.csv": (24, 600, 10, 1, -0.05855514),
    "shimadzu-text/labnirs.txt": (2, 8, 47.619, 3, 0.770362),
    "cobi-nir/cobi.nir": (16, 220, 1.955, 84, 1024),
    "oxysoft-export/oxysoft.csv": (8, 561, 2, 0, 71.2230072),
    "spectratech-oeg/oeg.csv": (16, 48, 1.5259, None, 0.00095656),
}


def assert_converts(cli, path, *flags):
    cli.ok("convert", path, "out.snirf", *flags)
    assert_valid_snirf("out.snirf")
    raw = mne.io.read_raw_snirf("out.snirf", preload=True, verbose="error")
    facts = cli.json("info", path, *flags)
    assert len({name.split()[0] for name in raw.ch_names}) == facts["n_pairs"]
    assert len(raw.annotations) == sum(facts["events"].values())
    return raw


@pytest.mark.parametrize("name", REAL)
def test_real_files_have_their_values_and_convert(cli, cases, name):
    n_pairs, n_samples, rate_hz, n_events, first = REAL[name]
    recording = read_recording(cases / name, AT_RATE)
    assert (len(recording.info.montage.pairs), len(recording.samples)) == (n_pairs, n_samples)
    assert recording.info.rate_hz == pytest.approx(rate_hz, abs=1e-3)
    assert n_events in (None, len(recording.markers))
    assert first in (None, recording.samples.values[0, 0])
    assert_converts(cli, cases / name, "--set", "input.rate_hz=1.5259")


def test_units_and_distances(cli, cases):
    oxysoft = read_recording(cases / "oxysoft-export/oxysoft.csv").info
    assert oxysoft.montage.distance_range_mm == (35, 35)
    assert (oxysoft.columns[1].label, oxysoft.columns[1].unit) == ("Tx1-Rx1a HbR", "uM")
    assert "input.rate_hz" in cli.error("info", cases / "spectratech-oeg/oeg.csv")
    spectratech = read_recording(cases / "spectratech-oeg/oeg.csv", AT_RATE)
    assert {column.unit for column in spectratech.info.columns} == {"mM*mm"}
    assert spectratech.markers[0] == Marker(7 / 1.5259, "4")
    hitachi = read_recording(cases / "hitachi-haemoglobin")
    deoxy = (cases / "hitachi-haemoglobin/ETG_Deoxy.csv").read_text().splitlines()[-1].split(",")
    assert hitachi.samples.values[-1, 1::2].tolist() == [float(cell) for cell in deoxy[1:25]]
    assert hitachi.markers == (Marker(20, "1"),)


def shimadzu_with(cases, keep, rename=("", "")):
    lines = (cases / "shimadzu-text/labnirs.txt").read_text().splitlines()
    kept = [n < 4 or keep in heading for n, heading in enumerate(lines[34].split("\t"))]
    rows = ("\t".join(np.array(line.split("\t"))[kept]) for line in lines[33:])
    Path("a.txt").write_text("\n".join([*lines[:33], *rows]).replace(*rename), encoding="utf-8")
    return "a.txt"


def test_shimadzus_own_haemoglobin_is_what_its_light_gives(cli, cases):
    Path("cap.csv").write_text("source,detector,distance_mm\n2,1,30\n2,2,30\n", encoding="utf-8")
    flags = ("--to", "hb", "--montage", "cap.csv")
    cli.ok("convert", shimadzu_with(cases, "Abs"), "ours.snirf", *flags)
    cli.ok("convert", shimadzu_with(cases, "Hb"), "theirs.snirf", *flags)
    ours, theirs = (read_recording(f"{n}.snirf").samples.values for n in ("ours", "theirs"))
    assert (
        np.abs(ours - ours[0] - theirs).max() < 0.3 * np.abs(theirs).max()
    )  # other extinction tables
    volts = read_recording(shimadzu_with(cases, "Abs", ("Abs", "Volt"))).info
    assert (volts.kind, volts.montage.wavelengths_nm) == ("intensity", (780, 805, 830))


@pytest.mark.parametrize("name", ["oxysoft-export/oxysoft.csv", "spectratech-oeg/oeg.csv"])
def test_an_export_may_be_saved_again_by_a_spreadsheet(tmp_path, cases, name):
    text, original = (cases / name).read_text("latin-1"), read_recording(cases / name, AT_RATE)
    save_workbook(tmp_path / "a.xlsx", Sheet=text)
    (tmp_path / "b.txt").write_text(text.replace(",", "\t"), "utf-16")
    (tmp_path / "c.csv").write_text(text.replace(",", ";").replace(".", ","), "utf-8-sig")
    for path in tmp_path.iterdir():
        copy = read_recording(path, AT_RATE)
        assert (copy.info.columns, copy.markers) == (original.info.columns, original.markers)
        np.testing.assert_array_equal(copy.samples.values, original.samples.values)


@pytest.mark.parametrize(
    "name", ["nirscout_15_2_w_short", "nirsport1_sat_on_montage", "nirsport2_aurora_2021_9"]
)
def test_nirx_is_read_as_mne_reads_it(data, name):
    ours = read_recording(data / "formats/nirx" / name)
    raw = mne.io.read_raw_nirx(data / "formats/nirx" / name, saturated="nan", verbose="error")
    assert [column.label.replace("-", "_") for column in ours.info.columns] == raw.ch_names
    np.testing.assert_array_equal(ours.samples.values, raw.get_data().T)
    place_mm = ours.info.optodes.sources_mm[ours.info.columns[0].source]
    assert place_mm == pytest.approx(1000 * raw.info["chs"][0]["loc"][3:6], abs=0.01)


def test_nirx_needs_only_its_header_and_its_light(tmp_path, data, caplog):
    folder = data / "formats/nirx/nirscout_15_2_w_short"
    for stem in ("a", "a_2"):
        for ending in ("hdr", "wl1", "wl2"):
            shutil.copyfile(next(folder.glob(f"*.{ending}")), tmp_path / f"{stem}.{ending}")
    with pytest.raises(UserError, match="2 recordings"):
        read_recording(tmp_path)
    bare, whole = read_recording(tmp_path / "a.wl1"), read_recording(folder)
    np.testing.assert_array_equal(bare.samples.values, whole.samples.values)
    assert (bare.info.montage.distance_range_mm, bare.markers) == ((8, 33), whole.markers)
    assert "no optode positions" in caplog.text


def rows(n_columns, separator, first=lambda n: f"{n / 2:.3f}"):
    numbers = np.random.default_rng(0).uniform(1000, 2000, (6, n_columns))
    return "".join(
        separator.join([*filter(None, [first(n)]), *(f"{x:.4f}" for x in row)]) + "\n"
        for n, row in enumerate(numbers)
    )


def fnirsoft(headings, body):
    return f"fnirSoft:,Exported CSV File\nSize:,6\n\nVariableData\n{headings}\n{body}"


def like_files():
    """By reader: its files, of which the first is opened."""
    light = ",".join(
        f"Optode{n}-{band}" for n in range(1, 19) for band in ("730nm", "Ambient", "850nm")
    )
    optodes = ",".join(f"Optode{n}" for n in range(1, 17))
    sides = {
        "x.raw.Time1.csv": fnirsoft("Time", rows(0, ",")),
        "x.Marker1.csv": fnirsoft("MarkerTime,MarkerType", "0.2,-2\n1.0,7\n"),
    }
    hitachi = (
        "Header\nFile Version,1.25\nMode,2x2\nWave[nm],695,830\nSampling Period[s],0.5\nData\n"
    )
    marked = "CH1,CH2,CH3,CH4,Mark,Time,PreScan\n" + "".join(
        f"{row},{7 * (n == 2)},x,0\n" for n, row in enumerate(rows(4, ",").split())
    )
    return {
        "nirx": {
            "x.wl1": rows(2, " ", lambda n: ""),
            "x.wl2": rows(2, " ", lambda n: ""),
            "x_config.hdr": "Sampling rate=2.0\nChannel indices=\n0-0, 0-1\n",
            "x.tri": "2024-01-01T10:00:00.1;2;7\n",
        },
        "hitachi": {
            f"x_HBA_Probe1_{content}.csv": f"{hitachi}Probe1({content}),{marked}"
            for content in ("Oxy", "Deoxy", "Total")
        },
        "shimadzu": {
            "x.txt": " [File Information]\n(1,1)\nTime(sec),Task,Mark,Count,oxyHb,deoxyHb\n"
            + rows(2, ",", lambda n: f"{n / 2},07,{int(n == 2)},0")
        },
        "cobi": {
            "x_Dev1.nir": "COBI Studio Modern Light Data File\n-2 Baseline Started\n"
            + rows(55, " "),
            "x_Mark1.mrk": "COBI Studio Modern Marker File\n1.000 7 3\n",
        },
        "fnirsoft light": {
            "x.raw.Block1.csv": fnirsoft(light, rows(54, ",", lambda n: "")),
            **sides,
        },
        "fnirsoft haemoglobin": {
            f"x.{content}.Block1.csv": fnirsoft(optodes, rows(16, ",", lambda n: ""))
            for content in ("hbr", "hbo")
        }
        | sides,
        "oxysoft": {
            "x.txt": "OxySoft export of:\tx\nExport sample rate\t2.00\tHz\nLegend\n"
            "1\t(Sample number)\n2\tleft O2Hb\n3\tleft HHb\n4\tright O2Hb\n5\tright HHb\n"
            "6\t(Event)\n\n1\t2\t3\t4\t5\t6\n"
            + rows(4, "\t", str).replace("\n3\t", "\t7\ta note\n3\t")
        },
        "spectratech": {
            "x.csv": "[Start/Stop Time]\n[CH_CONFIG]\n1,7\nevt,ch1(O),ch1(D),ch2(O),ch2(D)\n"
            + rows(4, ",", lambda n: "0007" if n == 2 else "0000")
        },
    }


LIKE = like_files()
N_PAIRS = dict(zip(LIKE, (2, 4, 1, 18, 18, 16, 2, 2), strict=True))


def written(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode("latin-1"))
    return folder / next(iter(files))


@pytest.mark.parametrize("reader", LIKE)
def test_other_versions_are_read_and_convert(cli, tmp_path, reader):
    path = written(tmp_path, LIKE[reader])
    recording = read_recording(path, InputSettings(rate_hz=2))
    assert (len(recording.samples), recording.info.rate_hz) == (6, 2)
    assert len(recording.info.montage.pairs) == N_PAIRS[reader]
    assert recording.markers == (Marker(1, "7"),)
    assert_converts(cli, path, "--set", "input.rate_hz=2")


@pytest.mark.parametrize("reader", LIKE)
@given(
    which=st.integers(0, 3),
    kept=st.just(1.0) | st.floats(0, 1),
    damage=st.lists(
        st.tuples(st.floats(0, 1), st.sampled_from('",;.\t\n\0\xff-e10 x')), max_size=4
    ),
)
def test_cut_or_garbled_input_is_read_or_its_fault_is_named(
    tmp_path_factory, reader, which, kept, damage
):
    files = dict(LIKE[reader])
    name = [*files][which % len(files)]
    letters = [*files[name]]
    for share, letter in damage:
        letters[int(share * (len(letters) - 1))] = letter
    files[name] = "".join(letters[: int(kept * len(letters))])
    folder = tmp_path_factory.mktemp("damaged")
    try:
        recording = read_recording(written(folder, files), InputSettings(rate_hz=2))
    except UserError as error:
        assert error.__cause__ is None, "the reader itself must name the fault"
        assert folder.name in str(error)
    else:
        assert recording.samples.values.shape[1] == len(recording.info.columns)
        assert len(recording.samples) >= 2


@pytest.mark.parametrize("reader", LIKE)
def test_a_file_that_is_cut_inside_a_row_is_refused(tmp_path, reader):
    name, content = next(iter(LIKE[reader].items()))
    with pytest.raises(UserError, match="truncated"):
        read_recording(written(tmp_path, LIKE[reader] | {name: content[:-14]}), AT_RATE)
