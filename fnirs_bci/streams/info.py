"""What a stream's columns mean."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from fnirs_bci.streams.montage import CHROMOPHORES, Chromophore, Montage, Optodes, Pair

Kind = Literal["intensity", "optical_density", "haemoglobin", "eeg", "auxiliary"]
OPTICAL_KINDS: tuple[Kind, ...] = ("intensity", "optical_density", "haemoglobin")


@dataclass(frozen=True)
class Column:
    """One column of samples. Without a source and a detector it is auxiliary, and only recorded."""

    label: str
    source: str | None = None
    detector: str | None = None
    wavelength_nm: float | None = None
    chromophore: Chromophore | None = None
    unit: str = ""
    distance_mm: float | None = None  # takes precedence over the optodes' positions
    region: str | None = None

    @property
    def pair_name(self) -> str | None:
        return f"{self.source}-{self.detector}" if self.source and self.detector else None


@dataclass(frozen=True)
class StreamInfo:
    """A stream's header. Columns stay in the order of the device."""

    name: str
    kind: Kind
    rate_hz: float
    columns: tuple[Column, ...]
    optodes: Optodes = field(default_factory=Optodes)
    probe_wavelengths_nm: tuple[float, ...] = ()  # for haemoglobin, whose columns have none
    simulated: bool = False

    @cached_property
    def montage(self) -> Montage:
        pairs: dict[tuple[str, str], Pair] = {}
        for column in self.columns:
            if column.source and column.detector:
                key = (column.source, column.detector)
                if key not in pairs:
                    distance_mm = column.distance_mm or self._distance_mm(*key)
                    pairs[key] = Pair(*key, distance_mm, column.region)
        used = {c.wavelength_nm for c in self.columns if c.pair_name and c.wavelength_nm}
        wavelengths_nm = tuple(sorted(used or self.probe_wavelengths_nm))
        given = {c.chromophore for c in self.columns if c.pair_name and self.kind == "haemoglobin"}
        chromophores = tuple(c for c in CHROMOPHORES if c in given) or CHROMOPHORES
        return Montage(tuple(pairs.values()), wavelengths_nm, self.optodes, chromophores)

    def _distance_mm(self, source: str, detector: str) -> float | None:
        start = self.optodes.sources_mm.get(source)
        end = self.optodes.detectors_mm.get(detector)
        if start is None or end is None:
            return None
        distance_mm = math.dist(start, end)
        # Writers with no geometry fill it with zeros or NaN.
        return distance_mm if 0 < distance_mm < math.inf else None


def optical_column(
    source: str, detector: str, band: float | Chromophore | None, unit: str = ""
) -> Column:
    """Make a column for one wavelength (nm) or chromophore of a pair, with the usual label."""
    if isinstance(band, str):
        return Column(f"{source}-{detector} {band}", source, detector, None, band, unit)
    label = f"{source}-{detector} {band:g}" if band else f"{source}-{detector}"
    return Column(label, source, detector, band, None, unit)


def repeated_band(info: StreamInfo) -> str | None:
    """Describe the first two columns that claim to be the same signal, or return None."""
    first: dict[str, int] = {}
    for number, column in enumerate(info.columns, 1):
        band = column.chromophore if info.kind == "haemoglobin" else column.wavelength_nm
        if column.source and column.detector and band:
            signal = optical_column(column.source, column.detector, band).label
            if (earlier := first.setdefault(signal, number)) != number:
                return (
                    f"column {earlier} ('{info.columns[earlier - 1].label}') and column {number} "
                    f"('{column.label}') are both {signal}"
                )
    return None


def chromophore_named(name: str) -> Chromophore | None:
    """Return the chromophore that `name` means in any of its usual spellings, or None."""
    spelt = "".join(filter(str.isalnum, name.casefold()))
    if spelt in ("hbo", "hbo2", "o2hb", "oxy", "oxyhb"):
        return "HbO"
    return "HbR" if spelt in ("hbr", "hhb", "hb", "deoxy", "deoxyhb") else None


def most_direct(kinds: Iterable[Kind | None]) -> Kind | None:
    """Return the least processed of the optical kinds that a device offers at once."""
    offered = set(kinds)
    return next((kind for kind in OPTICAL_KINDS if kind in offered), None)
