"""A session's blocks and their results by run and condition, from its events alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fnirs_bci.decoding.regulation.estimates import Estimate, Interval, difference_of, mean_of
from fnirs_bci.decoding.regulation.meter import Measure
from fnirs_bci.protocol.block_table import Direction, Timing
from fnirs_bci.store import block_events as of_blocks
from fnirs_bci.store.events import CONCEALED, Event, Started, TrialAbandoned
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.montage import CHROMOPHORES, Chromophore


@dataclass(frozen=True)
class BlockRow:
    """A block's change in the feedback's pairs. If it is `left_out` of the means, that says why."""

    trial: int
    onset_s: float
    duration_s: float
    run: str
    condition: str
    direction: Direction
    hbo_um: float | None
    hbr_um: float | None
    left_out: str | None

    def change_um(self, chromophore: Chromophore) -> float | None:
        return self.hbo_um if chromophore == "HbO" else self.hbr_um


@dataclass(frozen=True)
class ConditionResult:
    condition: str
    direction: Direction
    blocks: int
    left_out: int
    hbo_um: float | None
    hbo_interval_um: Interval | None
    hbr_um: float | None
    hbr_interval_um: Interval | None

    def of(self, chromophore: Chromophore) -> tuple[float | None, Interval | None]:
        if chromophore == "HbO":
            return self.hbo_um, self.hbo_interval_um
        return self.hbr_um, self.hbr_interval_um


@dataclass(frozen=True)
class UpMinusDown:
    hbo_um: float | None
    hbo_interval_um: Interval | None
    hbo_p_value: float | None
    hbr_um: float | None
    hbr_interval_um: Interval | None
    hbr_p_value: float | None

    def of(self, chromophore: Chromophore) -> Estimate:
        if chromophore == "HbO":
            return Estimate(self.hbo_um, self.hbo_interval_um, self.hbo_p_value)
        return Estimate(self.hbr_um, self.hbr_interval_um, self.hbr_p_value)


@dataclass(frozen=True)
class RunResult:
    name: str
    feedback: bool
    feedback_timing: Timing
    localiser: bool
    rating: int | None
    conditions: tuple[ConditionResult, ...]
    up_minus_down: UpMinusDown | None


@dataclass(frozen=True)
class Regulation:
    """What a session of blocks has found. `localiser_responds` is None if none was run."""

    runs: tuple[RunResult, ...]
    pairs: tuple[str, ...]
    pairs_chosen_by: of_blocks.Chooser | None
    localiser_responds: bool | None
    up_minus_down: UpMinusDown | None


class BlockLog:
    def __init__(self, events: Iterable[Event] = ()) -> None:
        self.runs: dict[str, of_blocks.RunBegan] = {}
        self.blocks: dict[int, of_blocks.BlockBegan] = {}
        self.tested: of_blocks.PairsTested | None = None
        self.chosen: of_blocks.PairsChosen | None = None
        self._measures: dict[int, Measure] = {}
        self._ratings: dict[str, int | None] = {}
        self.is_blind = False
        self.n_events = 0  # that concerned it
        for event in events:
            self.follow(event)

    def follow(self, event: Event) -> None:
        match event:
            case of_blocks.RunBegan(name):
                self.runs[name] = event
            case of_blocks.BlockBegan(trial):
                self.blocks[trial] = event
            case of_blocks.BlockMeasured(trial, measure=measure):
                self._measures[trial] = measure
            case Started(group=group):
                self.is_blind = group == CONCEALED
            case TrialAbandoned(trial, why) if trial in self.blocks:
                self._measures[trial] = Measure(fault=why)
            case of_blocks.PairsTested():
                self.tested = event
            case of_blocks.PairsChosen():
                self.chosen = event
            case of_blocks.Rated(run, rating):
                self._ratings[run] = rating
            case _:
                return
        self.n_events += 1

    @property
    def pairs(self) -> tuple[str, ...]:
        return self.chosen.pairs if self.chosen else self.tested.best if self.tested else ()

    def localiser_blocks(self) -> tuple[list[Marker], list[Marker]]:
        """Return all blocks of the localiser, and those of them that were spoilt or abandoned."""
        markers = {
            number: Marker(block.onset_s, block.label or "", block.duration_s)
            for number, block in self.blocks.items()
            if self.runs[block.run].is_localiser
        }
        spoilt = [m for n, m in markers.items() if self._measures.get(n, Measure()).fault]
        return [*markers.values()], spoilt

    @property
    def rows(self) -> list[BlockRow]:
        """List the blocks that have ended. Before any pairs are chosen, they are of all pairs."""
        rows = []
        for number, measure in self._measures.items():
            block, pairs = self.blocks[number], self.pairs or [*measure.changes_um]
            hbo_um, hbr_um = (measure.mean_um(pairs, each) for each in CHROMOPHORES)
            is_empty = hbo_um is None and hbr_um is None and not self.is_blind
            left_out = measure.fault or ("no signal" if is_empty else None)
            when = number, block.onset_s, block.duration_s
            what = block.run, block.label or "", block.direction
            rows.append(BlockRow(*when, *what, hbo_um, hbr_um, left_out))
        return rows

    def regulation(self) -> Regulation:
        rows, runs = self.rows, []
        for name, run in self.runs.items():
            own = [row for row in rows if row.run == name]
            conditions = by_condition(own)
            rating, is_fed = self._ratings.get(name), run.feedback != "none"
            runs.append(
                RunResult(
                    name, is_fed, run.feedback, run.is_localiser, rating, conditions, _compared(own)
                )
            )
        # The localiser's blocks chose the pairs, so they would flatter the test.
        tested = [row for row in rows if not self.runs[row.run].is_localiser]
        return Regulation(
            tuple(runs),
            self.pairs,
            self.chosen.by if self.chosen else "localiser" if self.tested else None,
            self.tested.any_responds if self.tested else None,
            _compared(tested),
        )


def by_condition(rows: Sequence[BlockRow]) -> tuple[ConditionResult, ...]:
    """Average the blocks of one run, with the conditions in the order up, down, others."""
    results = []
    kinds = {(("up", "down", "none").index(r.direction), r.condition, r.direction) for r in rows}
    for _, condition, direction in sorted(kinds):
        own = [row for row in rows if row.condition == condition]
        hbo, hbr = (mean_of(_changes_um(own, each)) for each in CHROMOPHORES)
        n_left_out = sum(row.left_out is not None for row in own)
        counts = len(own) - n_left_out, n_left_out
        results.append(
            ConditionResult(
                condition, direction, *counts, hbo.value, hbo.interval, hbr.value, hbr.interval
            )
        )
    return tuple(results)


def _compared(rows: Sequence[BlockRow]) -> UpMinusDown | None:
    up, down = ([row for row in rows if row.direction == way] for way in ("up", "down"))
    hbo, hbr = (difference_of(_changes_um(up, c), _changes_um(down, c)) for c in CHROMOPHORES)
    if hbo.value is None and hbr.value is None:
        return None
    return UpMinusDown(hbo.value, hbo.interval, hbo.p_value, hbr.value, hbr.interval, hbr.p_value)


def _changes_um(rows: Sequence[BlockRow], chromophore: Chromophore) -> list[float]:
    changes_um = (row.change_um(chromophore) for row in rows if row.left_out is None)
    return [change_um for change_um in changes_um if change_um is not None]
