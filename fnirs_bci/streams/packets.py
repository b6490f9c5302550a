"""Samples that arrive in packets and are stamped on arrival, so that their stamps bunch."""

from dataclasses import dataclass

import numpy as np

from fnirs_bci.streams.chunk import Floats

_MOST_APART_S, _MOST_OF_PERIOD = 0.0025, 0.25  # the stamps within one packet
_LEAST_BUNCHED = 0.2  # of all intervals
_LEAST_GAP_S = 0.5


@dataclass(frozen=True)
class Packets:
    """A stream's way of sending. A packet's stamp is taken as the time of its last sample."""

    rate_hz: float
    every_s: float
    span_s: float  # over which the rate was measured

    @staticmethod
    def of(times_s: Floats) -> "Packets | None":
        """Describe the packets that these stamps show, or return None if they show none."""
        if len(times_s) < 4:
            return None
        lag = len(times_s) // 2
        period_s = float(np.median(times_s[lag:] - times_s[:-lag])) / lag
        ends = np.flatnonzero(~_are_together(times_s, period_s))  # the last may be incomplete
        if period_s <= 0 or not 0 < len(ends) <= (1 - _LEAST_BUNCHED) * (len(times_s) - 1):
            return None
        if len(ends) < 3:
            ends = np.append(ends, len(times_s) - 1)
        steps_s, counts = np.diff(times_s[ends]), np.diff(ends)
        period_s = float(np.median(steps_s / counts))
        # Jitter can halve the period of a small packet, so the rule is applied twice.
        for slack in (3.0, 1.0):
            is_whole = _follows_on(steps_s, counts * period_s, slack)
            if steps_s[is_whole].sum() <= 0:
                return None
            period_s = float(steps_s[is_whole].sum() / counts[is_whole].sum())
        # Rounded, so that the rate of a regular stream does not depend on how much of it was seen.
        rate_hz, span_s = float(f"{1 / period_s:.10g}"), float(steps_s[is_whole].sum())
        return Packets(rate_hz, float(steps_s[is_whole].mean()), span_s)

    @property
    def words(self) -> str:
        return (
            f"comes in packets, every {self.every_s:.2g} s, whose samples share a timestamp. They "
            f"are spread out evenly, at {self.rate_hz:.4g} Hz"
        )

    def last_start(self, times_s: Floats) -> int:
        """Return the position of the last packet's first sample."""
        return int(np.flatnonzero(np.append(True, ~_are_together(times_s, 1 / self.rate_hz)))[-1])

    def spread(self, times_s: Floats, previous_s: float = -np.inf) -> Floats:
        """Spread each whole packet over the time since the one before, or leave a gap before it."""
        if not len(times_s):
            return times_s
        ends = np.flatnonzero(np.append(~_are_together(times_s, 1 / self.rate_hz), True))
        steps_s, counts = np.diff(times_s[ends], prepend=previous_s), np.diff(ends, prepend=-1)
        follows_on = _follows_on(steps_s, counts / self.rate_hz)
        periods_s = np.where(follows_on, steps_s / counts, 1 / self.rate_hz)
        n_later = np.repeat(ends, counts) - np.arange(len(times_s))
        spread_s: Floats = np.repeat(times_s[ends], counts) - n_later * np.repeat(periods_s, counts)
        return spread_s


def _are_together(times_s: Floats, period_s: float) -> np.ndarray:
    return np.abs(np.diff(times_s)) <= min(_MOST_APART_S, _MOST_OF_PERIOD * period_s)


def _follows_on(steps_s: Floats, due_s: Floats, slack: float = 1.0) -> np.ndarray:
    """Tell for each packet whether it holds enough samples for the time since the one before."""
    return (steps_s >= 0) & (steps_s <= due_s + slack * np.maximum(_LEAST_GAP_S, due_s / 2))
