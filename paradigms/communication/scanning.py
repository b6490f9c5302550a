"""What `scan` and `board` share: options offered in rounds, in practice and for real."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from types import MappingProxyType

from pydantic import Field

from fnirs_bci.files.tables.questions_file import YES_NO, Question
from fnirs_bci.files.tables.scan_questions_file import typed_question
from fnirs_bci.protocol.instructions import (
    Ask,
    Offer,
    Outcome,
    Phase,
    Practice,
    Script,
    Show,
    Train,
    Weigh,
)
from fnirs_bci.protocol.results import Results, ScanResults
from fnirs_bci.protocol.scanning import REST, TASK
from fnirs_bci.protocol.scenes import Answer, Fixation, Offers, Scene, Stage, with_capital
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.protocol.words import phrase
from fnirs_bci.selection.offers import OfferPolicy, ShuffledRounds
from fnirs_bci.selection.verdict import Verdict

from .interview import Asking, Interview, InterviewSettings

_PRACTICE_ROUNDS = 2  # of one practice question
_TASKS_PER_SILENCE = 2  # practice questions with a task, for each one without
_ANY_TASK = phrase("do your task")
_ONLY_REST = phrase("This time, rest during every option.")
_USUAL_ROUNDS = 3


class RoundsSettings(InterviewSettings):
    checks: bool = Field(
        default=True,
        title="Check questions",
        description=InterviewSettings.model_fields["checks"].description,
    )
    task: str = Field(
        default=_ANY_TASK,
        min_length=1,
        title="Mental task",
        description="The subject's task as the screen words it, such as 'sing in your head'.",
    )
    narrow_down: bool = Field(
        default=False, description="In later rounds, leave out options that are far behind."
    )
    rest_s: float = Field(default=6, gt=0, description="Rest before each question.")
    question_s: float = Field(default=6, gt=0, description="Time to read the question.")
    announce_s: float = Field(default=3, gt=0, description="An option is named, before its window.")
    window_s: float = Field(default=10, gt=0, description="Each option's time for the task.")
    gap_s: float = Field(default=5, ge=0, description="Rest after each window.")
    tail_s: float = Field(
        default=5, ge=0, description="Extra rest after a round, for the last response to fade."
    )
    feedback_s: float = Field(default=4, ge=0, description="How long the answer is shown.")

    @property
    def named_task(self) -> str:
        return "" if self.task == _ANY_TASK else self.task.strip()

    @property
    def trial_s(self) -> float:
        return self.window_s


class Rounds(Interview):
    settings: RoundsSettings
    procedure, tables = "scan", ("scanning", *Interview.tables)
    activities = MappingProxyType({TASK: "chosen task", REST: "rest"})
    montage = "prefrontal-12"
    shares_models_with = ("scan", "board")
    welcome = (
        phrase("The possible answers are offered one after the other, several times."),
        phrase("When your answer is offered: {task}. During all other answers, rest."),
    )
    about_beeps = phrase(
        "Each answer is named. Its time then runs from the high beep to the low beep."
    )

    def briefing(self) -> list[str]:
        """Return the welcome, which tells the subject to choose a task if none has been named."""
        choose = self.words(
            "Use one mental task throughout, such as subtracting. "
            "If you have been here before, use the same one."
        )
        pages = [self.words(text, task=self._task) for text in self.welcome]
        return [choose, *pages] if self.settings.task == _ANY_TASK else pages

    @property
    def _task(self) -> str:
        return self.words(_ANY_TASK) if self.settings.task == _ANY_TASK else self.settings.task

    def calibration(self) -> Script:
        """Practise as if online. Some questions have no task: rest after one is not true rest."""
        settings, words = self.settings, self.words
        yield Phase("calibration")
        targets = self._practice_targets()
        for number, target in enumerate(targets, 1):
            text = words("Give no answer: only rest")
            if target:
                text = words("Please answer: {answer}", answer=self.shown(target))
            heading = words(
                "Practice {number} of at most {total}", number=number, total=len(targets)
            )
            scene = self._scene(Question(text), heading)
            # Whoever obeyed the usual captions would spoil the true rest.
            scene = scene if target else replace(scene, caption=words(_ONLY_REST))
            yield from self.rest()
            yield Show(scene, settings.question_s)
            policy = ShuffledRounds(YES_NO, self.rng)
            for _ in range(_PRACTICE_ROUNDS):
                for (option,) in policy.next_round({}):
                    yield Show(self._at(scene, "next", option), settings.announce_s)
                    label = TASK if option == target else REST
                    window = self._at(scene, "now", option)
                    window = window if target else replace(window, caption=words(_ONLY_REST))
                    yield Practice(window, settings.window_s, label)
                    yield Show(self._at(scene, "rest"), settings.gap_s)
                yield Show(self._at(scene, "rest"), settings.tail_s)
        yield Train()

    def rest(self) -> Script:
        yield Show(Fixation(), self.settings.rest_s)

    def put(self, question: Question, heading: str) -> Asking[Verdict]:
        settings, options = self.settings, self.options_of(question)
        scene, verdict = self._scene(question, heading), Verdict(None)
        policy: OfferPolicy = ShuffledRounds(options, self.rng, narrows_down=settings.narrow_down)
        yield Ask(question.text, options, question.answer)
        yield Show(scene, settings.question_s, question.audio)
        for number in count(1):
            counted = self.words("{heading}, round {number}", heading=heading, number=number)
            scene = replace(scene, heading=counted)
            # Whoever cannot see the question, and has lost the thread, hears it again.
            reminder = [self.words("Round {number}", number=number)]
            if number > 1:
                reminder.append(question.text)
            for side in policy.next_round(verdict.probabilities):
                named, reminder = replace(self._at(scene, "next", *side), before=(*reminder,)), []
                yield Show(named, settings.announce_s, question.audio)
                if not (yield Offer(self._at(scene, "now", *side), settings.window_s, side)):
                    break
                yield Show(self._at(scene, "rest"), settings.gap_s)
            else:
                yield Show(self._at(scene, "rest"), settings.tail_s)
            if (verdict := (yield Weigh())).is_final:
                break
        return verdict

    def feedback(self, entry: Entry) -> Script:
        yield Show(self.entry_scene(entry), self.settings.feedback_s)

    def typed(self, text: str) -> Question:
        return typed_question(text)

    def entry_scene(self, entry: Entry) -> Scene:
        if entry.answer is None:
            return Answer(self.words(with_capital(entry.withheld or "")), entry.question, False)
        return Answer(entry.says or self.shown(entry.answer), entry.question)

    def summarise(self, outcomes: Sequence[Outcome]) -> Results:
        return ScanResults(tuple(self.transcript.entries))

    def _rehearsed_reply(self, so_far: Sequence[object]) -> object:
        if not isinstance(so_far[-1], Weigh):
            return super()._rehearsed_reply(so_far)
        n_rounds = 0
        for earlier in reversed(so_far):
            n_rounds += isinstance(earlier, Weigh)
            if isinstance(earlier, Ask):
                answer = earlier.truth or earlier.options[0]
                return Verdict(answer, is_final=n_rounds >= _USUAL_ROUNDS)
        return None

    def _practice_targets(self) -> list[str | None]:
        """Spread the practice answers so that every part of it has both kinds of rest."""
        n_tasks = -(-self.calibration_trials_per_class // _PRACTICE_ROUNDS)
        targets: list[str | None] = []
        for start in range(0, n_tasks, _TASKS_PER_SILENCE):
            block = [*(YES_NO[n % 2] for n in range(start, n_tasks)[:_TASKS_PER_SILENCE]), None]
            targets += [block[index] for index in self.rng.permutation(len(block))]
        return targets

    def _scene(self, question: Question, heading: str) -> Offers:
        options = tuple(map(self.shown, self.options_of(question)))
        caption = self.words("When your answer is offered: {task}.", task=self._task)
        return Offers(question.text, options, heading=heading, caption=caption)

    def _at(self, scene: Offers, stage: Stage, *side: str) -> Offers:
        words, shown = self.words, ", ".join(map(self.shown, side))
        captions = {
            "next": words("Next: {answer}", answer=shown),
            "now": words(
                "If you mean {answer}: {task}. If not, rest.", answer=shown, task=self._task
            ),
            "rest": words("Rest"),
        }
        return replace(scene, stage=stage, current=shown or None, caption=captions[stage])
