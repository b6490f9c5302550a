"""Keeps a stream's timestamps on this computer's clock when the sender's clock is not LSL's."""

import numpy as np

from fnirs_bci.files.xdf.nirs_convention import is_ours
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.timing import STRAY_S, longest_interval_s

_FOREIGN_CLOCK_S = 30.0  # no device's latency is as long as this
_JUMP_S = 5.0
_DAY_S = 86_400.0


class Timeline:
    def __init__(self, header: StreamHeader) -> None:
        self._name = header.name
        self._may_run_ahead = is_ours(header)  # as a sped-up recording does
        self._break_s = 2 * longest_interval_s(header.rate_hz or 1.0)
        self._shift_s = 0.0
        self._newest_s: float | None = None
        self._arrival_s = 0.0
        self.notes: list[str] = []

    def place(self, times_s: Floats, now_s: float) -> Floats:
        """Convert timestamps that have just arrived to the local clock."""
        if not len(times_s):
            return times_s
        placed_s = times_s + self._shift_s
        if self._newest_s is None:
            self._newest_s, self._arrival_s = float(placed_s[0]), now_s
            if abs(now_s - placed_s[0]) > _FOREIGN_CLOCK_S and not self._may_run_ahead:
                self._newest_s = now_s
                self._shift(placed_s, 0, now_s, "is not LSL's")

        steps_s, silence_s = np.diff(placed_s, prepend=self._newest_s), now_s - self._arrival_s
        # A true gap takes as long as it lasts; a jump takes no time.
        longest_s = np.inf if self._may_run_ahead else silence_s + _JUMP_S
        # After a silence, even a small step back is a sender that has started again.
        earliest_s = np.full(len(steps_s), -STRAY_S)
        earliest_s[0] = 0.0 if silence_s > self._break_s else -STRAY_S
        for at in np.flatnonzero((steps_s < earliest_s) | (steps_s > longest_s)):
            last_s = placed_s[at - 1] if at else self._newest_s
            # A gap is left, since nobody knows what was missed.
            gap_s = max(self._break_s, 0.0 if at else silence_s)
            fault = "went back, as after a restart" if steps_s[at] < 0 else "jumped"
            self._shift(placed_s, int(at), max(now_s, last_s + gap_s), fault)
        self._newest_s, self._arrival_s = float(placed_s[-1]), now_s
        return placed_s

    def place_marker(self, time_s: float) -> float:
        """Convert a marker's time from the samples' clock or LSL's, whichever fits better."""
        newest_s = self._newest_s or 0.0
        return min(time_s, time_s + self._shift_s, key=lambda placed_s: abs(placed_s - newest_s))

    def span_around(self, since_s: float, now_s: float) -> tuple[float, float]:
        """Return the plausible range of times of a marker that arrived between these two."""
        newest_s = now_s if self._newest_s is None else self._newest_s
        is_sped_up = self._may_run_ahead or newest_s > now_s + 1
        return since_s - _FOREIGN_CLOCK_S, now_s + (_DAY_S if is_sped_up else _FOREIGN_CLOCK_S)

    def _shift(self, placed_s: Floats, start: int, to_s: float, fault: str) -> None:
        by_s = to_s - float(placed_s[start])
        placed_s[start:] += by_s
        self._shift_s += by_s
        self.notes.append(
            f"The clock of '{self._name}' {fault}. Its timestamps are shifted by {by_s:+.1f} s."
        )


class MarkerClock:
    """The timing of one stream's markers. Markers on a foreign clock are placed by arrival."""

    def __init__(self, name: str, now_s: float) -> None:
        self._name, self._looked_s = name, now_s
        self._shift_s: float | None = None
        self._notes: list[str] = []

    def place(self, stamps_s: Floats, samples: Timeline, now_s: float) -> list[float]:
        since_s, self._looked_s = self._looked_s, now_s
        earliest_s, latest_s = samples.span_around(since_s, now_s)
        times_s = [samples.place_marker(stamp_s) for stamp_s in stamps_s.tolist()]
        if all(earliest_s <= time_s <= latest_s for time_s in times_s) and self._shift_s is None:
            return times_s
        if not times_s:
            return []
        if self._shift_s is None:
            self._notes.append(
                f"The clock of the markers of '{self._name}' is not LSL's "
                f"({times_s[-1] - now_s:+.0f} s off), so they are placed when they arrive. The "
                "sender should use local_clock()."
            )
        # The quickest delivery so far tells best when those were sent that have had to wait.
        shift_s = min(now_s - stamps_s[-1], np.inf if self._shift_s is None else self._shift_s)
        if stamps_s[-1] + shift_s < since_s - 1:  # its clock has been reset
            shift_s = now_s - stamps_s[-1]
        self._shift_s = float(shift_s)
        return [float(time_s) for time_s in np.clip(stamps_s + shift_s, since_s - 1, now_s)]

    def take_notes(self) -> list[str]:
        notes, self._notes = self._notes, []
        return notes
