"""Finds the table in a file of questions. A plain list is given headings."""

import csv
import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.question_words import (
    ANSWER_HEADINGS,
    QUESTION_HEADINGS,
    QUESTION_MARKS,
    class_of,
    is_among,
)
from fnirs_bci.files.tables.table import (
    DELIMITERS,
    Row,
    Sheet,
    Table,
    is_numeral,
    read_sheets_of,
    report_choice,
    table_in,
)
from fnirs_bci.streams.input_settings import InputSettings

log = logging.getLogger(__name__)

_SENTENCE_ENDS = (*QUESTION_MARKS, ".", "!", "\u3002", "\uff01")
_COUNTER = re.compile(r'\s*"?[A-Za-z#]?(\d{1,4})[.)]?"? *[\t;,]\s*(?=[^\d\s])')
_HEADER_REMEDY = "Give it a header row with the English words 'question' and 'answer'"


def questions_table(
    path: Path,
    classes: Sequence[str],
    n_options: int,
    settings: InputSettings,
    *,
    has_own_options: bool = False,
) -> Table:
    sheets = read_sheets_of(path, settings.encoding, is_wording=True)
    tables = [(sheet, table_in(sheet, _is_header, settings)) for sheet in sheets]
    asking = max(sheets, key=lambda s: sum(x.rstrip().endswith(QUESTION_MARKS) for x in s.lines))
    sheet, table = next(((s, t) for s, t in tables if t), (asking, None))
    report_choice(sheet, sheets)
    if re.match(r"(?i)\s*<(!doctype|html|\?xml)", sheet.lines[0]):
        raise UserError(f"{path} is a web page or XML. Save it as plain text.")
    if table is None or len(table.headings) == 1:
        return _listed(sheet, classes, n_options, has_own_options)
    for number, line in enumerate(table.above, 1):
        if text := line.strip(f" {DELIMITERS}"):
            log.warning(
                "%s, line %d: '%s' is above the header, and is not asked.", path, number, text
            )
    return _without_counters(table)


def _is_header(cells: Sequence[str], _: Sequence[str]) -> bool:
    """Tell whether a row is a header, and not a question with a heading's word between commas."""
    if is_among(cells[0], QUESTION_HEADINGS) and not cells[-1].endswith(QUESTION_MARKS):
        return True
    others = [cell for cell in cells if not is_among(cell, (*QUESTION_HEADINGS, *ANSWER_HEADINGS))]
    is_sentence = any(c.endswith(QUESTION_MARKS) or re.search(r" \w+ .*[.!]$", c) for c in others)
    n_named = len(cells) - len(others)
    return any(is_among(c, QUESTION_HEADINGS) for c in cells) and (n_named > 1 or not is_sentence)


def _without_counters(table: Table) -> Table:
    """Rename a column such as 'Question #', which has a question's heading but only numbers."""
    headings = [*table.headings]
    for column, heading in enumerate(table.headings):
        cells = [cell for row in table.rows if (cell := row.cells[column])]
        are_numbers = cells and all(is_numeral(cell.strip("Qq#.)")) for cell in cells)
        if are_numbers and is_among(heading, QUESTION_HEADINGS):
            headings[column] = f"{heading} (numbers)"
    if not any(is_among(heading, QUESTION_HEADINGS) for heading in headings):
        raise UserError(
            f"{table.path} has only numbers in its column of questions. Call the column with "
            "their text 'question', and the one with their numbers 'number'."
        )
    return replace(table, headings=headings)


def _listed(sheet: Sheet, classes: Sequence[str], n_options: int, has_own_options: bool) -> Table:
    """Read each line as a question. Commas split it only if the parts fit the columns."""
    path, headings = sheet.path, ["question", *classes[:n_options], "answer"]
    lines = _without_numbers(_without_titles(sheet), path)
    rows = []
    for number, line in lines.items():
        found = _fitting_cells(line, classes, len(headings)) or [line.strip()]
        if len(found) == 1 and not has_own_options and not n_options:
            _refuse_options(found[0], f"{path}, line {number}")
            _refuse_cells(found[0], f"{path}, line {number}")
        rows.append(Row(number, [*found, *[""] * len(headings)][: len(headings)], len(found)))
    _refuse_unknown_table(path, [row.cells[0] for row in rows if row.n_written == 1], len(rows))
    return Table(path, headings, rows, row_word="line" if sheet.name is None else "row")


def _without_titles(sheet: Sheet) -> dict[int, str]:
    """Return the lines that hold a question, by line number."""
    texts = {n: text for n, s in enumerate(sheet.lines, 1) if (text := s.strip(' \t;,"\u00a0'))}
    headings = [n for n, text in texts.items() if is_among(text, QUESTION_HEADINGS)]
    titles = [n for n, text in texts.items() if text.endswith(":") and n not in headings]
    first, *others = [n for n in texts if n not in headings + titles] or [0]
    cells = re.split(f"[{DELIMITERS}]", texts.get(first, ""))
    if "?" not in texts.get(first, "") and any(is_among(c, ANSWER_HEADINGS) for c in cells):
        raise UserError(
            f"{sheet.path} has a header row without a column 'question'. Name that column."
        )
    is_above_heading = headings and first < headings[0]
    if (
        others
        and not (headings and not is_above_heading)
        and not texts[first].endswith(_SENTENCE_ENDS)
    ):
        are_questions = all(texts[n].endswith(QUESTION_MARKS) for n in others)
        if (are_questions or is_above_heading) and not {*texts[first]} & {*QUESTION_MARKS, "|"}:
            titles.append(first)
    for number in sorted(titles + [n for n in headings if n > first]):
        log.warning(
            "%s, line %d: '%s' is taken for a title, and is not asked. To ask it, end it with a "
            "question mark or a full stop.",
            *(sheet.path, number, texts[number]),
        )
    return {n: sheet.lines[n - 1] for n in texts if n not in headings + titles}


def _without_numbers(lines: dict[int, str], path: Path) -> dict[int, str]:
    """Remove a first column that only numbers the rows."""
    counters = [found for line in lines.values() if (found := _COUNTER.match(line))]
    numbers = [int(found[1]) for found in counters]
    if not lines or len(set(numbers)) < len(lines) or (len(lines) == 1 and numbers != [1]):
        return lines
    log.info("%s: the number at the start of each line is not asked.", path.name)
    return {
        n: line[found.end() :] for (n, line), found in zip(lines.items(), counters, strict=True)
    }


def _fitting_cells(line: str, classes: Sequence[str], n_columns: int) -> list[str]:
    is_quoted = line.count('"') % 2 == 0 and line.startswith('"') and line.rstrip().endswith('"')
    for delimiter in "\t;,":
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
        while cells and not cells[-1]:
            cells.pop()
        answered = len(cells) == n_columns and class_of(cells[-1], classes, cells[1:-1])
        if (delimiter in line or is_quoted) and (answered or len(cells) == n_columns - 1):
            return cells
    bracketed = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]\s*", line)
    if bracketed and n_columns == 2 and bracketed[1].endswith(_SENTENCE_ENDS):
        answer = bracketed[2].strip()
        return [bracketed[1], answer] if class_of(answer, classes) else []
    return []


def _refuse_cells(line: str, place: str) -> None:
    """Refuse a line with cells after its question, which would show the subject the answer."""
    found = re.search(rf'[{"".join(QUESTION_MARKS)}]"? *[;,] *(\S.*)|\t\s*(\S.*)', line)
    if found and not line.endswith(QUESTION_MARKS):
        raise UserError(
            f"{place}: '{found[1] or found[2]}' follows the question, and is neither yes nor no. "
            f"Correct it. For more columns: {_HEADER_REMEDY}."
        )


def _refuse_options(line: str, place: str) -> None:
    if re.search(rf"[{''.join(QUESTION_MARKS)}]\s*\|", line):
        raise UserError(
            f"{place}: this protocol asks only yes or no. Remove what follows the bar, or use scan."
        )


def _refuse_unknown_table(path: Path, unsplit: Sequence[str], n_rows: int) -> None:
    """Refuse a table with unknown headings: all lines split alike, and none ends a sentence."""
    if len(unsplit) < max(n_rows, 2) or any(line.endswith(_SENTENCE_ENDS) for line in unsplit):
        return
    for delimiter in "\t;,":
        widths = {len(cells) for cells in csv.reader(unsplit, delimiter=delimiter)}
        if len(widths) == 1 and min(widths) > 1 and not {*unsplit[0]} & {*QUESTION_MARKS, "|"}:
            raise UserError(f"{path} is a table whose headings are not known. {_HEADER_REMEDY}.")
