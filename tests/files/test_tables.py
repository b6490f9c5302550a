"""Tables as people save them."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stand_ins.made_up import blocks, save_workbook, write_snirf

from fnirs_bci import UserError, read_recording
from fnirs_bci.files.tables.events_file import read_events
from fnirs_bci.files.tables.montage_file import read_montage
from fnirs_bci.files.text import read_text
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings

SAMPLES = """time_s,S1-D1 760,S1-D1 850,event
0.0,1.25,2500.5,
0.5,1.5,2501.5,müde
1.0,,2502.5,
"""
EVENTS = "onset,duration,trial_type\n0.5,2.25,müde\n"
MONTAGE = "column,source,detector,wavelength_nm,distance_mm,region\n1,S1,D1,730,27.5,stirn\n"


def european(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "decimal commas": lambda text: european(text).encode(),
    "thousands": lambda text: european(text).replace("250", "2.50").encode(),
    "upper-case header": lambda text: (
        text.split("\n")[0].upper() + text[text.index("\n") :]
    ).encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n,,\n\n")).encode(),
    "title": lambda text: f'Study 7, "left" side\nsep=,\n\n{text}'.encode(),
    "quotes and spaces": lambda text: "\n".join(
        " , ".join(f'"{cell}"' for cell in line.split(",")) for line in text.splitlines()
    ).encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_what_the_clean_file_does(tmp_path, way):
    for name, text in (("a.csv", SAMPLES), ("a_events.csv", EVENTS), ("cap.csv", MONTAGE)):
        (tmp_path / name).write_bytes(SAVED[way](text))
    recording = read_recording(tmp_path / "a.csv", InputSettings(montage=tmp_path / "cap.csv"))
    np.testing.assert_array_equal(
        recording.samples.values, [[1.25, 2500.5], [1.5, 2501.5], [np.nan, 2502.5]]
    )
    montage = recording.info.montage
    assert (recording.info.rate_hz, montage.wavelengths_nm) == (2, (730, 850))
    assert (montage.pairs[0].distance_mm, montage.pairs[0].region) == (27.5, "stirn")
    assert recording.markers == (Marker(0.5, "müde", 2.25),)
    (tmp_path / "a_events.csv").unlink()
    assert read_recording(tmp_path / "a.csv").markers == (Marker(0.5, "müde"),)


@pytest.mark.parametrize(
    ("header", "kind", "labels"),
    [
        ("Time (ms),670 nm,890 nm", "intensity", ["S1-D1", "S1-D1"]),
        ("millis,ch2_760nm,ch2_850nm", "intensity", ["S2-D2", "S2-D2"]),
        ("t_ms,S3_D4 760 OD,S3_D4 850 OD", "optical_density", ["S3-D4", "S3-D4"]),
        ("time_ms,S1D2 O2Hb (mM),S1D2 HHb (mM)", "haemoglobin", ["S1-D2", "S1-D2"]),
    ],
)
def test_headings_tell_the_columns(tmp_path, header, kind, labels):
    (tmp_path / "a.csv").write_text(f"{header}\n0,1,2\n100,1,2\n200,1,2\n")
    info = read_recording(tmp_path / "a.csv").info
    assert (info.kind, info.rate_hz, [c.pair_name for c in info.columns]) == (kind, 10, labels)


@pytest.mark.parametrize(
    ("header", "signals"),
    [
        ("HbO1,HbR1,HbO2,HbR2", "S1-D1 HbO,S1-D1 HbR,S2-D2 HbO,S2-D2 HbR"),
        ("HbO2_3,Hb_3,HbO2_7,Hb_7", "S3-D3 HbO,S3-D3 HbR,S7-D7 HbO,S7-D7 HbR"),
        (
            "oxy (left),de-oxy (left),oxy (right),de-oxy (right)",
            "S1-D1 HbO,S1-D1 HbR,S2-D2 HbO,S2-D2 HbR",
        ),
        ("Hb total,Hb oxy,Hb deoxy,Hb diff", "-,S1-D1 HbO,S1-D1 HbR,-"),
        ("1-11 760,1-11 850,11-1 760,11-1 850", "S1-D1 760,S1-D1 850,S2-D2 760,S2-D2 850"),
        (
            "Rx1-Tx2 760,Rx1-Tx2 850,Rx2 - Tx1 760,Rx2 - Tx1 850",
            "S2-D1 760,S2-D1 850,S1-D2 760,S1-D2 850",
        ),
        ("ch1 760,ch1 850,short 760,short 850", "S1-D1 760,S1-D1 850,S2-D2 760,S2-D2 850"),
        ("red 660,infrared 940,Optode2-Ambient,760 phase", "S1-D1 660,S1-D1 940,-,-"),
        ("왼쪽 760,왼쪽 850,오른쪽 760,오른쪽 850", "S2-D2 760,S2-D2 850,S1-D1 760,S1-D1 850"),
    ],
)
def test_two_columns_never_become_one(tmp_path, header, signals):
    (tmp_path / "a.csv").write_text(f"time,{header}\n0,1,2,3,4\n1,2,3,4,5\n", encoding="utf-8")
    columns = read_recording(tmp_path / "a.csv").info.columns
    found = [
        f"{c.pair_name} {c.chromophore or int(c.wavelength_nm)}" if c.pair_name else "-"
        for c in columns
    ]
    assert ",".join(found) == signals
    assert all(c.unit in ("", "uM") for c in columns)


def test_columns_with_one_heading_need_a_montage_that_tells_them_apart(cli):
    Path("a.csv").write_text("time,760,850,760,850\n0,1,2,3,4\n1,2,3,4,5\n", encoding="utf-8")
    assert "column 1 ('760') and column 3 ('760')" in cli.error("info", "a.csv")
    Path("cap.csv").write_text("column,source,detector\n760,1,1\n", encoding="utf-8")
    assert "numbers: 1, 3" in cli.error("info", "a.csv", "--montage", "cap.csv")
    Path("cap.csv").write_text("column,source,detector\n3,2,2\n4,2,2\n", encoding="utf-8")
    assert cli.json("info", "a.csv", "--montage", "cap.csv")["n_pairs"] == 2


@pytest.mark.parametrize(("scale", "unit"), [(1e-6, "M"), (1e-3, "mM"), (1, "uM")])
def test_a_missing_unit_is_told_from_the_changes_and_reported(tmp_path, caplog, scale, unit):
    absolute = np.random.default_rng(0).normal((60, 25), (0.4, 0.1), (50, 2))
    table = np.c_[np.arange(50) / 10, absolute * scale]
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="time,HbO,HbR", comments="")
    assert {c.unit for c in read_recording(tmp_path / "a.csv").info.columns} == {unit}
    assert f"read as {unit}." in caplog.text


def test_workbooks_work_wherever_tables_do(tmp_path, caplog):
    for name, text in (("a.xlsx", SAMPLES), ("a_events.xlsx", EVENTS), ("cap.xlsx", MONTAGE)):
        save_workbook(tmp_path / name, Notes="Read me", Data=text)
    recording = read_recording(tmp_path / "a.xlsx", InputSettings(montage=tmp_path / "cap.xlsx"))
    np.testing.assert_array_equal(recording.samples.values[:, 0], [1.25, 1.5, np.nan])
    assert recording.markers == (Marker(0.5, "müde", 2.25),)
    assert recording.info.montage.pairs[0].distance_mm == 27.5
    assert "the sheet 'Data' is read, and not 'Notes'" in caplog.text

    save_workbook(tmp_path / "b.xlsx", Data="time,760,850\n0,1,2\n1,=B2+1,2")
    read_recording(tmp_path / "b.xlsx")
    assert "row 3: a formula has no stored result" in caplog.text
    (tmp_path / "b.xlsx").write_bytes((tmp_path / "b.xlsx").read_bytes()[:-100])
    with pytest.raises(UserError, match="a part of one"):
        read_recording(tmp_path / "b.xlsx")


@pytest.mark.parametrize(
    ("code_page", "text"),
    [
        ("cp1252", "Avez-vous très mal à la tête ?"),
        ("cp1252", "Ärger"),
        ("cp1252", "time,HbO (µM),HbR (µM)"),
        ("cp1250", "Czy chcesz się położyć?"),
        ("cp1251", "Вам больно?"),
        ("cp1254", "Ağrınız var mı?"),
        ("cp932", "痛いですか"),
        ("cp949", "아프세요?"),
        ("cp950", "你想喝水嗎"),
        ("gbk", "想喝水吗"),
    ],
)
def test_a_legacy_code_page_is_detected_and_reported(tmp_path, caplog, code_page, text):
    (tmp_path / "a.txt").write_bytes(text.encode(code_page))
    assert read_text(tmp_path / "a.txt") == text
    assert text in caplog.text


def test_bare_numbers_need_a_rate_and_a_montage_and_then_work_everywhere(cli):
    _, light, events = blocks(n_pairs=1)
    np.savetxt("log.txt", light, delimiter="\t")
    rows = [f"{onset_s}\t{label}" for label, listed in events.items() for onset_s, *_ in listed]
    Path("log_events.tsv").write_text(
        "\n".join(["onset\ttrial_type", *rows, rows[0]]), encoding="utf-8"
    )
    assert "input.rate_hz" in cli.error("evaluate", "log.txt")
    flags = ("--set", "input.rate_hz=10")
    assert "--montage" in cli.error("evaluate", "log.txt", *flags)
    Path("cap.csv").write_text("source,detector,wavelength\n1,1,760\n1,1,850\n", encoding="utf-8")
    result = cli.json("evaluate", "log.txt", *flags, "--montage", "cap.csv")
    assert (result["trials"], result["balanced_accuracy"]) == (16, 1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"time\t760\t850\n0\t1,234\t1,250\n1\t1,300\t1,400\n", "line 2.*'1,234'.*input.decimal"),
        (b"time,760,850\n0,1.5,2\n1,1.5,two\n", "line 3: 'two' under '850'"),
        (b"time,760,850\n0,1,5,2,5\n1,1,5,2,5\n", "5 cells under 3 headings"),
        (b"time,760,850\n0,1,2\n1,1,2\n2,1", "line 4: the row is truncated"),
        (b"time,760,850\n0,1,2\n2,1,2\n1,1,2\n", "line 4.*decreases"),
        (b"time,760,850\n0,1,2\n100,1,2\n200,1,2\n", "time_ms"),
        (b"time,760,850\n", "fewer than two samples"),
        (b"Dear diary,\nnothing today.\n", "no table of numbers"),
        ("time,760,850,event\n0,1,2,Да\n1,1,2,\n".encode("cp1251"), "input.encoding"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, content, words):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(UserError, match=words):
        read_recording(tmp_path / "a.csv")


def test_a_named_encoding_is_used(tmp_path):
    (tmp_path / "e.csv").write_bytes("onset,label\n1,правая\n".encode("cp1251"))
    assert read_events(tmp_path / "e.csv", InputSettings(encoding="cp1251"))[0].label == "правая"


def test_bids_events_beside_a_recording_count_from_its_first_sample(tmp_path):
    times_s, light, events = blocks(n_trials=2)
    path = write_snirf(tmp_path / "sub-1_task-a_nirs.snirf", times_s + 3, light, events)
    (tmp_path / "sub-1_task-a_events.tsv").write_text(
        "onset\tduration\ttrial_type\n1\tn/a\tgo\n2\t1\tn/a\n"
    )
    assert read_recording(path).markers == (Marker(4, "go"),)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("9,S1,D1,760,", "column '9'"),
        ("1,S1,D1,760,\n1,S1,D1,850,", "same column twice"),
        (",S7,D1,,30", "pair S7-D1"),
        ("1,S1,D1,0.76,", "line 2: wavelength_nm is 0.76"),
        ("1,,D1,760,", "source is blank"),
    ],
)
def test_a_montage_that_does_not_fit_is_refused(tmp_path, rows, words):
    (tmp_path / "a.csv").write_text(SAMPLES, encoding="utf-8")
    (tmp_path / "cap.csv").write_text(f"column,source,detector,wavelength_nm,distance_mm\n{rows}")
    with pytest.raises(UserError, match=words):
        read_recording(tmp_path / "a.csv", InputSettings(montage=tmp_path / "cap.csv"))


@given(
    st.sampled_from([EVENTS, MONTAGE]),
    st.lists(st.tuples(st.integers(0, 90), st.sampled_from(b'",;.\t\n\r\0\xff-e1 ')), max_size=6),
)
def test_a_damaged_table_is_read_or_refused_and_never_crashes(tmp_path_factory, text, damage):
    content = bytearray(text.encode())
    for position, byte in damage:
        content.insert(position, byte)
    path = tmp_path_factory.mktemp("table") / "damaged.csv"
    path.write_bytes(content)
    with contextlib.suppress(UserError):
        if text == EVENTS:
            assert all(
                np.isfinite(m.time_s) and m.label for m in read_events(path, InputSettings())
            )
        else:
            assert all(entry.pair_name for entry in read_montage(path, InputSettings()).entries)
