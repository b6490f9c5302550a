"""Reads the haemoglobin that Artinis OxySoft exports, as text or as a workbook.

Its columns are numbered, and a legend above them says what each number is.
"""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import dropwhile, pairwise
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.tables.samples import rate_of, read_rows, warn_if_cut
from fnirs_bci.files.tables.table import Table
from fnirs_bci.files.vendors.export import Export, cells_of, marks
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.info import Column, StreamInfo, chromophore_named, optical_column
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)

_CHROMOPHORE = re.compile(r"(?i)(?<![a-z])(O2Hb|HHb)(?![a-z])")
_DERIVED = re.compile(r"(?i)(?<![a-z])(tHb|HbDiff)(?![a-z])")
_COUNTED = re.compile(r"[^\W\d]\d+")
_PAIR = re.compile(r"(Rx\d+\w?)\s*-\s*(Tx\d+\w?)")


def read_oxysoft(path: Path, settings: InputSettings) -> Recording:
    export = Export.open(path, settings)
    legend, table = _legend_and_table(export)
    rates_hz = export.numbers("Export sample rate", "Datafile sample rate")
    if not rates_hz:
        raise export.lacks("its 'Export sample rate'")
    counter, event = (
        next((n for n, trace in legend.items() if trace.casefold() == name), None)
        for name in ("(sample number)", "(event)")
    )
    traces = {
        n: t for n, t in legend.items() if n not in (counter, event) and not _DERIVED.search(t)
    }
    columns = _columns(path, [*traces.values()], _distance_mm(export))
    values, labels = read_rows(table, [*traces, *([] if counter is None else [counter])], event)
    times_s = export.even_times_s(len(values), rates_hz[0])
    if counter is not None:
        numbers, values = values[:, -1], values[:, :-1]
        step = 1 / rate_of(table, numbers)  # over 1 if it counts the samples before resampling
        times_s = (numbers - numbers[0]) / (max(1, round(step)) * rates_hz[0])
    warn_if_cut(path, len(values), _n_exported(export, rates_hz[0]))
    info = StreamInfo(path.name, "haemoglobin", rates_hz[0], columns)
    info = replace(info, probe_wavelengths_nm=_wavelengths_nm(export))
    return Recording(info, Chunk(times_s, values), _without_counts(marks(labels, times_s), path))


def _n_exported(export: Export, rate_hz: float) -> list[float]:
    """Return how many rows the export should have, if its header tells. Resampling may drop one."""
    share = rate_hz / next(iter(export.numbers("Datafile sample rate")), rate_hz)
    span = re.findall(r"\d+", " ".join(export.after("Selected time span (sample numbers)")))
    n_chosen = [int(span[1]) - int(span[0])] if len(span) > 1 else []
    stated = [*n_chosen, *export.numbers("Datafile total number of samples")]
    return [math.floor(n * share) - (share != 1) for n in stated]


def _legend_and_table(export: Export) -> tuple[Mapping[int, str], Table]:
    """Return the legend, by column number from 0, and the table below it."""
    legend: dict[int, str] = {}
    rows = dropwhile(lambda row: row[1][:1] != ["Legend"], enumerate(export.header))
    for line, cells in rows:
        numbers = [str(n + 1) for n in range(len(legend))]
        if legend and cells == numbers:
            # An event's description follows in a column that has no number.
            lines = [*export.sheet.lines]
            delimiter = next(d for d in "\t;," if d in lines[line] or d == ",")
            lines[line] = delimiter.join([*numbers, "description"])
            headings = cells_of(lines[line])
            return legend, export.with_lines(lines).table(headings.__eq__, "its samples")
        if len(cells) > 1 and cells[0] == str(len(legend) + 1):
            legend[len(legend)] = ",".join(cells[1:])
    raise export.lacks("a whole 'Legend', with the numbered columns below it")


def _columns(path: Path, traces: Sequence[str], distance_mm: float | None) -> tuple[Column, ...]:
    """Make a column per trace. Pairs are named as on LSL, unless renamed or of two devices."""
    places = {t: _CHROMOPHORE.sub("", t, count=1) for t in traces if _CHROMOPHORE.search(t)}
    if not places:
        raise UserError(f"{path} has no O2Hb or HHb. Export it again, with those traces selected.")
    if len(places) < sum(trace in places for trace in traces):
        raise UserError(f"{path} has two traces of one name. Rename one in its legend.")
    found = {place: _PAIR.search(place) for place in places.values()}
    pairs = {place: (pair[2], pair[1]) for place, pair in found.items() if pair}
    if len(set(pairs.values())) < len(found):
        pairs = {place: (f"S{n}", f"D{n}") for n, place in enumerate(found, 1)}
        log.info("%s: its %d pairs are numbered in the legend's order.", path.name, len(pairs))
    if others := [trace for trace in traces if trace not in places]:
        log.info(
            "%s: %d traces are auxiliary: %s.", path.name, len(others), listing(map(_bare, others))
        )

    def column(trace: str) -> Column:
        if (named := _CHROMOPHORE.search(trace)) is None:
            return Column(_bare(trace))
        plain = optical_column(*pairs[places[trace]], chromophore_named(named[0]), "uM")
        return replace(plain, distance_mm=distance_mm)

    return tuple(map(column, traces))


def _bare(trace: str) -> str:
    """Remove the measurement's name, which is often the person's, from a trace's name."""
    return re.sub(r"(?<=\S)\s+\(.*\)$", "", trace)


def _distance_mm(export: Export) -> float | None:
    distances_mm = set(export.numbers("OptodeDistance", "Optode distance (mm)"))
    if len(distances_mm) == 1 and min(distances_mm) > 5:
        return distances_mm.pop()
    log.info(
        "%s gives no single distance. --montage FILE can give each pair's.", export.sheet.path.name
    )
    return None


def _wavelengths_nm(export: Export) -> tuple[float, ...]:
    """Return the two nominal wavelengths. Each light source is a few nanometres from one."""
    rows = (" ".join(cells) for cells in export.header)
    listed = np.array([float(m[1]) for row in rows if (m := re.search(r"\b([6-9]\d\d) nm$", row))])
    bands = (listed[listed < 800], listed[listed >= 800])
    return tuple(float(round(np.median(b))) for b in bands) if all(map(len, bands)) else ()


def _without_counts(markers: tuple[Marker, ...], path: Path) -> tuple[Marker, ...]:
    """Drop the running count from labels such as A1, B1, A2, B2, leaving the key pressed."""
    numbers: dict[str, list[int]] = {}
    for marker in markers:
        if _COUNTED.fullmatch(marker.label):
            numbers.setdefault(marker.label[0], []).append(int(marker.label[1:]))
    # A count only rises, though an event may have been deleted.
    are_counts = all(a < b for own in numbers.values() for a, b in pairwise(own))
    if not are_counts or max(map(len, numbers.values()), default=0) < 2:
        return markers
    log.info("%s: the events' running numbers are dropped, so A1 and A2 are both A.", path.name)
    return tuple(
        replace(m, label=m.label[0]) if _COUNTED.fullmatch(m.label) else m for m in markers
    )
