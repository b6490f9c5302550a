"""Breaks a plotted line wherever nothing was measured."""

import numpy as np

from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.timing import longest_interval_s


def broken_at_gaps(times_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Insert a row of NaN in each gap, and wherever time runs backwards."""
    steps_s = np.diff(times_s)
    if not (steps_s > 0).any():
        return times_s, values
    longest_s = longest_interval_s(1 / float(np.median(steps_s[steps_s > 0])))
    after = np.flatnonzero(np.abs(steps_s) > longest_s) + 1
    return np.insert(times_s, after, times_s[after - 1]), np.insert(values, after, np.nan, axis=0)
