"""What a stretch of unfiltered signal looks like. The measures are on a logarithmic scale."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from fnirs_bci.processing.quality import sees_pulse
from fnirs_bci.streams.chunk import Floats, Mask

_PIECE_S, _LEAST_PIECE_SAMPLES = 8.0, 16
_MOST_INVALID_SHARE = 0.25
_CLIP = 2.5  # times the median change, so that a spike cannot rule a correlation
# Seconds of smoothing, and between the two values of a change.
_PULSE_CHANGE_S, _JOLT_CHANGE_S, _SLOW_CHANGE_S = (0.25, 0.4), (0.4, 0.7), (1.0, 2.0)
_TINY = 1e-12
ACROSS_COLUMNS = ("rhythm", "own share")
LEAST_POOLED_PIECES = 3


def piece_s(rate_hz: float) -> float:
    return max(_PIECE_S, _LEAST_PIECE_SAMPLES / rate_hz)


@dataclass(frozen=True, eq=False)
class Piece:
    """A few seconds of signal, in which contact is judged. `levels` is (samples, valid columns)."""

    levels: Floats
    valid: Mask  # of all columns
    n_bands: int
    rate_hz: float

    @cached_property
    def _fast(self) -> tuple[NDArray[np.float32], Floats]:
        changes = _changes(self.levels, self.rate_hz, *_PULSE_CHANGE_S)
        changes -= _quantile(changes, 0.5)
        sizes = _typical(np.abs(changes), 0.5)
        clipped = np.clip(changes / sizes, -_CLIP, _CLIP)
        clipped -= clipped.mean(axis=0)
        clipped /= clipped.std(axis=0) + _TINY
        return clipped.astype(np.float32), np.log(sizes)  # it is kept for every training trial

    @cached_property
    def _slow(self) -> Floats:
        return _typical(np.abs(_changes(self.levels, self.rate_hz, *_SLOW_CHANGE_S)), 0.5)

    @property
    def standardised(self) -> Floats:
        """The piece's changes at the pulse's pace, with unit variance in each column."""
        return self._fast[0].astype(float)

    def covariance_times(self, weights: Floats) -> NDArray[np.float32]:
        """Multiply `weights` by `standardised`'s unscaled covariance; float32 spares a copy."""
        changes = self._fast[0]
        return changes @ weights.astype(np.float32) @ changes

    @cached_property
    def _plain_measures(self) -> dict[str, float]:
        changes, log_sizes = self.standardised, self._fast[1]
        alike = changes * np.copysign(1, changes[:, 0] @ changes)
        own = alike - alike.mean(axis=1, keepdims=True)
        return {
            "noise": float(_quantile(log_sizes, 0.5)),
            "slow changes": math.log(_quantile(self._slow, 0.5)),
            "unevenness": float(log_sizes.std()),  # hair and skull dim each pair differently
            "own share": math.log(max(float((own**2).mean()), 1e-4)),  # not common to all columns
        }

    @property
    def smoothness(self) -> float:
        """The log ratio of slow changes to noise, under 0 for white noise of any size."""
        return self._plain_measures["slow changes"] - self._plain_measures["noise"]

    def measures(self, pattern: Floats) -> dict[str, float]:
        """Measure the piece. `pattern` is how the columns move together, mostly with pulse."""
        weights = pattern[self.valid]
        together = self.standardised @ weights / (np.linalg.norm(weights) + _TINY)
        variance, n_columns = float(together.var()), len(weights)
        others = max(n_columns - variance, 1e-3) / max(n_columns - 1, 1)
        # It is 0 for independent noise of any size.
        measures = self._plain_measures | {"rhythm": math.log(variance / others + _TINY)}
        return measures | ({"pulse": self._pulse(together)} if sees_pulse(self.rate_hz) else {})

    def couplings(self, pattern: Floats) -> Floats:
        """Return each pair's correlation with the others' rhythm; NaN for an invalid pair."""
        weighted = self.standardised * pattern[self.valid]
        own = reduce(np.add, (weighted[:, band :: self.n_bands] for band in range(self.n_bands)))
        others = own.sum(axis=1, keepdims=True) - own
        couplings = np.full(len(pattern) // self.n_bands, np.nan)
        spreads = own.std(axis=0) * others.std(axis=0) + _TINY
        couplings[self.valid[:: self.n_bands]] = (own * others).mean(axis=0) / spreads
        return couplings

    def sizes(self) -> Floats:
        """Return the log size of each pair's fast and slow changes, (2, pairs); NaN if invalid."""
        by_column = np.stack([self._fast[1], np.log(self._slow)])
        sizes = np.full((2, len(self.valid) // self.n_bands), np.nan)
        sizes[:, self.valid[:: self.n_bands]] = by_column.reshape(2, -1, self.n_bands).mean(axis=2)
        return sizes

    def _pulse(self, signal: Floats) -> float:
        """Return the log ratio of power at the likeliest heart rate to that at other rates."""
        power = np.abs(np.fft.rfft(signal * np.hanning(len(signal)), 4 * len(signal))) ** 2
        hz = np.fft.rfftfreq(4 * len(signal), 1 / self.rate_hz)
        near = np.abs(hz - hz[np.argmax(power * ((hz > 0.7) & (hz < 2.2)))]) < 0.2
        beside = (hz > 0.5) & (hz < 2.4) & ~near
        return math.log((power[near].sum() + _TINY) / (power[beside].sum() + _TINY))


@dataclass(frozen=True, eq=False)
class Stretch:
    """Unbroken samples (samples, pairs, bands), as optical density or else haemoglobin."""

    times_s: Floats
    values: Floats
    rate_hz: float

    def until(self, end_s: float) -> "Stretch":
        kept = self.times_s < end_s
        return self if kept.all() else Stretch(self.times_s[kept], self.values[kept], self.rate_hz)

    @cached_property
    def _levels(self) -> tuple[Floats, Mask] | None:
        """The valid pairs' levels, held through NaN, and their mask; None if there are too few."""
        if len(self.times_s) < piece_s(self.rate_hz) * self.rate_hz / 2:
            return None
        valid = np.isnan(self.values).any(axis=2).mean(axis=0) <= _MOST_INVALID_SHARE
        values = self.values if valid.all() else self.values[:, valid]
        if np.isnan(values).any():
            values = np.nan_to_num(np.diff(values, axis=0, prepend=values[:1])).cumsum(axis=0)
        return (values, valid) if valid.any() else None

    @cached_property
    def pieces(self) -> list[Piece]:
        """Pieces that cover the whole stretch, so that no brief loss of contact is missed."""
        if self._levels is None:
            return []
        values, valid = self._levels
        length = min(len(values), round(piece_s(self.rate_hz) * self.rate_hz))
        n_pieces = math.ceil(len(values) / length - 0.1)
        starts = np.linspace(len(values) - length, 0, n_pieces).astype(int)
        flat = values.reshape(len(values), -1)
        n_bands = values.shape[2]
        columns = valid.repeat(n_bands)
        return [Piece(flat[at : at + length], columns, n_bands, self.rate_hz) for at in starts]

    def measures(self, pattern: Floats, *, smoothed: bool) -> list[dict[str, float]]:
        """Return a row of measures for each piece. A smoothed piece is a single bend, which columns
        share by chance, so the measures across columns are then pooled in a last row."""
        rows = [piece.measures(pattern) for piece in self.pieces]
        if not smoothed:
            return rows
        pooled = {name: [row.pop(name) for row in rows] for name in ACROSS_COLUMNS}
        for row, piece in zip(rows, self.pieces, strict=True):
            row["smoothness"] = piece.smoothness
        if len(rows) >= LEAST_POOLED_PIECES:
            rows.append({name: float(np.mean(values)) for name, values in pooled.items()})
        return rows

    def couplings(self, pattern: Floats) -> Floats:
        """Return each pair's mean coupling over the pieces. There must be at least one."""
        couplings: Floats = np.mean([piece.couplings(pattern) for piece in self.pieces], axis=0)
        return couplings

    def sizes(self) -> Floats:
        """Return the mean of the pieces' `sizes`. There must be at least one piece."""
        sizes: Floats = np.mean([piece.sizes() for piece in self.pieces], axis=0)
        return sizes

    @cached_property
    def jolt(self) -> float | None:
        """The largest change that a quarter of the pairs make at once, against their usual ones."""
        if self._levels is None:
            return None
        changes = np.abs(_changes(self._levels[0].mean(axis=2), self.rate_hz, *_JOLT_CHANGE_S))
        return math.log(_quantile((changes / _typical(changes, 0.4)).T, 0.75).max() + _TINY)


def _changes(levels: Floats, rate_hz: float, smooth_s: float, apart_s: float) -> Floats:
    n_smooth = max(1, round(smooth_s * rate_hz))
    n_apart = max(n_smooth, round(apart_s * rate_hz))
    sums = (levels - levels[0]).cumsum(axis=0)
    smooth = (sums[n_smooth:] - sums[:-n_smooth]) / n_smooth
    changes: Floats = smooth[n_apart:] - smooth[:-n_apart]
    return changes


def _quantile(values: Floats, share: float) -> Floats:
    """Return a quantile along axis 0, without interpolation: many times quicker than NumPy's."""
    chosen: Floats = np.sort(values, axis=0)[round(share * (len(values) - 1))]
    return chosen


def _typical(sizes: Floats, share: float) -> Floats:
    """Return a quantile, floored by the mean since a coarse converter's changes are mostly 0."""
    typical: Floats = np.maximum(_quantile(sizes, share), 0.02 * sizes.mean(axis=0)) + _TINY
    return typical
