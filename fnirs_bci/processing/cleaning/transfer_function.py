"""Removes blood pressure and breathing by a transfer function (Bauernfeind 2012, 2.2.1)."""

import numpy as np
from scipy.signal import butter, sosfilt

from fnirs_bci.processing.adaptive import Refitting
from fnirs_bci.streams.chunk import Chunk, Floats

_RIDGE = 0.01  # large taps that cancel each other in the band would be loud outside it


class TransferFunction(Refitting):
    """A step that subtracts each reference through taps, fitted per column on the first stretch.

    The input ends in one column for each of `bands_hz`. The taps span one period of its band.
    """

    def __init__(
        self,
        n_columns: int,
        rate_hz: float,
        bands_hz: list[tuple[float, float]],
        fit_s: float,
        n_taps: int,
    ) -> None:
        super().__init__(round(fit_s * rate_hz), round(fit_s * rate_hz))
        self._n_columns = n_columns
        self._lags = [
            np.unique(np.rint(np.linspace(0, rate_hz / high_hz, n_taps)).astype(int))
            for _, high_hz in bands_hz
        ]
        self._judges = [
            butter(
                2, (low / 1.5, min(high * 1.5, 0.45 * rate_hz)), "band", fs=rate_hz, output="sos"
            )
            for low, high in bands_hz
        ]
        self._past = np.zeros((max(lags[-1] for lags in self._lags), len(bands_hz)))
        self._taps = [np.zeros((len(lags), n_columns)) for lags in self._lags]

    def _fit(self, history: Floats) -> None:
        signals, references = np.hsplit(history, [self._n_columns])
        if np.isnan(references).mean(axis=0).max() > 0.2:
            return  # the next stretch will be tried
        references = np.concatenate([np.zeros_like(self._past), np.nan_to_num(references)])
        # Rebuilt from its changes, so that a dropout leaves no hole.
        signals = np.nan_to_num(np.diff(signals, axis=0, prepend=signals[:1])).cumsum(axis=0)
        for index, judge in enumerate(self._judges):
            # Both sides pass the same band-pass, so that drift does not bend the fit.
            delayed = sosfilt(judge, self._delayed(references, index), axis=0)
            gram = delayed.T @ delayed
            gram += np.eye(len(gram)) * max(_RIDGE * np.trace(gram) / len(gram), 1e-300)
            self._taps[index] = np.linalg.solve(gram, delayed.T @ sosfilt(judge, signals, axis=0))
        self.learning = False

    def _apply(self, chunk: Chunk) -> Chunk:
        signals, references = np.hsplit(chunk.values, [self._n_columns])
        references = np.concatenate([self._past, np.nan_to_num(references)])
        for index, taps in enumerate(self._taps):
            signals = signals - self._delayed(references, index) @ taps
        self._past = references[len(chunk) :]
        return Chunk(chunk.times_s, signals)

    def _delayed(self, references: Floats, index: int) -> Floats:
        rows = np.arange(len(self._past), len(references))[:, None] - self._lags[index]
        delayed: Floats = references[rows, index]
        return delayed
