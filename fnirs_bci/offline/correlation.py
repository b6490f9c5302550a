"""Whether two instruments see the same response (Bauernfeind 2012, equation 3.1)."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import t as student

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.trials.feature_settings import find_pairs
from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.read import read_recording
from fnirs_bci.offline.mean_responses import Span, course_spans, mean_responses
from fnirs_bci.store.catalogue import require_not_blind
from fnirs_bci.streams.chunk import Floats, valid_mean
from fnirs_bci.streams.recording import Recording

_LEAST_POINTS = 5


def correlate(
    paths: Sequence[Path], configs: Sequence[Config], pairs: Sequence[str], span_s: Span
) -> dict[str, Any]:
    """Correlate two recordings' mean responses. An empty pair name means the mean of all in use."""
    require_not_blind(paths)
    recordings = [read_recording(p, c.core.input) for p, c in zip(paths, configs, strict=True)]
    first, second = (recording.event_counts for recording in recordings)
    classes = configs[0].core.classes or [label for label in first if label in second]
    if not classes or not all(label in first and label in second for label in classes):
        raise UserError(
            f"Both recordings need events of the same class. {paths[0].name} has {listing(first)}, "
            f"and {paths[1].name} has {listing(second)}. Check --classes, or give an event file."
        )
    one, other = (
        _courses(*each, classes, span_s) for each in zip(recordings, configs, pairs, strict=True)
    )
    rows = [
        {"class": label, "chromophore": chromophore, **found}
        for (label, chromophore), course in one.items()
        if (label, chromophore) in other
        and (found := pearson(course, other[label, chromophore])) is not None
    ]
    if not rows:
        raise UserError(
            "The recordings have too little signal in common from {:g} to {:g} s after their "
            "events. Lengthen --window, and check them with `info --quality`.".format(*span_s)
        )
    simulated = any(recording.info.simulated for recording in recordings)
    return {"window_s": list(span_s), "simulated": simulated, "correlations": rows}


def pearson(one: Floats, other: Floats) -> dict[str, float] | None:
    """Return r with the thesis's test, and one that allows for smooth curves (Bartlett 1935)."""
    valid = np.isfinite(one) & np.isfinite(other)
    if (n_points := int(valid.sum())) < _LEAST_POINTS:
        return None
    if not np.ptp(one[valid]) or not np.ptp(other[valid]):
        return None
    x, y = (curve[valid] - curve[valid].mean() for curve in (one, other))
    r = float(np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1))
    x_lags, y_lags = (np.correlate(curve, curve, "full") / (curve @ curve) for curve in (x, y))
    n_effective = float(np.clip(n_points / (x_lags @ y_lags), 3, n_points))
    return {
        "r": r,
        "points": n_points,
        "p_value": _p_value(r, n_points),
        "effective_points": n_effective,
        "adjusted_p_value": _p_value(r, n_effective),
    }


def _p_value(r: float, n_points: float) -> float:
    t_value = abs(r) * np.sqrt((n_points - 2) / max(1 - r**2, 1e-300))
    return float(2 * student.sf(t_value, n_points - 2))


def _courses(
    recording: Recording, config: Config, pair: str, classes: Sequence[str], span_s: Span
) -> dict[tuple[str, str], Floats]:
    recipe, montage = config.core.recipe, recording.info.montage
    if pair:
        names = [each.name for each in montage.pairs]
        if (name := find_pairs((pair,), names)[0]) is None:
            raise UserError(
                f"{recording.info.name} has no pair {pair}. Give --pairs a number up to "
                f"{len(names)}, or one of: {listing(names)}."
            )
        recipe = recipe.changed(features=recipe.features.changed(pairs=(name,), leave_out=()))
    responses = mean_responses([recording], classes, recipe, course_spans(*span_s))
    return {
        (label, chromophore): course
        for label, changes in responses.changes_um.items()
        for chromophore, course in zip(montage.chromophores, valid_mean(changes, 1).T, strict=True)
    }
