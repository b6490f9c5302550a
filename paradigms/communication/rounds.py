"""What `scan` and `board` share: options offered in rounds, in practice and for real."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from pydantic import Field

from fnirs_bci.files.tables.questions_file import YES_NO, Question
from fnirs_bci.files.tables.scan_questions_file import typed_question
from fnirs_bci.protocol.instructions import (
    Ask,
    Offer,
    Phase,
    Practice,
    Script,
    Show,
    Train,
    Verdict,
    Weigh,
)
from fnirs_bci.protocol.scanning import REST, TASK, Scanning
from fnirs_bci.protocol.scenes import Fixation, Offers, Scene, Stage
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.protocol.words import phrase

from .interview import Asking, Interview, InterviewSettings

_PRACTICE_ROUNDS = 2  # of one practice question
_TASKS_PER_SILENCE = 2  # practice questions with a task, for each one without
_ANY_TASK = phrase("do your task")
_ONLY_REST = phrase("This time, rest during every option.")
_KEPT_ODDS = 50.0  # an option stays in the running while the leader is less than this far ahead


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


class Rounds(Interview, Scanning):
    settings: RoundsSettings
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
        """Unless the experimenter has named the task, the subject must know to choose one."""
        choose = self.words(
            "Use one mental task throughout, such as subtracting. "
            "If you have been here before, use the same one."
        )
        pages = [self.words(text, task=self._task) for text in self.welcome]
        return [choose] * (self.settings.task == _ANY_TASK) + pages

    @property
    def _task(self) -> str:
        return self.words(_ANY_TASK) if self.settings.task == _ANY_TASK else self.settings.task

    def calibration(self) -> Script:
        """Like the real thing. The rest after a task is not true rest, so some have no task."""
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
            orders = self._orders(YES_NO)
            for _ in range(_PRACTICE_ROUNDS):
                for option in next(orders):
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
        scene, running, orders = self._scene(question, heading), options, self._orders(options)
        yield Ask(question.text, options, question.answer)
        yield Show(scene, settings.question_s, question.audio)
        for number in count(1):
            counted = self.words("{heading}, round {number}", heading=heading, number=number)
            scene = replace(scene, heading=counted)
            # Whoever cannot see the question, and has lost the thread, hears it again.
            reminder = [
                self.words("Round {number}", number=number),
                *[question.text] * (number > 1),
            ]
            for option in (option for option in next(orders) if option in running):
                named, reminder = replace(self._at(scene, "next", option), before=(*reminder,)), []
                yield Show(named, settings.announce_s, question.audio)
                if not (
                    yield Offer(self._at(scene, "now", option), settings.window_s, option=option)
                ):
                    break
                yield Show(self._at(scene, "rest"), settings.gap_s)
            else:
                yield Show(self._at(scene, "rest"), settings.tail_s)
            verdict: Verdict = yield Weigh()
            if verdict.is_final:
                break
            if settings.narrow_down and verdict.probabilities:
                running = _in_the_running(verdict.probabilities)
        return verdict

    def feedback(self, entry: Entry) -> Script:
        yield Show(self.entry_scene(entry), self.settings.feedback_s)

    def typed(self, text: str) -> Question:
        return typed_question(text)

    def window_scene(self, question: str, option: str) -> Scene:
        scene = self._at(self._scene(Question(question, (option,)), ""), "now", option)
        return replace(scene, spoken=scene.current)  # nothing has named it beforehand

    def _practice_targets(self) -> list[str | None]:
        """Spread evenly, so that every part of the calibration has both kinds of rest."""
        n_tasks = -(-self.calibration_trials_per_class // _PRACTICE_ROUNDS)
        targets: list[str | None] = []
        for start in range(0, n_tasks, _TASKS_PER_SILENCE):
            block = [*(YES_NO[n % 2] for n in range(start, n_tasks)[:_TASKS_PER_SILENCE]), None]
            targets += [block[index] for index in self.rng.permutation(len(block))]
        return targets

    def _orders(self, options: Sequence[str]) -> Iterator[list[str]]:
        """No round has the order of the one before, so that no rhythm can favour an option."""
        last: list[str] = []
        while True:
            order = [options[index] for index in self.rng.permutation(len(options))]
            if order != last:
                yield (last := order)

    def _scene(self, question: Question, heading: str) -> Offers:
        options = tuple(map(self.shown, self.options_of(question)))
        caption = self.words("When your answer is offered: {task}.", task=self._task)
        return Offers(question.text, options, heading=heading, caption=caption)

    def _at(self, scene: Offers, stage: Stage, option: str = "") -> Offers:
        words, shown = self.words, option and self.shown(option)
        captions = {
            "next": words("Next: {answer}", answer=shown),
            "now": words(
                "If you mean {answer}: {task}. If not, rest.", answer=shown, task=self._task
            ),
            "rest": words("Rest"),
        }
        return replace(scene, stage=stage, current=shown or None, caption=captions[stage])


def _in_the_running(probabilities: Mapping[str, float]) -> tuple[str, ...]:
    """Two at least, so that the leader has a control. One that was left out comes back if the
    leader falls."""
    ranked = sorted(probabilities, key=probabilities.__getitem__, reverse=True)
    least = probabilities[ranked[0]] / _KEPT_ODDS
    return (*ranked[:2], *(option for option in ranked[2:] if probabilities[option] > least))
