"""Reads NIRx folders, Hitachi CSV and ISS BOXY text through MNE.

Only samples, geometry and events are taken: never what a header says about the person.
"""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.geometry import in_millimetres, named_positions
from fnirs_bci.files.limits import check_size, check_text_size
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.hitachi_probes import probe_map
from fnirs_bci.streams.info import StreamInfo, optical_column
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.montage import Optodes
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)

_QUIET = {"verbose": "error"}
_PROBE = re.compile(r"(?i)^(.*probe)(\d)(\.csv)$")


def read_nirx(path: Path, settings: InputSettings) -> Recording:
    folder = path if path.is_dir() else path.parent
    tables = sorted(folder.glob("*.wl[12]"))
    if len(tables) != 2 or not any(folder.glob("*.hdr")):
        raise UserError(
            f"{folder} is not one whole NIRx recording, with a .hdr, a .wl1 and a .wl2 file. "
            "Copy it again, into a folder of its own."
        )
    if len({_count_whole_lines(table, b" ") for table in tables}) != 1:
        raise _cut_short(folder)
    raw = mne.io.read_raw_nirx(folder, saturated="nan", **_QUIET)
    recording = _recording(folder, raw, "fnirs_cw_amplitude")
    places_m = np.array([channel["loc"][3:9] for channel in raw.info["chs"]])
    columns = recording.info.columns
    # In centimetres, as in the file, so that input.length_unit means what it says.
    optodes = Optodes(
        named_positions([column.source or "" for column in columns], 100 * places_m[:, :3]),
        named_positions([column.detector or "" for column in columns], 100 * places_m[:, 3:]),
    )
    info = in_millimetres(replace(recording.info, optodes=optodes), "cm", settings)
    return replace(recording, info=info)


def read_boxy(path: Path, settings: InputSettings) -> Recording:
    check_text_size(path)
    if b"#DATA ENDS" not in path.read_bytes():
        raise _cut_short(path)
    return _recording(path, mne.io.read_raw_boxy(path, **_QUIET), "fnirs_cw_amplitude")


def hitachi_probe_files(path: Path) -> list[Path]:
    """`X_Probe1.csv`, `X_Probe2.csv`, ... for any one of them."""
    if not (mine := _PROBE.match(path.name)):
        return [path]
    matches = ((file, _PROBE.match(file.name)) for file in sorted(path.parent.iterdir()))
    return [file for file, match in matches if match and match[1] == mine[1]]


def read_hitachi(path: Path, settings: InputSettings) -> Recording:
    files = hitachi_probe_files(path) if settings.join_probes else [path]
    if len(files) > 1:
        log.info("%s are read as one recording.", listing(file.name for file in files))
    headers = [_hitachi_header(file) for file in files]
    if len({_count_whole_lines(file, b",", after=b"Data") for file in files}) != 1:
        raise UserError(
            f"{listing(files)} differ in length. Export them again, or read one alone with "
            "--set input.join_probes=false."
        )
    raws = [mne.io.read_raw_hitachi(file, **_QUIET) for file in files]
    probes = [
        _recording(file, raw, "fnirs_cw_amplitude") for file, raw in zip(files, raws, strict=True)
    ]
    pairs, optodes = probe_map([header["Mode"][0] for header in headers])
    # MNE names each column by its laser's measured wavelength; these are the nominal ones.
    wavelengths_nm = [float(nm) for nm in headers[0]["Wave[nm]"][:2]]
    columns = tuple(optical_column(*pair, nm, "V") for pair in pairs for nm in wavelengths_nm)
    values = np.hstack([probe.samples.values for probe in probes])
    if values.shape[1] != len(columns):
        raise UserError(f"{path} has channels that do not match its probe. Export all of them.")

    times_s = probes[0].samples.times_s
    marks = raws[0].get_data("Mark")[0]
    markers = [Marker(float(times_s[n]), f"{marks[n]:g}") for n in np.flatnonzero(marks)]
    if settings.paired_marks:
        markers = _starts_with_durations(markers)
    elif markers and headers[0].get("StimType") == ["STIM"]:
        log.info(
            "%s marks each block's start and end, and both count as events. To make one event of "
            "each block: --set input.paired_marks=true.",
            path.name,
        )
    info = StreamInfo(path.name, "intensity", probes[0].info.rate_hz, columns, optodes)
    return Recording(info, Chunk(times_s, values), tuple(markers))


def _hitachi_header(path: Path) -> dict[str, list[str]]:
    with path.open(encoding="latin-1") as file:
        rows = [line.strip().rstrip(",").split(",") for line in file.read(100_000).splitlines()]
    header = {row[0]: row[1:] for row in rows}
    if any("(oxy" in ",".join(row).casefold() for row in rows[:60]) or "_HBA_" in path.name.upper():
        raise UserError(f"{path} is Hitachi's haemoglobin export. Give the raw _MES_ file.")
    return header


def _starts_with_durations(markers: Sequence[Marker]) -> list[Marker]:
    blocks = []
    for label in dict.fromkeys(marker.label for marker in markers):
        times_s = [marker.time_s for marker in markers if marker.label == label]
        for start_s, end_s in zip(times_s[::2], [*times_s[1::2], times_s[-1]], strict=False):
            blocks.append(Marker(start_s, label, end_s - start_s))
    return blocks


def _count_whole_lines(path: Path, separator: bytes, after: bytes = b"") -> int:
    """MNE would read a last line that was cut off as if it were whole, or drop it."""
    check_text_size(path)
    data = path.read_bytes()
    lines = data.splitlines()
    if after:
        lines = lines[next(n for n, line in enumerate(lines) if line.rstrip(b",") == after) + 1 :]
    lines = [line for line in lines if line.strip()]
    widths = {line.strip().count(separator) for line in lines[-2:]}
    # Hitachi's last line has no line end, and finishes with a flag of one digit.
    ended = data.endswith((b"\n", b"\r")) or (after and not data.endswith(separator))
    if len(lines) < 2 or len(widths) != 1 or not ended:
        raise _cut_short(path)
    return len(lines)


def _cut_short(path: Path) -> UserError:
    return UserError(f"{path} is truncated. Copy or export it again.")


def _recording(path: Path, raw: Any, channel_type: str) -> Recording:
    check_size(path, raw.n_times, len(raw.ch_names))
    picks = [n for n, kind in enumerate(raw.get_channel_types()) if kind == channel_type]
    columns = []
    for pick in picks:
        pair, _, band = raw.ch_names[pick].partition(" ")
        source, detector = pair.split("_")
        columns.append(optical_column(source, detector, float(band) if band.isdecimal() else None))
    markers = tuple(
        Marker(float(a["onset"]), re.sub(r"^(\d+)\.0$", r"\1", a["description"]))
        for a in raw.annotations
        if not a["description"].upper().startswith("BAD")
    )
    info = StreamInfo(path.name, "intensity", float(raw.info["sfreq"]), tuple(columns))
    return Recording(info, Chunk(raw.times, raw.get_data(picks, **_QUIET).T), markers)
