"""A first visit: compares mental tasks, and goes on to a conversation with the best one."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Annotated

from pydantic import Field, field_validator

from fnirs_bci.protocol import instructions as do
from fnirs_bci.protocol.results import Results
from fnirs_bci.protocol.scenes import Fixation, Message, with_capital
from fnirs_bci.protocol.words import phrase
from fnirs_bci.selection.task_race import Standing, next_to_try, task_key, winner
from fnirs_bci.selection.verdict import CUT_SHORT

from .conversation import Conversation
from .conversation_settings import ConversationSettings
from .mental_tasks import MENTAL_TASKS
from .methods import PRACTICE_WINDOWS, ByCoins

_UNPROVEN = " But no question after it was answered, so that may be luck. Compare the tasks again."
_NEW_TASK_S = 6.0
_MOST_BLOCKS_EACH = 3  # on average, before it is said that none works


class FindTaskSettings(ConversationSettings):
    tasks: tuple[Annotated[str, Field(pattern=r"\S")], ...] = Field(
        default=MENTAL_TASKS[:3],
        min_length=2,
        max_length=4,
        title="Mental tasks to compare",
        description="Two to four, as the screen words them.",
        examples=[*MENTAL_TASKS],
    )
    task: str = Field(default="", description="Not used: the best of the tasks is found.")
    calibration_trials_per_class: int = Field(
        default=40, ge=3, description="Not used: the comparison decides how long it takes."
    )

    @field_validator("tasks")
    @classmethod
    def _differ(cls, tasks: tuple[str, ...]) -> tuple[str, ...]:
        if len({*map(task_key, tasks)}) < len(tasks):
            raise ValueError("a task is there twice. Remove one")
        return tuple(" ".join(task.split()) for task in tasks)

    @property
    def named_task(self) -> str:
        return ""

    @property
    def has_coins(self) -> bool:
        return True

    def idle_keys(self) -> dict[str, str]:
        return super().idle_keys() | {"task": "the best of protocol.tasks is found"}


class FindTask(Conversation):
    settings: FindTaskSettings
    settings_type = FindTaskSettings
    compares_tasks = True
    shares_models_with = ()
    about_online = phrase("Keep to this task from now on, and answer just as in the practice.")
    best_task: str | None = None
    _standings: Sequence[Standing] = ()
    _tried = ""

    @property
    def task(self) -> str:
        return self._tried

    def briefing(self) -> list[str]:
        about = self.words("You will try a few mental tasks, to find the one that works best.")
        return [about, *(self.words(text, task=self.method.task) for text in self.method.welcome)]

    def calibration(self) -> do.Script:
        """Give one practice question at a time, each with the task that is most worth trying."""
        yield do.Phase("calibration")
        settings, known = self.settings, self.practice_questions()
        tasks = [settings.tasks[n] for n in self.rng.permutation(len(settings.tasks))]
        n_most, self.best_task = _MOST_BLOCKS_EACH * len(tasks), None
        # After more practice was chosen, each task begins with another chance.
        owed = [*tasks]
        for number in range(1, 2 * n_most):
            task = owed.pop(0) if owed else next_to_try(self._standings, is_late=number > n_most)
            if task is None or (yield from self.budget.spare_s(1)) < 0:
                break
            yield from self._turn_to(task, self.words("Now try this task:"))
            method = self.method
            assert isinstance(method, ByCoins)
            heading = self.words("Practice {number}", number=number)
            yield from method.practice_question(next(known), heading)
            yield do.Show(Fixation(), settings.feedback_s)
            self._standings = (yield do.CompareTasks(settings.paces, self.around_s)) or ()
        self.best_task = winner(self._standings)
        if self.best_task is not None:
            yield from self._turn_to(
                self.best_task, self.words("This task works best:"), is_new=True
            )
        yield do.SettleTask(self.best_task)
        if (yield do.Train()):
            self.pass_opening_check()

    def online(self) -> do.Script:
        if self._can_wait:
            yield from super().online()

    def summarise(self, outcomes: Sequence[do.Outcome]) -> Results:
        rows = [asdict(standing) for standing in self._standings]
        findings = {"best_task": self.best_task, "tasks": rows, "summary": self._verdict}
        return super().summarise(outcomes).with_findings(findings)

    @property
    def _verdict(self) -> str:
        for standing in self._standings:
            if standing.task == self.best_task:
                return f"The best task is {standing}.{_UNPROVEN * self._has_only_silences}"
        if sum(each.windows for each in self._standings) < PRACTICE_WINDOWS * len(
            self.settings.tasks
        ):
            return "The comparison of the tasks was not finished."
        return "No task was found to work today. That does not show that the subject is unaware."

    @property
    def _has_only_silences(self) -> bool:
        ended = [entry for entry in self.transcript.entries if entry.withheld != CUT_SHORT]
        return len(ended) > 1 and not any(entry.answer for entry in ended)

    def _turn_to(self, task: str, heading: str, *, is_new: bool = False) -> do.Script:
        is_new, self._tried = is_new or task != self._tried, task
        yield do.TryTask(task)
        if is_new:
            yield do.Show(Message(with_capital(self.method.task), heading), _NEW_TASK_S)
