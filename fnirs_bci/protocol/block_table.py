"""A protocol as a table of conditions and runs, which is the [protocol] of `blocks`."""

from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, field_validator, model_validator

from fnirs_bci.errors import listing
from fnirs_bci.protocol.paradigm import ProtocolSettings
from fnirs_bci.protocol.words import phrase
from fnirs_bci.settings import Settings
from fnirs_bci.streams.montage import Chromophore
from fnirs_bci.streams.recording import REST

Direction = Literal["up", "down", "none"]
Timing = Literal["continuous", "after", "none"]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=40)]
AIMS: dict[Direction, int] = {"up": 1, "down": -1, "none": 0}
_LONGEST_S, _LEAST_LOCALISER_BLOCKS = 600, 3


class Condition(Settings):
    name: Name = Field(description="Its label in events and results.")
    text: str = Field(default="", description="What the subject reads during its blocks.")
    picture: Path | None = Field(default=None, description="A picture that is shown in them.")
    sound: Path | None = Field(default=None, description="A sound that is played at their start.")
    direction: Direction = Field(default="none", description="The way that the level should go.")
    block_s: float | None = Field(
        default=None, ge=1, le=_LONGEST_S, description="Its own block length, in every run."
    )


class Run(Settings):
    name: Name = Field(description="Its label in the results.")
    conditions: tuple[Name, ...] = Field(min_length=1, description="Its conditions, by name.")
    repeats: int = Field(default=4, ge=1, le=200, description="Blocks of each condition.")
    block_s: float = Field(default=30, ge=1, le=_LONGEST_S, description="The length of a block.")
    rest_s: tuple[float, float] = Field(
        default=(20, 24), description="The shortest and the longest rest before a block."
    )
    order: Literal["fixed", "shuffled", "balanced"] = Field(
        default="balanced",
        description="As listed; at random; or in rounds that have each condition once.",
    )
    feedback: Timing = Field(default="none", description="During each block, after it, or none.")
    localiser: bool = Field(default=False, description="This run finds the pairs for the feedback.")
    instruction: str = Field(default="", description="What the subject reads before the run.")
    rating: str = Field(default="", description="A question that is rated after the run.")
    break_s: float = Field(default=0, ge=0, le=3600, description="A break after the run.")

    @field_validator("rest_s", "conditions", mode="before")
    @classmethod
    def _one_or_several(cls, value: object, info: Any) -> object:
        if info.field_name == "rest_s" and isinstance(value, str):
            raise ValueError("give a number of seconds, or a list such as [15, 20]")
        if info.field_name == "conditions" and value in ([], ()):
            raise ValueError("name at least one condition")
        if not isinstance(value, int | float | str):
            return value
        return (value, value) if info.field_name == "rest_s" else (value,)

    @field_validator("rest_s")
    @classmethod
    def _is_a_range(cls, rest_s: tuple[float, float]) -> tuple[float, float]:
        if not 0 < rest_s[0] <= rest_s[1] <= _LONGEST_S:
            raise ValueError(
                f"give the shortest and then the longest rest, over 0 and up to {_LONGEST_S} s"
            )
        return rest_s

    @property
    def n_blocks(self) -> int:
        return self.repeats * len(self.conditions)


class BlockSettings(ProtocolSettings):
    calibration_trials_per_class: int = Field(
        default=0, ge=0, le=0, description="None: no classifier is trained."
    )
    conditions: tuple[Condition, ...] = Field(
        min_length=1, description="A table [[protocol.conditions]] for each condition."
    )
    runs: tuple[Run, ...] = Field(
        min_length=1, description="A table [[protocol.runs]] for each run, in order."
    )
    display: Literal["thermometer", "bar", "basket"] = Field(
        default="thermometer", title="Display", description="What shows the feedback."
    )
    scale_um: float = Field(
        default=1.0,
        gt=0,
        title="Full scale",
        description="The change that reaches the display's end. It is the same at every visit.",
    )
    signal: Chromophore = Field(
        default="HbO", description="What is fed back. With HbR, the level rises when HbR falls."
    )
    baseline_s: float = Field(
        default=10, gt=0, le=60, description="The end of the rest, which a block is compared with."
    )
    contrast: tuple[Name, ...] = Field(
        default=(),
        max_length=2,
        description="The localiser's condition, and the one that is subtracted from it. By "
        "default, its first condition against the rests.",
    )
    n_pairs: int = Field(
        default=3,
        ge=1,
        title="Pairs for the feedback",
        description="The localiser takes at most this many of the pairs that respond.",
    )
    region: str = Field(
        default="",
        title="Region",
        description="Take them only from this region of the montage, or from the left or right.",
    )
    keep_pairs: bool = Field(
        default=False,
        title="Keep the pairs",
        description="A returning subject gets the pairs of their last visit, and no localiser.",
    )
    choose_s: float = Field(
        default=60, ge=0, description="How long the console waits for a change of the pairs."
    )
    rating_points: int = Field(default=7, ge=2, le=9, description="A rating goes from 1 to this.")
    rating_ends: tuple[str, str] = Field(
        default=(phrase("Not at all"), phrase("Very much")),
        description="The words at the two ends of the rating scale.",
    )
    rating_s: float = Field(default=30, gt=0, description="The longest wait for a rating.")
    accelerometer: tuple[str, ...] = Field(
        default=(), description="The channels of an accelerometer that marks movement."
    )
    most_movement: float = Field(
        default=5,
        gt=1,
        description="A block is marked if they change this many times more than in the first rest.",
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        tables = {
            "condition": [c.name for c in self.conditions],
            "run": [r.name for r in self.runs],
        }
        for kind, names in tables.items():
            for index, name in enumerate(names):
                if name.casefold() in map(str.casefold, names[:index]):
                    raise ValueError(f"{kind} {index + 1} repeats the name '{name}'. Rename it")
        for number, run in enumerate(self.runs, 1):
            if mistake := self._mistake_in(run, self.runs[: number - 1]):
                raise ValueError(f"run {number} ('{run.name}') {mistake}")
        return self

    def _mistake_in(self, run: Run, earlier: tuple[Run, ...]) -> str:
        known = {condition.name: condition for condition in self.conditions}
        if unknown := [name for name in run.conditions if name not in known]:
            close = get_close_matches(unknown[0], known, 1)
            hint = f"Did you mean '{close[0]}'?" if close else "Add it, or correct the run."
            return (
                f"names the condition '{unknown[0]}', which is not in the table. {hint} The "
                f"conditions are: {listing(known)}"
            )
        if run.rest_s[0] < self.baseline_s:
            return (
                f"has a rest of {run.rest_s[0]:g} s, and the baseline takes {self.baseline_s:g} s. "
                "Lengthen the rest, or shorten protocol.baseline_s"
            )
        if self.display == "basket" and run.feedback != "none":
            for condition in (known[name] for name in run.conditions):
                if condition.direction == "none" or condition.picture:
                    return (
                        f"shows '{condition.name}' with the basket, which needs a direction and "
                        "has no room for a picture. Change that condition, or the display"
                    )
        return self._mistake_in_localiser(run, earlier) if run.localiser else ""

    def _mistake_in_localiser(self, run: Run, earlier: tuple[Run, ...]) -> str:
        if any(other.localiser for other in earlier):
            return "is a second localiser. Keep one, and give it more blocks"
        if any(other.feedback != "none" for other in (*earlier, run)):
            return (
                "is the localiser, and must end before any feedback. Give it none, and move it up"
            )
        if run.repeats < _LEAST_LOCALISER_BLOCKS:
            return f"is the localiser, and needs {_LEAST_LOCALISER_BLOCKS} repeats or more"
        if unknown := [name for name in self.contrast if name not in (*run.conditions, REST)]:
            return f"lacks '{unknown[0]}' of protocol.contrast. Add it, or correct the contrast"
        if len({*self.localiser_contrast}) == 1:
            return "is the localiser, and its contrast has one condition twice. Name two"
        return ""

    def condition(self, name: str) -> Condition:
        return next(condition for condition in self.conditions if condition.name == name)

    def block_s(self, run: Run, name: str) -> float:
        return self.condition(name).block_s or run.block_s

    @property
    def longest_block_s(self) -> float:
        return max(self.block_s(run, name) for run in self.runs for name in run.conditions)

    @property
    def localiser(self) -> Run | None:
        return next((run for run in self.runs if run.localiser), None)

    @property
    def localiser_contrast(self) -> tuple[str, str]:
        """The two sides of the contrast. `REST` is the rests, unless a condition has that name."""
        named = self.contrast or (self.localiser or self.runs[0]).conditions[:1]
        return named[0], (*named, REST)[1]

    @property
    def gives_feedback(self) -> bool:
        return any(run.feedback != "none" for run in self.runs)

    def without_localiser(self) -> Self:
        others = tuple(run for run in self.runs if not run.localiser)
        return self.changed(runs=others) if others else self

    @property
    def implied_settings(self) -> dict[str, Any]:
        return {"screen": {"sounds": True}} if any(c.sound for c in self.conditions) else {}
