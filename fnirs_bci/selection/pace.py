"""How long a scan's windows should be for one person, and what an answer then costs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

_WORTH_MORE_EFFORT = 1.05  # a longer window must be this much faster
_UNUSED_WINDOWS = 1.5  # one is still open at the answer, and the last gives more than is needed


@dataclass(frozen=True)
class Pace:
    """A window's length, the time for which its response is followed, and the time to the next."""

    task_s: float
    read_s: float
    cycle_s: float


@dataclass(frozen=True)
class Forecast:
    """What to expect at a pace. `answer_s` is for a question of yes or no."""

    pace: Pace
    bits_a_minute: float
    answer_s: float


def best_forecast(
    paces: Sequence[Pace], bits_of: Callable[[Pace], float], risk: float, around_s: float
) -> Forecast | None:
    """Choose the pace that answers soonest. `around_s` is a question's time outside its windows."""
    best = None
    for pace in sorted(paces, key=lambda pace: pace.task_s):
        if (bits := bits_of(pace)) > 0:
            answer_s = seconds_an_answer(bits, pace.cycle_s, risk) + around_s
            if best is None or answer_s * _WORTH_MORE_EFFORT < best.answer_s:
                best = Forecast(pace, 60 * bits / pace.cycle_s, answer_s)
    return best


def seconds_an_answer(bits_a_window: float, cycle_s: float, risk: float) -> float:
    """Return the time in windows that a yes or no takes."""
    return (math.log2(2 / risk) / bits_a_window + _UNUSED_WINDOWS) * cycle_s
