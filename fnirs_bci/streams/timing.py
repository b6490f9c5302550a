"""What timestamps say about a stream: its true rate and its gaps."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.packets import Packets

STRAY_S = 2.0  # a timestamp that is further out of order is not jitter
_MOST_STRAYS = 3  # in a row


def longest_interval_s(rate_hz: float) -> float:
    """Return the longest pause between samples that is jitter and not a gap."""
    return max(3 / rate_hz, 0.5)


def measured_rate_hz(times_s: Floats) -> float | None:
    """Measure the rate from timestamps, leaving out gaps and jumps; None if they cannot tell."""
    if packets := Packets.of(times_s := without_strays(times_s)):
        return packets.rate_hz
    intervals_s = np.diff(times_s)
    forward_s = intervals_s[intervals_s > 0]
    if not len(forward_s):
        return None
    # A mean, since the median is far off when samples come in bursts.
    limit_s = longest_interval_s(1 / float(np.median(forward_s)))
    mean_s = float(intervals_s[np.abs(intervals_s) <= limit_s].mean())
    # Rounded, so that the rate of a regular stream does not depend on how much of it was seen.
    return float(f"{1 / mean_s:.10g}") if mean_s > 0 else None


def true_rate_hz(declared_hz: float, times_s: Floats) -> float | None:
    """Return the declared rate, or the measured one if it is missing or off by over 2 %."""
    measured_hz = measured_rate_hz(times_s)
    packets = Packets.of(times_s)  # of which a few tell the rate only roughly
    tolerance = max(0.02, 0.25 * packets.every_s / packets.span_s if packets else 0.0)
    if measured_hz is None or math.isclose(measured_hz, declared_hz, rel_tol=tolerance):
        return declared_hz if 0 < declared_hz < math.inf else None
    return measured_hz


def without_strays(times_s: Floats) -> Floats:
    """Replace timestamps that leave the order of their neighbours, where the next ones return."""
    steps_s = np.diff(times_s)
    if len(times_s) <= 2 * _MOST_STRAYS or not (steps_s < -STRAY_S).any():
        return times_s
    around_s = sliding_window_view(np.pad(times_s, _MOST_STRAYS, "reflect"), 2 * _MOST_STRAYS + 1)
    places = np.arange(len(times_s))
    sound = places[np.abs(times_s - np.median(around_s, axis=1)) <= STRAY_S]
    if len(sound) < 2:
        return times_s
    doubtful = np.setdiff1d(places, sound)
    after = np.searchsorted(sound, doubtful)
    # Beside a gap or a packet's edge the median is far off too, but the order holds.
    earliest_s, latest_s = (np.r_[-np.inf, times_s[sound], np.inf][after + n] for n in (0, 1))
    own_s = times_s[doubtful]
    strays = doubtful[(own_s < earliest_s - STRAY_S) | (own_s > latest_s + STRAY_S)]
    mended_s, kept = times_s.copy(), np.setdiff1d(places, strays)
    period_s, after = float(np.median(steps_s)), np.searchsorted(kept, strays)
    for stray, place in zip(strays.tolist(), after.tolist(), strict=True):
        if 0 < place < len(kept):
            mended_s[stray] = in_place_of_stray(mended_s[stray - 1], times_s[kept[place]], period_s)
        else:
            nearest = kept[min(place, len(kept) - 1)]
            mended_s[stray] = times_s[nearest] + (stray - nearest) * period_s
    return mended_s


def in_place_of_stray(before_s: float, after_s: float, period_s: float) -> float:
    """Return a time between two neighbours. Beside a gap or a packet's edge, join the later one."""
    is_even = after_s - before_s <= (_MOST_STRAYS + 1.5) * period_s
    return (before_s + after_s) / 2 if is_even else after_s
