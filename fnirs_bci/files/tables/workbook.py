"""Excel workbooks, whose sheets are read as if they had been saved with tabs."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.tables.cell_formats import as_shown
from fnirs_bci.streams.limits import MOST_TEXT_BYTES

ERROR_CELLS = ("#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
_HAS_LAYOUT = re.compile(rb"""hidden=["'](1|true)|<(\w+:)?mergeCell\b""")
_HAS_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


@dataclass(frozen=True)
class WorkbookSheet:
    """A sheet as TSV. The `notes` and the `fault` are to be told only if this sheet is used."""

    name: str
    text: str
    notes: tuple[str, ...] = ()
    fault: str = ""


def is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def read_sheets(
    path: Path, n_rows: int | None = None, *, is_wording: bool = False
) -> list[WorkbookSheet]:
    """Read each visible sheet that is not empty.

    If its cells are wording for the subject, they are read as Excel shows them. Otherwise numbers
    keep all their digits, and hidden cells count.
    """
    try:
        has_layout, has_formulas = _survey(path, is_whole=n_rows is None)
        formulas = _open(path, computed=False, whole=False) if has_formulas else {}
        sheets = [
            _read(sheet, formulas.get(name), n_rows, is_wording, has_layout)
            for name, sheet in _open(path, computed=True, whole=has_layout).items()
        ]
    except (UserError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no exception of its own for this
        raise UserError(
            f"{path} cannot be read as a workbook ({str(error)[:100]}). Open it in Excel, and "
            "save it again as .xlsx or CSV."
        ) from error
    return [sheet for sheet in sheets if sheet.text.strip()]


def _survey(path: Path, *, is_whole: bool) -> tuple[bool, bool]:
    """Tell whether any cells are hidden or merged, and whether any are formulas. Both are slow."""
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_TEXT_BYTES:
            raise UserError(f"{path} is too large for a workbook. Save it as CSV.")
        parts = [archive.read(n) for n in archive.namelist() if is_whole and "worksheets/" in n]
    return any(map(_HAS_LAYOUT.search, parts)), any(map(_HAS_FORMULA.search, parts))


def _open(path: Path, *, computed: bool, whole: bool) -> dict[str, Any]:
    import openpyxl

    # By its content, whatever its name. openpyxl warns of styles and other things that it skips.
    with warnings.catch_warnings(action="ignore"):
        content = io.BytesIO(path.read_bytes())
        book: Any = openpyxl.load_workbook(content, read_only=not whole, data_only=computed)
    for sheet in () if whole else book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size
    return {sheet.title: sheet for sheet in book.worksheets if sheet.sheet_state == "visible"}


def _read(
    sheet: Any, formulas: Any, n_rows: int | None, is_wording: bool, has_layout: bool
) -> WorkbookSheet:
    with warnings.catch_warnings(action="ignore"):
        rows = [[_text(c, is_wording) for c in row] for row in islice(sheet.iter_rows(), n_rows)]
        notes = [*islice(_blank_formulas(formulas, rows), 1)] if formulas else []
    if has_layout:
        notes += _merged_headings(sheet, rows) if is_wording else []
        _fill_merged(sheet, rows)
        notes += _hide(sheet, rows, is_left_out=is_wording)
    faults = (
        f"cell {_letters(column)}{number} shows {cell}"
        for number, row in enumerate(rows, 1)
        for column, cell in enumerate(row, 1)
        if is_wording and cell in (*ERROR_CELLS, "#N/A")
    )
    return WorkbookSheet(sheet.title, _as_text(rows), (*notes,), next(faults, ""))


def _text(cell: Any, is_wording: bool) -> str:
    value = cell.value
    if isinstance(value, str):  # in which a control character is written as _x000D_
        plain = re.sub(r"_x(00[01][\dA-F]|005F)_", lambda m: "_" if m[1] == "005F" else " ", value)
        return " ".join(plain.split())
    if value is None:
        return ""
    if is_wording:
        return " ".join(as_shown(value, cell.number_format).split())
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _blank_formulas(formulas: Any, rows: list[list[str]]) -> Iterator[str]:
    for number, (written, texts) in enumerate(zip(formulas.iter_rows(), rows, strict=False), 1):
        if any(c.data_type == "f" and not t for c, t in zip(written, texts, strict=False)):
            yield (
                f"row {number}: a formula has no stored result, and counts as blank. If it should "
                "have one, open the workbook in Excel and save it"
            )


def _merged_headings(sheet: Any, rows: list[list[str]]) -> list[str]:
    return [
        f"row {merged.min_row}: '{texts[0]}' is merged across the columns, but is read like any "
        "other row. If it is only a heading, delete it"
        for merged in sheet.merged_cells.ranges
        if merged.max_col > merged.min_col and 1 < merged.min_row <= len(rows)
        if len(texts := [*filter(None, rows[merged.min_row - 1])]) == 1
    ]


def _fill_merged(sheet: Any, rows: list[list[str]]) -> None:
    """Give a merged cell's text to each of its rows that says anything else."""
    is_used = [any(row) for row in rows]
    for merged in sheet.merged_cells.ranges:
        for row in range(merged.min_row, min(merged.max_row, len(rows))):
            if is_used[row]:
                rows[row][merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]


def _hide(sheet: Any, rows: list[list[str]], *, is_left_out: bool) -> list[str]:
    hidden_rows = [
        number
        for number, size in sheet.row_dimensions.items()
        if size.hidden and number <= len(rows) and any(rows[number - 1])
    ]
    hidden_columns = [
        number
        for size in sheet.column_dimensions.values()
        if size.hidden
        for number in range(size.min, min(size.max, sheet.max_column) + 1)
        if any(row[number - 1] for row in rows)
    ]
    if is_left_out:
        rows[:] = [
            [] if n in hidden_rows else [c for k, c in enumerate(row, 1) if k not in hidden_columns]
            for n, row in enumerate(rows, 1)
        ]
    fate = "left out" if is_left_out else "read like the others. Delete any that should not count"
    hidden = {"rows": [*map(str, hidden_rows)], "columns": [*map(_letters, hidden_columns)]}
    return [f"the hidden {what} ({listing(at)}) are {fate}" for what, at in hidden.items() if at]


def _letters(column: int) -> str:
    from openpyxl.utils import get_column_letter

    return str(get_column_letter(column))


def _as_text(rows: Iterable[list[str]]) -> str:
    """Write rows as TSV. Each ends in a tab, so that commas do not split a single column."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [*(row or [""]), ""] for row in rows
    )
    return text.getvalue()
