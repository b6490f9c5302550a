"""What the user can say about a file or stream that it does not say itself."""

import codecs
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Marker


class InputSettings(Settings):
    montage: Path | None = Field(
        default=None,
        title="Montage",
        description="A montage file, if the source does not describe its own columns.",
    )
    events: Path | None = Field(
        default=None, description="An event file that replaces the recording's own events."
    )
    rest_before_s: float = Field(
        default=0.0, ge=0, description="Add an event 'rest' this long before each event."
    )
    stream: str = Field(
        default="", description="The fNIRS stream's name or source id, in an XDF file with several."
    )
    salvage: bool = Field(default=False, description="Read the valid part of a damaged XDF file.")
    keep_marked: bool = Field(
        default=False, description="Also use the pairs, times and events that a file marks as bad."
    )
    density_base: Literal["auto", "e", "10"] = Field(
        default="auto", description="The base of the logarithm in a file's optical densities."
    )
    rate_hz: float = Field(
        default=0.0, ge=0, description="A file's sample rate. It replaces a table's own times."
    )
    join_probes: bool = Field(default=True, description="Read a Hitachi file's other probes too.")
    paired_marks: bool = Field(
        default=False, description="Every second Hitachi mark of a kind ends a block."
    )
    markers: str = Field(
        default="auto",
        description="The stream, column or auxiliary channel that holds the cues: its name, 'auto' "
        "or 'none'.",
    )
    labels: dict[str, str] = Field(
        default_factory=dict,
        description='New names for the events\' labels, as in {"1" = "task", "2" = "rest"}.',
    )
    zero_is_event: bool = Field(
        default=False, description="In a column of labels, 0 is an event like any other."
    )
    first_event_s: float | None = Field(
        default=None,
        description="For an XDF file whose markers have another clock: the time of the first one, "
        "from the first sample.",
    )
    length_unit: Literal["auto", "mm", "cm", "m"] = Field(
        default="auto", description="The true unit of the optode positions in a file."
    )
    encoding: str = Field(default="auto", description="The encoding of text files, such as cp1251.")
    decimal: Literal["auto", ".", ","] = Field(
        default="auto", description="The decimal mark in tables."
    )

    def renamed(self, marker: Marker) -> Marker:
        return replace(marker, label=self.labels.get(marker.label, marker.label))

    @field_validator("density_base", mode="before")
    @classmethod
    def _as_text(cls, base: object) -> str:
        return str(base)

    @field_validator("encoding")
    @classmethod
    def _is_text_encoding(cls, encoding: str) -> str:
        try:
            if encoding != "auto":
                "".encode(codecs.lookup(encoding).name)
        except LookupError:
            raise ValueError(
                f"'{encoding}' is not an encoding. Try utf-8, cp1252 or cp1251"
            ) from None
        return encoding
