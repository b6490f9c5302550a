"""The shapes that a person's response may have."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.trials.task_response import task_response
from fnirs_bci.streams.chunk import Floats

_TABLE_S = np.arange(0, 60, 0.05)
_STEP_RESPONSE = task_response(_TABLE_S, np.inf)
_USUAL_DELAY_S, _DELAY_SD_S, _SLOWNESS_SD = 1.0, 2.5, 0.25


@dataclass(frozen=True)
class Shape:
    """The usual response, later by `delay_s` (the filters' delay included), and stretched."""

    delay_s: float
    slowness: float

    @property
    def peak_s(self) -> float:
        """The time at which the response to a brief task is largest."""
        return self.delay_s + 5 * self.slowness


def responses(shapes: Sequence[Shape], since_s: Floats, duration_s: Floats | float) -> Floats:
    """Return the response of each shape to tasks, with the shapes along a new last axis."""
    delays_s, slownesses = np.array([(shape.delay_s, shape.slowness) for shape in shapes]).T
    rise, fall = (
        np.interp((time_s[..., None] - delays_s) / slownesses, _TABLE_S, _STEP_RESPONSE)
        for time_s in (since_s, since_s - duration_s)
    )
    difference: Floats = rise - fall
    return difference


def candidates(filter_delay_s: float) -> dict[Shape, float]:
    """Map the shapes that are tried to their log priors, the likeliest first."""
    priors = {
        Shape(filter_delay_s + float(delay_s), slowness): -float(
            ((delay_s - _USUAL_DELAY_S) / _DELAY_SD_S) ** 2 + (np.log(slowness) / _SLOWNESS_SD) ** 2
        )
        / 2
        for delay_s in np.arange(-2, 6.6, 0.75)
        for slowness in (0.75, 1.0, 1.35)
    }
    return dict(sorted(priors.items(), key=lambda item: -item[1]))
