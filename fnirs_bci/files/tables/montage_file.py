"""Montage files: what a recording or a stream does not say about its columns.

A row that names a column, a wavelength or a chromophore describes one column of the data.
Any other row describes a pair.
"""

import json
import logging
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fnirs_bci.errors import UserError, listing, nearest
from fnirs_bci.files.folders import recording_in
from fnirs_bci.files.formats import has_own_format
from fnirs_bci.files.geometry import PLAUSIBLE_MEDIAN_MM
from fnirs_bci.files.tables.table import Row, Table, has_headings, heading_key, read_table
from fnirs_bci.files.template_cap import TEMPLATE, template_positions
from fnirs_bci.files.text import read_text
from fnirs_bci.streams.info import (
    OPTICAL_KINDS,
    Column,
    Kind,
    StreamInfo,
    chromophore_named,
    optical_column,
    repeated_band,
)
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.montage import Optodes, Position
from fnirs_bci.streams.units import MILLIMETRES_PER

log = logging.getLogger(__name__)

_HEADINGS = (
    "column, source, detector, wavelength_nm, chromophore, distance_mm, region, kind, unit, and "
    "positions such as source_x_mm"
)


@dataclass(frozen=True)
class MontageFile:
    path: Path
    entries: tuple[Column, ...]  # an entry's label is the number or heading of its column
    optodes: Optodes
    kind: Kind | None
    is_recording: bool = False

    def apply(self, info: StreamInfo) -> StreamInfo:
        """Return `info` with whatever this file says in place of what it said."""
        if self.is_recording:
            return self._fitted_to(info).apply(info)
        columns = list(info.columns)
        of_columns = [e for e in self.entries if e.label or e.wavelength_nm or e.chromophore]
        if not all(entry.label for entry in of_columns) and len(of_columns) > len(columns):
            raise self._mismatch(f"{len(of_columns)} columns, and {info.name} has {len(columns)}")
        indices = [self._index(entry, row, info) for row, entry in enumerate(of_columns)]
        if len(set(indices)) < len(indices):
            raise self._mismatch("the same column twice")
        for index, entry in zip(indices, of_columns, strict=True):
            band = entry.chromophore or entry.wavelength_nm or columns[index].wavelength_nm
            label = optical_column(entry.source or "", entry.detector or "", band).label
            columns[index] = _overlay(replace(columns[index], label=label), entry)

        for entry in (entry for entry in self.entries if entry not in of_columns):
            indices = [i for i, c in enumerate(columns) if c.pair_name == entry.pair_name]
            if not indices:
                pairs = listing(dict.fromkeys(c.pair_name for c in columns if c.pair_name))
                raise self._mismatch(f"pair {entry.pair_name}; the pairs of {info.name}: {pairs}")
            for index in indices:
                columns[index] = _overlay(columns[index], entry)

        kind = "haemoglobin" if any(entry.chromophore for entry in of_columns) else info.kind
        for index, column in enumerate(columns):
            # Positions that are given here outrank a distance that the recording brought.
            placed = column.source in self.optodes.sources_mm
            if placed and column.distance_mm == info.columns[index].distance_mm:
                columns[index] = replace(column, distance_mm=None)
        optodes = Optodes(
            {**info.optodes.sources_mm, **self.optodes.sources_mm},
            {**info.optodes.detectors_mm, **self.optodes.detectors_mm},
        )
        described = replace(info, kind=self.kind or kind, columns=tuple(columns), optodes=optodes)
        if of_columns and (repeated := repeated_band(described)) and not repeated_band(info):
            raise UserError(f"With {self.path}, {repeated}. Give each its own pair or band.")
        return described

    def _fitted_to(self, info: StreamInfo) -> "MontageFile":
        """Lend a recording's cap: by the pairs' names or, if `info` has none, column by column."""
        if not (own := {pair.name for pair in info.montage.pairs}):
            log.info("The columns of %s are taken to be in the order of %s.", info.name, self.path)
            return replace(self, is_recording=False)
        pairs = {
            e.pair_name: Column(
                "", e.source, e.detector, distance_mm=e.distance_mm, region=e.region
            )
            for e in self.entries
        }
        if missing := sorted(own - {*pairs}):
            raise self._mismatch(f"no pair {listing(missing)}, which {info.name} has")
        return MontageFile(self.path, tuple(pairs[name] for name in own), self.optodes, None)

    def _index(self, entry: Column, row: int, info: StreamInfo) -> int:
        if not entry.label:
            return row
        keys = [heading_key(column.label) for column in info.columns]
        if re.fullmatch(r"\d{1,9}([.,]0+)?", entry.label):
            number = int(re.split("[.,]", entry.label)[0])
            if 1 <= number <= len(keys):
                return number - 1
        exact = [n for n, column in enumerate(info.columns) if column.label == entry.label]
        found = exact or [n for n, key in enumerate(keys) if key == heading_key(entry.label)]
        if len(found) > 1:
            raise UserError(
                f"{self.path} describes column '{entry.label}', and {info.name} has {len(found)} "
                f"of that name. Give their numbers: {listing(n + 1 for n in found)}."
            )
        if found:
            return found[0]
        raise self._mismatch(
            f"column '{entry.label}'; {info.name} has columns 1 to {len(keys)}: "
            f"{listing(column.label for column in info.columns)}"
        )

    def _mismatch(self, what: str) -> UserError:
        return UserError(f"{self.path} describes {what}. Correct it, or give the right file.")


def _overlay(column: Column, entry: Column) -> Column:
    said: dict[str, Any] = {k: v for k, v in vars(entry).items() if v and k != "label"}
    return replace(column, **said)


def apply_montage(info: StreamInfo, settings: InputSettings) -> StreamInfo:
    """Apply the user's montage file to `info`, if there is one."""
    return read_montage(settings.montage, settings).apply(info) if settings.montage else info


def read_montage(path: Path, settings: InputSettings) -> MontageFile:
    if has_own_format(path):
        return _cap_of(recording_in(path) if path.is_dir() else path, settings)
    if path.suffix.casefold() == ".json":
        table: Table | None = _json_table(path, settings)
    else:
        table = read_table(path, has_headings(["source"], ["detector"]), settings)
    if table is None:
        raise UserError(f"{path} has no header row with 'source' and 'detector'. Add one.")
    spellings: dict[str, str] = {}
    rows = [(row, _entry(table, row, spellings)) for row in table.rows]
    if not rows:
        raise UserError(f"{path} describes no columns or pairs. Add a row for each.")
    sources = {e.source: p for r, e in rows if e.source and (p := _position(table, r, "source"))}
    detectors = {
        e.detector: p for r, e in rows if e.detector and (p := _position(table, r, "detector"))
    }
    entries, kind = tuple(entry for _, entry in rows), _kind(table)
    if path.suffix.casefold() != ".json":
        table.warn_of_unread(_HEADINGS)
    optodes = Optodes(sources, detectors) if sources or detectors else _by_names(path, entries)
    drawn = StreamInfo(path.name, "intensity", 1.0, entries, optodes)
    distances_mm = [pair.distance_mm for pair in drawn.montage.pairs if pair.distance_mm]
    if distances_mm and max(distances_mm) < PLAUSIBLE_MEDIAN_MM[0] and settings.length_unit != "mm":
        raise UserError(
            f"{path} puts its optodes at most {max(distances_mm):.3g} mm apart. Give lengths in "
            "millimetres or, if these are, add --set input.length_unit=mm."
        )
    return MontageFile(path, entries, drawn.optodes, kind)


def _by_names(path: Path, entries: tuple[Column, ...]) -> Optodes:
    """Place optodes that are named as in the 10-10 system, if most of them are."""
    sources, detectors = {e.source or "" for e in entries}, {e.detector or "" for e in entries}
    optodes = Optodes(template_positions(sorted(sources)), template_positions(sorted(detectors)))
    unplaced = sorted(sources - {*optodes.sources_mm}) + sorted(detectors - {*optodes.detectors_mm})
    if 2 * len(unplaced) >= len(sources) + len(detectors):
        return Optodes()
    log.info("%s names its optodes by their places. %s", path.name, TEMPLATE)
    if unplaced:
        log.warning("%s: the 10-5 system has no place %s. Check the name.", path, listing(unplaced))
    return optodes


def _cap_of(path: Path, settings: InputSettings) -> MontageFile:
    """Take the cap of a recording as a montage."""
    from fnirs_bci.files.read import read_recording  # which itself applies montages

    own = InputSettings(
        length_unit=settings.length_unit, encoding=settings.encoding, markers="none"
    )
    info = read_recording(path, own).info
    if not (entries := tuple(replace(c, label="") for c in info.columns if c.pair_name)):
        raise UserError(f"{path} describes no pairs. Give another recording, or a montage file.")
    return MontageFile(path, entries, info.optodes, info.kind, is_recording=True)


def _entry(table: Table, row: Row, spellings: dict[str, str]) -> Column:
    def text(*names: str) -> str:
        return table.text(row, table.find(*names))

    def optode(role: str, letter: str) -> str:
        if not (name := text(role)):
            raise table.error(row, f"the {role} is blank. Name it, or remove the row")
        name = re.sub(rf"(?i)^{letter}?(\d+)([.,]0+)?$", rf"{letter}\1", name)
        return spellings.setdefault(role + name.casefold(), name)

    def measure(least: float, most: float, *names: str) -> float | None:
        value = table.number(row, table.find(*names), names[0].rpartition("_")[2])
        if value is not None and not least <= value <= most:
            raise table.error(row, f"{names[0]} is {value:g}. Give {least:g} to {most:g}")
        return value

    chromophore = chromophore_named(text("chromophore"))
    if text("chromophore") and not chromophore:
        raise table.error(row, f"'{text('chromophore')}' is not a chromophore. Give HbO or HbR")
    distance_cm = measure(0.1, 20, "distance_cm")
    return Column(
        label=text("column"),
        source=optode("source", "S"),
        detector=optode("detector", "D"),
        wavelength_nm=measure(
            400, 2000, "wavelength_nm", "wavelength", "wavelength_nominal", "wavelength_nominal_nm"
        ),
        chromophore=chromophore,
        unit=text("unit", "units"),
        distance_mm=measure(1, 200, "distance_mm", "distance")
        or (distance_cm and 10 * distance_cm),
        region=re.sub(r"[\s-]+", "_", text("region").casefold()) or None,
    )


def _position(table: Table, row: Row, role: str) -> Position | None:
    def along_mm(name: str) -> float | None:
        for unit in ("cm", "m"):
            if (value := table.number(row, table.find(f"{name}_{unit}"), unit)) is not None:
                return value * MILLIMETRES_PER[unit]
        return table.number(row, table.find(f"{name}_mm", name), "mm")

    x, y, z = (along_mm(f"{role}_{axis}") for axis in "xyz")
    return None if x is None or y is None else (x, y, z or 0.0)


def _kind(table: Table) -> Kind | None:
    kinds = {heading_key(kind): kind for kind in OPTICAL_KINDS} | {"hemoglobin": OPTICAL_KINDS[2]}
    found: Kind | None = None
    for row in table.rows:
        if word := table.text(row, table.find("kind")):
            kind = kinds.get(heading_key(word))
            if kind is None or found not in (None, kind):
                meant = found or nearest(word, OPTICAL_KINDS)
                raise table.error(row, f"the kind cannot be '{word}'. Did you mean '{meant}'")
            found = kind
    return found


def _json_table(path: Path, settings: InputSettings) -> Table:
    """Read JSON rows: a bare list, or under "channels" or "ChMontage" (`channel_idx` from 0)."""
    try:
        stored = json.loads(read_text(path, settings.encoding))
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not valid JSON: {error}. Correct it.") from None
    top = _keyed(stored) if isinstance(stored, dict) else {"channels": stored}
    listed = top.get("channels", top.get("chmontage"))
    if not isinstance(listed, list) or not all(isinstance(row, dict) for row in listed):
        raise UserError(f"{path} has no list of 'channels'. Add one, with one object per column.")
    separations = _keyed(top.get("sourcedetectorseparation"))
    rows = [_keyed(row) for row in listed]
    for row in rows:
        if "channelidx" in row:
            index = str(row["channelidx"])
            row["column"] = int(index) + 1 if index.isdecimal() else index
        if separation := separations.get(heading_key(str(row.get("type")))):
            row.setdefault("distancemm", str(separation).casefold().removesuffix("mm"))
    headings = list(dict.fromkeys(key for row in rows for key in row))
    body = [
        Row(n, [_cell(row.get(key)) for key in headings], len(headings))
        for n, row in enumerate(rows, 1)
    ]
    return Table(path, headings, body, decimal=".", row_word="channel")


def _keyed(stored: object) -> dict[str, Any]:
    return {heading_key(k): v for k, v in stored.items()} if isinstance(stored, dict) else {}


def _cell(value: object) -> str:
    blank = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if blank else str(value).strip()
