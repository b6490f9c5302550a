"""The XDF convention for NIRS headers, both ways, and our form of marker stream.

`distance`, `region` and `fnirs_bci` are our additions; other readers pass over them.
"""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from fnirs_bci.files.xdf.stream_header import StreamHeader, add_children, child_number, child_text
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.info import Column, Kind, StreamInfo, chromophore_named, most_direct
from fnirs_bci.streams.montage import Optodes, Position

_STREAM_TYPES: dict[Kind, str] = {"eeg": "EEG", "auxiliary": "Aux"}
_DURATION = "duration_s"


def header_of(info: StreamInfo, source_id: str = "") -> StreamHeader:
    desc = Element("desc")
    channels = SubElement(desc, "channels")
    for column in info.columns:
        channel = SubElement(channels, "channel")
        add_children(channel, label=column.label, unit=column.unit)
        if column.pair_name:
            is_raw = info.kind == "intensity"
            add_children(
                channel,
                type="Intensity" if is_raw else column.chromophore or "dOD",
                measure="CW_Amplitude" if is_raw else "Processed",
                source=column.source,
                detector=column.detector,
                wavelen=column.wavelength_nm,
                distance=column.distance_mm,
                region=column.region,
            )
    optodes = SubElement(desc, "optodes")
    placed = {"Source": info.optodes.sources_mm, "Detector": info.optodes.detectors_mm}
    for function, positions in placed.items():
        for name, (x, y, z) in positions.items():
            optode = SubElement(optodes, "optode")
            add_children(optode, label=name, function=function)
            add_children(SubElement(optode, "location"), X=x, Y=y, Z=z)
    ours = SubElement(desc, "fnirs_bci")
    add_children(ours, simulated=str(info.simulated).lower())
    for wavelength_nm in info.probe_wavelengths_nm:
        add_children(ours, wavelen=wavelength_nm)
    stream_type = _STREAM_TYPES.get(info.kind, "NIRS")
    n_columns = len(info.columns)
    return StreamHeader(
        info.name, stream_type, n_columns, info.rate_hz, "double64", source_id, desc
    )


def is_ours(header: StreamHeader) -> bool:
    """Tell whether this program wrote the header, so that its rate has been checked already."""
    return header.desc.find("fnirs_bci") is not None


def plain_column(channel: Element, number: int) -> Column:
    return Column(child_text(channel, "label") or str(number), unit=child_text(channel, "unit"))


def companion_info(header: StreamHeader) -> StreamInfo:
    """Describe a stream that is recorded beside the fNIRS."""
    columns = tuple(plain_column(channel, n) for n, channel in enumerate(header.channels, 1))
    kind: Kind = "eeg" if header.type.casefold() == "eeg" else "auxiliary"
    return StreamInfo(header.name, kind, header.rate_hz, columns, simulated=_is_simulated(header))


def _is_simulated(header: StreamHeader) -> bool:
    return child_text(header.desc, "fnirs_bci/simulated") == "true"


def convention_info(header: StreamHeader) -> StreamInfo | None:
    """Describe a stream by the convention; None if no channel names its source and detector."""
    kinds = [_channel_kind(channel) for channel in header.channels]
    kind = most_direct(kinds)
    if kind is None:
        return None
    columns = tuple(
        _optical_column(channel, number) if of_kind == kind else plain_column(channel, number)
        for number, (channel, of_kind) in enumerate(zip(header.channels, kinds, strict=True), 1)
    )
    wavelengths_nm = (child_number(e, ".") for e in header.desc.findall("fnirs_bci/wavelen"))
    return StreamInfo(
        header.name,
        kind,
        header.rate_hz,
        columns,
        optodes_of(header.desc.findall("optodes/optode")),
        tuple(filter(None, wavelengths_nm)),
        _is_simulated(header),
    )


def _channel_kind(channel: Element) -> Kind | None:
    if not (child_text(channel, "source") and child_text(channel, "detector")):
        return None
    content = child_text(channel, "type")
    if chromophore_named(content):
        return "haemoglobin"
    if "".join(filter(str.isalpha, content.casefold())) in ("dod", "od", "opticaldensity"):
        return "optical_density"
    measure = child_text(channel, "measure").casefold()
    is_light = measure in ("", "cw_amplitude", "amplitude", "intensity", "dc")
    return "intensity" if is_light and content.casefold() != "hbt" else None


def _optical_column(channel: Element, number: int) -> Column:
    plain = plain_column(channel, number)
    chromophore = chromophore_named(child_text(channel, "type"))
    return Column(
        plain.label,
        child_text(channel, "source"),
        child_text(channel, "detector"),
        None if chromophore else child_number(channel, "wavelen", "wavelength"),
        chromophore,
        plain.unit,
        child_number(channel, "distance"),
        child_text(channel, "region") or None,
    )


def optodes_of(elements: Sequence[Element]) -> Optodes:
    placed: dict[str, dict[str, Position]] = {"source": {}, "detector": {}}
    for optode in elements:
        function = child_text(optode, "function").casefold()
        if function in placed and (position := position_of(optode.find("location"))):
            placed[function][child_text(optode, "label")] = position
    return Optodes(placed["source"], placed["detector"])


def position_of(location: Element | None) -> Position | None:
    if location is None:
        return None
    x, y, z = (child_number(location, axis.upper(), axis) for axis in "xyz")
    return None if x is None or y is None else (x, y, z or 0.0)


def marker_header(name: str, source_id: str = "") -> StreamHeader:
    """Build our marker stream's header. The label comes first, where other tools look for it."""
    desc = Element("desc")
    channels = SubElement(desc, "channels")
    for label in ("label", _DURATION):
        add_children(SubElement(channels, "channel"), label=label)
    return StreamHeader(name, "Markers", 2, 0.0, "string", source_id, desc)


def marker_cells(marker: Marker) -> list[str]:
    return [marker.label, repr(marker.duration_s)]


def marker_from(header: StreamHeader, time_s: float, cells: Sequence[object]) -> Marker:
    """Convert a sample of any program's marker stream, text or numbers, to a marker."""
    first = cells[0]
    if isinstance(first, bytes):
        first = first.decode("utf-8", "replace")
    label = first.strip() if isinstance(first, str) else f"{first:.15g}"
    duration_s = 0.0
    if len(cells) == 2 and child_text(header.channels[1], "label") == _DURATION:
        try:
            duration_s = max(0.0, float(cells[1]))  # type: ignore[arg-type]
        except ValueError:
            duration_s = 0.0
    return Marker(time_s, label, duration_s)
