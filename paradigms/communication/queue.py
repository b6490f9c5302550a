"""The questions that wait to be asked. Typed ones go ahead of those that were planned."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count

from fnirs_bci.files.tables.questions_file import Question


@dataclass(frozen=True)
class Waiting:
    number: int
    question: Question
    is_typed: bool


class QuestionQueue:
    def __init__(self, planned: Iterable[Question] = ()) -> None:
        self._numbers = count(1)
        self.waiting = [Waiting(next(self._numbers), each, is_typed=False) for each in planned]

    def add(self, question: Question, *, is_first: bool = False) -> None:
        typed = [place for place, each in enumerate(self.waiting, 1) if each.is_typed]
        place = 0 if is_first else max(typed, default=0)
        self.waiting.insert(place, Waiting(next(self._numbers), question, is_typed=True))

    def due(self, *, only_typed: bool) -> list[Waiting]:
        return [each for each in self.waiting if each.is_typed or not only_typed]

    def move(self, number: int, by: int) -> None:
        for place, each in enumerate(self.waiting):
            if each.number == number:
                self.waiting.insert(max(0, place + by), self.waiting.pop(place))
                return

    def drop(self, number: int | None) -> None:
        self.waiting = [each for each in self.waiting if number not in (None, each.number)]
