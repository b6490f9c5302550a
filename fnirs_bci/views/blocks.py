"""A session of blocks, in words and tables."""

import math
from collections.abc import Sequence

from fnirs_bci.decoding.regulation.estimates import Interval
from fnirs_bci.decoding.regulation.localiser import PairEffect
from fnirs_bci.store import block_events as of_blocks
from fnirs_bci.store.block_log import BlockLog, Regulation
from fnirs_bci.store.events import Event

HEADINGS = ("Run", "Condition", "Blocks", "HbO (µM)", "HbR (µM)", "Rating")
PAIR_HEADINGS = ("Pair", "Change (µM)", "t", "p", "Responds")


def effect_rows(effects: Sequence[PairEffect]) -> list[tuple[str, ...]]:
    """Return a row under the `PAIR_HEADINGS` for each pair, the best first."""
    rows: list[tuple[str, ...]] = []
    for each in sorted(effects, key=lambda each: math.inf if each.t is None else -each.t):
        verdict = "yes" if each.responds else "no" if each.is_in_region else "outside the region"
        if each.t is None:
            rows.append((each.pair, "", "", "", "no signal"))
        else:
            figures = f"{each.size_um:+.2f}", f"{each.t:.1f}", f"{each.p_value:.1g}"
            rows.append((each.pair, *figures, verdict))
    return rows


def with_interval(value: float | None, interval: Interval | None, per_um: float = 1.0) -> str:
    if value is None:
        return ""
    digits = 2 if per_um == 1 else 3
    mean, *ends = (f"{per_um * number:+.{digits}f}" for number in (value, *(interval or ())))
    return f"{mean} ({' to '.join(ends)})" if ends else mean


def regulation_rows(regulation: Regulation, per_um: float = 1.0) -> list[tuple[str, ...]]:
    """Return a row under the `HEADINGS` for each run and condition."""
    return [
        (
            "" if index else run.name,
            each.condition,
            f"{each.blocks} of {each.blocks + each.left_out}"
            if each.left_out
            else f"{each.blocks}",
            with_interval(each.hbo_um, each.hbo_interval_um, per_um),
            with_interval(each.hbr_um, each.hbr_interval_um, per_um),
            "" if index or run.rating is None else str(run.rating),
        )
        for run in regulation.runs
        for index, each in enumerate(run.conditions)
    ]


def regulation_table(regulation: Regulation) -> list[str]:
    """Set the results in columns, leaving out those that are empty."""
    columns = [c for c in zip(HEADINGS, *regulation_rows(regulation), strict=True) if any(c[1:])]
    padded = ([cell.ljust(max(map(len, column))) for cell in column] for column in columns)
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


class BlockNews:
    """Words each run, block and rating as it happens."""

    def __init__(self) -> None:
        self.log = BlockLog()

    def tell(self, event: Event) -> str:
        self.log.follow(event)
        match event:
            case of_blocks.RunBegan(name):
                return f"Run: {name}"
            case of_blocks.BlockMeasured():
                row = self.log.rows[-1]
                name, change_um = ("HbR", row.hbr_um) if row.hbo_um is None else ("HbO", row.hbo_um)
                told = "" if change_um is None else f": {change_um:+.2f} µM of {name}"
                told = f": {row.left_out}, left out" if row.left_out else told
                return f"Block {row.trial + 1}, {row.condition}{told}"
            case of_blocks.Rated(run, rating):
                return f"Rating of {run}: {'none was given' if rating is None else rating}"
        return ""
