"""HbO and HbR as a vector, and its way through two threshold circles."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fnirs_bci.streams.chunk import Floats, Indices, Mask, valid_mean


@dataclass(frozen=True, eq=False)
class Vectors:
    """Haemoglobin as vectors: the last axis is HbO and HbR. No value depends on another sample."""

    haemoglobin_um: Floats

    @property
    def cbv_um(self) -> Floats:
        return self.haemoglobin_um @ np.sqrt([0.5, 0.5])

    @property
    def coe_um(self) -> Floats:
        return self.haemoglobin_um @ np.copysign(np.sqrt(0.5), [-1, 1])

    @property
    def magnitude_um(self) -> Floats:
        magnitudes: Floats = np.hypot(self.haemoglobin_um[..., 0], self.haemoglobin_um[..., 1])
        return magnitudes

    @property
    def angle_deg(self) -> Floats:
        radians = np.arctan2(self.haemoglobin_um[..., 1], self.haemoglobin_um[..., 0])
        angles: Floats = np.degrees(radians) % 360
        return angles

    @property
    def phase(self) -> Indices:
        """The phase: 1 to 8 from +HbO toward +HbR, each from its lower edge; 0 for no vector."""
        sectors = np.minimum(self.angle_deg // 45, 7) + 1
        return np.where(self.magnitude_um > 0, sectors, 0).astype(np.intp)


class Mark(IntEnum):
    NO_DIP = 0
    FALSE_DIP = 1
    TRUE_DIP = 2


@dataclass(frozen=True)
class Circles:
    """Each pair's threshold radii. A pair without signal at rest has 0, and never dips."""

    inner_um: tuple[float, ...]
    outer_um: tuple[float, ...]
    most_active: int


def find_circles(rest_um: Floats, trials_um: list[Floats], outer_ratio: float) -> Circles:
    """Set the radii from rest and from training trials, each (samples, pairs, 2)."""
    inner_um = np.nan_to_num(np.fmax.reduce(Vectors(rest_um).magnitude_um))
    peaks_um = np.array([np.fmax.reduce(trial[:, :, 0]) for trial in trials_um])
    leads_um = valid_mean(peaks_um) - np.fmax.reduce(rest_um[:, :, 0])
    most_active = int(np.nan_to_num(leads_um, nan=-np.inf).argmax())
    own_um = peaks_um[:, most_active][~np.isnan(peaks_um[:, most_active])]
    reach_um = max(0.0, own_um.mean() + own_um.std(ddof=1)) if len(own_um) > 1 else 0.0
    outer_um = (inner_um + outer_ratio * reach_um) * (inner_um > 0)
    return Circles(tuple(inner_um.tolist()), tuple(outer_um.tolist()), most_active)


class DipWatch:
    """A tracker of one trial's dips in all pairs, however its samples are cut into chunks."""

    def __init__(self, circles: Circles, dip_s: float, confirm_s: float) -> None:
        self._inner_um, self._outer_um = (
            np.where(np.greater(radii, 0), radii, np.inf)
            for radii in (circles.inner_um, circles.outer_um)
        )
        self._dip_s, self._confirm_s = dip_s, confirm_s
        self.dipped: Mask = np.zeros(len(self._inner_um), dtype=bool)  # all that one circle asks
        self._overshot, self._confirmed = self.dipped.copy(), self.dipped.copy()

    def push(self, since_s: Floats, haemoglobin_um: Floats) -> "DipWatch":
        """Take the next haemoglobin (samples, pairs, 2), with the baseline subtracted."""
        in_time = since_s < self._confirm_s
        vectors, since_s = Vectors(haemoglobin_um[in_time]), since_s[in_time, None]
        phase, magnitude_um = vectors.phase, vectors.magnitude_um
        outside = magnitude_um > self._inner_um
        hypoxic = outside & (phase >= 3) & (phase <= 5)
        dipping = hypoxic & (since_s < self._dip_s)
        has_dipped = np.logical_or.accumulate(dipping) | self.dipped
        self._confirmed |= (has_dipped & outside & (phase >= 7)).any(axis=0)
        self._overshot |= (hypoxic & (magnitude_um > self._outer_um)).any(axis=0)
        self.dipped |= dipping.any(axis=0)
        return self

    @property
    def marks(self) -> Indices:
        """Each pair's `Mark`. A dip is false beyond the outer circle, or until a response."""
        is_true = self._confirmed & ~self._overshot
        return np.where(is_true, Mark.TRUE_DIP, Mark.FALSE_DIP * (self.dipped | self._overshot))
