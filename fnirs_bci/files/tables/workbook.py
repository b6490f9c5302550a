"""Excel workbooks, whose sheets are read as if they had been saved with tabs."""

import csv
import io
import logging
import warnings
import zipfile
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from fnirs_bci.errors import UserError
from fnirs_bci.files.limits import MOST_TEXT_BYTES

log = logging.getLogger(__name__)


def is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def read_sheets(path: Path, n_rows: int | None = None) -> dict[str, str]:
    """Return the text of each visible sheet that is not empty, by its name."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_TEXT_BYTES:
                raise UserError(f"{path} is too large for a workbook. Save it as CSV.")
        written = _cells(path, n_rows, computed=False)
        has_formulas = any(_is_formula(c) for rows in written.values() for r in rows for c in r)
        sheets = _cells(path, n_rows, computed=True) if has_formulas else written
    except (UserError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no exception of its own for this
        raise UserError(
            f"{path} cannot be read as a workbook ({str(error)[:100]}). Open it in Excel, and "
            "save it again as .xlsx or CSV."
        ) from error
    if has_formulas and n_rows is None:
        _warn_of_blank_formulas(path, written, sheets)
    texts = {name: _as_text(rows) for name, rows in sheets.items()}
    return {name: text for name, text in texts.items() if text.strip()}


Sheets = dict[str, list[tuple[Any, ...]]]


def _cells(path: Path, n_rows: int | None, *, computed: bool) -> Sheets:
    import openpyxl

    # By its content, whatever its name. openpyxl warns of styles and other things that it skips.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        sheets: list[Any] = openpyxl.load_workbook(
            file, read_only=True, data_only=computed
        ).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state a wrong size
        return {s.title: [*islice(s.values, n_rows)] for s in sheets if s.sheet_state == "visible"}


def _is_formula(cell: object) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else "Formula" in type(cell).__name__


def _warn_of_blank_formulas(path: Path, written: Sheets, computed: Sheets) -> None:
    for name, rows in written.items():
        for number, both in enumerate(zip(rows, computed[name], strict=True), 1):
            if any(_is_formula(cell) and value is None for cell, value in zip(*both, strict=True)):
                log.warning(
                    "%s, sheet '%s', row %d: a formula has no stored result, and counts as blank. "
                    "If it should have one, open the workbook in Excel and save it.",
                    path,
                    name,
                    number,
                )
                break


def _as_text(rows: Iterable[tuple[Any, ...]]) -> str:
    """Write rows as TSV. Each ends in a tab, so that commas do not split a single column."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([*map(_cell, row or [None]), ""] for row in rows)
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else " ".join(str(value).split())
