"""The brain switch: a toggle that the subject works with one mental task, at any time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, model_validator

from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.signal_check.signature import Signature
from fnirs_bci.errors import UserError
from fnirs_bci.processing.adaptive import Increments
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk, Floats
from fnirs_bci.streams.montage import Montage, Pair
from fnirs_bci.streams.timing import longest_interval_s

# Bauernfeind 2012, 4.2.
FIRST_PERIOD_S, PERIOD_S, BASELINE_S = 18.0, 8.0, 4.0
_MOST_INVALID_SHARE = 0.25  # of the weight


class SwitchSettings(Settings):
    rule: Literal["matched", "published"] = Field(
        default="matched",
        description="A filter matched to the subject's response, or the study's 8 s periods.",
    )
    false_per_minute: float = Field(
        default=0.02, gt=0, le=2, description="The rate of false toggles that sets the threshold."
    )
    threshold: float | None = Field(
        default=None,
        gt=0,
        description="A manual threshold: in SDs of rest, or in µM for the published rule.",
    )
    dwell_s: float = Field(
        default=0.5, ge=0, le=10, description="How long the threshold must be exceeded."
    )
    refractory_s: float = Field(default=8.0, ge=1, description="No toggle for this long after one.")
    idle_off_s: float = Field(
        default=60.0,
        ge=5,
        description="Hand control goes off by itself after this long without a step of the hand.",
    )


class SwitchModel(Settings):
    """A switch's weights: `spatial` mixes all columns into one; `temporal` weighs its seconds."""

    rule: Literal["matched", "published"]
    recipe: Recipe
    montage: Montage
    pair_names: tuple[str, ...] = Field(min_length=1)
    spatial: tuple[float, ...]
    temporal: tuple[float, ...]  # oldest first; none for the published rule
    threshold: float = Field(gt=0)
    hit_share: float  # of the training tasks, so it is an overestimate
    signature: Signature | None = None

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        fits_rule = bool(self.temporal) == (self.rule == "matched")
        n_pairs, n_bands = len(self.pair_names), len(self.montage.chromophores)
        signed = self.signature is None or self.signature.fits(n_pairs, n_bands)
        if not fits_rule or not signed or len(self.spatial) != n_pairs * n_bands:
            raise ValueError("the switch's weights do not fit its pairs and rule")
        return self

    @property
    def summary(self) -> str:
        unit = "SD" if self.rule == "matched" else "µM"
        return (
            f"The switch's threshold is {self.threshold:.2f} {unit}, which {self.hit_share:.0%} "
            "of the practice tasks reached."
        )


def pair_columns(pairs: Sequence[Pair], names: Sequence[str], montage: Montage) -> list[int]:
    present = [pair.name for pair in pairs]
    if not {*names} <= {*present}:
        raise UserError("The source lacks pairs that the switch uses. Calibrate it again.")
    n_bands = len(montage.chromophores)
    return [n_bands * present.index(name) + band for name in names for band in range(n_bands)]


class Mixer:
    """A mixer of columns into one signal, NaN at a gap or while much of its weight is invalid."""

    def __init__(self, spatial: Floats, rate_hz: float) -> None:
        self._spatial = spatial
        self._longest_s = longest_interval_s(rate_hz)
        self._increments = Increments(len(spatial))
        self._total, self._newest_s = 0.0, np.nan

    def process(self, chunk: Chunk) -> Floats:
        changes = self._increments.of(chunk.values)
        totals = np.append(self._total, np.nan_to_num(changes) @ self._spatial).cumsum()
        times_s = np.append(self._newest_s, chunk.times_s)
        self._total, self._newest_s = totals[-1], times_s[-1]
        weight = np.abs(self._spatial)
        invalid = np.isnan(changes) @ weight > _MOST_INVALID_SHARE * weight.sum()
        return np.where(invalid | (np.diff(times_s) > self._longest_s), np.nan, totals[1:])


def by_sample(temporal: Sequence[float] | Floats, rate_hz: float) -> Floats:
    """Share each second's weight out among its samples, and remove the mean."""
    seconds = (np.arange(round(len(temporal) * rate_hz)) / rate_hz).astype(int)
    weights: Floats = (
        np.array(temporal) / np.maximum(1, np.bincount(seconds, minlength=len(temporal)))
    )[seconds]
    weights -= weights.mean()
    return weights


@dataclass(frozen=True)
class SwitchReading:
    time_s: float
    value: float | None  # None without signal
    toggled: bool = False
    deaf: bool = False


class BrainSwitch:
    """The switch's detector, fed the chain's output. `threshold` may be changed at any time."""

    def __init__(
        self, model: SwitchModel, pairs: Sequence[Pair], rate_hz: float, settings: SwitchSettings
    ) -> None:
        self.threshold = settings.threshold or model.threshold
        self._settings = settings
        self._columns = pair_columns(pairs, model.pair_names, model.montage)
        self._mixer = Mixer(np.array(model.spatial), rate_hz)
        self._matched = model.rule == "matched"
        n_baseline = max(1, round(BASELINE_S * rate_hz))
        published = np.append(np.full(n_baseline, 1 / n_baseline), 0.0)
        self._kernel = by_sample(model.temporal, rate_hz) if self._matched else published
        self._past = np.full(len(self._kernel) - 1, np.nan)
        self._deaf_until_s = -np.inf
        self._above_since_s: float | None = None
        self._armed = False
        self._period_ends_s: float | None = None
        self._baseline = np.nan

    def process(self, chunk: Chunk) -> list[SwitchReading]:
        if not len(chunk):
            return []
        signal = self._mixer.process(Chunk(chunk.times_s, chunk.values[:, self._columns]))
        joined = np.append(self._past, signal)
        self._past = joined[len(signal) :]
        filtered = sliding_window_view(joined, len(self._kernel)) @ self._kernel
        readings = []
        for time_s, level, value in zip(
            chunk.times_s.tolist(), signal.tolist(), filtered.tolist(), strict=True
        ):
            judged = value if self._matched else self._in_period(time_s, level, value)
            readings.append(self._judge(time_s, judged))
        return readings

    def _in_period(self, time_s: float, level: float, mean_before: float) -> float:
        if self._period_ends_s is None:
            self._period_ends_s = self._deaf_until_s = time_s + FIRST_PERIOD_S
        if time_s >= self._period_ends_s:
            self._period_ends_s += PERIOD_S * (1 + (time_s - self._period_ends_s) // PERIOD_S)
            self._baseline = mean_before
        baseline = level if time_s < self._deaf_until_s else self._baseline
        return level - baseline

    def _judge(self, time_s: float, value: float) -> SwitchReading:
        deaf = time_s < self._deaf_until_s
        if np.isnan(value):
            self._above_since_s, self._armed = None, False
            return SwitchReading(time_s, None, deaf=deaf)
        # One response must not toggle twice, however long it lasts.
        self._armed = not deaf and (self._armed or value < self.threshold / 2 or not self._matched)
        if value < self.threshold or not self._armed:
            self._above_since_s = None
        elif self._above_since_s is None:
            self._above_since_s = time_s
        if (
            self._above_since_s is None
            or time_s - self._above_since_s < self._settings.dwell_s - 1e-6
        ):
            return SwitchReading(time_s, value, deaf=deaf)
        self._deaf_until_s = self._period_ends_s = time_s + self._settings.refractory_s
        self._above_since_s, self._armed = None, False
        return SwitchReading(time_s, value, toggled=True, deaf=True)
