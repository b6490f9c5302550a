"""Positions for a file that must have them, and the numbers that other tools call optodes by."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fnirs_bci.files.template_cap import is_template
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.montage import Montage

Origin = Literal["given", "template", "schematic", "unknown"]


@dataclass(frozen=True, eq=False)
class ProbeLayout:
    """The optodes' names and positions; optode n, from 1, is at index n - 1. An unknown position is
    NaN, or zero where no position is known."""

    sources: list[str]
    detectors: list[str]
    sources_mm: Floats
    detectors_mm: Floats
    origin: Origin


def lay_out(montage: Montage) -> ProbeLayout:
    given = montage.optodes
    sources, detectors = montage.numbered_optodes()
    places = [given.sources_mm.get(name) for name in sources]
    places += [given.detectors_mm.get(name) for name in detectors]
    ends = np.array(
        [
            (sources.index(p.source), len(sources) + detectors.index(p.detector))
            for p in montage.pairs
        ]
    )
    distances_mm = np.array([pair.distance_mm or math.nan for pair in montage.pairs])
    positions = np.array([place or (0.0, 0.0, 0.0) for place in places], dtype=float)

    origin: Origin = "template" if is_template(given) else "given"
    spans_mm = np.linalg.norm(positions[ends[:, 0]] - positions[ends[:, 1]], axis=1)
    if np.isnan(distances_mm).all():
        origin = "unknown"
    elif (np.abs(spans_mm - distances_mm) > 0.01).any():
        origin = "schematic"
        known = ~np.isnan(distances_mm)
        positions = _keeping_distances(positions, ends[known], distances_mm[known])
    if origin != "unknown":
        # Any number there would give other programs a distance that nobody has measured.
        is_unplaced = np.array([origin == "schematic" or place is None for place in places])
        is_unplaced[ends[~np.isnan(distances_mm)]] = False
        is_in_use = np.isin(np.arange(len(places)), ends)
        positions[is_unplaced & is_in_use] = np.nan
    return ProbeLayout(
        sources, detectors, positions[: len(sources)], positions[len(sources) :], origin
    )


def _keeping_distances(
    start: Floats, ends: np.typing.NDArray[np.intp], distances_mm: Floats
) -> Floats:
    """Nudge the optodes until each pair is as far apart as it should be: a drawing, not a head."""
    positions = start + np.random.default_rng(0).normal(0, 1 if start.any() else 40, start.shape)
    n_pairs = np.maximum(1, np.bincount(ends.ravel(), minlength=len(positions)))
    shares = 0.5 / np.maximum(n_pairs[ends[:, 0]], n_pairs[ends[:, 1]])
    for _ in range(20_000):
        spans = positions[ends[:, 1]] - positions[ends[:, 0]]
        lengths_mm = np.linalg.norm(spans, axis=1)
        if np.abs(lengths_mm - distances_mm).max() < 1e-6:
            break
        pulls = spans * (shares * (1 - distances_mm / lengths_mm))[:, None]
        np.add.at(positions, ends[:, 0], pulls)
        np.add.at(positions, ends[:, 1], -pulls)
    return positions
