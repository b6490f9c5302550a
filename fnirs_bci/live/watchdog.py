"""Knows whether the samples are fresh, and where some are missing."""

from typing import Literal

import numpy as np

from fnirs_bci.store.events import GapFound
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.timing import longest_interval_s

SignalState = Literal["ok", "late", "lost"]

_LONGEST_LOOK_S = 0.25  # of a longer time between two looks, the rest is the program's own stall


class Watchdog:
    """A watch on the signal, which is `lost` if nothing arrives, and `late` if it arrives old."""

    def __init__(self, rate_hz: float, now_s: float) -> None:
        self._rate_hz = rate_hz
        # The subject is notified within 2 s, or three sample periods on a slow device.
        self.patience_s = max(1.5, 2.75 / rate_hz)
        self.state: SignalState = "ok"
        self.outage_s = 0.0  # since the last fresh sample, less the time in which nobody looked
        self._looked_s = self._arrival_s = now_s
        self.unbroken_since_s = -np.inf
        self.n_missing = 0
        self._n_intervals = 0
        self._unbroken_s = 0.0
        self._newest_s: float | None = None

    @property
    def mean_rate_hz(self) -> float:
        return self._n_intervals / self._unbroken_s if self._unbroken_s > 0 else self._rate_hz

    def observe(self, times_s: Floats, now_s: float) -> list[GapFound]:
        """Take in the timestamps that have just arrived, and return the gaps before them."""
        gaps = []
        if len(times_s):
            self._arrival_s = now_s
            known_s = times_s if self._newest_s is None else np.append(self._newest_s, times_s)
            for at in np.flatnonzero(np.diff(known_s) > longest_interval_s(self._rate_hz)):
                start_s, end_s = known_s[at : at + 2].tolist()
                gaps.append(GapFound(start_s, end_s, round((end_s - start_s) * self._rate_hz) - 1))
                self.unbroken_since_s = end_s
            self.n_missing += sum(gap.n_samples for gap in gaps)
            self._n_intervals += len(known_s) - 1 - len(gaps)
            self._unbroken_s += float(known_s[-1] - known_s[0]) - sum(
                g.end_s - g.start_s for g in gaps
            )
            self._newest_s = float(times_s[-1])
        if now_s - self._arrival_s > self.patience_s:
            self.state = "lost"
        elif len(times_s):
            self.state = "late" if now_s - times_s[-1] > self.patience_s else "ok"
        self.outage_s += min(now_s - self._looked_s, _LONGEST_LOOK_S)
        self._looked_s = now_s
        if len(times_s) and self.state == "ok":
            self.outage_s = 0.0
        return gaps
