"""What the question protocols share: practise, ask until sure, and have the truth declared."""

from abc import abstractmethod
from collections.abc import Generator, Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from fnirs_bci.files.tables.questions_file import Question, read_questions
from fnirs_bci.protocol.instructions import (
    Declare,
    Instruction,
    Outcome,
    Phase,
    Practice,
    Script,
    Show,
    Train,
    Trial,
)
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.protocol.scenes import Choice, Fixation, Scene
from fnirs_bci.streams.input_settings import InputSettings

_FINAL = ("skipped", "calibration failed")  # asking again would not help


class QuestioningSettings(ProtocolSettings):
    questions_file: Path | None = Field(
        default=None, description="A text or CSV file of questions."
    )
    n_questions: int | None = Field(
        default=None, ge=0, le=10_000, description="How many to ask. By default, each one once."
    )
    most_tries: int = Field(
        default=3,
        ge=1,
        le=20,
        description="How often a question is asked while it gets no answer.",
    )
    trials_per_run: int = Field(default=40, ge=1, description="Each run begins with the baseline.")
    run_baseline_s: float = Field(default=0, ge=0, description="Extra rest before each run.")
    rest_s: float = Field(default=15, gt=0, description="Rest before each question.")
    question_s: float = Field(default=6, gt=0, description="Time to read the question.")
    answer_s: float = Field(default=15, gt=0, description="Time for the mental task.")
    feedback_s: float = Field(default=4, ge=0, description="How long the decoded answer is shown.")
    declare_s: float = Field(
        default=5, ge=0, description="Time to declare each true answer at the end. 0: do not ask."
    )


class Questioning(Paradigm):
    settings: QuestioningSettings
    takes_questions = True
    with_options: ClassVar[bool] = False

    def __init__(
        self, settings: QuestioningSettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        if path := settings.questions_file:
            questions = read_questions(path, [*self.activities], self.with_options, input_settings)
        else:
            questions = self.own_questions(settings.n_questions)
        asked = questions if settings.n_questions is None else cycle(questions)
        self.questions = list(islice(asked, settings.n_questions))
        self._answers: list[Outcome] = []
        self._n_begun = self._n_typed = 0  # the latter wait at the front of the queue
        self._is_over = False

    @abstractmethod
    def own_questions(self, n_wanted: int | None) -> list[Question]: ...

    @abstractmethod
    def question_scene(self, question: Question, heading: str) -> Scene: ...

    @abstractmethod
    def task_scene(self, question: Question, heading: str) -> Scene: ...

    def answer_scene(self, question: Question, outcome: Outcome) -> Scene:
        return self.outcome_scene(outcome, question.text)

    def calibration(self) -> Script:
        settings, labels = self.settings, self.calibration_order()
        yield Phase("calibration")
        for number, label in enumerate(labels):
            yield from self._rest(number)
            heading = f"Practice {number + 1} of {len(labels)}"
            yield Show(
                self.question_scene(Question(f"Next, answer {label}"), heading), settings.question_s
            )
            # The same screen as online, so that the model learns the answer and not the screen.
            yield Practice(self.task_scene(Question(""), "Answer now"), settings.answer_s, label)
            yield Show(Fixation(), settings.feedback_s)
        yield Train()

    def online(self) -> Script:
        yield Phase("online")
        while (number := self._n_begun) < len(self.questions):
            yield from self._rest(number)  # in which a question may still be typed
            self._n_begun, self._n_typed = number + 1, max(0, self._n_typed - 1)
            outcome = yield from self._ask_until_sure(number, self.questions[number])
            self._answers.append(outcome)
        self._is_over = True

        asked = zip(self.questions, self._answers, strict=True)
        unknown = [(q, o) for q, o in asked if q.answer is None and o.withheld != "skipped"]
        if self.settings.declare_s and unknown:
            yield Phase("declaration")
            for question, outcome in unknown:
                text = "\n".join(
                    [question.text, *map("{}: {}".format, self.activities, question.options)]
                )
                choice = Choice(text, tuple(self.activities), "What did you mean to answer?")
                yield Declare(choice, self.settings.declare_s, outcome.trial)

    def ask(self, text: str) -> str:
        """It comes next. Options follow the question, each after a bar."""
        words, *options = (
            [part.strip() for part in text.split("|")] if self.with_options else [text]
        )
        if self.with_options and (len(options) != len(self.activities) or not all(options)):
            return f"That will not be asked. Type it as: question | {' | '.join(self.activities)}"
        if self._is_over:
            return "The questions are over. Start another session to ask more."
        self.questions.insert(self._n_begun + self._n_typed, Question(words, tuple(options)))
        self._n_typed += 1
        return ""

    def cued(self, label: str, seconds: float, *, calibrating: bool) -> Practice | Trial:
        # Online, the label is for the score: the screen does not give it away.
        return Trial(
            self.task_scene(Question(""), f"Answer {label if calibrating else 'now'}"), seconds
        )

    def results(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        truth = {outcome.trial: outcome.label for outcome in outcomes}
        rows = [
            {
                "question": question.text,
                "answer": outcome.answer,
                "withheld": outcome.withheld,
                "truth": truth.get(outcome.trial),
            }
            for question, outcome in zip(self.questions, self._answers, strict=False)
        ]
        given = [row for row in rows if row["answer"]]
        checked = [row["answer"] == row["truth"] for row in given if row["truth"]]
        summary = f"Questions answered: {len(given)} of {len(rows)}."
        if checked:
            summary += f" Checked answers that were correct: {sum(checked)} of {len(checked)}."
        return {"questions": rows, "summary": summary} if rows else {}

    def _ask_until_sure(
        self, number: int, question: Question
    ) -> Generator[Instruction, Any, Outcome]:
        settings, earlier = self.settings, None
        heading = f"Question {number + 1} of {len(self.questions)}"
        for attempt in range(settings.most_tries):
            if attempt:
                yield from self._rest(None)
            shown = f"{heading}, once more" if attempt else heading
            yield Show(self.question_scene(question, shown), settings.question_s)
            scene = self.task_scene(question, "Answer now")
            outcome: Outcome = yield Trial(
                scene, settings.answer_s, question.answer, repeats=earlier
            )
            if settings.feedback_s:
                yield Show(self.answer_scene(question, outcome), settings.feedback_s)
            if outcome.answer is not None or outcome.withheld in _FINAL:
                break
            earlier = outcome.trial
        return outcome

    def _rest(self, number: int | None) -> Script:
        starts_run = number is not None and number % self.settings.trials_per_run == 0
        baseline_s = self.settings.run_baseline_s if starts_run else 0.0
        yield Show(Fixation(), self.settings.rest_s + baseline_s)
