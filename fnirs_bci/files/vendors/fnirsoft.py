"""Reads fNIRSoft's CSV exports. Light or haemoglobin, times and markers each have a file."""

import logging
import re
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.tables.samples import rate_of, read_rows
from fnirs_bci.files.tables.table import Table
from fnirs_bci.files.vendors.export import Export, files_beside
from fnirs_bci.files.vendors.fnir_sensor import Signal, sensor_info
from fnirs_bci.streams.chunk import Chunk, Floats, Marker
from fnirs_bci.streams.info import chromophore_named
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)

_OPTODE = re.compile(r"(?i)optode\s*([1-9]\d?)(?:\s*-\s*(?:(\d+)\s*nm|(ambient)))?")
_NAME = re.compile(r"(?i)(.*?)\.(?:(raw|hbo|hbr|hbt|oxy)\.)?(block|time|marker)(\d*)\.\w+")


def read_fnirsoft(path: Path, settings: InputSettings) -> Recording:
    blocks = [_read_block(file, settings) for file in _blocks(path)]
    signals = [signal for own, _ in blocks for signal in own]
    if len({len(values) for _, values in blocks}) > 1 or len(set(signals)) < len(signals):
        raise UserError(
            f"The blocks beside {path} differ in length, or repeat a column. Export them again."
        )
    values = np.hstack([values for _, values in blocks])
    times_s, rate_hz = _times(path, len(values), settings)
    markers = []
    for file in _siblings(path, "marker")[:1]:
        table = _table(file, "MarkerTime", settings)
        onsets_s, codes = read_rows(table, [0], table.find("MarkerType"))
        # A negative type is the program's own note: a baseline's start, or the end.
        markers = [
            Marker(float(onset_s), code)
            for (onset_s,), code in zip(onsets_s, codes, strict=True)
            if code and code[0] != "-" and np.isfinite(onset_s)
        ]
        log.info("The events of %s are taken from %s.", path.name, file.name)
    info = sensor_info(path.name, rate_hz, signals)
    return Recording(info, Chunk(times_s, values), tuple(markers))


def _content(path: Path) -> str:
    return ((name := _NAME.fullmatch(path.name)) and (name[2] or "").casefold()) or ""


def _siblings(path: Path, part: str) -> list[Path]:
    """List the same export's files that hold this `part`, those of the same content first."""
    if (mine := _NAME.fullmatch(path.name)) is None:
        return []
    named = ((file, _NAME.fullmatch(file.name)) for file in files_beside(path))
    found = [
        file
        for file, name in named
        if name and (name[1], name[3].casefold(), name[4]) == (mine[1], part, mine[4])
    ]
    return sorted(found, key=lambda file: _content(file) != _content(path))


def _blocks(path: Path) -> list[Path]:
    if _content(path) not in ("hbo", "hbr", "hbt", "oxy"):
        return [path]
    both = sorted(file for file in _siblings(path, "block") if _content(file) in ("hbo", "hbr"))
    log.info("%s is read from: %s.", path.name, listing(file.name for file in both or [path]))
    return both or [path]


def _table(path: Path, first_heading: str, settings: InputSettings) -> Table:
    return Export.open(path, settings).table(
        lambda cells: re.fullmatch(first_heading, cells[0]) is not None,
        f"a column '{first_heading}'",
    )


def _read_block(path: Path, settings: InputSettings) -> tuple[list[Signal], Floats]:
    export = Export.open(path, settings)
    table = export.table(
        lambda cells: all(map(_OPTODE.fullmatch, cells)),
        "columns such as Optode1 or Optode1-730nm, which the file named Block has",
    )
    labelled = re.findall("(?i)hbo|hbr", " ".join(export.after("Name") + export.after("Labels")))
    chromophore = chromophore_named("".join(labelled[-1:]))
    if _content(path) in ("hbo", "hbr"):
        chromophore = chromophore_named(_content(path))
    signals: list[Signal] = []
    for found in filter(None, map(_OPTODE.fullmatch, table.headings)):
        if not (found[2] or found[3] or chromophore):
            raise UserError(
                f"{path} holds neither light, HbO nor HbR, or has lost its name. Give the file "
                "with .raw., .hbo. or .hbr. in its name."
            )
        band = float(found[2]) if found[2] else None if found[3] else chromophore
        signals.append((int(found[1]), band))
    return signals, read_rows(table, range(len(signals)))[0]


def _times(path: Path, n_samples: int, settings: InputSettings) -> tuple[Floats, float]:
    files = _siblings(path, "time")
    if not files and settings.rate_hz:
        if _siblings(path, "marker"):
            log.warning("Without its Time file, the markers of %s may be misplaced.", path.name)
        return Export.open(path, settings).even_times_s(
            n_samples, settings.rate_hz
        ), settings.rate_hz
    if not files:
        raise UserError(
            f"{path} has no times. Keep its Time file beside it, with its name; or give the "
            "sample rate with --set input.rate_hz=N."
        )
    table = _table(files[0], "Time", settings)
    times_s = read_rows(table, [0])[0][:, 0]
    if len(times_s) != n_samples:
        raise UserError(
            f"{path} has {n_samples} samples, and {files[0].name} {len(times_s)} times. Export "
            "them again."
        )
    return times_s, rate_of(table, times_s)
