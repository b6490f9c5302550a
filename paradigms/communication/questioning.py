"""What `yes-no` and `four-choice` share: practise, ask until sure, and have the truth declared."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from fnirs_bci.files.tables.questions_file import Question, read_questions
from fnirs_bci.protocol.instructions import (
    Declare,
    Outcome,
    Phase,
    Practice,
    Script,
    Show,
    Train,
    Transcribe,
    Trial,
)
from fnirs_bci.protocol.results import Results
from fnirs_bci.protocol.scenes import Choice, Fixation, Scene
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.streams.input_settings import InputSettings

from ..arithmetic_tasks import series_of_subtractions, three_digit_subtraction
from .interview import Asking, Interview
from .interview_settings import InterviewSettings, ListSettings

_FINAL = ("skipped", "calibration failed")  # asking again would not help


class QuestioningSettings(ListSettings, InterviewSettings):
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
    answer_s: float = Field(
        default=15, gt=0, title="Time to answer", description="Time for the mental task."
    )
    sums: Literal["one", "series"] = Field(
        default="one",
        description="Show one sum to keep repeating; or, as the studies did, a series of sums.",
    )
    feedback_s: float = Field(default=4, ge=0, description="How long the decoded answer is shown.")
    declare_s: float = Field(
        default=5, ge=0, description="Time to declare each true answer at the end. 0: do not ask."
    )

    @property
    def trial_s(self) -> float:
        return self.answer_s


class Questioning(Interview):
    settings: QuestioningSettings
    with_options: ClassVar[bool] = False

    def __init__(
        self, settings: QuestioningSettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        if path := settings.questions_file:
            questions = read_questions(path, [*self.activities], self.with_options, input_settings)
        else:
            questions = self.own_questions(settings.n_questions)
        self.plan(questions, settings.n_questions)
        self._outcomes: list[Outcome] = []  # the last try's, for each of those `asked`

    @abstractmethod
    def own_questions(self, n_wanted: int | None) -> list[Question]: ...

    @abstractmethod
    def question_scene(self, question: Question, heading: str) -> Scene: ...

    @abstractmethod
    def task_scene(self, question: Question) -> Scene:
        """Return the scene in which the subject answers, with the question still in view."""

    def sums(self, n_in_series: int) -> list[str]:
        if self.settings.sums == "series":
            return series_of_subtractions(self.rng, n_in_series)
        return [three_digit_subtraction(self.rng)]

    def answer_scene(self, question: Question, outcome: Outcome) -> Scene:
        return self.outcome_scene(outcome, question.text)

    def calibration(self) -> Script:
        settings, labels = self.settings, self.calibration_order()
        yield Phase("calibration")
        for number, label in enumerate(labels):
            yield from self._rest(number)
            heading = self.words(
                "Practice {number} of {total}", number=number + 1, total=len(labels)
            )
            yield Show(self.question_scene(self._target(label), heading), settings.question_s)
            # The same screen as online, so that the model learns the answer and not the screen.
            yield Practice(self.task_scene(self._target(label)), settings.answer_s, label)
            yield Show(Fixation(), settings.feedback_s)
        yield Train()

    def online(self) -> Script:
        yield from super().online()
        asked = zip(self.asked, self.transcript.entries, strict=True)
        unknown = [(q, e) for q, e in asked if q.answer is None and e.withheld != "skipped"]
        declared = self.transcript.declared  # which may grow meanwhile
        if self.settings.declare_s and any(entry.number not in declared for _, entry in unknown):
            yield Phase("declaration")
            for question, entry in unknown:
                if entry.number not in declared:
                    yield from self._have_declared(question, entry)

    def _have_declared(self, question: Question, entry: Entry) -> Script:
        text = "\n".join([question.text, *map("{}: {}".format, self.activities, question.options)])
        heading = self.words("What did you mean to answer?")
        labels = tuple(map(self.shown, self.activities))
        choice = Choice(text, tuple(self.activities), heading, labels=labels)
        truth = yield Declare(
            choice, self.settings.declare_s, self.transcript.last_trials[entry.number]
        )
        if truth not in (None, entry.truth):
            entry.truth = truth
            yield Transcribe(replace(entry))

    def options_of(self, question: Question) -> tuple[str, ...]:
        return tuple(self.activities)

    def rest(self) -> Script:
        return self._rest(len(self.asked))

    def put(self, question: Question, heading: str) -> Asking[Verdict]:
        settings, earlier, onsets_s = self.settings, None, []
        for n_tries in count(1):
            shown = (
                heading if earlier is None else self.words("{heading}, once more", heading=heading)
            )
            yield Show(self.question_scene(question, shown), settings.question_s, question.audio)
            scene = self.task_scene(question)
            outcome: Outcome = yield Trial(
                scene, settings.answer_s, question.answer, repeats=earlier
            )
            onsets_s.append(outcome.onset_s)
            if outcome.answer or outcome.withheld in _FINAL or n_tries == settings.most_tries:
                break
            yield from self._show(question, outcome)
            yield from self._rest(None)
            earlier = outcome.trial
        self._outcomes.append(outcome)
        self.transcript.last_trials[len(self._outcomes)] = outcome.trial
        truth = outcome.label or outcome.meant
        told = outcome.answer, outcome.withheld, outcome.confidence, n_tries, outcome.time_s, truth
        seconds = outcome.time_s - onsets_s[0] + settings.question_s
        return Verdict(*told, n_windows=n_tries, seconds=seconds)

    def feedback(self, entry: Entry) -> Script:
        return self._show(self.asked[-1], self._outcomes[-1])

    def cued(self, label: str, seconds: float, *, calibrating: bool) -> Practice | Trial:
        # Online, the label is for the score: the screen does not give it away.
        return Trial(self.task_scene(self._target(label) if calibrating else Question("")), seconds)

    def summarise(self, outcomes: Sequence[Outcome]) -> Results:
        declared = {outcome.trial: outcome.label for outcome in outcomes}
        ended = self.transcript.entries[: len(self.asked)]  # the last may have been cut short
        for entry, outcome in zip(ended, self._outcomes, strict=True):
            entry.truth = declared.get(outcome.trial) or entry.truth
        return super().summarise(outcomes)

    def _target(self, label: str) -> Question:
        return Question(self.words("Please answer: {answer}", answer=self.shown(label)))

    def _show(self, question: Question, outcome: Outcome) -> Script:
        if self.settings.feedback_s:
            yield Show(self.answer_scene(question, outcome), self.settings.feedback_s)

    def _rest(self, number: int | None) -> Script:
        starts_run = number is not None and number % self.settings.trials_per_run == 0
        baseline_s = self.settings.run_baseline_s if starts_run else 0.0
        yield Show(Fixation(), self.settings.rest_s + baseline_s)
