"""Reads the text exports of Shimadzu's FOIRE, LABNIRS and LIGHTNIRS."""

import logging
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from fnirs_bci.files.tables.headings import columns_from
from fnirs_bci.files.tables.samples import rate_of, read_rows, warn_if_cut
from fnirs_bci.files.tables.table import Table, heading_key
from fnirs_bci.files.vendors.export import Export, cells_of
from fnirs_bci.streams.chunk import Chunk, Floats, Marker
from fnirs_bci.streams.info import StreamInfo, optical_column, repeated_band
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)

_SIGNAL = re.compile(r"(?i)(oxy|deoxy|total)-?hb|(abs|volt)\.?\s*\d+\s*nm")
_UNITS = {"haemoglobin": "mM*cm", "intensity": "V"}
_ZEROING = "0Z"


def read_shimadzu(path: Path, settings: InputSettings) -> Recording:
    export = Export.open(path, settings)
    table = export.table(lambda cells: heading_key(cells[0]) == "timesec", "a row 'Time(sec), ...'")
    signals = [n for n, heading in enumerate(table.headings) if _SIGNAL.fullmatch(heading)]
    if not signals:
        raise export.lacks("columns such as oxyHb, Abs780nm or Volt780nm")
    pairs = _pairs(table, signals)
    headings = [f"{s}-{d} {table.headings[n]}" for (s, d), n in zip(pairs, signals, strict=True)]
    kind, columns = columns_from([re.sub("(?i)total-?hb", "total", h) for h in headings], path.name)
    used = [n for n, column in enumerate(columns) if column.pair_name]
    if not used:
        raise export.lacks("oxyHb and deoxyHb")
    if kind != "haemoglobin" and any("hb" in heading.casefold() for heading in headings):
        log.info("%s: the light is read, and not the haemoglobin that was made from it.", path.name)

    values, _ = read_rows(table, [0, *signals])
    times_s = values[:, 0]
    optical = tuple(
        replace(
            optical_column(*pairs[n], columns[n].chromophore or columns[n].wavelength_nm),
            unit=_UNITS.get(kind, columns[n].unit),
        )
        for n in used
    )
    info = StreamInfo(path.name, kind, rate_of(table, times_s), optical)
    if repeated_band(info):
        raise export.lacks("a different (source, detector) for each channel")
    warn_if_cut(path, len(times_s), export.numbers("Total Points"))
    return Recording(info, Chunk(times_s, values[:, 1:][:, used]), _markers(table, times_s))


def _pairs(table: Table, signals: list[int]) -> list[tuple[str, str]]:
    """Return each signal's pair, from the lines that list (source, detector) and name channels."""
    above = [line for line in table.above if line.strip()]
    names = [re.sub(r"\D", "", cell) for cell in cells_of(above[-1])] if above else []
    if len(names) > max(signals) and all(names[n] for n in signals):
        channels = [int(names[n]) for n in signals]
    else:
        seen: Counter[str] = Counter()
        channels = []
        for n in signals:
            seen[table.headings[n]] += 1
            channels.append(seen[table.headings[n]])
    listed = re.findall(r"\(\s*(\d+)\W+(\d+)\s*\)", "".join(above[-2:]))
    order = list(dict.fromkeys(channels))
    if len(listed) == len(order):
        by_channel = dict(zip(order, listed, strict=True))
    elif 0 < min(order) <= max(order) <= len(listed):
        by_channel = dict(enumerate(listed, 1))
    else:
        log.warning("%s does not list its pairs, so they are numbered.", table.path.name)
        by_channel = {channel: (channel, channel) for channel in order}
    return [(f"S{int(by_channel[c][0])}", f"D{int(by_channel[c][1])}") for c in channels]


def _markers(table: Table, times_s: Floats) -> tuple[Marker, ...]:
    """Return the marks as events, labelled with their task's number. A zeroing is no event."""
    task, mark = table.find("Task"), table.find("Mark")
    markers = []
    for time_s, row in zip(times_s.tolist(), table.rows, strict=True):
        written = table.text(row, mark)
        if "Z" in written and time_s > times_s[0]:
            log.warning(
                "%s was zeroed at %g s, where its signal may jump.", table.path.name, time_s
            )
        if written.strip(_ZEROING):
            markers.append(Marker(time_s, table.text(row, task).lstrip("0") or "0"))
    return tuple(markers)
