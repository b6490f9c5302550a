"""Each pair's quality, by the pulse that well-coupled optodes see (Pollonini et al. 2016)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.signal import butter, sosfilt

from fnirs_bci.processing.adaptive import Refitting
from fnirs_bci.streams.chunk import Chunk, Floats

WINDOW_S = 10.0
# The half-power points of MNE's filter, which is flat from 0.7 to 1.5 Hz.
_PULSE_BAND_HZ = (0.59, 1.61)
_LEAST_RATE_HZ = 3.5  # below this the pulse is aliased


@dataclass(frozen=True, eq=False)
class Quality:
    """Each pair's quality measures. The first two are NaN where the pulse cannot be seen."""

    scalp_coupling: Floats  # the correlation of two wavelengths in the pulse's band
    peak_power: Floats  # of their cross-spectrum: 0.5 for a pure tone, and good above 0.1
    invalid_share: Floats  # of samples that are saturated, flat, dark or missing


def sees_pulse(rate_hz: float) -> bool:
    return rate_hz >= _LEAST_RATE_HZ


@cache
def _pulse_filter(rate_hz: float) -> Floats:
    sections: Floats = butter(6, _PULSE_BAND_HZ, "band", fs=rate_hz, output="sos")
    return sections


def assess(densities: Floats, rate_hz: float, *, is_light: bool = True) -> Quality:
    """Measure the quality of optical densities (samples, pairs, wavelengths); NaN is invalid."""
    invalid_share = np.isnan(densities).any(axis=2).mean(axis=0)
    if not (is_light and sees_pulse(rate_hz)) or len(densities) < 3 * rate_hz:
        unknown = np.full(len(invalid_share), np.nan)
        return Quality(unknown, unknown, invalid_share)
    ends = densities[:, :, [0, -1]]
    levels = np.nan_to_num(np.diff(ends, axis=0, prepend=ends[:1])).cumsum(axis=0)
    pulses = sosfilt(_pulse_filter(rate_hz), levels, axis=0)
    pulses /= np.maximum(np.sqrt((pulses**2).mean(axis=0)), 1e-300)
    coupling = (pulses[:, :, 0] * pulses[:, :, 1]).mean(axis=0)

    # The pulse's rate wanders, so its peak is found in each window separately.
    n_window = min(len(pulses), round(WINDOW_S * rate_hz))
    windows = pulses[: len(pulses) // n_window * n_window].reshape(-1, n_window, *pulses.shape[1:])
    windows = windows / np.maximum(np.sqrt((windows**2).mean(axis=1, keepdims=True)), 1e-300)
    spectra = np.fft.rfft(windows, 4 * n_window, axis=1) / n_window
    peaks = 0.5 * (2 * np.abs(spectra[..., 0] * spectra[..., 1]).max(axis=1)) ** 2
    return Quality(coupling, np.median(peaks, axis=0), invalid_share)


class QualityGate(Refitting):
    """A step that judges each pair's last 10 s of density every 5 s, and blanks it while bad."""

    def __init__(
        self, shape: tuple[int, int], rate_hz: float, min_coupling: float, min_peak_power: float
    ) -> None:
        super().__init__(round(WINDOW_S * rate_hz), round(WINDOW_S / 2 * rate_hz))
        self._shape = shape
        self._rate_hz = rate_hz
        self._limits = min_coupling or -np.inf, min_peak_power
        self._bad = np.zeros(shape[0] * shape[1], dtype=bool)

    def _fit(self, history: Floats) -> None:
        quality = assess(history.reshape(len(history), *self._shape), self._rate_hz)
        bad = (quality.scalp_coupling < self._limits[0]) | (quality.peak_power < self._limits[1])
        self._bad = np.repeat(bad, self._shape[1])

    def _apply(self, chunk: Chunk) -> Chunk:
        return Chunk(chunk.times_s, np.where(self._bad, np.nan, chunk.values))
