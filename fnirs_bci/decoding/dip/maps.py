"""Where the average trial follows a fitted response: early, and late."""

import numpy as np

from fnirs_bci.decoding.dip.response import Response
from fnirs_bci.decoding.dip.robust import is_active, robust_fit
from fnirs_bci.decoding.dip.vector_phase import Vectors
from fnirs_bci.streams.chunk import Floats


def activation_maps(
    since_s: Floats, average_um: Floats, response: Response, ends_s: tuple[float, ...]
) -> dict[str, Floats]:
    """Return maps by title of each pair's t-value, scaled 0 to 1. COE is negated for the fit."""
    maps = {}
    for end_s in ends_s:
        inside = since_s < end_s
        expected, measured_um = response.at(since_s[inside]), average_um[inside]
        signals = {"HbO": measured_um[:, :, 0], "COE": -Vectors(measured_um).coe_um}
        for name, values in signals.items():
            _, t_values = robust_fit(expected, values)
            kept = np.where(is_active(t_values, len(expected)), t_values, 0.0)
            maps[f"{name} at {end_s:g} s"] = kept / (kept.max() or 1.0)
    return maps
