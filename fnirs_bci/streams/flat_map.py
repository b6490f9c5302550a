"""A montage laid flat, and values spread over it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.montage import Montage, Pair

_GRID_STEP_MM = 30.0
_ALONE_MM = 15.0  # the spacing of a pair that has no neighbour
_PIXELS = 90  # along the longer side


@dataclass(frozen=True, eq=False)
class FlatMap:
    """A montage in 2-D, as arrays (points, 2). If not `to_scale`, it only lists pairs in rows.

    One that is `on_head` is seen from above, around the top of the head, with the nose up.
    """

    pairs_mm: Floats
    sources_mm: Floats
    detectors_mm: Floats
    to_scale: bool
    names: tuple[str, ...]  # of the sources, then the detectors; in a list, of the pairs
    links: tuple[tuple[int, int], ...] = ()  # each pair's source and detector, by their rows
    on_head: bool = False
    note: str = ""  # how far it can be trusted

    @property
    def lines_mm(self) -> Floats:
        """The lines from each source to its detectors, as one line that is broken by NaN."""
        ends = [(self.sources_mm[s], self.detectors_mm[d], (np.nan, np.nan)) for s, d in self.links]
        return np.array(ends, dtype=float).reshape(-1, 2)

    @cached_property
    def spacing_mm(self) -> float:
        """The usual distance from a pair to its nearest neighbour."""
        apart_mm = cdist(self.pairs_mm, self.pairs_mm)
        nearest_mm = np.where(apart_mm > 0.1, apart_mm, np.inf).min(axis=1)
        return float(np.median(nearest_mm)) if np.isfinite(nearest_mm).all() else _ALONE_MM

    @cached_property
    def extent_mm(self) -> tuple[float, float, float, float]:
        """The map's left, right, bottom and top edges."""
        points = np.vstack([self.pairs_mm, self.sources_mm, self.detectors_mm])
        low = np.minimum(points.min(axis=0) - 3, self.pairs_mm.min(axis=0) - self.spacing_mm)
        high = np.maximum(points.max(axis=0) + 3, self.pairs_mm.max(axis=0) + self.spacing_mm)
        return float(low[0]), float(high[0]), float(low[1]), float(high[1])

    @cached_property
    def _pixel_distances(self) -> Floats:
        left, right, bottom, top = self.extent_mm
        step_mm = max(right - left, top - bottom) / _PIXELS
        xs, ys = (np.arange(a + step_mm / 2, b, step_mm) for a, b in ((left, right), (bottom, top)))
        pixels = np.stack(np.meshgrid(xs, ys), axis=2)
        distances_mm: Floats = cdist(pixels.reshape(-1, 2), self.pairs_mm)
        distances_mm /= self.spacing_mm
        return distances_mm.reshape(len(ys), len(xs), len(self.pairs_mm))

    def image(self, values: Floats) -> Floats:
        """Interpolate by inverse distance to (rows from the bottom, columns); NaN far from pairs.

        A pair whose value is NaN is filled in from its neighbours.
        """
        distances, known = self._pixel_distances, ~np.isnan(values)
        if not self.to_scale:  # neighbours in a list are not neighbours on the head
            return np.where(distances.min(axis=2) < 0.45, values[distances.argmin(axis=2)], np.nan)
        if not known.any():
            return np.full(distances.shape[:2], np.nan)
        rows = (1 / (row[:, known] ** 2 + 0.05) ** 2 for row in distances)
        spread = np.array([weights @ values[known] / weights.sum(axis=1) for weights in rows])
        return np.where(distances.min(axis=2) < 0.95, spread, np.nan)


def flatten(montage: Montage, pairs: Sequence[Pair]) -> FlatMap:
    """Project pairs onto their best-fitting plane, turned as little as possible from x and y."""
    middles = [middle for pair in pairs if (middle := montage.midpoint_mm(pair))]
    if len(middles) < len(pairs) or not any(pair.distance_mm for pair in pairs):
        n_across = math.ceil(math.sqrt(2 * len(pairs)))
        rows, columns = np.divmod(np.arange(len(pairs)), n_across)
        nothing = np.empty((0, 2))
        names = tuple(pair.name for pair in pairs)
        return FlatMap(_GRID_STEP_MM * np.c_[columns, -rows], nothing, nothing, False, names)
    emitting = {pair.source: montage.optodes.sources_mm[pair.source] for pair in pairs}
    receiving = {pair.detector: montage.optodes.detectors_mm[pair.detector] for pair in pairs}
    sources, detectors = np.array([*emitting.values()]), np.array([*receiving.values()])
    points = np.vstack([sources, detectors])
    axes = np.eye(3)[:2]
    if np.ptp(points[:, 2]) > 0 and len(points) > 2:
        normal = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][-1]
        kept = np.delete(np.eye(3), np.abs(normal).argmax(), axis=0)
        across = kept[0] - normal * (kept[0] @ normal)
        up = np.cross(normal, across)
        axes = np.array([across, up * np.sign(up @ kept[1])]) / np.linalg.norm(across)
    return FlatMap(
        np.array(middles) @ axes.T,
        sources @ axes.T,
        detectors @ axes.T,
        True,
        (*emitting, *receiving),
        tuple(([*emitting].index(p.source), [*receiving].index(p.detector)) for p in pairs),
    )
