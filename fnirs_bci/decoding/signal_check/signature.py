"""What a person's signal looked like in calibration, as limits on each measure."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from fnirs_bci.decoding.signal_check.measures import (
    ACROSS_COLUMNS,
    LEAST_POOLED_PIECES,
    Piece,
    Stretch,
)
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Floats, Mask

Fault = Literal["no signal", "movement"]
_SD_PER_MAD = 1.4826
_LEAST_STRETCHES = 4
_MOST_LOOSE_SHARE = 1 / 3
_JUDGED_COUPLING = 0.45
_SMOOTHED = 1.5
_CHANGED_NOISE = 0.7  # in the logarithm, so twice or half
_WHITE = -0.5  # at 10 Hz, white noise has slow changes of -0.8 in the logarithm of its fast ones


class Signature(Settings):
    rate_hz: float = Field(gt=0)
    pattern: tuple[float, ...]  # a weight for each band of each pair
    lowest: dict[str, float]
    highest: dict[str, float]
    most_jolt: float
    least_couplings: tuple[float, ...] = ()  # of each pair; -1 if its rhythm is too weak to judge
    usual_noises: tuple[float, ...] = ()  # of each pair; from model format 5 on

    def fits(self, n_pairs: int, n_bands: int) -> bool:
        by_pair = {len(self.least_couplings), len(self.usual_noises)}
        return len(self.pattern) == n_pairs * n_bands and by_pair <= {0, n_pairs}

    @property
    def _is_smoothed(self) -> bool:
        return "smoothness" in self.lowest

    def loose_pairs(self, stretch: Stretch) -> Mask:
        """Mark the pairs that followed the others' rhythm in calibration, and no longer do."""
        n_needed = LEAST_POOLED_PIECES if self._is_smoothed else 1
        if not self.least_couplings or len(stretch.pieces) < n_needed:
            return np.zeros(stretch.values.shape[1], dtype=bool)
        return stretch.couplings(np.array(self.pattern)) < np.array(self.least_couplings)

    def failed_pairs(self, stretch: Stretch) -> Mask:
        """Mark the loose pairs whose noise has changed, or is white. Others still see the brain."""
        loose = self.loose_pairs(stretch)
        if not self.usual_noises or not loose.any():
            return loose
        fast, slow = stretch.sizes()
        has_changed = np.abs(fast - self.usual_noises) > _CHANGED_NOISE
        failed: Mask = loose & (has_changed | (slow - fast < _WHITE))
        return failed

    def has_moved(self, stretch: Stretch) -> bool:
        return stretch.jolt is not None and stretch.jolt > self.most_jolt

    def is_gone(self, stretch: Stretch) -> bool:
        same_rate = 0.8 < stretch.rate_hz / self.rate_hz < 1.25
        pattern = np.array(self.pattern)
        n_judged = sum(limit > -1 for limit in self.least_couplings)
        if self.loose_pairs(stretch).sum() > max(2, _MOST_LOOSE_SHARE * n_judged):
            return True
        return any(
            not self.lowest.get(name, -np.inf) <= value <= self.highest.get(name, np.inf)
            for row in stretch.measures(pattern, smoothed=self._is_smoothed)
            for name, value in row.items()
            if same_rate or name in ACROSS_COLUMNS
        )

    def fault(self, stretch: Stretch) -> Fault | None:
        """Name any fault. Movement is tested first, since it upsets the other measures too."""
        if self.has_moved(stretch):
            return "movement"
        return "no signal" if self.is_gone(stretch) else None


def learn_signature(by_class: Iterable[Sequence[Stretch]]) -> Signature | None:
    """Learn limits that allow what is usual in any class, unmoved by a few spoilt trials."""
    groups = [group for each in by_class if (group := [s for s in each if s.pieces])]
    if sum(map(len, groups)) < _LEAST_STRETCHES:
        return None
    stretches = [stretch for group in groups for stretch in group]
    pieces = [piece for stretch in stretches for piece in stretch.pieces]
    pattern, smoothed = _pattern(pieces), _is_smoothed(pieces)
    lowest: dict[str, float] = {}
    highest: dict[str, float] = {}
    most_jolt = 0.0
    for group in groups:
        rows = [row for stretch in group for row in stretch.measures(pattern, smoothed=smoothed)]
        for name in dict.fromkeys(name for row in rows for name in row):
            low, high = _limits(name, *_usual([row[name] for row in rows if name in row]))
            lowest[name] = min(low, lowest.get(name, low))
            if high is not None:
                highest[name] = max(high, highest.get(name, high))
        usual, spread = _usual([stretch.jolt or 0.0 for stretch in group])
        most_jolt = max(most_jolt, usual + min(max(8 * spread, 0.7), 1.35))
    return Signature(
        rate_hz=groups[0][-1].rate_hz,
        pattern=tuple(pattern.tolist()),
        lowest=lowest,
        highest=highest,
        most_jolt=most_jolt,
        least_couplings=_least_couplings(stretches, pattern),
        usual_noises=_usual_noises(stretches),
    )


def _is_smoothed(pieces: Sequence[Piece]) -> bool:
    """Tell whether a lone chromophore is smoothed. Limits for two bands were set without this."""
    return pieces[0].n_bands == 1 and _usual([p.smoothness for p in pieces])[0] > _SMOOTHED


def _least_couplings(stretches: Sequence[Stretch], pattern: Floats) -> tuple[float, ...]:
    by_pair = np.nan_to_num([stretch.couplings(pattern) for stretch in stretches]).T
    return tuple(
        min(usual / 3, usual - 4 * spread) if usual > _JUDGED_COUPLING else -1.0
        for usual, spread in (_usual(couplings.tolist()) for couplings in by_pair)
    )


def _usual_noises(stretches: Sequence[Stretch]) -> tuple[float, ...]:
    by_pair = np.transpose([stretch.sizes()[0] for stretch in stretches])
    return tuple(_usual(noises[~np.isnan(noises)].tolist() or [0.0])[0] for noises in by_pair)


def _limits(name: str, usual: float, spread: float) -> tuple[float, float | None]:
    """Return a measure's limits, which are wide since a cap sits differently each day. A measure
    that this person's signal does not lift clear of noise gets a limit that nothing reaches."""
    far = max(4 * spread, 1.5)
    limits = {
        "noise": (usual - far, usual + far),
        "slow changes": (usual - far, usual + far),
        "own share": (usual - far, None),
        "rhythm": (min(usual - max(3 * spread, 1.0), max(0.9, usual / 3)), None),
        "pulse": (min(usual - max(4 * spread, 1.5), 0.3), None),
        "smoothness": (usual / 3, None),
        "unevenness": (min(usual - 4 * spread, 0.4 * usual), None),
    }
    return limits[name]


def _usual(values: Sequence[float]) -> tuple[float, float]:
    """Return the median, and a standard deviation that outliers do not widen."""
    median = float(np.median(values))
    return median, _SD_PER_MAD * float(np.median(np.abs(np.subtract(values, median))))


def _pattern(pieces: Sequence[Piece]) -> Floats:
    """Find the first principal component by power iteration, which suits thousands of columns."""
    pattern = np.ones(len(pieces[0].valid))
    for _ in range(6):
        product = np.zeros_like(pattern)
        for piece in pieces:
            product[piece.valid] += piece.covariance_times(pattern[piece.valid])
        pattern = product / (np.linalg.norm(product) or 1.0)
    return pattern
