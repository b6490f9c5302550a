"""A board that was typed in a spreadsheet: a column for each level, and one for the sentences."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fnirs_bci.errors import listing
from fnirs_bci.files.boards.outline import LEVEL, MARKER, Line, levels_of, lines_of_text
from fnirs_bci.files.tables.table import Row, Sheet, heading_key, rows_in

log = logging.getLogger(__name__)

_NAMES = {
    "group": "category categories group topic level menu page kategorie gruppe thema ebene 분류",
    "subgroup": "subcategory subgroup submenu unterkategorie",
    "choice": "choice choices option options label labels item button tile need needs name word "
    "auswahl begriff 선택 항목",
    "says": "sentence sentences phrase phrases says say message messages text speech spoken "
    "vocalization vocalisation satz sätze aussage 문장",
    "picture": "picture pictures image images symbol photo bild 그림",
    "ignored": "no nr number id notes note comment comments remark notiz bemerkung 번호",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_LEVEL_ROLES = ("group", "subgroup", "choice")
_HEADINGS_ALONE = ("choice", "option", "label", "sentence", "phrase")
_MOST_ROWS_ABOVE = 8
_NUMBER = re.compile(r"\d+(\.\d+)*[.)]?")


@dataclass(frozen=True)
class _Columns:
    levels: Sequence[int]
    says: int | None = None
    picture: int | None = None


def lines_of_table(sheet: Sheet) -> list[Line]:
    """Read a table as the lines of an outline. A text that is no table gives none."""
    if not (delimiter := _delimiter(sheet)):
        return []
    written = [
        "" if re.match(r'"?\s*#(?!\W*[,;\t]\w)|sep=.$', line) else line for line in sheet.lines
    ]
    rows = [_rejoined(row, delimiter) for row in rows_in(sheet.path, written, delimiter)]
    columns, rows = _columns(sheet, rows)
    numbers = [_cell(row, 0) for row in rows]
    depths: Sequence[float] = [0] * len(rows)
    if all(map(_NUMBER.fullmatch, numbers)) and any(len(row.cells) > 1 for row in rows):
        columns, depths = (
            replace(columns, levels=[n for n in columns.levels if n]),
            levels_of(numbers),
        )
    if len(columns.levels) == 1:  # whose cells may be indented or numbered
        depths = _depths_in_one_column(rows, columns.levels[0], written, depths)
    lines = [
        line
        for row, depth in zip(rows, depths, strict=True)
        for line in _lines(row, columns, depth)
    ]
    return lines if columns.says is not None else _with_sentences(lines)


def _delimiter(sheet: Sheet) -> str:
    """Find what separates the cells. In a plain text file, a comma is usually part of a choice."""
    if sheet.name is not None:
        return "\t"
    lines = [re.sub(r'"[^"]*"', "x", line) for line in sheet.lines if not line.startswith("#")]
    bare = [MARKER.sub("", line.strip(), count=1).partition("=")[0].strip() for line in lines]
    is_csv = sheet.path.suffix.casefold() in (".csv", ".tsv")
    for delimiter in sorted("\t;,", key=lambda mark: -sum(mark in line for line in bare)):
        cells = [line.split(delimiter) for line in lines if delimiter in line]
        is_between = (is_csv or delimiter == "\t") and delimiter in "".join(bare)
        is_indented = delimiter != "\t" and any(not first for first, *_ in cells)
        if is_between or is_indented or any(map(_is_header, cells[:_MOST_ROWS_ABOVE])):
            return delimiter
    return "\t" if is_csv and not any("\t" in line for line in lines) else ""


def _rejoined(row: Row, delimiter: str) -> Row:
    """Keep a sentence after "=" whole, though it was typed without quotation marks."""
    last = next((n for n, cell in enumerate(row.cells) if "=" in cell or "]" in cell), None)
    if last is None or delimiter == "\t" or row.cells[last].endswith("]"):
        return row
    return replace(row, cells=[*row.cells[:last], f"{delimiter} ".join(row.cells[last:])])


def _role(heading: str) -> str | None:
    return "ignored" if heading == "#" else _ROLES.get(heading_key(heading).rstrip("0123456789"))


def _is_header(cells: Sequence[str]) -> bool:
    if len(named := [cell for cell in cells if cell.strip()]) == 1:
        return heading_key(named[0]).removesuffix("s") in _HEADINGS_ALONE
    roles = [*filter(None, map(_role, named))]
    return len(roles) >= 2 or ("says" in roles and len(named) == 2)


def _columns(sheet: Sheet, rows: list[Row]) -> tuple[_Columns, list[Row]]:
    """Find the header, if there is one, and return what each column holds and the rows below."""
    for n_above, header in enumerate(rows[:_MOST_ROWS_ABOVE]):
        is_alone = sum(map(bool, header.cells)) == 1
        if _is_header(header.cells) and not (is_alone and n_above > 2):
            break
    else:
        if any(sum(map(bool, row.cells)) > 1 for row in rows):
            log.warning(
                "%s has no headings, so it is read from left to right and begins with the choice "
                "'%s'. If that is wrong, head its columns Group, Choice and Sentence.",
                sheet.path,
                next(filter(None, rows[0].cells)),
            )
        return _Columns(range(max((len(row.cells) for row in rows), default=0))), rows
    if above := [" ".join(row.cells).strip() for row in rows[:n_above]]:
        log.warning("%s: ignoring what is above the headings: %s.", sheet.path, listing(above))
    body = [row for row in rows[n_above + 1 :] if row.cells != header.cells]
    width = max(len(row.cells) for row in (header, *body))
    roles = [_role(_cell(header, n)) for n in range(width)]
    says, picture = (roles.index(role) if role in roles else None for role in ("says", "picture"))
    before = range(width if says is None else says)
    levels = [
        n for n, role in enumerate(roles) if role in _LEVEL_ROLES or (not role and n in before)
    ]
    levels = [n for n in levels if any(_cell(row, n) for row in body)]
    if all(roles[n] for n in levels):
        levels.sort(
            key=lambda n: (_LEVEL_ROLES.index(str(roles[n])), re.findall(r"\d", header.cells[n]))
        )
    unread = {n for row in body for n, cell in enumerate(row.cells) if cell}
    if unread := {n for n in unread - {*levels, says, picture} if roles[n] != "ignored"}:
        names = listing(_cell(header, n) or f"column {n + 1}" for n in sorted(unread))
        log.warning(
            "%s: ignoring %s. Headings that are read: Choice, Sentence, Picture.", sheet.path, names
        )
    if not levels and says is not None:
        levels, says = [says], None
    return _Columns(levels, says, picture), body


def _depths_in_one_column(
    rows: Sequence[Row], column: int, written: Sequence[str], numbered: Sequence[float]
) -> Sequence[float]:
    if any(numbered) or not all(_cell(row, column) for row in rows):
        return numbered
    spaces = [re.match(r'"?( *)', written[row.line - 1]) for row in rows]
    cells = [(s[1] if s else "") + _cell(row, column) for row, s in zip(rows, spaces, strict=True)]
    return [line.indent / LEVEL for line in lines_of_text(cells)]


def _lines(row: Row, columns: _Columns, depth: float) -> list[Line]:
    cells = [(level, _cell(row, column)) for level, column in enumerate(columns.levels)]
    lines = [
        Line(row.line, round(LEVEL * (level + depth)), _without_marker(cell), leads_on=True)
        for level, cell in cells
        if cell
    ]
    says, picture = _cell(row, columns.says), _cell(row, columns.picture)
    if says and not lines:  # a sentence without a name is its own name
        lines = [Line(row.line, LEVEL * (len(columns.levels) - 1), says)]
    return lines and [*lines[:-1], replace(lines[-1], says=says, picture=picture, leads_on=False)]


def _with_sentences(lines: list[Line]) -> list[Line]:
    """Take a row's last cell for a sentence, if it is the only one under the choice before it."""
    ways: list[tuple[Line, ...]] = []
    for line in lines:
        ways.append((*(each for each in (ways or [()])[-1] if each.indent < line.indent), line))
    names = [tuple(line.words.casefold() for line in way) for way in ways]
    n_under = Counter(name[:depth] for name in {*names} for depth in range(len(name)))
    alone = {
        n
        for n, line in enumerate(lines)
        if n and lines[n - 1].number == line.number and n_under[names[n][:-1]] == 1
    }
    shared = {line.indent for n, line in enumerate(lines) if n not in alone}
    sentences = {n for n in alone if lines[n].indent not in shared or _is_sentence(lines[n].words)}
    return [
        replace(line, says=lines[n + 1].words, picture=lines[n + 1].picture, leads_on=False)
        if n + 1 in sentences
        else line
        for n, line in enumerate(lines)
        if n not in sentences
    ]


def _without_marker(cell: str) -> str:
    return cell[found.end() :] if (found := MARKER.match(cell)) else cell


def _is_sentence(words: str) -> bool:
    return words.endswith((".", "!", "?", "]")) or len(words.split()) > 2


def _cell(row: Row, column: int | None) -> str:
    return "" if column is None or column >= len(row.cells) else " ".join(row.cells[column].split())
