"""Puts a recording on an even time grid, as other tools expect, without changing a sample."""

from dataclasses import replace

import numpy as np

from fnirs_bci.streams.chunk import Chunk, Floats
from fnirs_bci.streams.info import Column, StreamInfo
from fnirs_bci.streams.limits import check_size
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.timing import longest_interval_s

_MOST_JITTER = 0.005  # of a period; MNE refuses a file with over 1 %


def on_even_grid(recording: Recording) -> Recording:
    """Put a recording on an even grid. Gaps become rows of NaN; events move with their samples.

    The true times go beside them. The grid starts at 0, or at a first sample very close to 0.
    """
    times_s, period_s = recording.samples.times_s, 1 / recording.mean_rate_hz
    start_s = float(times_s[0]) if abs(times_s[0]) <= 1.5 * period_s else 0.0
    steps_s = np.diff(times_s)
    is_gap = steps_s > longest_interval_s(1 / period_s)
    rows = np.append(0, np.cumsum(np.where(is_gap, np.rint(steps_s / period_s), 1))).astype(int)
    check_size(recording.info.name, int(rows[-1]) + 1, len(recording.info.columns))
    grid_s = start_s + period_s * np.arange(rows[-1] + 1)
    error_s = grid_s[rows] - (times_s - times_s[0] + start_s)
    is_even = not is_gap.any() and np.abs(error_s).max() <= _MOST_JITTER * period_s

    reached_s = np.maximum.accumulate(times_s)
    shifts_s = np.full(len(times_s), start_s - times_s[0]) if is_even else grid_s[rows] - reached_s

    def moved(moments_s: Floats) -> Floats:
        moved_s: Floats = moments_s + np.interp(moments_s, reached_s, shifts_s)
        return moved_s

    values = recording.samples.values
    if is_gap.any():
        values = np.full((len(grid_s), values.shape[1]), np.nan)
        values[rows] = recording.samples.values
    companions = [
        replace(c, samples=Chunk(moved(c.samples.times_s), c.samples.values))
        for c in recording.companions
    ]
    if not is_even:
        info = StreamInfo(
            "timestamps", "auxiliary", 1 / period_s, (Column("timestamps", unit="s"),)
        )
        companions.append(Recording(info, Chunk(grid_s[rows], times_s[:, None])))
    onsets_s = moved(np.array([marker.time_s for marker in recording.markers])).tolist()
    return Recording(
        replace(recording.info, rate_hz=1 / period_s),
        Chunk(grid_s, values),
        tuple(replace(m, time_s=t) for m, t in zip(recording.markers, onsets_s, strict=True)),
        tuple(companions),
    )
