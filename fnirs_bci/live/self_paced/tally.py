"""The study's table of true and false detections (Bauernfeind 2012, table 4.3).

As there, switching off belongs to the resting period.
"""

from collections import Counter
from typing import Literal

from fnirs_bci.errors import counted
from fnirs_bci.protocol.results import HybridResults

Period = Literal["active", "resting"]
# SSVEP is "ignored" while hand control is off, and "refused" if too soon or at the range's end.
Detection = Literal["true", "false", "ignored", "refused"]

_COLUMNS = (
    *("switch_true", "switch_false", "switch_ignored"),
    *("ssvep_true", "ssvep_false", "ssvep_ignored", "ssvep_refused"),
)
_HEADINGS = (
    "              switch             SSVEP",
    "           s  true false ignored true false ignored refused",
)
_ROW = "{:7}{:5.0f}{:6}{:6}{:8}{:5}{:6}{:8}{:8}"

_STOPPING_S = 0.2  # a report that was under way as hand control went off still shows movement


class Tally:
    def __init__(self) -> None:
        self.period: Period = "active"
        self.moves_while_off = self.n_idle_offs = 0
        self._counts: Counter[tuple[str, ...]] = Counter()
        self._seconds = {"active": 0.0, "resting": 0.0}
        self._now_s: float | None = None
        self._off_since_s: float | None = None
        self._held: float | None = None  # where the hand should be staying
        self._straying = False
        self._n_stops, self._stopped_s = 0, 0.0
        self._stopped_at_s: float | None = None

    def stop(self, now_s: float) -> None:
        """Count an emergency stop. Its time belongs to no period, until `release`."""
        self._n_stops, self._stopped_at_s = self._n_stops + 1, now_s

    def release(self, now_s: float) -> None:
        if self._stopped_at_s is not None:
            self._stopped_s += now_s - self._stopped_at_s
            self._stopped_at_s = self._now_s = None

    def count(self, part: Literal["switch", "ssvep"], detection: Detection) -> None:
        self._counts[self.period, f"{part}_{detection}"] += 1

    def observe(self, now_s: float, on: bool, positions: list[float]) -> None:
        """Count time, and movement while hand control is off, by the orthosis's own reports."""
        if self._stopped_at_s is None and self._now_s is not None:
            self._seconds[self.period] += now_s - self._now_s
        self._now_s = now_s
        if on:
            self._off_since_s = self._held = None
        elif self._off_since_s is None:
            self._off_since_s = now_s
        elif now_s - self._off_since_s >= _STOPPING_S:
            for position in positions:
                strays = self._held not in (None, position)
                self.moves_while_off += strays and not self._straying
                self._held, self._straying = position, strays

    def results(self, blocks_completed: int) -> HybridResults:
        table = {
            period: {
                "seconds": round(seconds, 2),
                **{key: self._counts[period, key] for key in _COLUMNS},
            }
            for period, seconds in self._seconds.items()
        }
        lines = [*_HEADINGS, *(_ROW.format(period, *row.values()) for period, row in table.items())]
        per_minute = 60 * self._counts["active", "ssvep_true"] / (self._seconds["active"] or 1)
        moves = counted(self.moves_while_off, "movement")
        lines.append(
            f"{counted(blocks_completed, 'block')} completed, with {per_minute:.1f} true commands "
            f"per active minute, and {moves} while control was off."
        )
        sums = {key: sum(self._counts[period, key] for period in table) for key in _COLUMNS}
        n_true, n_false, n_wanted = sums["switch_true"], sums["switch_false"], sums["ssvep_true"]
        lines[-1] += (
            f" True: {n_true} of {counted(n_true + n_false, 'toggle')}, and {n_wanted} of "
            f"{counted(n_wanted + sums['ssvep_false'], 'command')}."
        )
        if n_ignored := sums["ssvep_ignored"]:
            lines[-1] += f" Ignored while control was off: {counted(n_ignored, 'SSVEP detection')}."
        if self.n_idle_offs:
            lines[-1] += f" Control went off by itself {counted(self.n_idle_offs, 'time')}."
        if self._n_stops:
            stops = counted(self._n_stops, "emergency stop")
            lines[-1] += f" {stops} held the session for {self._stopped_s:.0f} s."
        totals = {
            "emergency_stops": self._n_stops,
            "stopped_s": round(self._stopped_s, 2),
            "blocks_completed": blocks_completed,
            "switch_true": n_true,
            "switch_false": n_false,
            "switch_accuracy": n_true / (n_true + n_false) if n_true + n_false else None,
            "moves_while_off": self.moves_while_off,
            "ssvep_ignored": n_ignored,
            "idle_offs": self.n_idle_offs,
        }
        return HybridResults(table, totals, remark="\n".join(lines))
