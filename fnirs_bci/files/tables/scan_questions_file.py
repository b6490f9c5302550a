"""A scan's questions, each with two to six options of its own; or none, for yes and no."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fnirs_bci.errors import UserError, counted, listing
from fnirs_bci.files.tables.question_sheet import questions_table
from fnirs_bci.files.tables.question_words import (
    ANSWER_HEADINGS,
    QUESTION_HEADINGS,
    QUESTION_MARKS,
    REVERSE_HEADINGS,
    class_of,
)
from fnirs_bci.files.tables.questions_file import (
    YES_NO,
    Question,
    given_answer,
    report_count,
    with_audio,
    with_reverse,
)
from fnirs_bci.files.tables.table import Row, Table
from fnirs_bci.streams.input_settings import InputSettings

MOST_OPTIONS = 6
_LETTERS = "ABCDEFGH"  # more columns than may be filled, so that too many are noticed
_CELLS_FOLLOW = re.compile(rf'(.*?[{"".join(QUESTION_MARKS)}])"? *([\t;,])(.*)')
_BARE_WORDS_FOLLOW = re.compile(rf".*[{''.join(QUESTION_MARKS)}]\s*(\w[\w\s,'-]*)")


def read_scan_questions(path: Path, settings: InputSettings) -> list[Question]:
    table = questions_table(path, YES_NO, 0, settings, has_own_options=True)
    text, answer, reverse = (
        table.find(*names) for names in (QUESTION_HEADINGS, ANSWER_HEADINGS, REVERSE_HEADINGS)
    )
    columns = {k: table.find(k, f"option_{k}", f"option_{n}") for n, k in enumerate(_LETTERS, 1)}
    listed = table.find("options", "choices")
    questions = []
    for row in table.rows:
        options = _options(table, row, columns)
        if in_one_cell := table.text(row, listed):
            separator = next((mark for mark in "|;" if mark in in_one_cell), ",")
            given = [*filter(None, options.values()), *in_one_cell.split(separator)]
            options = dict(zip(_LETTERS, map(str.strip, given), strict=False))
        cells = [table.text(row, text), *options.values()]
        try:
            if text is not None and not any(options.values()):
                parts = _with_every_bar(_cells(row.cells[text]))
                cells = parts if len(parts) > 1 else cells
            question = _answered(
                _question(cells), given_answer(table, row, answer, options.values()), options
            )
            if table.text(row, reverse) and question.options:
                raise UserError("Only a question of yes or no can have a reverse. Remove it.")
        except UserError as error:
            raise UserError(f"{path}, {table.row_word} {row.line}: {error}") from None
        questions.append(with_audio(with_reverse(question, table, row), table, row))
    report_count(path, questions)
    table.warn_of_unread("question, A to F or options, answer, reverse, audio")
    return questions


def _options(table: Table, row: Row, columns: Mapping[str, int | None]) -> dict[str, str]:
    """Read a row's options. A lone "N/A" is an option; "n/a" or several "N/A" mean blank."""
    written = {letter: table.verbatim(row, column) for letter, column in columns.items()}
    if [*written.values()].count("N/A") == 1 and sum(map(bool, written.values())) > 1:
        return written
    return {letter: table.text(row, column) for letter, column in columns.items()}


def typed_question(text: str) -> Question:
    """Parse a typed question. Any options follow it, each after a bar."""
    return _question(_with_every_bar(text.split("|")))


def _with_every_bar(cells: list[str]) -> list[str]:
    """Refuse an option without its bar: as a part of the question it could never be chosen."""
    found = _BARE_WORDS_FOLLOW.fullmatch(cells[0].strip())
    if found and (len(cells) > 1 or "," in found[1]):
        raise UserError(
            f"'{found[1]}' comes after the question mark. Put a bar before each option, as in "
            "'A drink? | Tea | Water'. If it is a part of the question, end it with a full stop."
        )
    return cells


def _cells(line: str) -> list[str]:
    """Split off options at bars or, as spreadsheets save them, at a separator after the '?'."""
    found = _CELLS_FOLLOW.fullmatch(line)
    if "|" in line or found is None or line.endswith(QUESTION_MARKS):
        return re.split(r"[|\t]", line)
    return [found[1].lstrip('"'), *next(csv.reader([found[3]], delimiter=found[2]), [])]


def _question(cells: Sequence[str]) -> Question:
    text, *others = (" ".join(cell.split()) for cell in cells)
    options = tuple(filter(None, others))
    if not text:
        raise UserError("The question is blank. Write it before its options.")
    if len(options) == 1 or len(options) > MOST_OPTIONS:
        raise UserError(
            f"It has {counted(len(options), 'option')}. Give 2 to {MOST_OPTIONS}, as in "
            "'A drink? | Tea | Water'; or none, for yes and no."
        )
    keys = [option.casefold() for option in options]
    if len({*keys}) < len(keys):
        raise UserError("It has the same option twice. Remove one.")
    return Question(text, () if {*keys} == {*YES_NO} else options)


def _answered(question: Question, given: str, by_letter: Mapping[str, str]) -> Question:
    """Set the question's answer, matching an option's words first and then its column's letter."""
    options = question.options or YES_NO
    answer = class_of(given, options) or class_of(by_letter.get(given.upper(), ""), options)
    if given and answer is None:
        raise UserError(f"The answer '{given}' is none of {listing(options)}. Correct it.")
    return replace(question, answer=answer)
