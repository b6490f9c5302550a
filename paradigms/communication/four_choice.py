"""One of four answers, each by a mental task of its own (Naseer and Hong)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from types import MappingProxyType

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.questions_file import Question, read_questions
from fnirs_bci.protocol.instructions import Outcome
from fnirs_bci.protocol.scenes import Answer, Options, Scene
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.protocol.words import phrase
from fnirs_bci.streams.input_settings import InputSettings

from .questioning import Questioning, QuestioningSettings
from .questions import QUIZ

_KEY = (
    phrase("Imagine moving your right hand"),
    phrase("Imagine moving your left hand"),
    phrase("Keep subtracting"),
    phrase("Count backwards"),
)


class FourChoice(Questioning):
    settings_type = QuestioningSettings
    activities = MappingProxyType(
        {"A": "right-hand imagery", "B": "left-hand imagery", "C": "arithmetic", "D": "counting"}
    )
    montage = "motor-and-prefrontal-43"
    with_options = True
    welcome = (
        phrase("Each question has four answers. You choose one by doing its task in your head."),
        phrase("For A, imagine moving your right hand. For B, your left hand."),
        phrase("For C, keep subtracting. For D, count backwards."),
    )
    caveat = (
        "In four-choice, a subject who does nothing still gets answers: the nearest of the four "
        "tasks is taken. Where the answers matter, use scan."
    )

    def typed(self, text: str) -> Question:
        words, *options = (part.strip() for part in text.split("|"))
        if len(options) != len(self.activities) or not all(options):
            raise UserError(f"Type it as: question | {' | '.join(self.activities)}")
        return Question(words, tuple(options))

    def check_questions(self, path: Path | None, settings: InputSettings) -> Sequence[Question]:
        if path is None:
            return self.own_questions(None)
        return read_questions(path, [*self.activities], True, settings)

    def reversed(self, question: Question, entry: Entry) -> tuple[Question, str]:
        """Reverse a question's options, so that the same answer takes another task."""
        mirrored = dict(zip(self.activities, [*self.activities][::-1], strict=True))
        truth = mirrored.get(entry.truth or "")
        reverse = replace(question, options=question.options[::-1], answer=truth)
        return reverse, mirrored[entry.answer or ""]

    def own_questions(self, n_wanted: int | None) -> list[Question]:
        """Make a quiz whose right answers fall on each letter equally often."""
        letters = [*self.activities]
        labels = self.shuffled(-(-(n_wanted or len(QUIZ)) // len(letters)))
        questions = []
        for (text, right, *wrong), label in zip(cycle(QUIZ), labels):
            wrong.insert(letters.index(label), right)
            questions.append(Question(text, tuple(wrong), label, is_built_in=True))
        return questions

    def question_scene(self, question: Question, heading: str) -> Scene:
        return Options(question.text, question.options, tuple(map(self.words, _KEY)), heading)

    def task_scene(self, question: Question) -> Scene:
        words, sums = self.words, self.sums(3)
        start, shown = sums[0], ",  ".join(sums)
        count = words("Count back from {number}", number=(first := self.rng.integers(300, 1000)))
        key = (words(_KEY[0]), words(_KEY[1]), f"{words(_KEY[2])}\n{shown}", count)
        now = words("Answer now.")
        numbers = words(
            "For C, begin with {sum}. For D, begin with {number}.", sum=start, number=first
        )
        spoken = f"{numbers}\n{now}"
        return Options(question.text, question.options, key, now, answering=True, spoken=spoken)

    def answer_scene(self, question: Question, outcome: Outcome) -> Scene:
        if outcome.answer is None:
            return super().answer_scene(question, outcome)
        option = question.options[[*self.activities].index(outcome.answer)]
        return Answer(f"{outcome.answer}: {option}", question.text)
