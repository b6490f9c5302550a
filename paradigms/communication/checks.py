"""Questions whose answers everybody knows, dealt so that no one answer can pass."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.questions_file import Question

_TRUE_AND_FALSE = (
    ("Is snow cold?", "Is snow hot?"),
    ("Do fish swim?", "Do stones swim?"),
    ("Is a horse bigger than a mouse?", "Is a mouse bigger than a horse?"),
    ("Is sugar sweet?", "Is salt sweet?"),
    ("Can birds fly?", "Can cows fly?"),
    ("Is water wet?", "Is water dry?"),
    ("Is a week longer than a day?", "Is a day longer than a week?"),
    ("Do you hear with your ears?", "Do you hear with your knees?"),
)
FACTS = tuple(
    Question(text, answer=answer, is_built_in=True)
    for both in _TRUE_AND_FALSE
    for text, answer in zip(both, ("yes", "no"), strict=True)
)


class Checks:
    def __init__(self, questions: Sequence[Question], rng: np.random.Generator) -> None:
        self.questions = questions
        self._rng = rng
        self._by_answer: dict[str | None, deque[Question]] = {}
        for index in rng.permutation(len(questions)):
            self._by_answer.setdefault(questions[index].answer, deque()).append(questions[index])

    def require_two_answers(self, origin: str) -> None:
        if None in self._by_answer:
            text = self._by_answer[None][0].text
            raise UserError(f"{origin}: '{text}' has no answer. Give one in the column 'answer'.")
        if len(self._by_answer) < 2:
            raise UserError(
                f"{origin}: all check questions have the same answer, which a subject who does "
                "nothing could give. Add some with another."
            )

    def next_pairs(self, most: int) -> Iterator[list[Question]]:
        """Yield shuffled pairs with the same two answers, using all questions before a repeat."""
        piles = [*self._by_answer.values()]
        two = self._rng.choice(len(piles), 2, replace=False)
        for _ in range(most):
            for index in two:
                piles[index].rotate()
            yield [piles[index][0] for index in self._rng.permutation(two)]
