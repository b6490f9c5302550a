"""The lock-in against complex mixing and `sosfilt`, on 20 ms blocks with two carriers."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import butter, sosfilt

from fnirs_bci.processing.lockin import LockIn
from fnirs_bci.streams.chunk import Chunk, Floats

from .measure import Figure, best_times_s

CARRIERS_HZ = (3000.0, 7000.0)


class Mixer:
    """A textbook lock-in: mix with a running complex oscillator, low-pass, decimate to 250 Hz."""

    def __init__(self, rate_hz: int) -> None:
        self._radians = 2 * np.pi * np.array(CARRIERS_HZ) / rate_hz
        self._sections = butter(4, 100, fs=rate_hz, output="sos")
        self._state = np.zeros((2, 2, 2), dtype=complex)
        self._hop = rate_hz // 250
        self._n_samples = 0

    def process(self, block: Chunk) -> Floats:
        numbers = self._n_samples + np.arange(len(block))
        self._n_samples += len(block)
        mixed = block.values * np.exp(-1j * np.outer(numbers, self._radians))
        smooth, self._state = sosfilt(self._sections, mixed, axis=0, zi=self._state)
        amplitudes: Floats = 2 * np.abs(smooth[:: self._hop])
        return amplitudes


def _race(rate_hz: int) -> list[float]:
    times_s = np.arange(rate_hz // 50) / rate_hz
    block = Chunk(times_s, np.sin(2 * np.pi * np.outer(times_s, CARRIERS_HZ)) @ [[0.2], [0.1]])
    ours, theirs = LockIn(rate_hz, CARRIERS_HZ, 1.0), Mixer(rate_hz)
    spent_s = best_times_s(lambda: ours.process(block), lambda: theirs.process(block), calls=500)
    assert np.allclose(ours.process(block).values[-1], theirs.process(block)[-1], rtol=1e-3)
    return spent_s


def _worst_error(rate_hz: int, sizes: tuple[float, float], steady: float, ppm: float) -> Floats:
    times_s = np.arange(rate_hz) / rate_hz
    tones = np.sin(2 * np.pi * np.outer(times_s * (1 + ppm * 1e-6), CARRIERS_HZ) + 1) @ sizes
    result = LockIn(rate_hz, CARRIERS_HZ, 1.0).process(Chunk(times_s, steady + tones[:, None]))
    errors: Floats = np.abs(result.values - sizes).max(axis=0)
    return errors


def figures() -> Iterator[Figure]:
    rates_hz = (44_100, 48_000, 96_000)
    for ppm in (0, 100):
        error = max(_worst_error(hz, (0.008, 0.008), 0.8, ppm).max() for hz in rates_hz) / 0.008
        name = f"error beside light 100 times brighter, clock {ppm} ppm off"
        yield Figure(name, 100 * error, "%", at_most=0.1)
    leak = max(_worst_error(hz, (0.9, 0.001), 0, 0)[1] for hz in rates_hz) / 0.9
    yield Figure("crosstalk", 20 * np.log10(leak), "dB", at_most=-100)
    for rate_hz in rates_hz:
        ours_s, theirs_s = _race(rate_hz)
        yield Figure(f"{rate_hz} Hz: a block, with its fault flags", ours_s * 1e6, "us")
        yield Figure(f"{rate_hz} Hz: times as fast", theirs_s / ours_s, "x", at_least=5)
