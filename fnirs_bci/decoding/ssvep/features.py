"""How strongly a window of EEG follows each flickering light."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from fnirs_bci.streams.chunk import Floats

Spectra = NDArray[np.complex128]  # (windows, frequencies, channels)

N_FILTERED_HARMONICS = 2
_TOP_HZ = 70.0
_MAINS_HZ = (50.0, 60.0)
_RIDGE = 1e-6


class SsvepFeatures:
    """Filter-bank CCA (Chen et al. 2015), and the SNR behind trained spatial filters.

    The bands are taken from each window's own spectrum, so there is no state to poison. Every
    feature is relative, and tied to a light's frequency: neither units nor drift can be learnt.
    """

    def __init__(self, frequencies_hz: Sequence[float], rate_hz: float, window_s: float) -> None:
        self.n_samples = round(window_s * rate_hz) + 1
        hz = np.fft.rfftfreq(self.n_samples - 1, 1 / rate_hz)
        clear_of_mains = (np.abs(hz[:, None] - _MAINS_HZ) > 1).all(axis=1)
        usable = clear_of_mains & (hz <= min(_TOP_HZ, 0.45 * rate_hz))
        lowest_hz, times_s = min(frequencies_hz), np.arange(self.n_samples - 1) / rate_hz
        self._bands = []
        # With the fundamentals, and mostly without.
        for low_hz in (0.7 * lowest_hz, 1.85 * lowest_hz):
            band = usable & (hz >= low_hz)
            references = []
            for light_hz in frequencies_hz:
                angles = 2 * np.pi * np.outer(times_s, light_hz * np.arange(1, 4))
                waves = np.fft.rfft(np.hstack([np.sin(angles), np.cos(angles)]), axis=0)
                # A harmonic outside the band leaves only leakage, which must not be blown up.
                power = np.abs(waves) ** 2
                inside = power[band].sum(axis=0) > 0.5 * power.sum(axis=0)
                references.append(_basis(waves[band], inside))
            self._bands.append((band, np.array(references)))
        harmonics_hz = np.outer(frequencies_hz, np.arange(1, N_FILTERED_HARMONICS + 1)).ravel()
        apart_hz = np.abs(hz - harmonics_hz[:, None])
        self._on = apart_hz <= np.maximum(0.9 / window_s, apart_hz.min(axis=1, keepdims=True))
        self._beside = (apart_hz > 2.4 / window_s) & (apart_hz < 4 + 2.4 / window_s)

    def spectra(self, windows: Floats) -> Spectra:
        """Return spectra of (windows, samples, channels), flattened by differencing."""
        return np.fft.rfft(np.diff(windows, axis=1), axis=1)

    def spatial_filters(self, by_light: Sequence[Spectra]) -> Floats:
        """Fit, for each light and harmonic, the mix of channels in which it stands out most."""
        filters = []
        for row, (on, beside) in enumerate(zip(self._on, self._beside, strict=True)):
            spectra = by_light[row // N_FILTERED_HARMONICS]
            signal, noise = (
                _covariance(_real(spectra[:, bins], 1)).sum(axis=0) for bins in (on, beside)
            )
            ridge = 1e-3 * np.trace(noise) / len(noise) * np.eye(len(noise))
            _, mixes = eigh(signal, noise + ridge)
            filters.append(mixes[:, -1])
        return np.array(filters)

    def extract(self, spectra: Spectra, filters: Floats) -> Floats:
        """Return the CCA and SNR features, as (windows, features)."""
        columns = []
        for band, references in self._bands:
            parts = _real(spectra[:, band], 1)
            shared = parts.transpose(0, 2, 1)[:, None] @ references
            explained = shared.transpose(0, 1, 3, 2) @ np.linalg.solve(
                _covariance(parts)[:, None], shared
            )
            squared = np.clip(np.linalg.eigvalsh(explained)[..., -1], 1e-9, 1 - 1e-9)
            columns.append(np.log(squared / (1 - squared)))
        power = (np.abs(spectra @ filters.T) ** 2).transpose(0, 2, 1)
        on, beside = (
            (power * bins).sum(axis=2) / bins.sum(axis=1) for bins in (self._on, self._beside)
        )
        return np.hstack([*columns, np.log1p(on / np.maximum(beside, 1e-300))])


def _basis(waves: Spectra, inside: NDArray[np.bool_]) -> Floats:
    """Return orthonormal columns for the waves that are `inside`, and zeros for the others."""
    basis = np.zeros((2 * len(waves), len(inside)))
    basis[:, inside] = np.linalg.qr(_real(waves[:, inside]))[0]
    return basis


def _real(values: Spectra, axis: int = 0) -> Floats:
    return np.concatenate([values.real, values.imag], axis=axis)


def _covariance(parts: Floats) -> Floats:
    """Return each window's covariance, with a ridge so that a flat channel does no harm."""
    products = parts.transpose(0, 2, 1) @ parts
    ridge = _RIDGE * np.trace(products, axis1=1, axis2=2) / products.shape[1] + 1e-300
    covariance: Floats = products + ridge[:, None, None] * np.eye(products.shape[1])
    return covariance
