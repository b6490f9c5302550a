"""What timestamps say about a stream: its true rate and its gaps."""

import math

import numpy as np

from fnirs_bci.streams.chunk import Floats


def longest_interval_s(rate_hz: float) -> float:
    """Return the longest pause between samples that is jitter and not a gap."""
    return max(3 / rate_hz, 0.5)


def measured_rate_hz(times_s: Floats) -> float | None:
    """Measure the rate from timestamps, leaving out gaps and jumps; None if they cannot tell."""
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
    if measured_hz is None or math.isclose(measured_hz, declared_hz, rel_tol=0.02):
        return declared_hz if 0 < declared_hz < math.inf else None
    return measured_hz
