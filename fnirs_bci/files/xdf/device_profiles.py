"""Recognises an fNIRS stream's columns from its header. The makers share no layout."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from fnirs_bci.files.xdf.nirs_convention import (
    companion_info,
    convention_info,
    is_ours,
    optodes_of,
    plain_column,
    position_of,
)
from fnirs_bci.files.xdf.stream_header import StreamHeader, child_number, child_text
from fnirs_bci.streams.chunk import Chunk, Floats
from fnirs_bci.streams.info import (
    Column,
    Kind,
    StreamInfo,
    chromophore_named,
    most_direct,
    optical_column,
)
from fnirs_bci.streams.montage import CHROMOPHORES, Optodes, Position
from fnirs_bci.streams.units import BASE_10_DENSITY

_OXYSOFT_DENSITY = re.compile(r"Rx(\d+)\s*-\s*L(\d+).*\[(\d+)\s*nm\]")
_OXYSOFT_HAEMOGLOBIN = re.compile(r"(Rx\d+\w?)\s*-\s*(Tx\d+\w?).*?\b(O2Hb|HHb)\b")
_OXYSOFT_DARK = 4.816  # unused and dark columns read 4.81625
_OXYSOFT_8_CHANNELS = {*range(8), *range(24, 32)}
_LUMO_SATURATED = 1e-10
_CORTIVISION_EXTRAS = 6


@dataclass(frozen=True)
class Profile:
    """A recognised stream. Optical values outside `valid_range` are its maker's word for NaN."""

    name: str
    info: StreamInfo
    valid_range: tuple[float, float] | None = None

    def with_faults_as_nan(self, chunk: Chunk) -> Chunk:
        if self.valid_range is None:
            return chunk
        optical = np.array([column.pair_name is not None for column in self.info.columns])
        outside = (chunk.values < self.valid_range[0]) | (chunk.values > self.valid_range[1])
        return Chunk(chunk.times_s, np.where(optical & outside, np.nan, chunk.values))


def recognise(header: StreamHeader, first_values: Floats) -> Profile:
    """Recognise a stream's profile. An unknown one has no pairs until a montage file maps them."""
    if header.type.casefold() == "eeg":
        return Profile("EEG", companion_info(header))
    if not is_ours(header):
        found = _nirx(header) or _oxysoft(header, first_values) or _lumo(header)
        if profile := found or _cortivision(header):
            return profile
    if info := convention_info(header):
        return Profile("XDF convention", info)
    return Profile("unknown", replace(companion_info(header), kind="intensity"))


def _assemble(
    header: StreamHeader, read: Callable[[int, Element], tuple[Kind, Column] | None]
) -> StreamInfo | None:
    """Describe a stream. The least processed optical columns that `read` finds make the pairs."""
    found = [read(index, channel) for index, channel in enumerate(header.channels)]
    kind = most_direct(entry[0] for entry in found if entry)
    if kind is None:
        return None
    columns = tuple(
        entry[1] if entry and entry[0] == kind else plain_column(channel, number)
        for number, (entry, channel) in enumerate(zip(found, header.channels, strict=True), 1)
    )
    return StreamInfo(header.name, kind, header.rate_hz, columns)


def _nirx(header: StreamHeader) -> Profile | None:
    """Recognise Aurora and NIRStar by their channel types, since their names can be edited."""

    def read(_: int, channel: Element) -> tuple[Kind, Column] | None:
        content = child_text(channel, "type").casefold()
        numbers = re.match(r"(\d+)-(\d+)", child_text(channel, "label"))
        if numbers is None or content not in ("nirs_raw", "nirs_hbo", "nirs_hbr"):
            return None
        pair = f"S{int(numbers[1])}", f"D{int(numbers[2])}"
        if content == "nirs_raw":
            return "intensity", optical_column(*pair, child_number(channel, "wavelength"), "V")
        return "haemoglobin", optical_column(*pair, chromophore_named(content[5:]), "uM")

    def placed(role: str) -> dict[str, Position]:
        optodes = header.desc.findall(f"montage/optodes/{role}s/{role}")
        positions = enumerate((position_of(optode.find("location")) for optode in optodes), 1)
        return {f"{role[0].upper()}{n}": position for n, position in positions if position}

    info = _assemble(header, read)
    optodes = Optodes(placed("source"), placed("detector"))
    if info is None:
        return None
    return Profile("NIRx", replace(info, optodes=optodes))


def _oxysoft(header: StreamHeader, first_values: Floats) -> Profile | None:
    """Recognise OxySoft, which sends every receiver against every emitter, paired or not."""
    densities = {
        index: match
        for index, channel in enumerate(header.channels)
        if (match := _OXYSOFT_DENSITY.search(child_text(channel, "label")))
    }
    lit = {index for index in densities if (first_values[:, index] < _OXYSOFT_DARK).any()}
    if set(densities) == set(range(32)) and lit <= _OXYSOFT_8_CHANNELS:
        lit = _OXYSOFT_8_CHANNELS  # so that a pair that is dark today is still in the montage

    def read(index: int, channel: Element) -> tuple[Kind, Column] | None:
        if index in (lit or densities):
            receiver, emitter, nm = map(int, densities[index].groups())
            pair = f"Tx{(emitter + 1) // 2}", f"Rx{receiver}"
            return "optical_density", optical_column(*pair, float(nm), BASE_10_DENSITY)
        match = _OXYSOFT_HAEMOGLOBIN.search(child_text(channel, "label"))
        if match is None:
            return None
        return "haemoglobin", optical_column(match[2], match[1], chromophore_named(match[3]), "uM")

    info = _assemble(header, read)
    if info is None:
        return None
    return Profile("OxySoft", info, (-math.inf, _OXYSOFT_DARK) if densities else None)


def _lumo(header: StreamHeader) -> Profile | None:
    info = convention_info(header) if header.name.upper().startswith("LUMO") else None
    if info is None:
        return None
    # A probe's location is its sibling, matched by order.
    probes, places = (header.desc.findall(f"probes/{tag}") for tag in ("probe", "location"))
    sources = {column.source for column in info.columns}
    joined = []
    for index, probe in enumerate(probes):
        optode = Element("optode")
        optode.extend([*probe, *places[index : index + 1]])
        if not child_text(optode, "function"):
            function = "Source" if child_text(optode, "label") in sources else "Detector"
            optode.insert(0, Element("function"))
            optode[0].text = function
        joined.append(optode)
    optodes = optodes_of(joined) if joined else info.optodes
    return Profile("LUMO", replace(info, optodes=optodes), (_LUMO_SATURATED, math.inf))


def _cortivision(header: StreamHeader) -> Profile | None:
    """Recognise Cortivision. Empty headers leave its pairs numbered, unless a montage is given."""
    ending = re.fullmatch(
        r"(?:photon_cap_.*_|cortivision_)(raw|stats)(?:_stream)?", header.name.casefold()
    )
    ending = ending or re.fullmatch(r"cortivision_(raw|stats)_stream", header.source_id)
    if ending is None:
        return None
    is_raw = ending[1] == "raw"

    def read(index: int, _: Element) -> tuple[Kind, Column] | None:
        pair = f"S{index // 2 + 1}", f"D{index // 2 + 1}"
        if not is_raw:
            # The unit is what regressing a real recording's STATS on its RAW gives.
            return "haemoglobin", optical_column(*pair, CHROMOPHORES[index % 2], "M*mm")
        if index >= header.n_columns - _CORTIVISION_EXTRAS:
            return None
        return "intensity", optical_column(*pair, (760.0, 850.0)[index % 2])

    info = _assemble(header, read)
    if info is None:
        return None
    return Profile("Cortivision", replace(info, probe_wavelengths_nm=(760.0, 850.0)))
