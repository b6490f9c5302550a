"""The settings that `scan` and `board` share."""

from collections.abc import Collection
from typing import Any, Self

from pydantic import Field

from fnirs_bci.protocol.words import phrase
from fnirs_bci.selection.pace import Pace

from .interview_settings import InterviewSettings
from .mental_tasks import MENTAL_TASKS

ANY_TASK = phrase("do your task")
_PACE_STEP_S = 2.0
_READ_MARGIN_S = 1.0  # for a device's latency, so that a score is in before the next coin
# The fields' own defaults are those of rounds, since a stored configuration may rely on them.
_WITH_COINS = {
    "calibration_trials_per_class": 40,
    "check_every": 0,
    "rest_s": 5.0,
    "question_s": 5.0,
    "announce_s": 4.0,
    "window_s": 6.0,
    "gap_s": 0.0,
    "feedback_s": 3.0,
}


class ScanningProtocolSettings(InterviewSettings):
    checks: bool = Field(
        default=True,
        title="Check questions",
        description=InterviewSettings.model_fields["checks"].description,
    )
    task: str = Field(
        default=ANY_TASK,
        min_length=1,
        title="Mental task",
        description="The subject's task as the screen words it, such as 'sing in your head'.",
        examples=[*MENTAL_TASKS],
    )
    coins: bool = Field(
        default=False,
        description="A coin chooses the options that work in each window. Off: offer rounds.",
    )
    most_in_a_row: int = Field(
        default=4, ge=2, le=20, description="With coins, the most windows of effort in a row."
    )
    narrow_down: bool = Field(
        default=False, description="In later rounds, leave out options that are far behind."
    )
    rest_s: float = Field(default=6, gt=0, description="Rest before each question.")
    question_s: float = Field(default=6, gt=0, description="Time to read the question.")
    announce_s: float = Field(default=3, gt=0, description="A window is announced, before it.")
    window_s: float = Field(default=10, gt=0, description="Each window's time for the task.")
    longest_window_s: float = Field(
        default=10,
        gt=0,
        le=30,
        description="With coins, a weak response may get windows this long.",
    )
    gap_s: float = Field(default=5, ge=0, description="Rest after each window.")
    tail_s: float = Field(
        default=5, ge=0, description="Extra rest after a round, for the last response to fade."
    )
    feedback_s: float = Field(default=4, ge=0, description="How long the answer is shown.")

    @property
    def named_task(self) -> str:
        return "" if self.task == ANY_TASK else self.task.strip()

    @property
    def trial_s(self) -> float:
        return self.window_s

    @property
    def has_coins(self) -> bool:
        return self.coins

    @property
    def implied_settings(self) -> dict[str, Any]:
        with_coins = {
            "protocol": _WITH_COINS,
            "classifier": {"continuous": True},
            "calibration": {"good_enough": 0.7},
            "scanning": {"most_log_odds": 4.0},
        }
        return with_coins if self.coins else {}

    def with_task_of(self, model_task: str) -> Self:
        return self if self.named_task else self.changed(task=model_task)

    def without_coins(self, own_keys: Collection[str]) -> Self:
        fields = type(self).model_fields
        usual = {key: fields[key].default for key in _WITH_COINS if key not in own_keys}
        return self.changed(coins=False, **usual)

    @property
    def paces(self) -> tuple[Pace, ...]:
        """The paces on offer. Each window's response is followed to the end of the next window."""
        n_longer = max(0, int((self.longest_window_s - self.window_s) / _PACE_STEP_S))
        between_s = self.announce_s + self.gap_s
        lengths_s = (self.window_s + _PACE_STEP_S * n for n in range(1 + n_longer))
        return tuple(Pace(s, 2 * s + between_s - _READ_MARGIN_S, s + between_s) for s in lengths_s)
