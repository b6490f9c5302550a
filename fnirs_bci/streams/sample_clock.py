"""Timestamps for a device that only counts its samples."""

import numpy as np

from fnirs_bci.streams.chunk import Floats

_MOST_DRIFT = 0.002  # 2000 ppm; crystals are within 100
_MOST_CATCH_UP = 0.5


class SampleClock:
    """Evenly spaced times that follow the session's clock, however the device's crystal drifts.

    A sample can arrive late but never early. So the times are pulled back quickly when a sample
    seems to come from the future, and let forward only slowly when samples seem late: a backlog
    keeps its true, old times.
    """

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self._newest_s: float | None = None

    def stamp(self, n_samples: int, arrival_s: float, n_skipped: int = 0) -> Floats:
        """Return times for the next samples, of which the last arrived at `arrival_s`."""
        span_s = n_samples * self._period_s
        if self._newest_s is None:
            start_s, end_s = arrival_s - span_s, arrival_s
        else:
            start_s = self._newest_s + n_skipped * self._period_s
            late_s = arrival_s - (start_s + span_s)
            end_s = (
                start_s + span_s + min(max(late_s, -_MOST_CATCH_UP * span_s), _MOST_DRIFT * span_s)
            )
        if n_samples:
            self._newest_s = end_s
        return np.linspace(start_s, end_s, n_samples + 1)[1:]
