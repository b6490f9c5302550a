"""Asks questions, and makes sure that somebody is answering them."""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import cycle, islice
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from fnirs_bci.errors import UserError, counted
from fnirs_bci.files.tables.questions_file import YES_NO, Question, read_questions
from fnirs_bci.protocol.instructions import Alert, Outcome, Phase, Script, Transcribe
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.protocol.results import QuestionResults, Results
from fnirs_bci.protocol.scenes import with_capital
from fnirs_bci.protocol.transcript import Entry, Origin, Transcript
from fnirs_bci.protocol.words import phrase
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.streams.input_settings import InputSettings

from .checks import FACTS, Checks

Reply = TypeVar("Reply")
Asking = Generator[Any, Any, Reply]

CHECK_AGAIN, GO_ON = phrase("Check again").lower(), phrase("Go on").lower()
_MOST_SILENCES = 2  # in a row
_LEAST_BETWEEN_CHECKS = 3  # questions
_OVER = "The questions are over. Start another session to ask more."


class InterviewSettings(ProtocolSettings):
    checks: bool = Field(
        default=False,
        title="Check questions",
        description="Ask questions with known answers, to see that someone answers.",
    )
    check_every: int = Field(
        default=5,
        ge=0,
        description="How many questions between two checks. 0: check only when there is doubt.",
    )
    checks_file: Path | None = Field(
        default=None, description="Your own check questions, each with its answer."
    )

    def idle_keys(self) -> dict[str, str]:
        unchecked = {} if self.checks else {"check_every": "protocol.checks is off"}
        return super().idle_keys() | unchecked


class ListSettings(ProtocolSettings):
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


@dataclass(frozen=True)
class _Reverse:
    """A question asked in reverse. `agreeing` is the answer to it that confirms `entry`."""

    question: Question
    agreeing: str
    entry: Entry


class Interview(Paradigm):
    """Asks the questions that are planned or typed. A subclass says how a question is put."""

    settings: InterviewSettings
    transcript: Transcript
    takes_questions = True
    about_online: ClassVar[str] = phrase(
        "Now come real questions. Answer them just as in the practice."
    )
    questions: Sequence[Question] = ()  # its own, if they are known beforehand

    def __init__(
        self, settings: InterviewSettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        self.transcript = Transcript()
        self.asked: list[Question] = []  # one for each entry that came to its end
        self.n_silences = 0  # in a row
        self.has_failed_check = False  # the last time
        self.is_attended = True  # as far as is known
        self._input_settings = input_settings
        self._planned: deque[Question] = deque()
        self._typed: deque[Question] = deque()
        self._reverses: deque[_Reverse] = deque()
        self._n_begun = 0
        self._n_since_check: int | None = None  # None until the opening check
        self._is_over = False
        self._enter_open: Callable[[Verdict], Entry] | None = None  # while one is being asked
        if settings.checks_file:
            self.known_questions.require_two_answers(str(settings.checks_file))

    def plan(self, questions: Sequence[Question], n_wanted: int | None) -> None:
        """Plan that many questions, from the first one again if there are too few."""
        self.questions = [*islice(questions if n_wanted is None else cycle(questions), n_wanted)]
        self._planned = deque(self.questions)

    def n_left(self) -> int:
        return len(self._planned)

    def next_question(self) -> Question:
        return self._planned.popleft()

    @abstractmethod
    def rest(self) -> Script:
        """Give the rest that comes before each question."""

    @abstractmethod
    def put(self, question: Question, heading: str) -> Asking[Verdict]:
        """Ask until there is a final verdict."""

    @abstractmethod
    def feedback(self, entry: Entry) -> Script:
        """Show the outcome. It has been recorded by then, so a stop cannot lose it."""

    @abstractmethod
    def typed(self, text: str) -> Question:
        """Turn typed text into a question, or raise a `UserError` if it cannot be asked."""

    def pass_opening_check(self) -> None:
        """Count the practice as the first check, since it had questions with known answers."""
        if self.settings.checks:
            self._n_since_check = 0
            self.transcript.pass_check([])

    @property
    def is_interrupted(self) -> bool:
        """Whether the experimenter has something to ask first."""
        return bool(self._reverses or self._typed)

    def ask_own(self, heading: str) -> Asking[Entry | None]:
        """Ask the paradigm's next question, and return the entry whose outcome is to be shown."""
        return (yield from self._ask_one(self.next_question(), heading))

    def heading(self, number: int, total: int) -> str:
        return self.words("Question {number} of {total}", number=number, total=total)

    def shown(self, option: str) -> str:
        """Return an option as the subject sees it. Only built-in ones are translated."""
        return self.words(with_capital(option)) if option in YES_NO else with_capital(option)

    def in_their_words(self, question: Question) -> Question:
        if not question.is_built_in:
            return question
        options = tuple(map(self.words, question.options))
        return replace(question, text=self.words(question.text), options=options, is_built_in=False)

    @property
    def audio_files(self) -> Sequence[Path]:
        questions = [
            *self.questions,
            *(self.known_questions.questions if self.settings.checks_file else ()),
        ]
        return [*dict.fromkeys(question.audio for question in questions if question.audio)]

    def options_of(self, question: Question) -> tuple[str, ...]:
        return question.options or YES_NO

    def check_questions(self, path: Path | None, settings: InputSettings) -> Sequence[Question]:
        return read_questions(path, YES_NO, False, settings) if path else FACTS

    def reversed(self, question: Question, entry: Entry) -> tuple[Question, str]:
        """Return the question in reverse, and the answer to it that agrees with the entry.

        That is never the same answer again, which a stuck signal would give too.
        """
        yes, no = YES_NO
        agreeing, other = (no, yes) if entry.answer == yes else (yes, no)
        truth = entry.truth and (agreeing if entry.truth == entry.answer else other)
        words, chosen = self.words, entry.says or self.shown(entry.answer or "")
        doubt = words("Is that wrong?") if agreeing == no else words("Is that right?")
        lines = (question.text, words("You answered: {answer}", answer=chosen), doubt)
        return Question(question.reverse or "\n".join(lines), answer=truth), agreeing

    def online(self) -> Script:
        yield Phase("online")
        while self._n_waiting():
            if self._is_check_due():
                yield from self._check()
            yield from self.rest()  # in which a question may still be typed
            yield from self._ask_next()
            if not self._n_waiting() and self.ends_with_check():
                yield from self._check()
        self._is_over = True

    def ends_with_check(self) -> bool:
        return self.transcript.awaits_check

    def ask(self, text: str) -> str:
        """Put a typed question ahead of the planned ones; or else, say why not."""
        if self._is_over:
            return _OVER
        try:
            self._typed.append(self.typed(text))
        except UserError as error:
            return f"That will not be asked. {error}"
        return ""

    def confirm(self, number: int) -> str:
        answered = {entry.number: entry for entry in self.transcript.entries if entry.answer}
        if (entry := answered.get(number)) is None:
            return f"Question {number} has no answer to confirm."
        if self._is_over:
            return _OVER
        if all(reverse.entry is not entry for reverse in self._reverses):
            self._queue_reverse(entry)
        return ""

    def close_open_question(self, verdict: Verdict) -> Script:
        if self._enter_open is not None:
            self._enter_open(verdict)
        yield from self._transcribe()

    def summarise(self, outcomes: Sequence[Outcome]) -> Results:
        return QuestionResults(tuple(self.transcript.entries))

    def _transcribe(self) -> Script:
        for entry in self.transcript.news():
            yield Transcribe(entry)

    @cached_property
    def known_questions(self) -> Checks:
        return Checks(
            self.check_questions(self.settings.checks_file, self._input_settings), self.rng
        )

    def _n_waiting(self) -> int:
        return len(self._reverses) + len(self._typed) + self.n_left()

    def _is_check_due(self) -> bool:
        if not self.settings.checks or self._reverses:
            return False
        if self._n_since_check is None:
            return True
        if self.settings.check_every:
            return self._n_since_check >= self.settings.check_every
        # Answers have come back after a doubt, and none can be confirmed until a check passes.
        is_back = (
            self._n_since_check >= _LEAST_BETWEEN_CHECKS and self.transcript.entries[-1].answer
        )
        return bool(is_back) and not self.transcript.is_trusted

    def _queue_reverse(self, entry: Entry) -> None:
        self._reverses.append(_Reverse(*self.reversed(self.asked[entry.number - 1], entry), entry))

    def _ask_next(self) -> Script:
        if self._reverses:
            reverse = self._reverses.popleft()
            entry = yield from self._enter(
                reverse.question, self.words("To be sure"), reverses=reverse.entry.number
            )
            self.transcript.compare(reverse.entry, entry, reverse.agreeing)
            if entry.contradicted and entry.risk:
                self.transcript.lose_trust()
        else:
            self._n_begun += 1
            total = self._n_begun + self._n_waiting() - 1
            heading = self.heading(self._n_begun, total)
            if self._typed:
                entry = yield from self._ask_one(self._typed.popleft(), heading)
            elif (own := (yield from self.ask_own(heading))) is not None:
                entry = own
            else:
                return
            self._n_since_check = (self._n_since_check or 0) + 1
        yield from self._tell(entry)
        self.n_silences = self.n_silences + 1 if entry.withheld == "no response" else 0
        repeats = self.n_silences and self.n_silences % _MOST_SILENCES == 0
        if repeats and (yield from self._alert(phrase("No response was detected"))) == CHECK_AGAIN:
            yield from self._check()

    def _ask_one(self, question: Question, heading: str) -> Asking[Entry]:
        entry = yield from self._enter(question, heading)
        if question.reverse and entry.answer:
            self._queue_reverse(entry)
        return entry

    def _enter(
        self,
        question: Question,
        heading: str,
        *,
        put: Callable[[Question, str], Asking[Verdict]] | None = None,
        check: bool = False,
        reverses: int | None = None,
        origin: Origin | None = None,
    ) -> Asking[Entry]:
        question = self.in_their_words(question)
        add = partial(self.transcript.add, question.text, self.options_of(question))
        enter = partial(add, check=check, reverses=reverses, origin=origin)
        self._enter_open = enter
        verdict = yield from (put or self.put)(question, heading)
        self._enter_open = None
        self.asked.append(question)
        return enter(verdict)

    def _tell(self, entry: Entry) -> Script:
        yield from self._transcribe()
        yield from self.feedback(entry)

    def _check(self) -> Script:
        self.has_failed_check = True
        while not (yield from self._passes_check()):
            if self.transcript.entries[-1].withheld == "calibration failed":
                break  # which has been said, and is not the subject's doing
            if (yield from self._alert(phrase("The check questions failed"))) != CHECK_AGAIN:
                break
        self._n_since_check = 0

    def _passes_check(self) -> Asking[bool]:
        """Ask check questions. Two different answers must be right, and none wrong.

        If an answer is only missing, a second pair is asked.
        """
        entries: list[Entry] = []
        for pair in self.known_questions.next_pairs(2):
            for question in pair:
                yield from self.rest()
                entries.append(
                    (yield from self._enter(question, self.words("Check question"), check=True))
                )
                yield from self._tell(entries[-1])
            given = [entry for entry in entries if entry.answer]
            if not given or any(entry.answer != entry.truth for entry in given):
                break
            if len({entry.answer for entry in given}) > 1:
                self.transcript.pass_check(entries)
                self.n_silences, self.has_failed_check = 0, False
                yield from self._transcribe()
                return True
        return False

    def _alert(self, headline: str) -> Asking[str | None]:
        advice = "See whether the subject is awake, and whether the cap still fits."
        if any(entry.withheld == "unsure" for entry in self.transcript.entries[-2:]):
            advice += " If answers stay unsure, the model needs more practice."
        if n_doubted := self.transcript.lose_trust():
            advice += f" Unconfirmed since the last passed check: {counted(n_doubted, 'answer')}."
        choice: str | None = yield Alert(headline, advice, (CHECK_AGAIN, GO_ON))
        self.is_attended = choice is not None
        return choice
