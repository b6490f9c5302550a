"""The events of a session of blocks."""

from dataclasses import dataclass, replace
from typing import Literal, Self

from fnirs_bci.decoding.regulation.localiser import PairEffect
from fnirs_bci.decoding.regulation.meter import Measure
from fnirs_bci.protocol.block_table import Direction, Timing
from fnirs_bci.store.events import Choose, CueGiven, Event

Chooser = Literal["localiser", "experimenter", "last visit", "settings"]


@dataclass(frozen=True)
class RunBegan(Event):
    """A run begins, or begins again. `left_s` is the planned time from here to the end."""

    name: str
    feedback: Timing
    is_localiser: bool
    left_s: float | None


@dataclass(frozen=True)
class BlockBegan(CueGiven):
    run: str
    direction: Direction


@dataclass(frozen=True)
class BlockMeasured(Event):
    """A block's `measure`, and the `level` that it gives."""

    trial: int
    samples_seen: int
    measure: Measure
    level: float | None

    def concealed(self) -> Self:
        return replace(self, measure=Measure(fault=self.measure.fault), level=None)


@dataclass(frozen=True)
class PairsTested(Event):
    """The localiser's result, from all its blocks so far."""

    samples_seen: int
    effects: tuple[PairEffect, ...]
    best: tuple[str, ...]

    @property
    def any_responds(self) -> bool:
        return any(effect.responds for effect in self.effects)


@dataclass(frozen=True)
class PairsChosen(Event):
    pairs: tuple[str, ...]
    by: Chooser


@dataclass(frozen=True)
class Rated(Event):
    run: str
    rating: int | None  # None if nobody gave one in time


@dataclass(frozen=True)
class ChoosePairs(Choose):
    """Take these pairs in place of the localiser's. The session then waits for a `Choose`."""

    pairs: tuple[str, ...]
