"""Reads the haemoglobin that Spectratech's OEG-16 exports."""

import logging
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.samples import read_rows, warn_if_cut
from fnirs_bci.files.vendors.export import Export, marks
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import StreamInfo, optical_column, repeated_band
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)

_SIGNAL = re.compile(r"(?i)ch(\d+)\(([OD])\)")
_N_SOURCES = 6
_DISTANCE_MM = 30.0
_WAVELENGTHS_NM = (770.0, 840.0)


def read_spectratech(path: Path, settings: InputSettings) -> Recording:
    export = Export.open(path, settings)
    table = export.table(
        lambda cells: cells[0].casefold() == "evt" and any(map(_SIGNAL.fullmatch, cells)),
        "a row 'evt, ch1(O), ch1(D), ...', which only its haemoglobin export has",
    )
    if not settings.rate_hz:
        raise UserError(
            f"{path} does not give its sample rate. Give it with --set input.rate_hz=N: the OEG-16 "
            "has 1.5259 in Fine mode, and 12.207 in Fast mode."
        )
    signals = {n: found for n, h in enumerate(table.headings) if (found := _SIGNAL.fullmatch(h))}
    values, labels = read_rows(table, [*signals], 0)
    times_s = export.even_times_s(len(values), settings.rate_hz)
    warn_if_cut(path, len(values), [s * settings.rate_hz for s in _least_length_s(export)])
    pairs = _pairs(export, sorted({int(found[1]) for found in signals.values()}))
    unit = "mM*cm" if re.search(r"\(mM\W*\w?cm\)", "".join(table.above[-2:])) else "mM*mm"
    columns = tuple(
        replace(
            optical_column(*pairs[int(found[1])], "HbO" if found[2] in "Oo" else "HbR", unit),
            distance_mm=_DISTANCE_MM,
        )
        for found in signals.values()
    )
    info = StreamInfo(path.name, "haemoglobin", settings.rate_hz, columns)
    if repeated_band(info):
        raise export.lacks("a different name for each column")
    log.info("%s: each pair is taken to span the sensor's %g mm.", path.name, _DISTANCE_MM)
    info = replace(info, probe_wavelengths_nm=_WAVELENGTHS_NM)
    return Recording(info, Chunk(times_s, values), marks(labels, times_s))


def _pairs(export: Export, channels: list[int]) -> dict[int, tuple[str, str]]:
    """Read each channel's pair from `CH_CONFIG`, which numbers all 6 sources by 6 detectors."""
    rows = export.header
    below = (rows[n + 1] for n, cells in enumerate(rows[:-1]) if cells == ["[CH_CONFIG]"])
    numbers = [int(cell) - 1 for cell in next(below, []) if re.fullmatch(r"[1-9]\d?", cell)]
    if len(set(numbers)) == len(numbers) >= channels[-1] and channels[0] > 0:
        ends = {channel: divmod(numbers[channel - 1], _N_SOURCES) for channel in channels}
        return {c: (f"S{source + 1}", f"D{detector + 1}") for c, (detector, source) in ends.items()}
    log.warning("%s does not list its pairs, so they are numbered.", export.sheet.path.name)
    return {channel: (f"S{channel}", f"D{channel}") for channel in channels}


def _least_length_s(export: Export) -> list[float]:
    """Return the time from START to STOP, less the minute that rounding may have added."""
    with suppress(ValueError, TypeError):
        start, stop = (
            datetime(*map(int, re.findall(r"\d+", " ".join(export.after(label)))))  # type: ignore[arg-type]
            for label in ("START", "STOP")
        )
        return [(stop - start).total_seconds() - 60]
    return []
