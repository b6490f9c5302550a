"""Judges, second by second, whether what a lock-in demodulates is really its LEDs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fnirs_bci.streams.chunk import Floats

Phasors = NDArray[np.complex128]

_LEAST_AMPLITUDE = 1e-6  # of full scale
_SUDDEN_DROP = 0.3  # of the last second's mean
_NOISE_STEP_RAD = 0.45  # from frame to frame; noise alone gives about 1
_AMBIENT_WOBBLE = 0.005


@dataclass(frozen=True)
class Flag:
    fault: Literal["clipping", "missing carrier", "ambient light"]
    carrier_hz: float | None = None


class CarrierWatch:
    """A monitor of a lock-in's carriers. `flags` holds the faults of the last second.

    Blood changes a carrier's size slowly and its phase not at all. Other light near the carrier
    beats with it, which shakes both; noise without a carrier has no steady phase. Light exactly on
    a carrier looks the same as the LED's.
    """

    def __init__(
        self, carriers_hz: Sequence[float], rate_hz: float, frame_rate_hz: int, full_scale: float
    ) -> None:
        self._carriers_hz = carriers_hz
        self._radians_per_sample = 2 * np.pi * np.array(carriers_hz)[:, None] / rate_hz
        self._hop = rate_hz / frame_rate_hz
        self._least = _LEAST_AMPLITUDE * full_scale
        self._floor = np.full(len(carriers_hz), self._least)
        self._second = np.empty((frame_rate_hz, len(carriers_hz)), dtype=np.complex128)
        self._n_held = 0
        self._frames = np.arange(frame_rate_hz)  # their numbers since the start
        # Fits a constant and a ramp: the phase, and the difference between two clocks.
        self._trend = np.linalg.qr(np.vander(np.arange(frame_rate_hz - 1), 2))[0]
        self.flags: frozenset[Flag] = frozenset()

    def amplitudes(self, phasors: Phasors) -> Floats:
        """Return the next frames' magnitudes, (frames, carriers); NaN without a carrier."""
        start, end, size = self._n_held, self._n_held + len(phasors), len(self._second)
        if end > size:
            seconds = np.split(phasors, range(size - start, len(phasors), size))
            return np.concatenate([self.amplitudes(second) for second in seconds])
        amplitudes = np.abs(phasors)
        np.putmask(amplitudes, amplitudes < self._floor, np.nan)
        self._second[start:end] = phasors
        self._n_held = end % size
        if end == size:
            self._judge(self._second.T.copy())
            self._frames += size
        return amplitudes

    def _judge(self, phasors: Phasors) -> None:
        sizes = np.abs(phasors)
        mean = sizes.mean(axis=1)
        if np.isnan(mean[0]):
            self.flags = frozenset([Flag("clipping")])
            return
        phase = np.angle(phasors) - self._radians_per_sample * np.floor(self._frames * self._hop)
        steps = phase[:, 1:] - phase[:, :-1]
        steps -= 2 * np.pi * np.rint(steps / (2 * np.pi))
        unwrapped = steps.cumsum(axis=1)
        wobble = _root_mean_square(unwrapped - unwrapped @ self._trend @ self._trend.T)
        # Flicker on both sides of a carrier can leave its phase alone, and still shakes its size.
        bends = sizes[:, 2:] - 2 * sizes[:, 1:-1] + sizes[:, :-2]
        shiver = _root_mean_square(bends) / (3 * np.maximum(mean, self._least))

        missing = (mean < self._least) | (_root_mean_square(steps) > _NOISE_STEP_RAD)
        ambient = np.maximum(wobble, shiver) > _AMBIENT_WOBBLE
        self._floor = np.where(missing, np.inf, np.maximum(self._least, _SUDDEN_DROP * mean))
        self.flags = frozenset(
            Flag("missing carrier" if missing[n] else "ambient light", carrier_hz)
            for n, carrier_hz in enumerate(self._carriers_hz)
            if missing[n] or ambient[n]
        )


def _root_mean_square(rows: Floats) -> Floats:
    sizes: Floats = np.sqrt(np.vecdot(rows, rows) / rows.shape[1])
    return sizes
