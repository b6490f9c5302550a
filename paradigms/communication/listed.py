"""The settings of a protocol that asks a list of questions."""

from collections.abc import Sequence
from itertools import cycle, islice
from pathlib import Path

from pydantic import Field

from fnirs_bci.files.tables.questions_file import Question

from .interview import InterviewSettings


class ListSettings(InterviewSettings):
    questions_file: Path | None = Field(
        default=None, description="A text or CSV file of questions."
    )
    n_questions: int | None = Field(
        default=None, ge=0, le=10_000, description="How many to ask. By default, each one once."
    )


def as_many_as_wanted(questions: Sequence[Question], settings: ListSettings) -> list[Question]:
    asked = questions if settings.n_questions is None else cycle(questions)
    return list(islice(asked, settings.n_questions))
