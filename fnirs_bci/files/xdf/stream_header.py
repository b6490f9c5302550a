"""The XML header that describes a stream, which is the same on LSL and in an XDF file."""

import math
import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError, SubElement, fromstring, tostring

from fnirs_bci.errors import UserError
from fnirs_bci.streams.limits import check_size

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class StreamHeader:
    name: str
    type: str
    n_columns: int
    rate_hz: float  # as declared; 0 is irregular
    format: str
    source_id: str = ""
    desc: Element = field(default_factory=lambda: Element("desc"))

    @staticmethod
    def parse(xml: str) -> "StreamHeader":
        try:
            root = fromstring(xml)
            desc = root.find("desc")
            header = StreamHeader(
                child_text(root, "name"),
                child_text(root, "type"),
                int(child_text(root, "channel_count")),
                child_number(root, "nominal_srate") or 0.0,
                child_text(root, "channel_format"),
                child_text(root, "source_id"),
                Element("desc") if desc is None else desc,
            )
        except (ParseError, ValueError) as error:
            raise UserError(f"A stream's header is damaged ({error}). Record it again.") from None
        check_size(f"Stream '{header.name}'", 1, header.n_columns)
        return header

    def to_xml(self) -> str:
        root = Element("info")
        add_children(
            root,
            name=self.name,
            type=self.type,
            channel_count=self.n_columns,
            nominal_srate=self.rate_hz,
            channel_format=self.format,
            source_id=self.source_id,
        )
        root.append(self.desc)
        return as_document(root)

    @property
    def channels(self) -> list[Element]:
        """One element for each column; an empty one where the header describes none."""
        found = self.desc.findall("channels/channel")[: self.n_columns]
        return found + [Element("channel")] * (self.n_columns - len(found))

    @property
    def holds_markers(self) -> bool:
        return is_marker_type(self.type)

    @property
    def description(self) -> str:
        return f"'{self.name}' ({self.type}, source id '{self.source_id}')"

    def is_called(self, name: str) -> bool:
        return name.casefold() in (self.name.casefold(), self.source_id.casefold())


def is_marker_type(stream_type: str) -> bool:
    return stream_type.casefold() in ("markers", "marker")


def is_trigger_type(stream_type: str) -> bool:
    """Tell whether a type is another word for markers. These count only where there are none."""
    return stream_type.casefold().removesuffix("s") in ("trigger", "event", "stim", "ttl")


def as_document(root: Element) -> str:
    return '<?xml version="1.0"?>' + tostring(root, encoding="unicode")


def child_text(parent: Element, *paths: str) -> str:
    """Return the text at the first of `paths` that has any."""
    return next(filter(None, ((parent.findtext(path) or "").strip() for path in paths)), "")


def child_number(parent: Element, *paths: str) -> float | None:
    try:
        number = float(child_text(parent, *paths).replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def add_children(parent: Element, **values: object) -> None:
    """Add a child element for each value that is not None or empty."""
    for tag, value in values.items():
        if value is not None and value != "":
            SubElement(parent, tag).text = _NOT_IN_XML.sub("\ufffd", str(value))
