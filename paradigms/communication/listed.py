"""A protocol that asks a list of questions."""

from collections import deque
from collections.abc import Sequence
from itertools import cycle, islice
from pathlib import Path

from pydantic import Field

from fnirs_bci.files.tables.questions_file import Question

from .interview import Interview, InterviewSettings


class ListSettings(InterviewSettings):
    questions_file: Path | None = Field(
        default=None,
        title="Questions",
        description="A text or CSV file of questions. By default, built-in ones.",
    )
    n_questions: int | None = Field(
        default=None,
        ge=0,
        le=10_000,
        title="Number of questions",
        description="How many to ask. By default, each one once.",
    )

    def idle_keys(self) -> dict[str, str]:
        replaced = {"questions": "protocol.questions_file is used"} if self.questions_file else {}
        return super().idle_keys() | replaced


class Listed(Interview):
    """Its own questions are known beforehand."""

    settings: ListSettings

    def plan(self, questions: Sequence[Question]) -> None:
        """As many as are wanted, from the first again if there are too few."""
        n_wanted = self.settings.n_questions
        self.questions = [*islice(questions if n_wanted is None else cycle(questions), n_wanted)]
        self._waiting = deque(self.questions)

    def n_left(self) -> int:
        return len(self._waiting)

    def next_question(self) -> Question:
        return self._waiting.popleft()
