"""CSV and TSV files and workbooks, as people and spreadsheets save them."""

import csv
import logging
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from unicodedata import normalize

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.tables.cell_units import factor_between, split_unit, units_in, with_unit
from fnirs_bci.files.tables.workbook import ERROR_CELLS, is_workbook, read_sheets
from fnirs_bci.files.text import read_text
from fnirs_bci.streams.input_settings import InputSettings

log = logging.getLogger(__name__)

DELIMITERS = "\t;,|"
_BLANKS = {"", "n/a", "na", "nan", "null", "none", "-", "#n/a"}
_NUMERAL = re.compile(r"[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_PERHAPS_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", **dict.fromkeys(" \u00a0\u202f\u2009'\u2019")})
FORMULA_STARTS = tuple("=+-@")

HeaderTest = Callable[[Sequence[str], Sequence[str]], bool]  # of a row, given the one below it


def heading_key(heading: str) -> str:
    """Normalise a heading, so that 'Distance (mm)', 'distanceMm' and 'DISTANCE_MM' are equal."""
    return "".join(re.findall(r"[^\W_]", heading.casefold()))


def has_headings(*alternatives: Sequence[str]) -> HeaderTest:
    """Return a test that accepts a row with one name from each of the `alternatives`."""

    def test(cells: Sequence[str], _: Sequence[str]) -> bool:
        keys = set(map(heading_key, cells))
        return all(keys & set(map(heading_key, names)) for names in alternatives)

    return test


def is_numeral(cell: str) -> bool:
    return _NUMERAL.fullmatch(cell.translate(_TYPOGRAPHY)) is not None


@dataclass(frozen=True)
class Row:
    """A table's row. `cells` is padded to the header's length; the file gave `n_written`."""

    line: int
    cells: Sequence[str]
    n_written: int


@dataclass(frozen=True)
class Table:
    """A table without its blank rows. `rows` can be iterated many times."""

    path: Path
    headings: Sequence[str]
    rows: Iterable[Row]
    delimiter: str = ","
    decimal: str = "auto"
    row_word: str = "line"
    above: Sequence[str] = ()  # the lines before the header
    _found: set[str] = field(default_factory=set, init=False)

    def find(self, *names: str) -> int | None:
        """Return the position of the first of `names` that is a heading, or None."""
        for key in map(heading_key, names):
            if self._keys.count(key) > 1:
                raise UserError(f"{self.path} has two columns called '{key}'. Remove one.")
            if key in self._keys:
                self._found.add(key)
                return self._keys.index(key)
        return None

    @property
    def unread(self) -> list[str]:
        """The headings that nobody has asked for."""
        return [h for h in self.headings if h and heading_key(h) not in self._found]

    def warn_of_unread(self, known: str) -> None:
        """Warn of unread columns at the end, or a misspelt heading would pass for absent."""
        if unread := self.unread:
            log.warning(
                "%s: ignoring the columns %s. Headings that are read: %s.",
                self.path,
                listing(unread),
                known,
            )

    def text(self, row: Row, column: int | None) -> str:
        """Return a cell's text, or '' if its column is absent or it says n/a."""
        cell = self.verbatim(row, column)
        return "" if cell.casefold() == "n/a" else cell

    def verbatim(self, row: Row, column: int | None) -> str:
        # A no-break space must not make a second class.
        cell = "" if column is None else " ".join(row.cells[column].split())
        if column is not None and cell in ERROR_CELLS:
            raise self.error(row, f"'{self.headings[column]}' shows {cell}. Correct that cell")
        guarded = cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS)
        return cell[1:] if guarded else cell

    def number(self, row: Row, column: int | None, unit: str = "") -> float | None:
        """Return a cell's finite number, or None if it is blank or its column absent.

        If the column has a `unit` of length or time, a cell that names its own is converted.
        """
        if column is None or row.cells[column].casefold() in _BLANKS:
            return None
        numeral, factor = row.cells[column].translate(_TYPOGRAPHY), 1.0
        if own_factor := factor_between(split_unit(numeral)[1], unit):
            numeral, factor = split_unit(numeral)[0], own_factor
        mark = self.decimal_mark
        grouping = "," if mark == "." else "."
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{grouping}]\d{{3}})+([{mark}]\d*)?", numeral):
            numeral = numeral.replace(grouping, "")
        if grouping not in numeral and numeral.count(mark) <= 1 and _NUMERAL.fullmatch(numeral):
            number = float(numeral.replace(mark, "."))
            if math.isfinite(number):
                return number if factor == 1 else round(number * factor, 9)
        how = f" with the decimal mark '{mark}'" if grouping in numeral else ""
        raise self.error(
            row,
            f"'{row.cells[column]}' under '{self.headings[column]}' is not a number{how}. "
            "Correct it, or remove the row",
        )

    def error(self, row: Row, problem: str) -> UserError:
        return UserError(f"{self.path}, {self.row_word} {row.line}: {problem}.")

    @cached_property
    def _keys(self) -> list[str]:
        return [heading_key(heading) for heading in self.headings]

    @cached_property
    def decimal_mark(self) -> str:
        """The decimal mark, as set or as shown by the first unambiguous number."""
        if self.decimal != "auto":
            return self.decimal
        doubtful: tuple[Row, str] | None = None
        hundreds: set[int] = set()  # the columns that have held a whole number such as 950
        for row in self.rows:
            for column, cell in enumerate(row.cells):
                if "." not in cell and "," not in cell:
                    if len(cell) == 3 and cell.isdecimal():
                        hundreds.add(column)
                    continue
                numeral = split_unit(cell.translate(_TYPOGRAPHY))[0]
                marks = re.findall("[.,]", numeral) if _NUMERAL.fullmatch(numeral) else []
                if _PERHAPS_GROUPED.fullmatch(numeral):
                    # Between commas or tabs, 1.234 is what every program writes; but not after 950.
                    follows_hundreds = column in hundreds and numeral[1] == "."
                    if marks == [","] or self.delimiter == ";" or follows_hundreds:
                        doubtful = doubtful or (row, cell)
                elif marks and marks.count(marks[-1]) == 1:
                    return str(marks[-1])
        if doubtful is None:
            return "."
        row, cell = doubtful
        if self.delimiter == ";" and "," in cell:
            return ","
        raise self.error(
            row,
            f"'{cell}' may hold a decimal mark or a thousands separator. Name the decimal mark "
            'with --set input.decimal="." or ","',
        )


def read_table(
    path: Path, is_header: HeaderTest, settings: InputSettings, *, header_is_data: bool = False
) -> Table | None:
    """Read from the first row that `is_header` accepts; None if there is none.

    With `header_is_data` that row is the first of the body, and the headings are 1, 2, 3...
    """
    sheets = read_sheets_of(path, settings.encoding)
    for sheet in sheets:
        if table := table_in(sheet, is_header, settings, header_is_data=header_is_data):
            report_choice(sheet, sheets)
            return table
    return None


@dataclass(frozen=True)
class Sheet:
    """The lines of a text file, or of a workbook's sheet, which has a `name`."""

    path: Path
    lines: list[str]
    name: str | None = None
    notes: Sequence[str] = ()
    fault: str = ""

    def report(self) -> None:
        """Tell what was noticed in a sheet that will be used, and refuse one with a fault."""
        if self.fault:
            raise UserError(f"{self.path}, sheet '{self.name}': {self.fault}. Correct that cell.")
        for note in self.notes:
            log.warning("%s, sheet '%s', %s.", self.path, self.name, note)


def read_sheets_of(path: Path, encoding: str, *, is_wording: bool = False) -> list[Sheet]:
    """Read a workbook's sheets, or a text file as one sheet. There is always at least one.

    Wording, which a subject will see, is read as Excel shows it, and may hold no error.
    """
    if is_workbook(path):
        return [
            Sheet(path, normalize("NFC", s.text).split("\n"), s.name, s.notes, s.fault)
            for s in read_sheets(path, is_wording=is_wording)
        ] or [Sheet(path, [""], "")]
    lines = read_text(path, encoding).split("\n")
    for number, line in enumerate(lines if is_wording else (), 1):
        if shown := [
            c
            for cell in re.split(f"[{DELIMITERS}]", line)
            if (c := cell.strip(' "')) in ERROR_CELLS
        ]:
            raise UserError(f"{path}, line {number}: a cell shows {shown[0]}. Correct that cell.")
    return [Sheet(path, lines)]


def report_choice(sheet: Sheet, sheets: Sequence[Sheet]) -> None:
    sheet.report()
    if others := [f"'{other.name}'" for other in sheets if other is not sheet]:
        log.warning(
            "%s: the sheet '%s' is read, and not %s. To read another, move it to the front.",
            sheet.path,
            sheet.name,
            listing(others),
        )


def table_in(
    sheet: Sheet,
    is_header: HeaderTest,
    settings: InputSettings,
    *,
    header_is_data: bool = False,
    most_lines_above: int = 100,
) -> Table | None:
    path, lines = sheet.path, sheet.lines
    for above, line in enumerate(islice(lines, most_lines_above)):
        unquoted = re.sub(r'"[^"]*"', "", line)
        # A comma may be a decimal mark or part of a heading; a tab or a semicolon hardly is.
        for delimiter in [d for d in DELIMITERS if d in unquoted] or ",":
            cells = next(_split(path, [line], delimiter, above, strict=False), Row(0, [], 0)).cells
            rest = _split(path, islice(lines, above + 1, None), delimiter, above + 1, strict=False)
            below, units, first = next(rest, Row(0, [], 0)), list[str](), above + 1
            if not header_is_data and units_in(below.cells):
                numbers = next(rest, Row(0, [], 0))
                if any(is_numeral(split_unit(c.replace(" ", ""))[0]) for c in numbers.cells):
                    below, units, first = numbers, units_in(below.cells), below.line
            if cells and is_header(cells, below.cells):
                numbered = [str(n + 1) for n in range(len(cells))]
                headings = numbered if header_is_data else _with_units(path, cells, units)
                body = _Body(path, lines, first - header_is_data, delimiter, headings)
                if sheet.name is not None:  # a workbook's numbers are numbers
                    return Table(path, headings, body, delimiter, ".", "row", lines[:above])
                return Table(path, headings, body, delimiter, settings.decimal, above=lines[:above])
    return None


def _with_units(path: Path, headings: Sequence[str], units: Sequence[str]) -> list[str]:
    joined = []
    for heading, unit in zip(headings, [*units, *[""] * len(headings)], strict=False):
        if (both := with_unit(heading, unit) if unit else heading) is None:
            raise UserError(f"{path} has the unit '{unit}' under '{heading}'. Keep one of the two.")
        joined.append(both)
    return joined


@dataclass(frozen=True)
class _Body:
    """A table's rows, parsed on demand since a long recording's cells would not fit in memory."""

    path: Path
    lines: list[str]
    first: int
    delimiter: str
    headings: Sequence[str]

    def __iter__(self) -> Iterator[Row]:
        lines, width = islice(self.lines, self.first, None), len(self.headings)
        for row in _split(self.path, lines, self.delimiter, self.first, strict=True):
            if len(row.cells) > width:
                raise UserError(
                    f"{self.path}, line {row.line}: {len(row.cells)} cells under {width} headings. "
                    "Name every column, and put quotation marks around cells that hold the "
                    "separator."
                )
            if row.cells != self.headings or is_numeral(row.cells[0]):  # not a repeated header
                yield Row(row.line, [*row.cells, *[""] * (width - len(row.cells))], row.n_written)


def rows_in(path: Path, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """Split lines into cells, without regard to any header. Blank rows are left out."""
    return _split(path, lines, delimiter, 0, strict=True)


def _split(
    path: Path, lines: Iterable[str], delimiter: str, above: int, *, strict: bool
) -> Iterator[Row]:
    spaces_after_quote = re.compile(f'" +(?={re.escape(delimiter)}|$)')
    reader = csv.reader(
        (spaces_after_quote.sub('"', line) + "\n" for line in lines),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=strict,
    )
    try:
        for written in reader:
            cells = [cell.strip() for cell in written]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(above + reader.line_num, cells, len(written))
    except csv.Error as error:
        line = above + reader.line_num
        raise UserError(f"{path}, line {line}: {error}. Check the quotation marks.") from None
