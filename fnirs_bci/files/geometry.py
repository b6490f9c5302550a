"""Optode positions from files, whose declared unit is often wrong."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.montage import Optodes, Position
from fnirs_bci.streams.units import MILLIMETRES_PER

log = logging.getLogger(__name__)

PLAUSIBLE_MEDIAN_MM = (6.0, 100.0)


def named_positions(names: Sequence[str], rows: Floats) -> dict[str, Position]:
    """Name rows of two or three coordinates, leaving out those that are not finite."""
    return {
        name: (row[0], row[1], row[2] if len(row) > 2 else 0.0)
        for name, row in zip(names, rows.tolist(), strict=False)
        if len(row) >= 2 and all(map(math.isfinite, row))
    }


def in_millimetres(info: StreamInfo, declared_unit: str, settings: InputSettings) -> StreamInfo:
    """Return `info` with its optodes converted from the file's unit to millimetres."""
    if settings.length_unit != "auto":
        return _scaled(info, MILLIMETRES_PER[settings.length_unit])
    info = _scaled(info, MILLIMETRES_PER.get(declared_unit.strip().casefold(), 1.0))
    distances_mm = [pair.distance_mm for pair in info.montage.pairs if pair.distance_mm]
    if not distances_mm:
        return info
    median_mm = float(np.median(distances_mm))
    if PLAUSIBLE_MEDIAN_MM[0] <= median_mm <= PLAUSIBLE_MEDIAN_MM[1]:
        return info
    factor = 10.0 ** (1 - math.floor(math.log10(median_mm)))
    log.warning(
        "%s gives lengths in '%s', which puts its optodes %.3g mm apart; %.3g mm is used instead. "
        "To name the true unit: --set input.length_unit=mm (or cm, m).",
        info.name,
        declared_unit,
        median_mm,
        median_mm * factor,
    )
    return _scaled(info, factor)


def _scaled(info: StreamInfo, factor: float) -> StreamInfo:
    sources, detectors = (
        {name: (x * factor, y * factor, z * factor) for name, (x, y, z) in positions.items()}
        for positions in (info.optodes.sources_mm, info.optodes.detectors_mm)
    )
    return replace(info, optodes=Optodes(sources, detectors))
