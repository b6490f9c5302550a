"""Cells as Excel shows them, and the units that people write into tables."""

from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest
from stand_ins.made_up import save_workbook

from fnirs_bci import UserError, read_recording
from fnirs_bci.files.boards.read import read_board
from fnirs_bci.files.tables.cell_formats import as_shown
from fnirs_bci.files.tables.events_file import read_events
from fnirs_bci.files.tables.montage_file import read_montage
from fnirs_bci.files.word_list import read_word_list
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings

EVE = datetime(2026, 12, 24, 18, 5)


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (0.125, "0.0%", "12.5%"),
        (0.1 + 0.2, "General", "0.3"),
        (1200, "General", "1200"),
        (-3, "General", "-3"),
        (2.5, "0", "3"),
        (7, "000", "007"),
        (1234.5, "#,##0.00\\ [$€-407]", "1,234.50 €"),
        (-5, "0;(0)", "(5)"),
        (20, '0" mg"', "20 mg"),
        (1.5, "# ?/?", "1 1/2"),
        (True, "General", "TRUE"),
        (time(14, 30), "[$-409]h:mm\\ AM/PM;@", "2:30 PM"),
        (time(0, 5, 9), "mm:ss", "05:09"),
        (timedelta(hours=36), "[h]:mm", "36:00"),
        (EVE, "dd.mm.yyyy hh:mm", "24.12.2026 18:05"),
        (EVE, "dddd, d mmmm yy", "Thursday, 24 December 26"),
        (EVE, "mm-dd-yy", "2026-12-24"),
    ],
)
def test_a_cell_is_worded_by_its_format(value, number_format, shown):
    assert as_shown(value, number_format) == shown


def edited(path, text, edit):
    save_workbook(path, Sheet=text)
    book = openpyxl.load_workbook(path)
    edit(book.active)
    book.save(path)
    return path


def hide_row_3(sheet):
    sheet.row_dimensions[3].hidden = True


def test_boards_and_word_lists_are_read_as_shown(tmp_path, caplog):
    def edit(sheet):
        sheet.merge_cells("A2:A4")
        hide_row_3(sheet)

    text = "Group,Choice\nPain,Head\n,Secret\n,Legs_x000D_\nDrink,Tea\n,Water"
    path = edited(tmp_path / "board.xlsx", text, edit)
    assert [[c.label for c in item.children] for item in read_board(path)] == [
        ["Head", "Legs"],
        ["Tea", "Water"],
    ]
    assert ("Secret" in read_word_list(path), caplog.text.count("hidden rows (3)")) == (False, 2)
    for name in ("bad.xlsx", "bad.csv"):
        save_workbook(tmp_path / "bad.xlsx", Sheet="Anna\n#NAME?\nTom")
        (tmp_path / "bad.csv").write_text("Anna\n#NAME?\nTom", encoding="utf-8")
        for read in (read_board, read_word_list):
            with pytest.raises(UserError, match="shows #NAME"):
                read(tmp_path / name)


def test_numbers_keep_their_digits_and_hidden_rows_are_reported(tmp_path, caplog):
    def edit(sheet):
        sheet["A2"].number_format = "0"
        hide_row_3(sheet)

    path = edited(tmp_path / "e.xlsx", "onset,trial_type\n1.25,a\n2,b", edit)
    assert read_events(path, InputSettings()) == (Marker(1.25, "a"), Marker(2, "b"))
    assert "hidden rows (3) are read like the others" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "source,detector,distance\n,,mm\nS1,D1,30.5",
        "source,detector,distance\n-,-,(cm)\nS1,D1,3.05",
        "source,detector,distance_mm\n,,[mm]\nS1,D1,30.5 mm",
        "source;detector;distance_mm\nS1;D1;3,05 cm",
        "source,detector,distance_cm\nS1,D1,30.5mm",
        "source,detector,source_x,source_y,detector_x,detector_y\n,,cm,cm,cm,cm\nS1,D1,0,0,3.05,0",
    ],
)
def test_units_in_a_montage(tmp_path, text):
    (path := tmp_path / "cap.csv").write_text(text, encoding="utf-8")
    cap = read_montage(path, InputSettings())
    assert (cap.entries[0].distance_mm or cap.optodes.detectors_mm["D1"][0]) == pytest.approx(30.5)


@pytest.mark.parametrize(
    ("rows", "words"), [(",,cm\nS1,D1,3", "unit 'cm' under"), ("S1,D1,30 s", "not a number")]
)
def test_a_unit_that_does_not_fit_is_refused(tmp_path, rows, words):
    (path := tmp_path / "cap.csv").write_text(f"source,detector,distance_mm\n{rows}", "utf-8")
    with pytest.raises(UserError, match=words):
        read_montage(path, InputSettings())


def test_units_under_the_header_of_samples_and_a_length_above_it(cli, caplog):
    rows = [f"{100 * n},{n % 3},1" for n in range(30)]
    header = ["Number of samples: 40", "time,S1-D1 HbO,S1-D1 HbR", "ms,mM,mM"]
    Path("a.csv").write_text("\n".join([*header, *rows]), encoding="utf-8")
    info = read_recording("a.csv").info
    assert (info.rate_hz, info.columns[0].unit) == (10, "mM")
    assert "has 30 of the recording's 40 samples" in cli.ok("info", "a.csv").err
