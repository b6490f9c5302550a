"""From a device's columns to the order that the steps expect: pair by pair, band by band."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.streams.chunk import Chunk, Floats, Indices
from fnirs_bci.streams.info import StreamInfo, repeated_band
from fnirs_bci.streams.montage import CHROMOPHORES, Chromophore, Pair

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Layout:
    """Each pair's `columns`, (pairs, bands): its wavelengths, shortest first, or chromophores."""

    pairs: tuple[Pair, ...]
    columns: Indices


def find_layout(info: StreamInfo) -> Layout:
    """Find the pairs that can give haemoglobin, leaving out those that lack a band."""
    if info.kind == "eeg":
        raise UserError(f"{info.name} is EEG. Use it with the preset ssvep.")
    if repeated := repeated_band(info):
        log.warning(
            "%s: %s. Only the first is used; --montage FILE can tell them apart.",
            info.name,
            repeated,
        )
    bands: dict[str, dict[float, int]] = defaultdict(dict)
    for index, column in enumerate(info.columns):
        band = column.wavelength_nm
        if info.kind == "haemoglobin":
            band = CHROMOPHORES.index(column.chromophore) if column.chromophore else None
        if column.pair_name and band is not None:
            bands[column.pair_name].setdefault(band, index)

    n_least = len(info.montage.chromophores)
    usable = Counter(len(found) for found in bands.values() if len(found) >= n_least)
    if not usable:
        needed = "both HbO and HbR" if info.kind == "haemoglobin" else "two known wavelengths"
        raise UserError(
            f"{info.name} has no source-detector pair with {needed}. Give a montage file "
            "(--montage FILE) with one row for each column: column, source, detector, "
            "wavelength_nm, distance_mm."
        )
    n_bands = usable.most_common(1)[0][0]
    pairs = tuple(pair for pair in info.montage.pairs if len(bands[pair.name]) == n_bands)
    if left_out := [p.name for p in info.montage.pairs if len(bands[p.name]) != n_bands]:
        log.warning("Pairs without %d bands are left out: %s.", n_bands, listing(left_out))
    columns = [[index for _, index in sorted(bands[pair.name].items())] for pair in pairs]
    return Layout(pairs, np.array(columns, dtype=np.intp))


def require_both(chromophores: Sequence[Chromophore], setting: str, remedy: str) -> None:
    if len(chromophores) == 1:
        raise UserError(
            f"{setting} needs both HbO and HbR, and the source has {chromophores[0]} alone. "
            f"{remedy}"
        )


class Arrange:
    """A step that picks columns, and multiplies them by `scales` to reach the chain's units."""

    def __init__(self, columns: Indices, scales: Floats) -> None:
        self._columns = columns.ravel()
        self._scales = scales.ravel()

    def process(self, chunk: Chunk) -> Chunk:
        return Chunk(chunk.times_s, chunk.values.take(self._columns, axis=1) * self._scales)
