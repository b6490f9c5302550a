"""A user's questions: a text file with one a line, or a table."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from fnirs_bci.errors import UserError, counted, listing
from fnirs_bci.files.tables.question_sheet import questions_table
from fnirs_bci.files.tables.question_words import (
    ANSWER_HEADINGS,
    AUDIO_HEADINGS,
    QUESTION_HEADINGS,
    QUESTION_MARKS,
    REVERSE_HEADINGS,
    class_of,
)
from fnirs_bci.files.tables.table import (
    Row,
    Table,
)
from fnirs_bci.streams.input_settings import InputSettings

log = logging.getLogger(__name__)

YES_NO = ("yes", "no")

_AUDIO_ENDINGS = (".wav", ".mp3", ".m4a", ".ogg", ".opus", ".flac")


@dataclass(frozen=True)
class Question:
    """A question to ask. `answer` is its class or option, if known, `reverse` asks the opposite,
    and `audio` is a recording of it. One that `is_built_in` is in English, to be translated."""

    text: str
    options: tuple[str, ...] = ()
    answer: str | None = None
    reverse: str = ""
    audio: Path | None = None
    is_built_in: bool = False


def read_questions(
    path: Path, classes: Sequence[str], with_options: bool, settings: InputSettings
) -> list[Question]:
    """Read questions from the columns `question`, `answer` and, if `with_options`, each class."""
    n_options = len(classes) if with_options else 0
    table = questions_table(path, classes, n_options, settings)
    text, answer = table.find(*QUESTION_HEADINGS), table.find(*ANSWER_HEADINGS)
    options = [table.find(name, f"option_{name}") for name in classes[:n_options]]
    questions = []
    for row in table.rows:
        cells = [table.text(row, text), *(table.verbatim(row, column) for column in options)]
        if not all(cells):
            needed = listing(["question", *classes[:n_options]])
            raise table.error(row, f"one of the columns {needed} is missing or blank. Fill it in")
        given = given_answer(table, row, answer, cells[1:])
        label = class_of(given, classes, cells[1:])
        if given and label is None:
            raise table.error(
                row, f"the answer '{given}' is none of {listing(classes)}. Correct it"
            )
        question = Question(cells[0], tuple(cells[1:]), label)
        question = question if with_options else with_reverse(question, table, row)
        questions.append(with_audio(question, table, row))
    report_count(path, questions)
    table.warn_of_unread(listing(["question", *classes[:n_options], "answer", "audio"]))
    return questions


def given_answer(table: Table, row: Row, column: int | None, options: Iterable[str]) -> str:
    """Return a row's answer. N/A counts as blank, unless it is one of the options."""
    written = table.verbatim(row, column)
    return written if written in options else table.text(row, column)


def with_reverse(question: Question, table: Table, row: Row) -> Question:
    """Add the reverse question. Refuse one that may be the question's end, split by a comma."""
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
    """Add the audio file that the column `audio`, or the question's own text, names."""
    name = table.text(row, table.find(*AUDIO_HEADINGS))
    if not name and question.text.casefold().endswith(_AUDIO_ENDINGS):
        name, question = question.text, replace(question, text=PureWindowsPath(question.text).stem)
    if not name:
        return question
    if not (audio := table.path.parent / name).is_file():
        raise table.error(row, f"there is no file {audio}. Give its path from this file's folder")
    return replace(question, audio=audio.absolute())


def report_count(path: Path, questions: Sequence[Question]) -> None:
    if not questions:
        raise UserError(f"{path} holds no questions. Write one on each line.")
    n_known = sum(question.answer is not None for question in questions)
    log.info(
        "%s gives %s, %d with a known answer. The first is '%s'",
        *(path.name, counted(len(questions), "question"), n_known, questions[0].text),
    )
