"""What the one-channel instrument's photodiode would give, in a room with a window and lamps."""

from collections.abc import Sequence

import numpy as np

from fnirs_bci.streams.chunk import Floats

FULL_SCALE = 1.0
_LED = 0.02  # a carrier's amplitude at an intensity of 1
_DAYLIGHT = 0.4
_LAMP = 0.03
_MAINS_HZ = 50
_NOISE = 1e-4


class Photodiode:
    def __init__(self, rate_hz: int, carriers_hz: Sequence[float], seed: int) -> None:
        self._rate_hz = rate_hz
        self._carriers_hz = np.array(carriers_hz)
        self._rng = np.random.default_rng([seed, 5])
        self._phases = self._rng.uniform(0, 2 * np.pi, len(carriers_hz))
        second_s = np.arange(rate_hz) / rate_hz
        # A rectified mains wave: its harmonics fall on 3 and 7 kHz, as real lamps' do.
        self._lamp = _LAMP * np.abs(np.sin(2 * np.pi * _MAINS_HZ * second_s + 1))
        self._rotors = np.exp(2j * np.pi * np.outer(self._carriers_hz, second_s))

    def signal(self, first: int, times_s: Floats, knots_s: Floats, intensities: Floats) -> Floats:
        """Return up to 1 s from sample `first` on, given intensities (knots, carriers)."""
        n_samples = len(times_s)
        daylight = _DAYLIGHT * (1 + 0.2 * np.sin(2 * np.pi * knots_s / 47))
        steady = daylight + _LED * intensities.sum(axis=1)  # an LED cannot give less than no light
        signal: Floats = np.interp(times_s, knots_s, steady)
        signal += np.roll(self._lamp, -(first % self._rate_hz))[:n_samples]
        signal += _NOISE * self._rng.standard_normal(n_samples, dtype=np.float32)
        starts = np.exp(1j * (2 * np.pi * self._carriers_hz * first / self._rate_hz + self._phases))
        for start, rotor, intensity in zip(starts, self._rotors, intensities.T, strict=True):
            signal += (
                np.interp(times_s, knots_s, _LED * intensity) * (start * rotor[:n_samples]).real
            )
        return signal
