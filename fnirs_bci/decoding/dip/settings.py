"""When, and by which rule, a trial may be decided early."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from fnirs_bci.decoding.trials.epochs import View
from fnirs_bci.settings import Settings

VARIANTS = ("one-circle", "two-circles", "two-gamma", "three-gamma")
EARLY, CONTROL, WHOLE, BEFORE = "early", "control", "whole", "before"
OPENING = "opening"


class DipSettings(Settings):
    variant: Literal["off", "one-circle", "two-circles", "two-gamma", "three-gamma"] = Field(
        default="off",
        description="How pairs with a dip are found in a trial. [features] is the fallback.",
    )
    shift_s: float = Field(
        default=0.0, ge=0, le=10, description="Move all these times later, by the filters' delay."
    )
    early_s: float = Field(default=2.5, ge=1, description="The early features' window ends here.")
    dip_s: float = Field(default=4.0, description="For the circles, a dip begins before this.")
    confirm_s: float = Field(
        default=7.0, description="For the circles, the main response begins before this."
    )
    fit_s: float = Field(default=14.0, le=60, description="How much of a training trial is fitted.")
    task_s: float = Field(default=10.0, gt=0, description="The task's length, for that fit.")
    rest_s: float = Field(
        default=60.0, ge=4, description="Length of the rest that sets the inner circle."
    )
    rest: Literal["before-cues", "opening"] = Field(
        default="before-cues",
        description="That rest: the seconds before several cues, or all before the first cue.",
    )
    outer_ratio: float = Field(
        default=0.3,
        gt=0,
        le=10,
        description="The outer circle lies this share of the response's peak beyond the inner one.",
    )
    confidence: float = Field(
        default=0.0, ge=0, lt=1, description="Fall back if the early probability is lower."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.early_s <= self.dip_s < self.confirm_s <= self.fit_s:
            raise ValueError("early_s, dip_s, confirm_s and fit_s must increase in that order")
        return self

    @property
    def is_on(self) -> bool:
        return self.variant != "off"

    @property
    def decides_at_s(self) -> float:
        return self.shift_s + self._watched_s

    @property
    def _watched_s(self) -> float:
        """The time needed to choose pairs. Only a fitted response needs just `early_s`."""
        waits_s = {"one-circle": self.dip_s, "two-circles": self.confirm_s}
        return waits_s.get(self.variant, self.early_s)

    @property
    def n_rest_pieces(self) -> int:
        return math.ceil(self.rest_s / self.dip_s)

    @property
    def views(self) -> tuple[View, ...]:
        if not self.is_on:
            return ()
        n_pieces = self.n_rest_pieces if self.rest == "opening" else 0
        return (
            *(
                View(f"{OPENING} {n}", -n * self.dip_s, self.dip_s, for_training=True, once=True)
                for n in range(1, n_pieces + 1)
            ),
            View(EARLY, self.shift_s, self._watched_s),
            View(CONTROL, -self._watched_s, self._watched_s),
            View(WHOLE, self.shift_s, self.fit_s, for_training=True),
            View(BEFORE, self.shift_s - self.dip_s, self.dip_s, for_training=True),
        )
