"""What the makers' text exports share: labelled lines, and then a table of samples."""

import csv
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.table import Sheet, Table, heading_key, read_sheets_of, table_in
from fnirs_bci.streams.chunk import Floats, Marker
from fnirs_bci.streams.input_settings import InputSettings

_MOST_HEADER_LINES = 2000


@dataclass(frozen=True)
class Export:
    """A maker's text export, perhaps resaved with other separators or as a workbook."""

    sheet: Sheet
    settings: InputSettings

    @staticmethod
    def open(path: Path, settings: InputSettings) -> "Export":
        # A name in an unknown code page is no reason to refuse it: names are not read.
        encoding = "latin-1" if settings.encoding == "auto" else settings.encoding
        (sheet := read_sheets_of(path, encoding)[0]).report()
        return Export(sheet, settings)

    @property
    def header(self) -> list[list[str]]:
        """The cells of the export's first lines."""
        return [cells_of(line) for line in self.sheet.lines[:_MOST_HEADER_LINES]]

    def after(self, *labels: str) -> list[str]:
        """Return the other cells of the first line that begins with one of the `labels`."""
        for key in map(heading_key, labels):
            for line in self.sheet.lines[:_MOST_HEADER_LINES]:
                if heading_key(line[:80]).startswith(key):
                    cells = cells_of(line)
                    if cells and heading_key(cells[0]) == key:
                        return cells[1:]
        return []

    def numbers(self, *labels: str) -> list[float]:
        """Return the positive numbers among the cells that follow one of the `labels`."""
        found = (re.match(r"\d+([.,]\d+)?", cell) for cell in self.after(*labels))
        values = [float(match[0].replace(",", ".")) for match in found if match]
        return [value for value in values if 0 < value < math.inf]

    def table(self, is_header: Callable[[Sequence[str]], bool], sought: str) -> Table:
        table = table_in(
            self.sheet,
            lambda cells, _: is_header(cells),
            self.settings,
            most_lines_above=_MOST_HEADER_LINES,
        )
        if table is None:
            raise self.lacks(sought)
        return table

    def with_lines(self, lines: list[str]) -> "Export":
        return replace(self, sheet=replace(self.sheet, lines=lines))

    def lacks(self, what: str) -> UserError:
        return UserError(
            f"{self.sheet.path} lacks {what}. Export the whole recording again, with its header."
        )

    def even_times_s(self, n_samples: int, rate_hz: float) -> Floats:
        if n_samples < 2:
            raise self.lacks("samples")
        return np.arange(n_samples) / rate_hz


def cells_of(line: str) -> list[str]:
    delimiter = next((d for d in "\t;" if d in line), ",")
    cells = [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=delimiter), [])]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def marks(labels: Sequence[str], times_s: Floats) -> tuple[Marker, ...]:
    """Return an event for each row with a mark. Zeros before a code are padding."""
    return tuple(
        Marker(time_s, label)
        for time_s, written in zip(times_s.tolist(), labels, strict=True)
        if (label := written.lstrip("0"))
    )


def files_beside(path: Path) -> list[Path]:
    """List a folder's files, except the hidden ones of macOS and Excel, with the same endings."""
    folder = path if path.is_dir() else path.parent
    return sorted(f for f in folder.iterdir() if not f.name.startswith((".", "~$")) and f.is_file())
