"""The unit of haemoglobin in a file that gives none. Its changes are near 1 µM."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)


def molar_or_micromolar(name: str, values: Floats) -> str:
    """Guess a SNIRF file's unit: the default is mol/L, but writers often mean µM."""
    return _by_size(name, values, {"M": 1e-3, "uM": math.inf})


def with_likely_unit(recording: Recording) -> Recording:
    """Guess a table's missing unit from the size of its changes, as values may be absolute."""
    info = recording.info
    bare = [n for n, c in enumerate(info.columns) if c.pair_name and c.chromophore and not c.unit]
    if info.kind != "haemoglobin" or not bare:
        return recording
    values = recording.samples.values[:10_000, bare]
    changes = np.ma.masked_invalid(values).anom(axis=0).filled(np.nan)
    unit = _by_size(info.name, changes, {"M": 1e-5, "mM": 3e-3, "uM": math.inf})
    columns = (replace(c, unit=unit) if n in bare else c for n, c in enumerate(info.columns))
    return replace(recording, info=replace(info, columns=tuple(columns)))


def _by_size(name: str, values: Floats, limits: Mapping[str, float]) -> str:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    size = np.median(sizes) if sizes.size else 1.0
    unit = next(unit for unit, limit in limits.items() if size < limit)
    log.warning(
        "%s gives no unit for its haemoglobin; from its magnitude it is read as %s. The 'unit' "
        "column of a montage file (--montage) overrides this.",
        name,
        unit,
    )
    return unit
