"""Where on a cap each mental activity shows."""

import numpy as np

from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.flat_map import flatten
from fnirs_bci.streams.montage import Montage

# The sign and relative size of the HbO response. Arithmetic follows Bauernfeind 2012, chapter 3.
_RESPONSES: dict[str, dict[str, float]] = {
    "rest": {},
    "arithmetic": {
        "dorsolateral_left": 1.0,
        "dorsolateral_right": 0.8,
        "anterior_prefrontal": -0.9,
    },
    "counting": {"dorsolateral_left": 0.7, "dorsolateral_right": -0.5, "anterior_prefrontal": 0.8},
    "right-hand imagery": {"motor_left": 0.8, "motor_right": 0.15},
    "left-hand imagery": {"motor_left": 0.15, "motor_right": 0.8},
    # Three of the thesis's four subjects lowered their HbO.
    "own strategy": {
        "anterior_prefrontal": -1.0,
        "dorsolateral_left": -0.7,
        "dorsolateral_right": -0.7,
    },
}
_RESPONSES["chosen task"] = _RESPONSES["arithmetic"]
_RESPONSES["up-regulation"] = _RESPONSES["right-hand imagery"]
_RESPONSES["down-regulation"] = {r: -0.6 * size for r, size in _RESPONSES["up-regulation"].items()}
# On a cap that does not name a region, the left, middle or right third stands in for it.
_THIRDS = {
    "dorsolateral_left": 0,
    "anterior_prefrontal": 1,
    "dorsolateral_right": 2,
    "motor_left": 0,
    "motor_right": 2,
}
# Where along the cap's longer side a finger lies, from -1 to 1, and its response's size.
_FINGERS = {"thumb tapping": (-0.4, 0.85), "little-finger tapping": (0.4, 1.0)}
_DIP_WIDTH, _RESPONSE_WIDTH = 0.3, 2.0


def dip_pattern(montage: Montage, activity: str) -> Floats | None:
    """Return each pair's share of the dip: only for fingers, more focal than their response."""
    return _spot(montage, activity, _DIP_WIDTH) if activity in _FINGERS else None


def _spot(montage: Montage, finger: str, width: float) -> Floats:
    places = flatten(montage, montage.pairs).pairs_mm
    places = (places - places.mean(axis=0)) / max(np.ptp(places, axis=0).max() / 2, 1)
    along, size = _FINGERS[finger]
    places[:, np.ptp(places, axis=0).argmax()] -= along
    spot: Floats = size * reaches_brain(montage) * np.exp(-0.5 * (places**2).sum(axis=1) / width**2)
    return spot


def reaches_brain(montage: Montage) -> Floats:
    return np.array([not pair.is_short for pair in montage.pairs], float)


def response_pattern(montage: Montage, activity: str) -> Floats:
    """Return each pair's share of the response. An unknown activity gets its own pattern."""
    if activity in _FINGERS:
        return _spot(montage, activity, _RESPONSE_WIDTH)
    if activity not in _RESPONSES:
        rng = np.random.default_rng(list(activity.encode()))
        return np.where(rng.random(len(montage.pairs)) < 0.5, reaches_brain(montage), 0.0)
    sizes = _RESPONSES[activity]
    if any(pair.region in sizes for pair in montage.pairs):
        pattern = np.array([sizes.get(pair.region or "", 0.0) for pair in montage.pairs])
    else:
        pattern = np.zeros(len(montage.pairs))
        thirds = _thirds(montage)
        for region, size in sizes.items():
            pattern[thirds == _THIRDS[region]] += size
    return np.where(reaches_brain(montage), pattern, 0.0)


def _thirds(montage: Montage) -> Floats:
    sources, detectors = montage.optodes.sources_mm, montage.optodes.detectors_mm
    across = [
        sources.get(pair.source, (0.0,))[0] + detectors.get(pair.detector, (0.0,))[0]
        for pair in montage.pairs
    ]
    rank = np.argsort(np.argsort(across, kind="stable"))
    return np.floor(3 * (rank + 0.5) / len(rank))
