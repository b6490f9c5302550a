"""All that moves the signal and is not a response. The sizes are plausible, not fitted to data."""

import numpy as np
from scipy.signal import lfilter

from fnirs_bci.streams.chunk import Floats

RATE_HZ = 25.0

# Each rhythm's frequency (Hz), how far that wanders (share), and its amplitude in HbO (µM).
_RHYTHMS = np.array([(1.15, 0.05, 0.25), (0.27, 0.12, 0.12), (0.1, 0.2, 0.25)])
_MOTIONS_PER_S = 1 / 150


class Wander:
    """Gaussian noise of unit variance that forgets its past in `memory_s`."""

    def __init__(self, rng: np.random.Generator, shape: tuple[int, ...], memory_s: float) -> None:
        self._rng = rng
        self._shape = shape
        self._pole = np.exp(-1 / (memory_s * RATE_HZ))
        self._state = self._pole * rng.standard_normal((1, *shape))

    def next(self, n_samples: int) -> Floats:
        steps = self._rng.standard_normal((n_samples, *self._shape))
        gain = np.sqrt(1 - self._pole**2)
        values: Floats
        values, self._state = lfilter([gain], [1, -self._pole], steps, axis=0, zi=self._state)
        return values


class Physiology:
    """Pulse, breathing, Mayer waves, scalp flow, each pair's own activity, drift and motion."""

    def __init__(self, rng: np.random.Generator, reaches_brain: Floats) -> None:
        n_pairs = len(reaches_brain)
        self._rng = rng
        self._reaches_brain = reaches_brain
        self._phases = rng.uniform(0, 2 * np.pi, len(_RHYTHMS))
        self._tempo = Wander(rng, (len(_RHYTHMS),), memory_s=15)
        self._depth = Wander(rng, (len(_RHYTHMS),), memory_s=30)
        self._scalp = Wander(rng, (1,), memory_s=25)
        self._local = Wander(rng, (n_pairs, 2), memory_s=12)
        self._drift = Wander(rng, (n_pairs, 2), memory_s=900)
        # How strongly each pair sees the three rhythms and the scalp, in HbO and in HbR.
        self._gains = rng.uniform(0.7, 1.3, (len(_RHYTHMS) + 1, n_pairs, 1)) * [1.0, 0.15]
        self._motion_state = np.zeros((1, n_pairs))

    def next(self, n_samples: int) -> tuple[Floats, Floats]:
        """Return the next samples of each pair's noise, and of the body's rhythms.

        The first is (samples, pairs, 3): HbO and HbR in µM, and motion as optical density. The
        second is (samples, 3): the pulse's phase, breathing, and the Mayer wave.
        """
        frequency_hz, wander, amplitude_um = _RHYTHMS.T
        cycles = frequency_hz * (1 + wander * self._tempo.next(n_samples)) / RATE_HZ
        phases = self._phases + 2 * np.pi * np.cumsum(cycles, axis=0)
        self._phases = phases[-1]
        rhythms = amplitude_um * np.exp(0.25 * self._depth.next(n_samples)) * np.sin(phases)
        systemic = np.hstack([rhythms, 0.2 * self._scalp.next(n_samples)])

        local = self._local.next(n_samples) * [0.16, 0.07] * self._reaches_brain[:, None]
        drift = self._drift.next(n_samples) * [0.8, 0.3]
        haemoglobin_um = np.tensordot(systemic, self._gains, 1) + local + drift
        body = np.column_stack([phases[:, 0], rhythms[:, 1:] / amplitude_um[1:]])
        return np.dstack([haemoglobin_um, self._motion(n_samples)]), body

    def _motion(self, n_samples: int) -> Floats:
        jolts = self._rng.random((n_samples, 1)) < _MOTIONS_PER_S / RATE_HZ
        sizes = jolts * self._rng.laplace(0, 0.02, (n_samples, len(self._reaches_brain)))
        pole = np.exp(-1 / (0.4 * RATE_HZ))
        spikes: Floats
        spikes, self._motion_state = lfilter([1], [1, -pole], sizes, axis=0, zi=self._motion_state)
        return spikes
