"""Reads COBI Studio's light (`.nir`), with the marker files (`.mrk`) beside it."""

import logging
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.vendors.export import Export, files_beside
from fnirs_bci.files.vendors.fnir_sensor import WAVELENGTHS_NM, sensor_info
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.timing import measured_rate_hz

log = logging.getLogger(__name__)

_BANDS = (WAVELENGTHS_NM[0], None, WAVELENGTHS_NM[1])
_BASELINE_MEANS = "-3"  # the row after this line is no sample
_SATURATED = 4000


def read_cobi(path: Path, settings: InputSettings) -> Recording:
    if path.suffix.casefold() in (".mrk", ".oxy"):
        raise UserError(f"{path} is one of COBI's side files. Give the .nir file of its recording.")
    export = Export.open(path, settings)
    rows = list(_rows(export))
    if len(rows) < 2 or len(rows[0][1]) < 1 + len(_BANDS):
        raise export.lacks("samples")
    for line, row in rows:
        if len(row) != len(rows[0][1]):
            raise UserError(
                f"{path}, line {line}: {len(row)} numbers, where the first sample has "
                f"{len(rows[0][1])}. The row is truncated: complete it, or remove it."
            )
    table = np.array([row for _, row in rows])
    n_optodes = (table.shape[1] - 1) // len(_BANDS)  # newer versions add a counter
    times_s, light = table[:, 0], table[:, 1 : 1 + n_optodes * len(_BANDS)]
    if len(back := np.flatnonzero(np.diff(times_s) < 0)):
        raise UserError(f"{path}, line {rows[back[0] + 1][0]}: the time decreases. Correct it.")
    if (rate_hz := measured_rate_hz(times_s)) is None:
        raise export.lacks("samples with different times")
    signals = [(optode + 1, band) for optode in range(n_optodes) for band in _BANDS]
    bright = np.flatnonzero((light > _SATURATED).mean(axis=0) > 0.5) // len(_BANDS) + 1
    if len(bright):
        optodes = listing(dict.fromkeys(bright))
        log.warning(
            "%s: the optodes %s are mostly saturated (over %d).", path.name, optodes, _SATURATED
        )
    markers = tuple(m for file in _marker_files(path) for m in _markers(file, export))
    return Recording(sensor_info(path.name, rate_hz, signals), Chunk(times_s, light), markers)


def _rows(export: Export) -> Iterator[tuple[int, list[float]]]:
    """Yield the number and values of each line that begins with a time. Negative ones are notes."""
    previous = ""
    for number, line in enumerate(export.sheet.lines, 1):
        is_spaced = len(line.split()) > 1
        cells = line.replace(",", ".").split() if is_spaced else line.strip(", ").split(",")
        if re.fullmatch(r"\d+(\.\d*)?", cells[0]) and previous != _BASELINE_MEANS:
            try:
                row = [float(cell) for cell in cells]
            except ValueError:
                row = [math.inf]
            if not math.isfinite(row[0]):
                path = export.sheet.path
                raise UserError(f"{path}, line {number}: not a row of numbers. Correct it.")
            yield number, row
        previous = cells[0] or previous


def _marker_files(path: Path) -> list[Path]:
    stem = re.escape(re.sub(r"(?i)_dev\d+$", "", path.stem))
    pattern = rf"(?i){stem}(_dev\d+|_c|_mark\d*)?\.mrk"
    files = [file for file in files_beside(path) if re.fullmatch(pattern, file.name)]
    found = listing(file.name for file in files) if files else f"none, such as {path.stem}.mrk"
    log.info("The marker files of %s: %s.", path.name, found)
    return files


def _markers(path: Path, light: Export) -> list[Marker]:
    """Read a marker file. Typed markers, in `_C.mrk`, are timed from the computer's start."""
    start_s = 0.0
    if path.stem.casefold().endswith("_c"):
        codes = re.search(r"Start Code:\s*\S+\s+(\d+)", "\n".join(light.sheet.lines[:20]))
        if codes is None:
            raise light.lacks(f"the 'Start Code' that places the markers of {path.name}")
        start_s = int(codes[1]) / 1000
    rows = _rows(Export.open(path, light.settings))
    return [Marker(row[0] - start_s, f"{row[1]:g}") for _, row in rows if len(row) > 1]
