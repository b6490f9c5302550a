"""One of four answers, each by a mental task of its own (Naseer and Hong)."""

from itertools import cycle
from types import MappingProxyType

from fnirs_bci.files.tables.questions_file import Question
from fnirs_bci.protocol.instructions import Outcome
from fnirs_bci.protocol.scenes import Answer, Options, Scene

from .arithmetic_tasks import three_digit_subtraction
from .questioning import Questioning, QuestioningSettings
from .questions import QUIZ

_HANDS = ("Imagine your right hand", "Imagine your left hand")


class FourChoice(Questioning):
    settings_type = QuestioningSettings
    activities = MappingProxyType(
        {"A": "right-hand imagery", "B": "left-hand imagery", "C": "arithmetic", "D": "counting"}
    )
    montage = "motor-and-prefrontal-43"
    with_options = True

    def own_questions(self, n_wanted: int | None) -> list[Question]:
        """A quiz whose right answers fall on each letter equally often."""
        letters = [*self.activities]
        labels = self.shuffled(-(-(n_wanted or len(QUIZ)) // len(letters)))
        questions = []
        for (text, right, *wrong), label in zip(cycle(QUIZ), labels):
            wrong.insert(letters.index(label), right)
            questions.append(Question(text, tuple(wrong), label))
        return questions

    def question_scene(self, question: Question, heading: str) -> Scene:
        return Options(
            question.text,
            question.options,
            (*_HANDS, "Keep subtracting", "Count backwards"),
            heading,
        )

    def task_scene(self, question: Question, heading: str) -> Scene:
        sums = f"Keep subtracting: {three_digit_subtraction(self.rng)}"
        key = (*_HANDS, sums, f"Count back from {self.rng.integers(60, 100)}")
        return Options(question.text, question.options, key, heading, answering=True)

    def answer_scene(self, question: Question, outcome: Outcome) -> Scene:
        if outcome.answer is None:
            return super().answer_scene(question, outcome)
        option = question.options[[*self.activities].index(outcome.answer)]
        return Answer(f"{outcome.answer}: {option}", question.text)
