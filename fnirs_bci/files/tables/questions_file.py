"""A user's questions: a text file with one a line, or a table."""

import csv
import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fnirs_bci.errors import UserError, counted, listing
from fnirs_bci.files.tables.table import (
    DELIMITERS,
    Row,
    Table,
    has_headings,
    heading_key,
    read_table,
)
from fnirs_bci.files.text import read_text
from fnirs_bci.streams.input_settings import InputSettings

log = logging.getLogger(__name__)

YES_NO = ("yes", "no")
MOST_OPTIONS = 6

_QUESTION = ("question", "questions", "text", "frage", "fragen", "pregunta", "domanda", "vraag")
_ANSWER = (
    *("answer", "correct_answer", "true_answer", "correct", "truth"),
    *("antwort", "réponse", "respuesta", "risposta", "antwoord"),
)
_REVERSE = ("reverse", "reversed", "opposite")
_SYNONYMS = {
    **dict.fromkeys(("y", "1", "true", "ja", "oui", "si", "sí", "sì"), "yes"),
    **dict.fromkeys(("n", "0", "false", "nein", "non", "nee"), "no"),
}
_QUESTION_MARKS = ("?", "\uff1f", "\u061f")


@dataclass(frozen=True)
class Question:
    """`answer` is its class or option, if that is known. `reverse` asks the opposite."""

    text: str
    options: tuple[str, ...] = ()
    answer: str | None = None
    reverse: str = ""


def read_questions(
    path: Path, classes: Sequence[str], with_options: bool, settings: InputSettings
) -> list[Question]:
    """A table's columns are `question`, one for each class if `with_options`, and `answer`."""
    n_options = len(classes) if with_options else 0
    table = read_table(path, has_headings(_QUESTION), settings)
    if table is None:
        content = read_text(path, settings.encoding)
        _refuse_other_headings(path, content)
        table = _without_header(path, content, classes, n_options)
    text, answer = table.find(*_QUESTION), table.find(*_ANSWER)
    reverse = None if with_options else table.find(*_REVERSE)
    options = [table.find(name, f"option_{name}") for name in classes[:n_options]]
    questions = []
    for row in table.rows:
        cells = [table.text(row, column) for column in (text, *options)]
        if not all(cells):
            needed = listing(["question", *classes[:n_options]])
            raise table.error(row, f"one of the columns {needed} is missing or blank. Fill it in")
        given = table.text(row, answer)
        label = _class_of(given, classes, cells[1:])
        if given and label is None:
            raise table.error(
                row, f"the answer '{given}' is none of {listing(classes)}. Correct it"
            )
        questions.append(Question(cells[0], tuple(cells[1:]), label, table.text(row, reverse)))
    if not questions:
        raise UserError(f"{path} holds no questions. Write one on each line.")
    if answer is None:
        table.warn_of_unread(listing(["question", *classes[:n_options], "answer"]))
    return questions


def read_scan_questions(path: Path, settings: InputSettings) -> list[Question]:
    """A question has two to six options of its own; or none, for yes and no."""
    table = read_table(path, has_headings(_QUESTION), settings)
    if table is None:
        questions = read_questions(path, YES_NO, False, settings)
        return [_with_options_of_its_line(path, question) for question in questions]
    text, answer, reverse = (table.find(*names) for names in (_QUESTION, _ANSWER, _REVERSE))
    options = [
        table.find(letter, f"option_{letter}", f"option_{number}")
        for number, letter in enumerate("ABCDEFGH", 1)  # more than may be filled, to say so
    ]
    questions = []
    for row in table.rows:
        cells = [table.text(row, text), *filter(None, (table.text(row, each) for each in options))]
        try:
            question = _scan_question(cells if len(cells) > 1 else cells[0].split("|"))
            by_letter = {
                k: table.text(row, each) for k, each in zip("ABCDEF", options, strict=False)
            }
            question = _answered(question, table.text(row, answer), by_letter)
            if (opposite := table.text(row, reverse)) and question.options:
                raise UserError("Only a question of yes or no can have a reverse. Remove it.")
        except UserError as error:
            raise UserError(f"{path}, line {row.line}: {error}") from None
        questions.append(replace(question, reverse=opposite))
    if not questions:
        raise UserError(f"{path} holds no questions. Write one on each line.")
    table.warn_of_unread("question, A to F, answer, reverse")
    return questions


def typed_question(text: str) -> Question:
    """For a scan. Any options follow the question, each after a bar."""
    return _scan_question(text.split("|"))


def _with_options_of_its_line(path: Path, question: Question) -> Question:
    """After a bar; or, as a spreadsheet saves them, after a separator that follows the '?'."""
    cells = question.text.split("|")
    after_mark = re.search(rf"[{''.join(_QUESTION_MARKS)}]\"? *([\t;,])", question.text)
    if len(cells) == 1 and after_mark and not question.text.endswith(_QUESTION_MARKS):
        head, tail = question.text[: after_mark.start(1)], question.text[after_mark.end() :]
        cells = [head.strip('" '), *next(csv.reader([tail], delimiter=after_mark[1]), [])]
    try:
        return _scan_question(cells) if len(cells) > 1 else question
    except UserError as error:
        raise UserError(f"{path}: '{question.text}' cannot be asked. {error}") from None


def _scan_question(cells: Sequence[str]) -> Question:
    text, *others = (cell.strip() for cell in cells)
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
    """An option's own words come before its column's letter."""
    options = question.options or YES_NO
    answer = _class_of(given, options) or _class_of(by_letter.get(given.upper(), ""), options)
    if given and answer is None:
        raise UserError(f"The answer '{given}' is none of {listing(options)}. Correct it.")
    return replace(question, answer=answer)


def _refuse_other_headings(path: Path, content: str) -> None:
    """Or its headings and answers would be asked as if they were questions."""
    first_line = content.lstrip().partition("\n")[0]
    cells = re.split(f"[{DELIMITERS}]", first_line)
    if "?" not in first_line and has_headings(_ANSWER)(cells, []):
        raise UserError(f"{path} has a header row without a column 'question'. Name that column.")


def _class_of(answer: str, classes: Sequence[str], options: Sequence[str] = ()) -> str | None:
    by_word = {option.casefold(): name for option, name in zip(options, classes, strict=False)}
    by_word |= {name.casefold(): name for name in classes}
    return by_word.get(answer.casefold()) or by_word.get(_SYNONYMS.get(heading_key(answer), ""))


def _without_header(path: Path, content: str, classes: Sequence[str], n_options: int) -> Table:
    """Each line is a question. Its commas are its own, unless the parts fit the columns."""
    headings = ["question", *classes[:n_options], "answer"]
    rows = []
    for number, line in enumerate(content.split("\n"), 1):
        found = [line.strip()]
        for delimiter in "\t;,":
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
            while cells and not cells[-1]:
                cells.pop()
            answered = len(cells) == len(headings) and _class_of(cells[-1], classes, cells[1:-1])
            is_split = delimiter in line or (
                line.count('"') % 2 == 0 and line.startswith('"') and line.rstrip().endswith('"')
            )
            if is_split and (answered or len(cells) in (0, len(headings) - 1)):
                found = cells
                break
        if any(found):
            rows.append(Row(number, [*found, *[""] * len(headings)][: len(headings)], len(found)))
    asks = [row.cells[0].endswith(_QUESTION_MARKS) for row in rows]
    if len(rows) > 1 and not asks[0] and all(asks[1:]):
        log.info("'%s' is taken as the title of %s, and is not asked.", rows[0].cells[0], path.name)
        rows = rows[1:]
    return Table(path, headings, rows)
