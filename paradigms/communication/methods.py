"""The two ways to offer options: by coins, and in rounds. Each has its words and its practice."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import ClassVar

import numpy as np

from fnirs_bci.files.tables.questions_file import YES_NO, Question
from fnirs_bci.protocol.instructions import Appraise, Practice, Script, Show
from fnirs_bci.protocol.scanning import REST, TASK
from fnirs_bci.protocol.scenes import Answer, Fixation, Offers, Stage
from fnirs_bci.protocol.words import Words, phrase
from fnirs_bci.selection.offers import CoinTosses, OfferPolicy, ShuffledRounds
from fnirs_bci.selection.posterior import Side, Turn

from .scanning_settings import ANY_TASK, ScanningProtocolSettings

_PRACTICE_ROUNDS = 2  # of one practice question
_TASKS_PER_SILENCE = 2  # practice questions with a task, for each one without
_PRACTICE_TASKS = 5  # of one practice question with coins
PRACTICE_WINDOWS = 2 * _PRACTICE_TASKS
_ONLY_REST = phrase("This time, rest during every option.")


@dataclass(frozen=True)
class Method(ABC):
    settings: ScanningProtocolSettings
    rng: np.random.Generator
    words: Words
    shown: Callable[[str], str]  # gives an option as the subject sees it
    named_task: str

    welcome: ClassVar[tuple[str, ...]]
    about_beeps: ClassVar[str]
    instruction: ClassVar[str]  # stands under each question
    usual_rounds: ClassVar[int]  # for an answer
    practice_is_check: ClassVar[bool]

    @property
    def task(self) -> str:
        return self.words(self.named_task.rstrip(".") or ANY_TASK)

    @property
    @abstractmethod
    def tail_s(self) -> float:
        """The extra rest after each round."""

    @abstractmethod
    def policy(self, options: Sequence[str]) -> OfferPolicy: ...

    @abstractmethod
    def practice(self, n_per_class: int, known: Iterator[Question]) -> Script:
        """Give the practice. `known` has questions whose answers everybody knows."""

    @abstractmethod
    def at(self, scene: Offers, stage: Stage, side: Side = ()) -> Offers:
        """Return a question's scene at one stage of a window."""

    @abstractmethod
    def in_round(self, scene: Offers, number: int) -> Offers:
        """Return a question's scene for a round, with what is said `before` its first window."""

    def scene(self, question: Question, heading: str) -> Offers:
        options = tuple(map(self.shown, question.options or YES_NO))
        caption = self.words(self.instruction, task=self.task)
        return Offers(question.text, options, heading=heading, caption=caption)

    def _practice_heading(self, number: int, total: int) -> str:
        return self.words("Practice {number} of at most {total}", number=number, total=total)


class ByCoins(Method):
    welcome = (
        phrase("Every few seconds, each possible answer is marked Work or Rest."),
        phrase("Follow only your own answer. If it is marked Work: {task}. If not, rest."),
    )
    about_beeps = phrase(
        "Each answer is named with its mark. The time then runs from the high beep to the low beep."
    )
    instruction = phrase("When your answer is marked Work: {task}.")
    usual_rounds, practice_is_check = 9, True
    _REMINDER_EVERY = 10  # windows

    @property
    def tail_s(self) -> float:
        return 0.0

    def policy(self, options: Sequence[str]) -> OfferPolicy:
        return CoinTosses(options, self.rng, self.settings.most_in_a_row)

    def practice(self, n_per_class: int, known: Iterator[Question]) -> Script:
        """Ask known questions: at least two, so that the practice checks both answers."""
        settings, words = self.settings, self.words
        n_questions = max(2, -(-n_per_class // _PRACTICE_TASKS))
        for number, question in enumerate(islice(known, n_questions), 1):
            yield from self.practice_question(question, self._practice_heading(number, n_questions))
            n_right = yield Appraise(PRACTICE_WINDOWS)
            text = self.shown(question.answer or "")
            if n_right is not None:
                read = words(
                    "{right} of {total} windows were read correctly.",
                    right=n_right,
                    total=PRACTICE_WINDOWS,
                )
                text = f"{text}\n{read}"
            yield Show(Answer(text, question.text), settings.feedback_s)

    def practice_question(self, question: Question, heading: str) -> Script:
        settings, scene = self.settings, self.scene(question, heading)
        yield Show(Fixation(), settings.rest_s)
        yield Show(scene, settings.question_s, question.audio)
        for turn in self._balanced_turns(question):
            yield Show(self.at(scene, "next", turn.side), settings.announce_s)
            label = TASK if question.answer in turn.side else REST
            yield Practice(self.at(scene, "now", turn.side), settings.window_s, label)
            yield Show(self.at(scene, "rest"), settings.gap_s)

    def at(self, scene: Offers, stage: Stage, side: Side = ()) -> Offers:
        """Mark every option. No other word depends on the side, or it could stir a sleeper."""
        captions = {
            "next": self.words("Get ready"),
            "now": scene.caption,
            "rest": self.words("Rest"),
        }
        working = tuple(map(self.shown, side))
        return replace(scene, stage=stage, working=working, caption=captions[stage])

    def in_round(self, scene: Offers, number: int) -> Offers:
        is_due = number > 1 and number % self._REMINDER_EVERY == 1
        return replace(scene, before=(scene.question,) if is_due else ())

    def _balanced_turns(self, question: Question) -> list[Turn]:
        """Toss coins until the true answer works in exactly half of the windows."""
        while True:
            policy = self.policy(question.options or YES_NO)
            turns = [turn for _ in range(2 * _PRACTICE_TASKS) for turn in policy.next_round({})]
            if sum(question.answer in turn.side for turn in turns) == _PRACTICE_TASKS:
                return turns


class InRounds(Method):
    welcome = (
        phrase("The possible answers are offered one after the other, several times."),
        phrase("When your answer is offered: {task}. During all other answers, rest."),
    )
    about_beeps = phrase(
        "Each answer is named. Its time then runs from the high beep to the low beep."
    )
    instruction = phrase("When your answer is offered: {task}.")
    usual_rounds, practice_is_check = 3, False

    @property
    def tail_s(self) -> float:
        return self.settings.tail_s

    def policy(self, options: Sequence[str]) -> OfferPolicy:
        return ShuffledRounds(options, self.rng, narrows_down=self.settings.narrow_down)

    def practice(self, n_per_class: int, known: Iterator[Question]) -> Script:
        """Practise as if online. Some questions have no task: rest after one is not true rest."""
        settings, words = self.settings, self.words
        targets = self._practice_targets(n_per_class)
        for number, target in enumerate(targets, 1):
            text = words("Give no answer: only rest")
            if target:
                text = words("Please answer: {answer}", answer=self.shown(target))
            scene = self.scene(Question(text), self._practice_heading(number, len(targets)))
            # Whoever obeyed the usual captions would spoil the true rest.
            scene = scene if target else replace(scene, caption=words(_ONLY_REST))
            yield Show(Fixation(), settings.rest_s)
            yield Show(scene, settings.question_s)
            policy = ShuffledRounds(YES_NO, self.rng)
            for _ in range(_PRACTICE_ROUNDS):
                for turn in policy.next_round({}):
                    yield Show(self.at(scene, "next", turn.side), settings.announce_s)
                    window = self.at(scene, "now", turn.side)
                    window = window if target else replace(window, caption=words(_ONLY_REST))
                    yield Practice(window, settings.window_s, TASK if target in turn.side else REST)
                    yield Show(self.at(scene, "rest"), settings.gap_s)
                yield Show(self.at(scene, "rest"), settings.tail_s)

    def at(self, scene: Offers, stage: Stage, side: Side = ()) -> Offers:
        words, shown = self.words, ", ".join(map(self.shown, side))
        captions = {
            "next": words("Next: {answer}", answer=shown),
            "now": words(
                "If you mean {answer}: {task}. If not, rest.", answer=shown, task=self.task
            ),
            "rest": words("Rest"),
        }
        return replace(scene, stage=stage, current=shown or None, caption=captions[stage])

    def in_round(self, scene: Offers, number: int) -> Offers:
        heading = self.words("{heading}, round {number}", heading=scene.heading, number=number)
        # Whoever cannot see the question, and has lost the thread, hears it again.
        again = (scene.question,) if number > 1 else ()
        before = self.words("Round {number}", number=number), *again
        return replace(scene, heading=heading, before=before)

    def _practice_targets(self, n_per_class: int) -> list[str | None]:
        """Spread the practice answers so that every part of it has both kinds of rest."""
        n_tasks = -(-n_per_class // _PRACTICE_ROUNDS)
        targets: list[str | None] = []
        for start in range(0, n_tasks, _TASKS_PER_SILENCE):
            block = [*(YES_NO[n % 2] for n in range(start, n_tasks)[:_TASKS_PER_SILENCE]), None]
            targets += [block[index] for index in self.rng.permutation(len(block))]
        return targets
