"""Puts a cap on a head that is seen from above, if its positions or regions say where it sits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from fnirs_bci.files.template_cap import TEMPLATE, is_template
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.flat_map import FlatMap, flatten
from fnirs_bci.streams.montage import Montage, Pair

# A point is drawn as far from the middle as it lies from the top of the head, along the scalp.
_HEAD_RADIUS_MM = 90.0
_RIM_MM = _HEAD_RADIUS_MM * np.pi / 2
_FOREHEAD_MM, _HAND_AREA_MM = 0.75 * _RIM_MM, 0.5 * _RIM_MM
_SMALLEST_CAP_MM, _SMALLEST_FRAME_MM = 90.0, 150.0
_CENTRES_MM = np.array([(0, 0, 40), (0, -17, 5), (0, 0, 0)])  # by the ears; in MNI space; centred
_PLAUSIBLE_RADII_MM = (60.0, 125.0)

_TURN = np.linspace(0, 2 * np.pi, 91)
_EAR = np.c_[1 + 0.08 * np.sin(_TURN[:46]), 0.17 * np.cos(_TURN[:46])]
_NOSE, _BREAK = [(-0.13, 0.99), (0, 1.15), (0.13, 0.99)], [(np.nan, np.nan)]
OUTLINE_MM = _RIM_MM * np.vstack(
    [np.c_[np.cos(_TURN), np.sin(_TURN)], _BREAK, _NOSE, _BREAK, _EAR, _BREAK, _EAR * (-1, 1)]
)
SIDES_MM = {"Left": (-0.95 * _RIM_MM, _RIM_MM), "Right": (0.95 * _RIM_MM, _RIM_MM)}

_LISTED = "The optodes' positions are unknown, so the pairs are listed in rows, and not on a head."
_OFF_HEAD = (
    "The positions do not say where on the head the cap sits, so it is drawn flat. Left and right "
    "may be swapped."
)
_MEASURED = "Seen from above. The positions are taken as x to the right, y to the nose, z up."
_BY_REGION = "Seen from above. The cap is placed by its regions' names, so only roughly{}."


def head_map(montage: Montage, pairs: Sequence[Pair]) -> FlatMap:
    flat = flatten(montage, pairs)
    if not flat.to_scale:
        return replace(flat, note=_LISTED)
    n_sources, optodes = len(flat.sources_mm), montage.optodes
    points_mm = np.array(
        [optodes.sources_mm[name] for name in flat.names[:n_sources]]
        + [optodes.detectors_mm[name] for name in flat.names[n_sources:]]
    )
    if (placed := _projected(points_mm) or _by_regions(flat, pairs)) is None:
        return replace(flat, note=_OFF_HEAD)
    (sources_mm, detectors_mm), (of_source, of_detector) = (
        np.split(placed[0], [n_sources]),
        np.array(flat.links).T,
    )
    return replace(
        flat,
        pairs_mm=(sources_mm[of_source] + detectors_mm[of_detector]) / 2,
        sources_mm=sources_mm,
        detectors_mm=detectors_mm,
        on_head=True,
        note=f"Seen from above. {TEMPLATE}" if is_template(optodes) else placed[1],
    )


def frame_mm(flat: FlatMap) -> tuple[float, float, float, float]:
    """Return a map's left, right, bottom and top, wide enough that one pair cannot fill it."""
    low, high = np.reshape(flat.extent_mm, (2, 2)).T
    if flat.on_head:  # whose back is left out if nothing is there
        back_mm = -_RIM_MM * (0.25 if low[1] > -0.25 * _RIM_MM else 1.04)
        low, high = (
            np.minimum(low, (-1.15 * _RIM_MM, back_mm)),
            np.maximum(high, 1.17 * _RIM_MM),
        )
    margin_mm = np.maximum(0, (_SMALLEST_FRAME_MM, _SMALLEST_FRAME_MM / 2) - (high - low)) / 2
    (left, bottom), (right, top) = (low - margin_mm).tolist(), (high + margin_mm).tolist()
    return left, right, bottom, top


def _projected(points_mm: Floats) -> tuple[Floats, str] | None:
    """Project points onto the map if they lie on a head, in a usual system of coordinates."""
    radii_mm = np.linalg.norm(points_mm - _CENTRES_MM[:, None], axis=2)
    fits = (radii_mm.min(axis=1) > _PLAUSIBLE_RADII_MM[0]) & (
        radii_mm.max(axis=1) < _PLAUSIBLE_RADII_MM[1]
    )
    if not fits.any() or np.ptp(points_mm[:, 2]) == 0:
        return None
    x, y, z = (points_mm - _CENTRES_MM[np.where(fits, radii_mm.std(axis=1), np.inf).argmin()]).T
    from_top = np.arctan2(np.hypot(x, y), z)
    # Under the chin, or with front and back alike where left and right are not: then the axes
    # must mean something else.
    unlike_x, unlike_y = (
        cdist(np.c_[x, y, z], np.c_[x, y, z] * flip).min(axis=1).mean()
        for flip in ((-1, 1, 1), (1, -1, 1))
    )
    if np.median(from_top) > 0.6 * np.pi or (
        x.min() < -30 < 30 < x.max() and unlike_y < unlike_x / 2
    ):
        return None
    return _around(_HEAD_RADIUS_MM * from_top, np.arctan2(x, y)), _MEASURED


def _by_regions(flat: FlatMap, pairs: Sequence[Pair]) -> tuple[Floats, str] | None:
    """Place a flat layout over the motor cortex or on the forehead, by its pairs' regions."""
    motor, frontal = (
        np.array([word in (p.region or "") for p in pairs]) for word in ("motor", "prefrontal")
    )
    if not (motor.any() or frontal.any() or any("dorsolateral" in (p.region or "") for p in pairs)):
        return None
    left, right = (flat.pairs_mm[[p.side == side for p in pairs], 0] for side in ("left", "right"))
    middle_mm = flat.pairs_mm[motor if motor.any() else slice(None)].mean(axis=0)
    points_mm, across_mm = np.vstack([flat.sources_mm, flat.detectors_mm]) - middle_mm, 0.0
    if len(left) and len(right):
        points_mm[:, 0] *= 1 if left.mean() < right.mean() else -1
    elif len(left) or len(right):
        across_mm = _HAND_AREA_MM * (1 if len(right) else -1)
    elif abs(middle_mm[0]) < _HAND_AREA_MM:  # then x is most likely counted from the midline
        across_mm = float(middle_mm[0])
    is_crowded = flat.spacing_mm < _SMALLEST_CAP_MM / 9
    gain = max(1.0, _SMALLEST_CAP_MM / np.ptp(points_mm, axis=0).max()) if is_crowded else 1.0
    x, y = (gain * points_mm + (across_mm, 0)).T
    placed_mm = np.c_[x, y] if motor.any() else _around(_FOREHEAD_MM - y, x / _FOREHEAD_MM)
    return placed_mm, _BY_REGION.format(", and enlarged" if gain > 1 else "")


def _around(from_top_mm: Floats, from_nose: Floats) -> Floats:
    return np.column_stack([from_top_mm * np.sin(from_nose), from_top_mm * np.cos(from_nose)])
