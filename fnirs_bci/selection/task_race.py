"""Which mental task to try next, and when one has won. docs/methods.md has the argument."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

_ALPHA = 0.01  # for one look at each of the tasks; few tasks get more than three looks
_LEAST_WINDOWS, _MOST_WINDOWS = 20, 50  # for a winner
_OPTIMISM = 1.3  # standard errors
_LEAST_STRENGTH = 0.45  # with less, an answer would take over four minutes


@dataclass(frozen=True)
class Standing:
    """What is known of one task. Sizes and times are None until a model can be fitted.

    `strength` is the evidence of a response in each window, about a quarter of d' squared.
    """

    task: str
    windows: int
    strength: float
    strength_se: float
    p_value: float
    is_decodable: bool = False  # its model is above chance, and good enough
    accuracy: float | None = None
    chance_limit: float | None = None
    response_um: float | None = None
    interval_um: tuple[float, float] | None = None
    answer_s: float | None = None

    @property
    def at_best(self) -> float:
        return self.strength + _OPTIMISM * self.strength_se

    def __str__(self) -> str:
        if self.response_um is None or self.interval_um is None or self.p_value > 0.05:
            return f"'{self.task}': no clear response in {self.windows} windows"
        low, high = self.interval_um
        time = f"; an answer in about {self.answer_s / 60:.1f} minutes" if self.answer_s else ""
        return (
            f"'{self.task}': {self.response_um:.2f} µM (95 % interval {low:.2f} to {high:.2f}) in "
            f"{self.windows} windows{time if self.is_decodable else ''}"
        )


def task_key(task: str) -> str:
    """Return what is the same in "Sing in your head." and "sing in  your head"."""
    return " ".join(unicodedata.normalize("NFC", task).casefold().split()).rstrip(".!")


def winner(standings: Sequence[Standing]) -> str | None:
    """Return the strongest of the tasks that have been shown to work, if there is one."""
    working = [
        each
        for each in standings
        if _responds(each, len(standings)) and each.is_decodable and each.windows >= _LEAST_WINDOWS
    ]
    return max(working, key=lambda each: each.strength).task if working else None


def next_to_try(standings: Sequence[Standing], *, is_late: bool) -> str | None:
    """Choose the most promising task, or None if more windows would be wasted.

    Once it `is_late`, only a task with a proven response is worth more of the subject's time.
    """
    open_ones = [each for each in standings if each.windows < _MOST_WINDOWS]
    if best := next((each for each in standings if each.task == winner(standings)), None):
        worth = [s for s in open_ones if s.windows < _LEAST_WINDOWS and s.at_best > best.strength]
    else:
        worth = [each for each in open_ones if _responds(each, len(standings))]
        worth = worth or [s for s in open_ones if s.at_best > _LEAST_STRENGTH and not is_late]
    return max(worth, key=lambda each: each.at_best).task if worth else None


def _responds(standing: Standing, n_tasks: int) -> bool:
    return standing.p_value <= _ALPHA / n_tasks
