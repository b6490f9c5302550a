"""A user's questions: a text file with one a line, or a table."""

import csv
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from fnirs_bci.errors import UserError, listing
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

QUESTION_HEADINGS = (
    "question",
    "questions",
    "text",
    "frage",
    "fragen",
    "pregunta",
    "domanda",
    "vraag",
)
ANSWER_HEADINGS = (
    *("answer", "correct_answer", "true_answer", "correct", "truth"),
    *("antwort", "réponse", "respuesta", "risposta", "antwoord"),
)
REVERSE_HEADINGS = ("reverse", "reversed", "opposite")
_AUDIO_HEADINGS = ("audio", "audio_file", "sound", "recording")
_AUDIO_ENDINGS = (".wav", ".mp3", ".m4a", ".ogg", ".opus", ".flac")
_SYNONYMS = {
    **dict.fromkeys(("y", "1", "true", "ja", "oui", "si", "sí", "sì"), "yes"),
    **dict.fromkeys(("n", "0", "false", "nein", "non", "nee"), "no"),
}
QUESTION_MARKS = ("?", "\uff1f", "\u061f")


@dataclass(frozen=True)
class Question:
    """`answer` is its class or option, if that is known. `reverse` asks the opposite. `audio` is a
    recording of the question. One that `is_built_in` is in English, to be translated."""

    text: str
    options: tuple[str, ...] = ()
    answer: str | None = None
    reverse: str = ""
    audio: Path | None = None
    is_built_in: bool = False


def read_questions(
    path: Path, classes: Sequence[str], with_options: bool, settings: InputSettings
) -> list[Question]:
    """A table's columns are `question`, one for each class if `with_options`, and `answer`."""
    n_options = len(classes) if with_options else 0
    table = questions_table(path, classes, n_options, settings)
    text, answer = table.find(*QUESTION_HEADINGS), table.find(*ANSWER_HEADINGS)
    options = [table.find(name, f"option_{name}") for name in classes[:n_options]]
    questions = []
    for row in table.rows:
        cells = [table.text(row, column) for column in (text, *options)]
        if not all(cells):
            needed = listing(["question", *classes[:n_options]])
            raise table.error(row, f"one of the columns {needed} is missing or blank. Fill it in")
        given = table.text(row, answer)
        label = class_of(given, classes, cells[1:])
        if given and label is None:
            raise table.error(
                row, f"the answer '{given}' is none of {listing(classes)}. Correct it"
            )
        question = Question(cells[0], tuple(cells[1:]), label)
        question = question if with_options else with_reverse(question, table, row)
        questions.append(with_audio(question, table, row))
    if not questions:
        raise UserError(f"{path} holds no questions. Write one on each line.")
    if answer is None:
        table.warn_of_unread(listing(["question", *classes[:n_options], "answer", "audio"]))
    return questions


def with_reverse(question: Question, table: Table, row: Row) -> Question:
    """A comma in a question moves its end into the next column, which would then confirm it."""
    reverse = table.text(row, table.find(*REVERSE_HEADINGS))
    text = question.text.casefold()
    is_whole = {*text} & {*QUESTION_MARKS} or text.endswith((".", *_AUDIO_ENDINGS))
    if table.delimiter == "," and reverse.endswith(QUESTION_MARKS) and not is_whole:
        raise table.error(
            row,
            f"'{question.text}' has no question mark, and its reverse is '{reverse}'. If that is "
            "one question, put it in quotation marks. If not, add the question mark",
        )
    return replace(question, reverse=reverse)


def with_audio(question: Question, table: Table, row: Row) -> Question:
    """From the column `audio`; or a question that is itself the name of such a file."""
    name = table.text(row, table.find(*_AUDIO_HEADINGS))
    if not name and question.text.casefold().endswith(_AUDIO_ENDINGS):
        name, question = question.text, replace(question, text=PureWindowsPath(question.text).stem)
    if not name:
        return question
    if not (audio := table.path.parent / name).is_file():
        raise table.error(row, f"there is no file {audio}. Give its path from this file's folder")
    return replace(question, audio=audio.absolute())


def questions_table(
    path: Path, classes: Sequence[str], n_options: int, settings: InputSettings
) -> Table:
    """A file without a header row is given one."""
    if (table := read_table(path, has_headings(QUESTION_HEADINGS), settings)) is not None:
        return table
    content = read_text(path, settings.encoding)
    _refuse_other_headings(path, content)
    return _without_header(path, content, classes, n_options)


def _refuse_other_headings(path: Path, content: str) -> None:
    """Or its headings and answers would be asked as if they were questions."""
    first_line = content.lstrip().partition("\n")[0]
    cells = re.split(f"[{DELIMITERS}]", first_line)
    if "?" not in first_line and has_headings(ANSWER_HEADINGS)(cells, []):
        raise UserError(f"{path} has a header row without a column 'question'. Name that column.")


def class_of(answer: str, classes: Sequence[str], options: Sequence[str] = ()) -> str | None:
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
            answered = len(cells) == len(headings) and class_of(cells[-1], classes, cells[1:-1])
            is_split = delimiter in line or (
                line.count('"') % 2 == 0 and line.startswith('"') and line.rstrip().endswith('"')
            )
            if is_split and (answered or len(cells) in (0, len(headings) - 1)):
                found = cells
                break
        if any(found):
            rows.append(Row(number, [*found, *[""] * len(headings)][: len(headings)], len(found)))
    asks = [row.cells[0].endswith(QUESTION_MARKS) for row in rows]
    if len(rows) > 1 and not asks[0] and all(asks[1:]):
        log.info("'%s' is taken as the title of %s, and is not asked.", rows[0].cells[0], path.name)
        rows = rows[1:]
    return Table(path, headings, rows)
