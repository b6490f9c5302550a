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

from fnirs_bci.errors import UserError, counted
from fnirs_bci.files.tables.questions_file import YES_NO, Question, read_questions
from fnirs_bci.protocol.instructions import Alert, Outcome, Phase, Script, Transcribe
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.results import QuestionResults, Results
from fnirs_bci.protocol.scenes import with_capital
from fnirs_bci.protocol.transcript import Entry, Origin, Transcript
from fnirs_bci.protocol.words import phrase
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.streams.input_settings import InputSettings

from .budget import Budget
from .checks import FACTS, Checks
from .interview_settings import InterviewSettings
from .queue import QuestionQueue, Waiting

Reply = TypeVar("Reply")
Asking = Generator[Any, Any, Reply]

CHECK_AGAIN, GO_ON = phrase("Check again").lower(), phrase("Go on").lower()
_MOST_SILENCES = 2  # in a row
_LEAST_BETWEEN_CHECKS = 3  # questions
OVER = "The questions are over. Start another session to ask more."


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
        self.queue = QuestionQueue()
        self.budget = Budget(settings.minutes, self.transcript.entries)
        self._reverses: deque[_Reverse] = deque()
        self._n_begun = 0
        self._n_since_check: int | None = None  # None until the opening check
        self.is_over = self.is_finishing = False
        self.enter_open: Callable[[Verdict], Entry] | None = None  # while one is being asked
        if settings.checks_file:
            self.known_questions.require_two_answers(str(settings.checks_file))

    def plan(self, questions: Sequence[Question], n_wanted: int | None) -> None:
        """Plan that many questions, from the first one again if there are too few."""
        self.questions = [*islice(questions if n_wanted is None else cycle(questions), n_wanted)]
        self.queue = QuestionQueue(self.questions)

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
    def has_own_turn(self) -> bool:
        """Whether the paradigm has something to do when no question is due."""
        return False

    def take_own_turn(self) -> Asking[Entry | None]:
        """Take that turn, and return the entry whose outcome is to be shown."""
        yield from ()
        return None

    def wait_for_more(self) -> Asking[bool]:
        """Wait for the experimenter when there is nothing to do. Return whether it has waited."""
        yield from ()
        return False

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
        lines = [question.text, words("You answered: {answer}", answer=chosen), doubt]
        if entry.says:
            lines[:2] = [f"{words('You have said:')} {entry.says}"]
        return Question(question.reverse or "\n".join(lines), answer=truth), agreeing

    def online(self) -> Script:
        yield Phase("online")
        while True:
            while self.n_waiting:
                yield from self._go_on()
            if (yield from self.wait_for_more()):
                continue
            if self.ends_with_check() and (yield from self.budget.spare_s(0.8)) > 0:
                yield from self._check()
            if not self.n_waiting:
                break
        self.is_over = True

    @property
    def n_waiting(self) -> int:
        n_own = 0 if self.is_finishing else len(self._due) + self.has_own_turn
        return len(self._reverses) + n_own

    @property
    def n_checks_to_close(self) -> int:
        """How many check questions one more answer would need, to be confirmed."""
        is_chained = self.settings.has_coins and self.transcript.follows_answer
        return 2 if self.settings.checks and not is_chained else 0

    def ends_with_check(self) -> bool:
        return self.transcript.awaits_check

    def ask(self, text: str) -> str:
        """Put a typed question ahead of the planned ones; or else, say why not."""
        if self.is_over or self.is_finishing:
            return OVER
        try:
            self.queue.add(self.typed(text))
        except UserError as error:
            return f"That will not be asked. {error}"
        return ""

    def confirm(self, number: int) -> str:
        answered = {entry.number: entry for entry in self.transcript.entries if entry.answer}
        if (entry := answered.get(number)) is None:
            return f"Question {number} has no answer to confirm."
        if self.is_over:
            return OVER
        if all(reverse.entry is not entry for reverse in self._reverses):
            self._queue_reverse(entry)
        return ""

    def close_open_question(self, verdict: Verdict) -> Script:
        if self.enter_open is not None:
            self.enter_open(verdict)
        yield from self.transcribe()

    def summarise(self, outcomes: Sequence[Outcome]) -> Results:
        return QuestionResults(tuple(self.transcript.entries))

    def transcribe(self) -> Script:
        for entry in self.transcript.news():
            yield Transcribe(entry)

    @cached_property
    def known_questions(self) -> Checks:
        return Checks(
            self.check_questions(self.settings.checks_file, self._input_settings), self.rng
        )

    @property
    def _due(self) -> list[Waiting]:
        return self.queue.waiting

    def _go_on(self) -> Script:
        """Ask the next question, unless the time would then not be enough to confirm its answer."""
        is_check_due = self._is_check_due()
        n_questions = 1 if self._reverses else 1 + max(self.n_checks_to_close, 2 * is_check_due)
        if (yield from self.budget.spare_s(n_questions)) < 0:
            self.is_finishing = True
            self._reverses.clear()
            return
        if is_check_due:
            yield from self._check()
        yield from self.rest()  # in which the queue may still change
        if self.n_waiting:
            yield from self._ask_next()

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
            entry = yield from self.enter(
                reverse.question, self.words("To be sure"), reverses=reverse.entry.number
            )
            self.transcript.compare(reverse.entry, entry, reverse.agreeing)
            if entry.contradicted and entry.risk:
                self.transcript.lose_trust()
        else:
            if due := self._due:
                self._n_begun += 1
                heading = self.heading(self._n_begun, self._n_begun + len(due) - 1)
                question = due[0].question
                self.queue.drop(due[0].number)
                entry = yield from self.enter(question, heading)
                if question.reverse and entry.answer:
                    self._queue_reverse(entry)
            elif (own := (yield from self.take_own_turn())) is not None:
                entry = own
            else:
                return
            self._n_since_check = (self._n_since_check or 0) + 1
        yield from self._tell(entry)
        self.n_silences = self.n_silences + 1 if entry.withheld == "no response" else 0
        repeats = self.n_silences and self.n_silences % _MOST_SILENCES == 0
        if repeats and (yield from self._alert("No response was detected")) == CHECK_AGAIN:
            yield from self._check()

    def enter(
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
        self.enter_open = enter
        verdict = yield from (put or self.put)(question, heading)
        self.enter_open = None
        self.asked.append(question)
        return enter(verdict)

    def _tell(self, entry: Entry) -> Script:
        yield from self.transcribe()
        yield from self.feedback(entry)

    def _check(self) -> Script:
        self.has_failed_check = True
        while not (yield from self._passes_check()):
            if self.transcript.entries[-1].withheld == "calibration failed":
                break  # which has been said, and is not the subject's doing
            if (yield from self._alert("The check questions failed")) != CHECK_AGAIN:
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
                    (yield from self.enter(question, self.words("Check question"), check=True))
                )
                yield from self._tell(entries[-1])
            given = [entry for entry in entries if entry.answer]
            if not given or any(entry.answer != entry.truth for entry in given):
                break
            if len({entry.answer for entry in given}) > 1:
                self.transcript.pass_check(entries)
                self.n_silences, self.has_failed_check = 0, False
                yield from self.transcribe()
                return True
        return False

    def _alert(self, headline: str) -> Asking[str | None]:
        advice = "See whether the subject is awake, and whether the cap still fits."
        if any(entry.withheld == "unsure" for entry in self.transcript.entries[-2:]):
            advice += " If answers stay unsure, the model needs more practice."
        if n_doubted := self.transcript.lose_trust():
            advice += f" Unconfirmed since the last passed check: {counted(n_doubted, 'answer')}."
        options = () if self.is_finishing else (CHECK_AGAIN, GO_ON)
        choice: str | None = yield Alert(headline, advice, options)
        self.is_attended = choice is not None
        return choice
