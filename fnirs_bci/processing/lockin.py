"""A software lock-in amplifier: one photodiode in, the amplitude of each carrier out."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.linalg.blas import idamax

from fnirs_bci.errors import UserError
from fnirs_bci.processing.carrier_watch import CarrierWatch
from fnirs_bci.streams.chunk import Chunk, Floats, Indices

OUTPUT_RATE_HZ = 250

# A Kaiser window this long and this shape passes under -100 dB from 250 Hz off the carrier on.
# What it passes nearer than that beats too fast for the chain's 3 Hz low-pass, or is flagged.
WINDOW_S = 0.02
_KAISER_BETA = 12.0
_CLEARANCE_HZ = 250.0
_CLIPPING_SHARE = 0.999


class LockIn:
    """A lock-in that multiplies the last 20 ms by a windowed cosine and sine of each carrier.

    The magnitude of that pair does not depend on phase, so every frame can use the same
    references: there is no oscillator to drift. An output carries the time of its newest input,
    and lags it by half a window. A frame that clipped, or whose carrier is missing, gives NaN.
    """

    def __init__(self, rate_hz: float, carriers_hz: Sequence[float], full_scale: float) -> None:
        _check_carriers(rate_hz, carriers_hz)
        self._hop = rate_hz / OUTPUT_RATE_HZ  # 176.4 at 44.1 kHz: frames end on the sample before
        self._length = round(WINDOW_S * rate_hz)
        self._clipping_level = _CLIPPING_SHARE * full_scale
        radians_per_sample = 2 * np.pi * np.array(carriers_hz) / rate_hz
        window = np.kaiser(self._length, _KAISER_BETA)
        references = np.exp(-1j * np.outer(np.arange(self._length), radians_per_sample))
        # Real and imaginary parts side by side, so that one real product gives complex numbers.
        self._references = (2 * references * (window / window.sum())[:, None]).view(np.float64)
        self._n_carriers = len(carriers_hz)
        self._tail = np.empty(0)
        self._n_dropped = 0  # input samples before the tail
        self._n_frames = 0
        self.watch = CarrierWatch(carriers_hz, rate_hz, OUTPUT_RATE_HZ, full_scale)

    def process(self, chunk: Chunk) -> Chunk:
        n_kept = len(self._tail)
        signal = np.concatenate((self._tail, chunk.values.ravel()))
        n_windows = len(signal) - self._length + 1
        frame, hop, n_dropped = self._n_frames, self._hop, self._n_dropped
        starts = []
        while (start := int(frame * hop) - n_dropped) < n_windows:
            starts.append(start)
            frame += 1
        self._tail, self._n_frames, self._n_dropped = signal[start:], frame, n_dropped + start
        if not starts:
            return Chunk.empty(self._n_carriers)

        rows, time_rows = _as_indices(tuple(starts), self._length - 1 - n_kept)
        windows = np.ndarray((n_windows, self._length), np.float64, signal, 0, (8, 8))
        frames: Floats = windows[rows]
        phasors = frames.dot(self._references).view(np.complex128)
        if not abs(signal.item(idamax(signal))) < self._clipping_level:  # or NaN
            phasors[np.abs(frames).max(axis=1) >= self._clipping_level] = np.nan
        return Chunk(chunk.times_s[time_rows], self.watch.amplitudes(phasors))


@lru_cache(maxsize=64)  # blocks of one size repeat a few patterns, and making arrays is slow
def _as_indices(starts: tuple[int, ...], to_newest: int) -> tuple[Indices, Indices]:
    rows = np.array(starts, dtype=np.intp)
    return rows, rows + to_newest


def _check_carriers(rate_hz: float, carriers_hz: Sequence[float]) -> None:
    edges_hz = [0.0, *carriers_hz, rate_hz / 2]
    too_close = any(abs(a - b) < _CLEARANCE_HZ for a, b in combinations(edges_hz, 2))
    if too_close or max(carriers_hz) > rate_hz / 2:
        raise UserError(
            f"At {rate_hz:g} samples per second, carriers must lie from {_CLEARANCE_HZ:g} to "
            f"{rate_hz / 2 - _CLEARANCE_HZ:g} Hz, and {_CLEARANCE_HZ:g} Hz apart. Change "
            "carriers_hz, or raise the sample rate."
        )
