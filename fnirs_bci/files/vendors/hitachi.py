"""Reads the Hitachi ETG's exports: light (`_MES_`), or haemoglobin (`_HBA_`, Oxy and Deoxy)."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.tables.samples import read_rows
from fnirs_bci.files.vendors.export import Export, files_beside, marks
from fnirs_bci.streams.chunk import Chunk, Floats, Marker
from fnirs_bci.streams.hitachi_probes import probe_map
from fnirs_bci.streams.info import Column, Kind, StreamInfo, chromophore_named, optical_column
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.montage import Chromophore, Optodes
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)

_PROBE = r"(?<=probe)\d(?=\.\w+$|[ _-]?\(?(?:oxy|deoxy|total))"
_CONTENT = r"(?:deoxy|oxy|total)(?!.*(?:oxy|total))"


@dataclass(frozen=True, eq=False)
class _File:
    export: Export
    probe: str
    content: str  # empty for light
    values: Floats
    marks: list[str]

    @property
    def chromophore(self) -> Chromophore | None:
        return chromophore_named(self.content)


def hitachi_files(path: Path, *, join_probes: bool = True) -> list[Path]:
    """List the files whose names differ from this only in the probe, or Oxy, Deoxy and Total."""
    varying = f"{_PROBE}|{_CONTENT}" if join_probes else _CONTENT
    mine = re.sub(varying, "*", path.name.casefold())
    return [f for f in files_beside(path) if re.sub(varying, "*", f.name.casefold()) == mine] or [
        path
    ]


def read_hitachi(path: Path, settings: InputSettings) -> Recording:
    paths = hitachi_files(path, join_probes=settings.join_probes)
    files = [file for each in paths if (file := _read_file(each, settings)).content != "total"]
    if not files:
        raise UserError(f"{path} holds only total haemoglobin. Export Oxy and Deoxy, or _MES_.")
    names = listing(file.export.sheet.path.name for file in files)
    if len(files) > 1:
        log.info("%s are read as one recording.", names)
    probes = [[f for f in files if f.probe == p] for p in dict.fromkeys(f.probe for f in files)]
    contents = {tuple(file.content for file in probe) for probe in probes}
    if len({len(file.values) for file in files}) > 1 or len(contents) > 1 or not _fit(probes):
        raise UserError(
            f"{names} in {path.parent} differ in length or content. Export them again, or read "
            "one alone, from a folder of its own."
        )
    export = files[0].export
    if not (periods_s := export.numbers("Sampling Period[s]")):
        raise export.lacks("its 'Sampling Period[s]'")
    times_s = export.even_times_s(len(files[0].values), 1 / periods_s[0])
    kind, columns, optodes, values = _arranged(probes)
    wavelengths_nm = tuple(export.numbers("Wave[nm]")[:2])
    info = StreamInfo(path.name, kind, 1 / periods_s[0], columns, optodes, wavelengths_nm)
    if kind == "haemoglobin":
        _report_processing(export, probes[0], periods_s[0])
    return Recording(info, Chunk(times_s, values), _markers(files[0], times_s))


def _read_file(path: Path, settings: InputSettings) -> _File:
    export = Export.open(path, settings)
    table = export.table(
        lambda cells: bool(re.match(r"(?i)probe\d", cells[0])) and "Mark" in cells,
        "a row 'Probe1, CH1, ..., Mark'",
    )
    channels = [n for n, h in enumerate(table.headings) if re.match(r"(?i)ch\s*\d", h)]
    mark = table.headings.index("Mark")
    # The flags after the mark are not used, but a file that is cut short lacks them.
    last = [len(table.headings) - 1] if table.headings[-1] == "PreScan" else [mark]
    values, labels = read_rows(table, channels + last, mark)
    content = re.search(r"(?i)deoxy|oxy|total", table.headings[0])
    probe = re.sub(_CONTENT, "", path.name.casefold())
    return _File(export, probe, content[0].casefold() if content else "", values[:, :-1], labels)


def _fit(probes: Sequence[Sequence[_File]]) -> bool:
    return all(
        len({file.values.shape for file in probe}) == 1
        and (len(probe) == 1 or sorted(file.content for file in probe) == ["deoxy", "oxy"])
        for probe in probes
    )


def _arranged(
    probes: Sequence[Sequence[_File]],
) -> tuple[Kind, tuple[Column, ...], Optodes, Floats]:
    """Arrange the files' columns and values pair by pair, and within a pair band by band."""
    export = probes[0][0].export
    bands: Sequence[float | Chromophore | None]
    if probes[0][0].content:
        probes = [sorted(probe, key=lambda file: file.content != "oxy") for probe in probes]
        bands = [file.chromophore for file in probes[0]]
        blocks = [np.dstack([file.values for file in probe]) for probe in probes]
    else:
        # The headings have each laser's measured wavelength; these are the nominal ones.
        bands = export.numbers("Wave[nm]")[:2]
        if len(bands) < 2 or any(probe[0].values.shape[1] % 2 for probe in probes):
            raise export.lacks("two wavelengths for each channel")
        blocks = [probe[0].values.reshape(len(probe[0].values), -1, 2) for probe in probes]
    pairs, optodes = _pairs([probe[0].export for probe in probes], [b.shape[1] for b in blocks])
    kind: Kind = "haemoglobin" if probes[0][0].content else "intensity"
    unit = "mM*mm" if kind == "haemoglobin" else "V"
    columns = tuple(optical_column(*pair, band, unit) for pair in pairs for band in bands)
    return kind, columns, optodes, np.hstack(blocks).reshape(-1, len(columns))


def _pairs(
    exports: Sequence[Export], counts: Sequence[int]
) -> tuple[list[tuple[str, str]], Optodes]:
    """Return the pairs and optodes. A file may hold two holders: the mode 3x3 has 24 channels."""
    grids: list[str] = []
    for export, n_channels in zip(exports, counts, strict=True):
        mode = "".join(export.after("Mode")[:1])
        n_each = len(probe_map([mode])[0]) if re.fullmatch(r"[2-9]x[1-9]\d?", mode) else 0
        if not n_each or n_channels % n_each:
            log.warning(
                "%s: %d channels do not fit the mode '%s', so they are numbered in order, and have "
                "no positions. --montage FILE can give them.",
                *(export.sheet.path.name, n_channels, mode),
            )
            return [(f"S{n}", f"D{n}") for n in range(1, sum(counts) + 1)], Optodes()
        grids += [mode] * (n_channels // n_each)
    return probe_map(grids)


def _report_processing(export: Export, probe: Sequence[_File], period_s: float) -> None:
    name = export.sheet.path.name
    if len(probe) == 1:
        log.warning(
            "%s holds %s alone. Keep the Oxy and Deoxy files together, with their names.",
            name,
            probe[0].chromophore,
        )
    applied = [f"{label} {n:g}" for label in ("HPF[Hz]", "LPF[Hz]") for n in export.numbers(label)]
    applied += [f"a {s:g} s average" for s in export.numbers("Moving Average[s]") if s > period_s]
    applied += ["the mode Integral"] if export.after("AnalyzeMode") == ["Integral"] else []
    if applied:
        log.warning(
            "%s was processed by the ETG (%s), which may have used later samples. That flatters "
            "an accuracy; the _MES_ file does not.",
            name,
            listing(applied),
        )


def _markers(file: _File, times_s: Floats) -> tuple[Marker, ...]:
    markers = marks(file.marks, times_s)
    if file.export.settings.paired_marks:
        return _starts_with_durations(markers)
    if len(markers) > 1 and file.export.after("StimType") == ["STIM"]:
        log.info(
            "%s marks each block's start and end, and both count as events. To make one event of "
            "each block: --set input.paired_marks=true.",
            file.export.sheet.path.name,
        )
    return markers


def _starts_with_durations(markers: Sequence[Marker]) -> tuple[Marker, ...]:
    blocks = []
    for label in dict.fromkeys(marker.label for marker in markers):
        times_s = [marker.time_s for marker in markers if marker.label == label]
        for start_s, end_s in zip(times_s[::2], [*times_s[1::2], times_s[-1]], strict=False):
            blocks.append(Marker(start_s, label, end_s - start_s))
    return tuple(blocks)
