"""Inputs that were once misread or refused, against their right values."""

import shutil
from pathlib import Path

import mne
import numpy as np
import pytest
from stand_ins.checks import assert_valid_bids, assert_valid_snirf
from stand_ins.paths import FORMAT_2

from fnirs_bci import UserError, load_config, load_model, read_recording
from fnirs_bci.files.tables.events_file import read_events
from fnirs_bci.files.tables.questions_file import Question, read_questions
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings


def test_pairs_stay_apart_whatever_their_headings(cli, cases):
    folder = cases / "table-duplicate-pairs"
    numbered, control = (cli.json("evaluate", folder / n) for n in ("numbered.csv", "control.csv"))
    assert numbered["predictions"] == control["predictions"]
    assert cli.json("info", folder / "numbered.csv")["n_pairs"] == 4
    for name in ("left-right.csv", "txrx.csv", "shimadzu_short_header.txt"):
        assert cli.json("info", folder / name)["n_pairs"] == 2
    assert cli.json("info", folder / "shimadzu_short_header.txt")["kind"] == "optical_density"


def test_mol_per_litre_stays_that(cli, cases):
    cli.ok("convert", cases / "table-molar-as-micromolar/molar.csv", "out.snirf")
    raw = mne.io.read_raw_snirf("out.snirf", verbose="error")
    assert raw.get_data("S1_D1 hbo").std() == pytest.approx(2.42e-7, rel=0.005)


def test_zero_can_be_a_class(cli, cases):
    folder = cases / "table-label-zero"
    source = (
        folder / "nback.csv",
        "--montage",
        folder / "montage.csv",
        "--set",
        "input.rate_hz=5.2",
    )
    assert cli.json("info", *source)["events"] == dict.fromkeys("0123", 4)
    result = cli.json("evaluate", *source, "--classes", "0,2")
    assert (result["classes"], result["trials"]) == (["0", "2"], 8)


def test_an_event_past_the_end_leaves_the_others_in_seconds(cli, cases):
    facts = cli.json("info", cases / "snirf-ms-event-past-end/ms.snirf")
    assert facts["first_onset_s"] == {"rest": 20, "task": 45, "end": 540.5}


def test_events_come_from_an_auxiliary_channel_which_is_pointed_out(cli, cases):
    path = cases / "snirf-events-in-aux/nirsit_lite.snirf"
    assert """may be in 'MARKER'. To use them: --markers "MARKER".""" in cli.ok("info", path).err
    markers = read_recording(path, InputSettings(markers="MARKER")).markers
    assert (len(markers), markers[0].label, markers[-1].label) == (11, "7777", "1111")
    assert (markers[0].time_s, markers[-1].time_s) == pytest.approx((16.83, 209.76), abs=0.01)
    assert "It has: MARKER, BATTERY" in cli.error("info", path, "--markers", "MARKR")


def test_a_trigger_stream_gives_events(cli, cases):
    for flags in ((), ("--markers", "Trigger"), ("--markers", "id2")):
        facts = cli.json("info", cases / "xdf-trigger-stream/trigger.xdf", *flags)
        assert (facts["events"], facts["first_onset_s"]) == ({"1": 10, "2": 10}, {"1": 45, "2": 20})


def test_markers_on_another_clock_are_named_and_can_be_placed(cli, cases):
    path = cases / "markers-foreign-clock/unix_markers.xdf"
    assert "another clock than the samples (Unix time)" in cli.ok("info", path).err
    assert cli.json("info", path)["events"] == {}
    markers = read_recording(path, InputSettings(first_event_s=20)).markers
    assert [m.time_s for m in markers] == pytest.approx([20 + 25 * k for k in range(20)])


@pytest.mark.parametrize(
    ("rows", "distances_mm"),
    [("", [8, None]), ("S2,D2,30\n", [8, 30, None])],
    ids=["own", "shared"],
)
def test_an_unknown_distance_stays_unknown(cli, cases, rows, distances_mm):
    folder = cases / "convert-invents-distance"
    lines = (folder / "t.csv").read_text().splitlines()
    if rows:  # a third pair, between optodes that both have a place
        lines = [f"{lines[0]},S1-D2 760,S1-D2 850", *(f"{line},1,1" for line in lines[1:])]
    Path("t.csv").write_text("\n".join(lines), encoding="utf-8")
    Path("cap.csv").write_text((folder / "montage.csv").read_text() + rows, encoding="utf-8")
    cli.ok("convert", "t.csv", "out.snirf", "--montage", "cap.csv")
    assert_valid_snirf("out.snirf")
    pairs = read_recording("out.snirf").info.montage.pairs
    assert [pair.distance_mm for pair in pairs] == pytest.approx(distances_mm, abs=1e-3)
    raw = mne.io.read_raw_snirf("out.snirf", verbose="error")
    assert rows or np.isnan(mne.preprocessing.nirs.source_detector_distances(raw.info)[-1])


PARIS = [("Is Paris in France?", "yes"), ("Is Rome in Spain?", "no")]
QUESTIONS = {
    "number-column.csv": PARIS,
    "numbered.csv": PARIS,
    "workbook.xlsx": PARIS[:1],
    "ko.csv": [("서울은 한국의 수도입니까?", "yes"), ("파리는 독일에 있습니까?", "no")],
    "ru.csv": [("Москва столица?", "yes"), ("Рим в Испании?", "no")],
    "zh.csv": [("北京是首都吗？", "yes"), ("巴黎在德国吗？", "no")],
    "heading.txt": ["Are you in pain?", "Are you cold?", "Is it Monday?"],
    "statement.txt": ["You are in pain.", "Are you comfortable?", "Is it Monday?"],
    "comma.txt": ["Are you in pain?", "Are you tired, Anna?"],
    "word.txt": [
        "Are you in pain?",
        "Do you want me to call, text, or write to your son?",
        "Is it Monday?",
    ],
    "ja_1.txt": ["寒い?"],
    "ko_4.txt": ["물 줄까?"],
    "ru_2.txt": ["Это он?"],
    "zh_4.txt": ["要看TV吗?"],
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_questions_are_read_as_written_and_counted(cases, caplog, name):
    caplog.set_level("INFO")
    questions = read_questions(cases / "questions" / name, ("yes", "no"), False, InputSettings())
    assert [(q.text, q.answer) if q.answer else q.text for q in questions] == QUESTIONS[name]
    assert f"gives {len(questions)} question" in caplog.text


def test_a_choice_may_be_not_applicable_and_markup_is_never_asked(cases):
    questions = read_questions(cases / "questions/choice-na.csv", "ABCD", True, InputSettings())
    assert questions == [Question("Pain?", ("None", "Mild", "Severe", "N/A"))]
    with pytest.raises(UserError, match="Rich Text"):
        read_questions(cases / "questions/q.rtf", ("yes", "no"), False, InputSettings())


def test_event_files(cases):
    def read(name, **settings):
        return read_events(cases / "events-file" / name, InputSettings(**settings))

    assert read("e_stim.tsv") == (Marker(5, "left", 10), Marker(25, "right", 10))
    assert read("e_durms.tsv") == (Marker(5, "task", 10),)
    with pytest.raises(UserError, match=r"'1\.250' may hold a decimal mark or a thousands"):
        read("e_de.tsv")
    assert [marker.time_s for marker in read("e_de.tsv", decimal=",")] == [950, 1250]


@pytest.mark.parametrize("scheme", ["contiguous", "repeated", "leave-one-out", "run"])
def test_no_trial_that_fits_is_a_message(cli, cases, scheme):
    path = cases / "evaluate-no-trials-traceback/late_events.snirf"
    assert "inside the recording" in cli.error(
        "evaluate", path, "--set", f"validation.scheme={scheme}"
    )
    assert "inside the recording" in cli.error("train", path, "--model", "model.json")


@pytest.mark.parametrize("name", ["control", "no_description", "sub01 [pilot]"])
def test_nirx_folders(cli, cases, name):
    shutil.copytree(cases / "nirx-folder-refused" / name, name, copy_function=shutil.copyfile)
    Path(name).chmod(0o755)
    for file in [*Path(name).iterdir()]:
        file.with_name(f"._{file.name}").write_bytes(b"\0\5\x16\7\0\2\0\0Mac OS X")
    facts = cli.json("info", name)
    assert facts["sample_rate_hz"] == pytest.approx(10.1725, abs=1e-4)
    assert (facts["n_samples"], facts["n_pairs"], [*facts["events"]]) == (96, 20, [*"123"])


def test_streams_of_one_name_are_chosen_by_their_source_ids(cli, cases):
    path = cases / "xdf-two-same-name/two.xdf"
    assert "source id 'A1'" in cli.error("info", path, "--set", "input.stream=Aurora")
    first, second = (read_recording(path, InputSettings(stream=name)) for name in ("A1", "B2"))
    for recording in (first, second):
        assert (len(recording.samples), len(recording.info.montage.pairs)) == (600, 4)


def test_settings_are_read_or_their_fault_is_named(cases, caplog):
    folder = cases / "settings"
    assert load_config(folder / "c_ko.toml").core.description == "병동 프로토콜"
    with pytest.raises(UserError, match="curly quotation marks"):
        load_config(folder / "c_smart.toml")
    with pytest.raises(UserError, match=r"questions_file, a backslash.*single quotes"):
        load_config(folder / "c_win2.toml")
    assert load_config(folder / "c_dpf.toml").core.chain.dpf == (6, 5)
    assert "decimal comma, write [6.5]" in caplog.text


def test_bids_is_valid_without_positions_and_keeps_subjects_apart(cli, cases, data):
    partial = cases / "convert-invents-distance"
    exports = {
        "1-11": (cases / "table-duplicate-pairs/txrx.csv",),
        "11-1": (cases / "table-molar-as-micromolar/molar.csv",),
        "a-b": (partial / "t.csv", "--montage", partial / "montage.csv"),
        "ab": (cases / "shimadzu-text/labnirs.txt",),
        "AB": (cases / "cobi-nir/cobi.nir",),
    }
    for _ in range(2):
        for subject, arguments in exports.items():
            cli.ok("export", *arguments, "--bids", "bids", "--subject", subject)
    cli.ok("export", data / "addition/sub-01.snirf", "--bids", "bids")
    assert len({folder.name.casefold() for folder in Path("bids").glob("sub-*")}) == 6
    assert len([*Path("bids").glob("sub-*/ses-*")]) == 6
    assert Path("bids/sub-01").is_dir()
    assert_valid_bids("bids")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("lsl-bursts/bursts.xdf", "comes in packets, every 0.9 s"),
        ("xdf-stray-timestamp/one-stamp.xdf", "+200000 s off"),
        ("xdf-stray-timestamp/step.xdf", "jump by +200000 s after sample 2000"),
    ],
)
def test_timestamps_are_mended_and_their_fault_is_named(cli, cases, name, cause):
    facts, result = cli.json("info", cases / name), cli.json("evaluate", cases / name)
    assert facts["sample_rate_hz"] == pytest.approx(10, rel=1e-3)
    assert facts["first_onset_s"] == pytest.approx({"task": 20, "rest": 45}, abs=0.01)
    assert (result["trials"], result["balanced_accuracy"]) == (16, 1.0)
    assert cause in cli.ok("info", cases / name).err


def test_a_second_nirx_event_file_is_not_merged(cli, cases):
    shutil.copytree(cases / "nirx-two-event-files/rec", "rec")
    facts = cli.json("info", "rec")
    assert (facts["events"], facts["first_onset_s"]) == ({"1": 8, "2": 8}, {"1": 20, "2": 45})
    assert "and not from NIRS-2000-01-01_001_original.evt" in cli.ok("info", "rec").err
    Path("rec/NIRS-2000-01-01_001.evt").rename("rec/corrected.evt")
    assert "hold different events" in cli.error("info", "rec")


@pytest.mark.parametrize("name", ["export.csv", "table-only.csv"])
def test_portalite_densities_give_the_files_own_haemoglobin(cli, cases, name):
    folder = cases / "portalite-app-csv"
    facts = cli.json("info", folder / name)
    assert (facts["kind"], facts["n_pairs"], facts["n_samples"]) == ("optical_density", 1, 1200)
    if name == "export.csv":
        assert (facts["events"], facts["first_onset_s"]) == ({"A": 2, "B": 2}, {"A": 20, "B": 45})
    cli.ok("convert", folder / name, "hb.snirf", "--to", "hb", "--montage", folder / "montage.csv")
    own_um = np.loadtxt(
        folder / "table-only.csv", delimiter=",", skiprows=1, usecols=5, encoding="utf-8"
    )
    hbo_um = 1e6 * read_recording("hb.snirf").samples.values[:, 0]
    assert np.corrcoef(own_um, hbo_um)[0, 1] > 0.999
    assert hbo_um.std() == pytest.approx(own_um.std(), rel=0.1)


def test_a_workbooks_questions_are_what_excel_shows(cases, caplog):
    def asked(name):
        config = load_config(
            "scan", [f"protocol.questions_file='{cases / 'workbook-cells' / name}'"]
        )
        return [(q.text, *q.options) for q in config.new_paradigm(0).questions]

    assert [row[0] for row in asked("hidden.xlsx")] == ["Are you warm?", "Are you thirsty?"]
    assert "hidden rows (3) are left out" in caplog.text
    assert asked("merged.xlsx")[1] == ("Which leg hurts?", "left", "right")
    options = [row[1:] for row in asked("formats.xlsx")]
    assert options == [("9:00", "14:30"), ("25%", "50%"), ("24-Dec", "25-Dec")]
    with pytest.raises(UserError, match="cell C2 shows #REF!"):
        asked("errors.xlsx")


def test_artinis_densities_have_base_10_and_a_dark_value(cli, cases):
    path = cases / "snirf-artinis-density/fieldtrip-style.snirf"
    assert "input.density_base" in cli.ok("convert", path, "hb.snirf", "--to", "hb").err
    hbo_um = 1e6 * read_recording("hb.snirf").samples.values[:, 0]
    assert (np.isnan(hbo_um[-1]), np.nanstd(hbo_um)) == (True, pytest.approx(0.396, rel=0.02))
    cli.ok("convert", path, "hb.snirf", "--to", "hb", "--set", "input.density_base=e")
    natural_um = 1e6 * read_recording("hb.snirf").samples.values[:, 0]
    assert np.nanstd(hbo_um) / np.nanstd(natural_um) == pytest.approx(np.log(10))


def test_negative_values_are_not_taken_for_light(cli, cases):
    path = cases / "nirs-holds-haemoglobin/hb.nirs"
    assert "cannot be light" in cli.error("convert", path, "hb.snirf", "--to", "hb")
    assert not Path("hb.snirf").exists()


def test_what_is_marked_as_bad_is_left_out(cli, cases):
    bids, rejected = (cases / "marked-bad-ignored" / n for n in ("bids", "rejected-trials.snirf"))
    facts = cli.json("info", bids)
    assert (facts["n_pairs"], facts["marked_bad"], facts["distance_mm"]) == (1, ["S1-D2"], [8, 30])
    assert "leaves out: S1-D2" in cli.ok("train", bids, "--model", "m.json").err
    assert ([*load_model("m.json").pair_names], load_model("m.json").subjects) == (
        ["S1-D1"],
        ("01",),
    )
    assert cli.json("info", rejected)["events"] == {"task": 6, "rest": 7}
    assert cli.json("info", rejected, "--set", "input.keep_marked=true")["events"]["task"] == 8


def test_snirf_groups_are_found_under_the_data(cli, cases):
    facts = cli.json("info", cases / "snirf-groups-under-data/old-layout.snirf")
    assert (facts["wavelengths_nm"], facts["distance_mm"]) == ([760, 850], [30, 30])
    assert facts["events"] == {"task": 8, "rest": 8}


def test_oxysofts_running_numbers_may_have_a_gap(cli, cases):
    facts = cli.json("info", cases / "oxysoft-event-numbers/b1-deleted.txt")
    assert (facts["events"], facts["first_onset_s"]) == ({"A": 8, "B": 8}, {"A": 20, "B": 45})


def test_a_brainvoyager_protocol_gives_the_events(cases):
    folder = cases / "events-prt"
    settings = InputSettings(events=folder / "protocol.prt")
    markers = read_recording(folder / "run.snirf", settings).markers
    assert (len(markers), markers[:2]) == (16, (Marker(20, "task", 10), Marker(45, "rest", 10)))


def test_true_answers_open_after_an_editor_has_saved_them(cli, cases):
    shutil.copytree(FORMAT_2 / "session", "session")
    edited = Path(shutil.copy(cases / "true-answers-edited/true-answers.json", "session"))
    cli.ok("info", "session")
    edited.write_bytes(edited.read_bytes().replace(b'"no",', b'"no"', 1))
    assert "true-answers.json, line 6" in cli.error("info", "session")
