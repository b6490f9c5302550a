"""An epoch as a vector of numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.feature_settings import (
    FeatureSettings,
    Measure,
    Signal,
    choose_signals,
)
from fnirs_bci.errors import UserError
from fnirs_bci.processing.beer_lambert import density_per_micromolar
from fnirs_bci.streams.chunk import Floats, valid_mean
from fnirs_bci.streams.montage import USUAL_DISTANCE_MM, USUAL_DPF, Montage, Pair

_ROOT_HALF = 0.5**0.5
_MIXES = {  # of HbO and HbR
    "HbO": (1.0, 0.0),
    "HbR": (0.0, 1.0),
    "HbT": (1.0, 1.0),
    "COE": (-_ROOT_HALF, _ROOT_HALF),
    "CBV": (_ROOT_HALF, _ROOT_HALF),
}
_LEAST_VALID_PAIRS_SHARE = 0.5


@dataclass(frozen=True)
class FeatureSpace:
    """A definition of the features taken from an epoch. Pairs are given by position in it.

    The features go by measure, then group, then signal. Laterality, (L - R) / (|L| + |R|) of the
    two sides' means, comes last.
    """

    measures: tuple[Measure, ...]
    signals: tuple[Signal, ...]
    groups: tuple[tuple[int, ...], ...]  # the pairs that are averaged into each feature
    within_s: tuple[float, float]
    value_at_s: float
    sides: tuple[tuple[int, ...], ...] = ()  # left and right
    absorption: tuple[tuple[tuple[float, ...], ...], ...] = ()  # (pairs, 2 wavelengths, 2), per µM

    def __len__(self) -> int:
        n_rows = sum(1 if m == "laterality" else len(self.groups) for m in self.measures)
        return n_rows * self._n_signals

    @property
    def _n_signals(self) -> int:
        return len(self.signals) + self.signals.count("intensity")

    @property
    def group_of_feature(self) -> list[int]:
        """The group of each feature. Laterality counts as one more group."""
        plain = [g for m in self.measures if m != "laterality" for g in range(len(self.groups))]
        rows = plain + [len(self.groups)] * self.measures.count("laterality")
        return [group for group in rows for _ in range(self._n_signals)]

    def extract(self, epoch: Epoch | None) -> Floats | None:
        """Return features, NaN for an invalid group; None if under half the pairs are valid."""
        if epoch is None:
            return None
        if self not in epoch.features:
            epoch.features[self] = self._extract(epoch.part(*self.within_s))
        return epoch.features[self]

    def _signals_of(self, haemoglobin_um: Floats) -> Floats:
        """Derive the signals. Light comes from undoing Beer-Lambert, so it is filtered too."""
        mixes = [_MIXES[signal] for signal in self.signals if signal != "intensity"]
        mixed: Floats = haemoglobin_um @ np.reshape(mixes, (-1, 2)).T
        if not self.absorption:
            return mixed
        densities = np.einsum("spc,pwc->spw", haemoglobin_um, self.absorption).clip(-50, 50)
        return np.dstack([mixed, *[np.expm1(-densities)] * self.signals.count("intensity")])

    def _extract(self, epoch: Epoch) -> Floats | None:
        if not len(epoch.times_s):
            return None
        times_s, values = epoch.times_s, epoch.haemoglobin_um
        if values.shape[2] > 1:  # a lone chromophore is itself the one signal
            values = self._signals_of(values)
        mean = valid_mean(values)
        used = [pair for group in self.groups for pair in group]
        if (~np.isnan(mean[used, 0])).mean() < _LEAST_VALID_PAIRS_SHARE:
            return None
        rows = []
        with np.errstate(invalid="ignore", divide="ignore"):
            for measure in (m for m in self.measures if m != "laterality"):
                if measure == "value":
                    by_pair = values[np.abs(times_s - self.value_at_s).argmin()]
                elif measure == "mean":
                    by_pair = mean
                else:
                    by_pair = _MEASURES[measure](times_s, values - mean, mean)
                rows.append(_pooled(by_pair, self.groups))
            for _ in range(self.measures.count("laterality")):
                left, right = _pooled(mean, self.sides)
                rows.append(((left - right) / (np.abs(left) + np.abs(right)))[None])
        features = np.concatenate(rows).ravel()
        return None if np.isnan(features).all() else features


def _pooled(by_pair: Floats, groups: Sequence[Sequence[int]]) -> Floats:
    if all(len(group) == 1 for group in groups):
        return by_pair[[group[0] for group in groups]]
    return np.array([valid_mean(by_pair[list(group)]) for group in groups])


def _slope(times_s: Floats, centred: Floats, _: Floats) -> Floats:
    times = np.where(np.isnan(centred), np.nan, times_s[:, None, None])
    times -= valid_mean(times)
    return valid_mean(times * centred) / valid_mean(times**2)


# Each takes the times, the values less their mean, and that mean. Kurtosis is 3 for noise.
_MEASURES: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "slope": _slope,
    "minimum": lambda _, centred, mean: np.fmin.reduce(centred) + mean,
    "peak": lambda _, centred, mean: np.fmax.reduce(centred) + mean,
    "variance": lambda _, centred, __: valid_mean(centred**2),
    "skewness": lambda _, centred, __: valid_mean(centred**3) / valid_mean(centred**2) ** 1.5,
    "kurtosis": lambda _, centred, __: valid_mean(centred**4) / valid_mean(centred**2) ** 2,
}


def feature_space(
    settings: FeatureSettings, montage: Montage, names: Sequence[str]
) -> FeatureSpace:
    """Build the feature space that the settings describe, before any search."""
    pairs = [montage.pair(name) for name in names]
    left, right = montage.halves(pairs)
    groups: Sequence[Sequence[int]] = [[index] for index in range(len(pairs))]
    if settings.pooling == "average":
        groups = [range(len(pairs))]
    elif settings.pooling == "region":
        regions = dict.fromkeys(pair.region for pair in pairs if pair.region)
        groups = [[i for i, p in enumerate(pairs) if p.region == region] for region in regions]
        groups = groups or [side for side in (left, right) if side] or [range(len(pairs))]
    lateral = "laterality" in settings.measures
    if lateral and not (left and right):
        raise UserError(
            "Laterality needs pairs on both sides. Give regions that end in _left and _right, or "
            "positions, in a montage file (--montage)."
        )
    return FeatureSpace(
        settings.measures,
        choose_signals(montage.chromophores, settings),
        tuple(map(tuple, groups)),
        settings.window_s,
        settings.window_s[1] if settings.value_at_s is None else settings.value_at_s,
        (tuple(left), tuple(right)) if lateral else (),
        _absorption(montage, pairs) if "intensity" in settings.signals else (),
    )


def _absorption(
    montage: Montage, pairs: Sequence[Pair]
) -> tuple[tuple[tuple[float, ...], ...], ...]:
    if len(montage.wavelengths_nm) < 2:
        raise UserError(
            "features.signals asks for intensity, and the source gives no wavelengths. Use a "
            "recording of the light itself."
        )
    ends_nm = np.tile(np.array(montage.wavelengths_nm)[[0, -1]], (len(pairs), 1))
    paths_mm = np.outer([pair.distance_mm or USUAL_DISTANCE_MM for pair in pairs], [USUAL_DPF] * 2)
    return tuple(
        tuple(map(tuple, pair)) for pair in density_per_micromolar(ends_nm, paths_mm).tolist()
    )
