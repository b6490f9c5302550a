"""Removes blood pressure and breathing by second-order blind identification.

SOBI is by Belouchrani et al. 1997; the choice of components is Bauernfeind 2012's, 2.2.1.
"""

from itertools import combinations

import numpy as np
from scipy.signal import coherence, detrend

from fnirs_bci.processing.adaptive import Increments, Refitting
from fnirs_bci.streams.chunk import Chunk, Floats

_MOST_COMPONENTS = 20
_SECONDS_PER_COMPONENT = 10  # with less than a Mayer wave for each, the unmixing learns noise
_LAGS_S = np.linspace(0.25, 8, 20)
_SEGMENT_S = 30.0


class Sobi(Refitting):
    """A step that unmixes the first stretch, then drops the components that follow a reference.

    A component goes if its coherence with a reference, in that reference's band, is over the mean
    of all components' plus one standard deviation. The input ends in one column for each band.
    """

    def __init__(
        self, n_columns: int, rate_hz: float, bands_hz: list[tuple[float, float]], fit_s: float
    ) -> None:
        super().__init__(round(fit_s * rate_hz), round(fit_s * rate_hz))
        self._rate_hz = rate_hz
        self._bands_hz = bands_hz
        self._unmixing = np.zeros((n_columns, 0))  # of the dropped components
        self._mixing = np.zeros((0, n_columns))
        self._increments = Increments(n_columns)

    def _fit(self, history: Floats) -> None:
        signals, references = np.hsplit(history, [len(self._unmixing)])
        if np.isnan(references).mean(axis=0).max() > 0.2 or np.isnan(signals).mean() > 0.5:
            return  # the next stretch will be tried
        changes = np.nan_to_num(np.diff(signals, axis=0, prepend=signals[:1]))
        signals = detrend(changes.cumsum(axis=0), axis=0)
        white, sizes, axes = np.linalg.svd(signals, full_matrices=False)
        n_supported = round(len(signals) / self._rate_hz / _SECONDS_PER_COMPONENT)
        n_kept = min(_MOST_COMPONENTS, n_supported, int((sizes > 1e-9 * sizes[0]).sum()))
        white, sizes, axes = white[:, :n_kept], sizes[:n_kept], axes[:n_kept]
        lags = np.unique(np.maximum(1, np.rint(_LAGS_S * self._rate_hz).astype(int)))
        lagged = np.array([white[lag:].T @ white[:-lag] for lag in lags])
        rotation = joint_diagonaliser(lagged + lagged.transpose(0, 2, 1))

        dropped = np.zeros(n_kept, dtype=bool)
        n_segment = min(round(_SEGMENT_S * self._rate_hz), len(white) // 2)
        for reference, (low_hz, high_hz) in zip(references.T, self._bands_hz, strict=True):
            with np.errstate(invalid="ignore"):  # a flat reference is coherent with nothing
                hz, shares = coherence(
                    (white @ rotation).T, np.nan_to_num(reference), self._rate_hz, nperseg=n_segment
                )
            in_band = np.nan_to_num(shares[:, (hz >= low_hz) & (hz <= high_hz)]).sum(axis=1)
            dropped |= in_band > in_band.mean() + in_band.std()
        self._unmixing = (axes.T / sizes) @ rotation[:, dropped]
        self._mixing = rotation[:, dropped].T @ (sizes[:, None] * axes)
        self.learning = False

    def _apply(self, chunk: Chunk) -> Chunk:
        signals = Chunk(chunk.times_s, chunk.values[:, : len(self._unmixing)])
        changes = np.nan_to_num(self._increments.of(signals.values))
        return self._increments.without(signals, changes @ self._unmixing @ self._mixing)


def joint_diagonaliser(matrices: Floats) -> Floats:
    """Return the rotation that makes symmetric (k, n, n) matrices most nearly diagonal, by Jacobi
    angles (Cardoso and Souloumiac 1996)."""
    matrices = matrices.copy()
    rotation = np.eye(matrices.shape[1])
    for _ in range(30):
        largest = 0.0
        for p, q in combinations(range(len(rotation)), 2):
            on, off = matrices[:, p, p] - matrices[:, q, q], 2 * matrices[:, p, q]
            angle = np.arctan2(2 * on @ off, on @ on - off @ off) / 4
            largest = max(largest, abs(float(angle)))
            turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
            matrices[:, :, [p, q]] = matrices[:, :, [p, q]] @ turn
            matrices[:, [p, q]] = turn.T @ matrices[:, [p, q]]
            rotation[:, [p, q]] = rotation[:, [p, q]] @ turn
        if largest < 1e-4:
            break
    return rotation
