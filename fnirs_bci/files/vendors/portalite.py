"""Reads the CSV export of Artinis's PortaLite app: its events, and then its samples."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from fnirs_bci.files.tables.headings import columns_from, names_a_band
from fnirs_bci.files.tables.samples import rate_of, read_rows, warn_if_cut
from fnirs_bci.files.tables.table import heading_key
from fnirs_bci.files.vendors.export import Export
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.info import Column, StreamInfo, optical_column
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.units import BASE_10_DENSITY


def read_portalite(path: Path, settings: InputSettings) -> Recording:
    export = Export.open(path, settings)
    table = export.table(
        lambda cells: heading_key(cells[0]) == "sample" and any(map(names_a_band, cells)),
        "a row 'Sample, Timestamp, Seconds, ...'",
    )
    if (seconds := table.find("seconds")) is None:
        raise export.lacks("the column 'Seconds'")
    signals = [n for n, heading in enumerate(table.headings) if names_a_band(heading)]
    kind, columns = columns_from([table.headings[n] for n in signals], path.name)
    unit = "uM" if kind == "haemoglobin" else BASE_10_DENSITY
    values, _ = read_rows(table, [seconds, *signals])
    times_s = values[:, 0]
    info = StreamInfo(
        path.name,
        "haemoglobin" if kind == "haemoglobin" else "optical_density",
        rate_of(table, times_s),
        tuple(_by_sensor(columns, unit)),
    )
    warn_if_cut(path, len(times_s), export.numbers("Number of samples"))
    return Recording(info, Chunk(times_s, values[:, 1:]), _events(export, len(table.above)))


def _by_sensor(columns: Sequence[Column], unit: str) -> Iterator[Column]:
    """Number the optodes through, since each sensor begins again with Rx1-Tx1."""
    numbers = [[*map(int, re.findall(r"\d+", c.pair_name or ""))] for c in columns]
    n_sources, n_detectors = (max((n[role] for n in numbers if n), default=0) for role in (0, 1))
    n_seen: Counter[object] = Counter()
    for column, own in zip(columns, numbers, strict=True):
        if not own:
            yield column
            continue
        # Each light source is a few nanometres from its nominal wavelength.
        signal = column.pair_name, column.chromophore or (column.wavelength_nm or 0) > 800
        sensor, band = n_seen[signal], column.chromophore or column.wavelength_nm
        n_seen[signal] += 1
        pair = f"S{own[0] + sensor * n_sources}", f"D{own[1] + sensor * n_detectors}"
        yield replace(optical_column(*pair, band, unit), distance_mm=column.distance_mm)


def _events(export: Export, n_lines: int) -> tuple[Marker, ...]:
    lines = export.sheet.lines[:n_lines]
    start = next((n for n, line in enumerate(lines) if re.match(r"No\.?\W.*Seconds", line)), None)
    if start is None:
        return ()
    end = next((n for n in range(start + 1, n_lines) if not lines[n][:1].isdigit()), n_lines)
    table = export.with_lines(lines[:end]).table(lambda c: heading_key(c[0]) == "no", "its events")
    seconds, label = table.find("seconds"), table.find("label")
    return tuple(
        Marker(time_s, table.text(row, label).strip("'") or "event")
        for row in table.rows
        if (time_s := table.number(row, seconds)) is not None
    )
