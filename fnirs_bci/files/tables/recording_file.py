"""Reads a home-built instrument's table: a row for each sample, a column for each signal."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.limits import check_size
from fnirs_bci.files.tables.events_file import LABELS
from fnirs_bci.files.tables.table import Row, Table, heading_key, is_numeral, read_table
from fnirs_bci.streams.chunk import Chunk, Floats, Marker
from fnirs_bci.streams.info import (
    Column,
    Kind,
    StreamInfo,
    chromophore_named,
    most_direct,
    optical_column,
)
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.timing import measured_rate_hz
from fnirs_bci.streams.units import SECONDS_PER

_TIME = re.compile(
    r"(?:timestamp|time|t|seconds|secs?)(?:in)?(s|secs?|seconds|ms|milliseconds|us)?|(ms|millis)"
)
_EVENTS = (*LABELS, "events", "markers", "mark", "stim")
_UNIT = re.compile(r"[(\[](.*)[)\]]\s*$")
_PAIR = re.compile(r"s(\d+)[ _-]*d(\d+)|ch(?:annel)?[ _]*(\d+)")


def read_sample_table(path: Path, settings: InputSettings) -> Recording:
    table = read_table(path, _is_header, settings) or read_table(
        path, lambda cells, _: _mostly_numbers(cells), settings, header_is_data=True
    )
    if table is None:
        raise UserError(
            f"{path} holds no table of numbers. Give a header row such as 'time_s, S1-D1 760, "
            "S1-D1 850', and a row for each sample."
        )
    keys = [heading_key(heading) for heading in table.headings]
    times = [(index, match) for index, key in enumerate(keys) if (match := _TIME.fullmatch(key))]
    time = times[0][0] if times and not settings.rate_hz else None
    event = table.find(*_EVENTS)
    described = {
        i: _column(h)
        for i, h in enumerate(table.headings)
        if i not in (event, *(t for t, _ in times))
    }
    numeric = [i for i, (kind, _) in described.items() if kind or _holds_numbers(table, i)]
    if time is None and not settings.rate_hz:
        raise UserError(
            f"{path} has no column called time_s or time_ms. Add one, or give the sample rate "
            "with --set input.rate_hz=N."
        )

    values, labels = _read_rows(table, [*([] if time is None else [time]), *numeric], event)
    if time is None:
        times_s = np.arange(len(values)) / settings.rate_hz
    else:
        unit = times[0][1][1] or times[0][1][2]
        times_s, values = values[:, 0] * SECONDS_PER.get(unit, 1.0), values[:, 1:]
    rate_hz = _checked_rate_hz(table, times_s)
    kind = most_direct(described[index][0] for index in numeric) or "intensity"
    columns = tuple(
        column if of_kind == kind else Column(column.label, unit=column.unit)
        for of_kind, column in map(described.__getitem__, numeric)
    )
    info = StreamInfo(path.name, kind, rate_hz, columns)
    return Recording(info, Chunk(times_s, values), _markers(labels, times_s, 1 / rate_hz))


def _mostly_numbers(cells: Sequence[str]) -> bool:
    return sum(map(is_numeral, cells)) >= max(2, sum(map(bool, cells)) / 2)


def _is_header(cells: Sequence[str], below: Sequence[str]) -> bool:
    if any(_TIME.fullmatch(heading_key(cell)) for cell in cells) and len(cells) > 2:
        return True
    named = len(cells) >= max(2, len(below)) and not any(map(is_numeral, cells))
    return named and _mostly_numbers(below)


def _holds_numbers(table: Table, column: int) -> bool:
    """Columns of notes or of clock times are passed over."""
    return next((is_numeral(c) for row in table.rows if (c := table.text(row, column))), False)


def _column(heading: str) -> tuple[Kind | None, Column]:
    """From headings such as 'S1-D2 760', 'ch3_850nm', '670 nm', 'S1_D1 760 OD' and 'HbO (uM)'."""
    unit = match[1].strip() if (match := _UNIT.search(heading)) else ""
    text = heading.casefold()
    pair = "S1", "D1"
    if match := _PAIR.search(text):
        pair = f"S{int(match[1] or match[3])}", f"D{int(match[2] or match[3])}"
        text = text.replace(match[0], " ")
    words = re.findall(r"o2hb|hbo2|[a-z]+|\d+(?:\.\d+)?", text)
    if chromophore := next(filter(None, map(chromophore_named, words)), None):
        return "haemoglobin", replace(optical_column(*pair, chromophore, unit), label=heading)
    wavelengths_nm = [
        float(word) for word in words if word[0].isdigit() and 600 <= float(word) <= 1100
    ]
    if not wavelengths_nm:
        return None, Column(heading, unit=unit)
    kind: Kind = "optical_density" if {"od", "dod"} & set(words) else "intensity"
    return kind, replace(optical_column(*pair, wavelengths_nm[0]), label=heading)


def _read_rows(table: Table, columns: list[int], event: int | None) -> tuple[Floats, list[str]]:
    if len(columns) < 2:
        raise UserError(f"{table.path} has no columns of samples. Give a table of a recording.")
    check_size(table.path, 1, len(columns))
    values, labels = array("d"), []
    plain = table.decimal_mark == "."
    for row in table.rows:
        if row.n_written <= max(columns):
            raise table.error(row, "the row is truncated. Complete it, or remove it")
        values.extend(_numbers(table, row, columns, plain))
        labels.append(table.text(row, event))
    return np.frombuffer(values).reshape(-1, len(columns)), labels


def _numbers(table: Table, row: Row, columns: list[int], plain: bool) -> list[float]:
    if plain:
        try:
            return [float(row.cells[column]) for column in columns]
        except ValueError:
            pass
    return [np.nan if (n := table.number(row, column)) is None else n for column in columns]


def _checked_rate_hz(table: Table, times_s: Floats) -> float:
    steps_s = np.diff(times_s, prepend=-np.inf)
    if len(faults := np.flatnonzero(~(steps_s >= 0) | ~np.isfinite(times_s))):
        row = next(row for index, row in enumerate(table.rows) if index == faults[0])
        raise table.error(row, "the time is missing, or decreases. Sort or correct the rows")
    rate_hz = measured_rate_hz(times_s)
    if rate_hz is None:
        raise UserError(
            f"{table.path} has fewer than two samples with different times. Record more."
        )
    if rate_hz < 0.5:
        raise UserError(
            f"{table.path} would have one sample every {1 / rate_hz:g} s. If its times are "
            "milliseconds, call the column time_ms; or give --set input.rate_hz=N."
        )
    return rate_hz


def _markers(labels: list[str], times_s: Floats, period_s: float) -> tuple[Marker, ...]:
    """A label that is held over several rows is one event, which lasts that long. 0 is none."""
    markers = []
    starts = [n for n, label in enumerate(labels) if n == 0 or label != labels[n - 1]]
    for start, end in zip(starts, [*starts[1:], len(labels)], strict=True):
        label = re.sub(r"^(\d+)[.,]0+$", r"\1", labels[start])
        if label.casefold() not in ("", "0", "nan"):
            held_s = float(times_s[end - 1] - times_s[start]) + period_s if end - start > 1 else 0.0
            markers.append(Marker(float(times_s[start]), label, held_s))
    return tuple(markers)
