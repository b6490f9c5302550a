"""A NIRx recording: a header, a table of light for each wavelength, and triggers."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.geometry import in_millimetres
from fnirs_bci.files.text import read_text
from fnirs_bci.files.vendors.export import files_beside
from fnirs_bci.files.vendors.nirx.header import Ends, Header
from fnirs_bci.files.vendors.nirx.probe import Probe, read_probe
from fnirs_bci.streams.chunk import Chunk, Floats, Marker
from fnirs_bci.streams.info import StreamInfo, optical_column
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)


def read_nirx(path: Path, settings: InputSettings) -> Recording:
    folder, files = path if path.is_dir() else path.parent, _own_files(path)
    header = Header.read(_only(files, ".hdr", folder))
    rate_hz, wavelengths_nm = header.rate_hz, header.wavelengths_nm
    tables = [_only(files, f".wl{n + 1}", folder) for n in range(len(wavelengths_nm))]
    lights = [_read_light(table) for table in tables]
    if len({light.shape for light in lights}) > 1:
        raise UserError(f"One of {listing(tables)} is truncated. Copy them again.")

    stored, probe = header.stored(lights[0].shape[1]), read_probe(files)
    if not probe.pairs or not set(probe.pairs) <= set(stored):
        if probe.pairs:
            log.warning("%s: its probeInfo is of another montage, and is not used.", folder.name)
            probe = Probe()
        probe = replace(probe, pairs=[p for p in header.chosen if p in stored] or stored)
    pairs = list(dict.fromkeys(probe.pairs))
    if n_others := len(set(header.chosen) - set(pairs)):
        log.info("%s: %d pairs that are not in its probeInfo are left out.", folder.name, n_others)
    distances_mm = {} if probe.optodes.sources_mm else _typed_distances_mm(header, folder)
    columns = tuple(
        replace(optical_column(f"S{s}", f"D{d}", nm), distance_mm=distances_mm.get((s, d)))
        for s, d in pairs
        for nm in wavelengths_nm
    )
    info = StreamInfo(folder.name, "intensity", rate_hz, columns, probe.optodes)
    used = [stored.index(pair) for pair in pairs]
    values = np.dstack([light[:, used] for light in lights]).reshape(-1, len(columns))
    markers = tuple(
        Marker(frame / rate_hz, f"{code:g}") for frame, code in _triggers(files, header)
    )
    if not markers and not any(file.suffix.casefold() in (".evt", ".tri") for file in files):
        log.info("%s has no .tri or .evt file, which would hold its events.", folder.name)
    return Recording(
        in_millimetres(info, probe.unit, settings),
        Chunk(np.arange(len(values)) / rate_hz, values),
        markers,
    )


def _own_files(path: Path) -> list[Path]:
    """List a recording's files, leaving out those of other recordings in the same folder."""
    files = files_beside(path)
    stems = [file.stem for file in files if file.suffix.casefold() == ".wl1"]
    if len(stems) < 2:
        return files
    if path.is_dir():
        raise UserError(
            f"{path} holds {len(stems)} recordings: {listing(stems)}. Name the .wl1 file of one."
        )

    def owner(file: Path) -> str:
        return max((stem for stem in stems if file.name.startswith(stem)), key=len, default="")

    return [file for file in files if owner(file) in (owner(path), "")]


def _only(files: Sequence[Path], ending: str, folder: Path) -> Path:
    found = [file for file in files if file.suffix.casefold() == ending]
    if len(found) != 1:
        raise UserError(
            f"{folder} is not one whole NIRx recording: it has {len(found)} {ending} files. Copy "
            "all the files of one recording into a folder of their own."
        )
    return found[0]


def _read_light(path: Path) -> Floats:
    """Read one wavelength's table of light. Saturated samples are NaN."""
    text = read_text(path, "latin-1")
    lines = re.sub(r"-?1\.#\w+", "nan", text.replace(",", ".")).strip().split("\n")
    last_cells = [line.rpartition(" ")[2] for line in map(str.strip, lines[-2:])]
    decimals = [len(cell.partition(".")[2]) for cell in last_cells]
    is_cut = not text.rstrip(" ").endswith("\n") and decimals[-1] < decimals[0]
    if len(lines) < 2 or is_cut or len(lines[-1].split()) < len(lines[0].split()):
        raise UserError(f"{path} is truncated. Copy it again.")
    try:
        return np.loadtxt(lines, ndmin=2, comments=None)
    except ValueError as error:
        reason = str(error).partition(";")[0][:100]
        raise UserError(f"{path} is damaged ({reason}). Copy it again.") from None


def _typed_distances_mm(header: Header, folder: Path) -> dict[Ends, float]:
    distances_mm = [mm for row in header.rows("ChanDis") for mm in row]
    is_whole = len(distances_mm) == len(header.chosen) > 0
    log.warning(
        "%s has no optode positions%s. --montage FILE can give them.",
        folder.name,
        ", so the distances are those that were set in NIRStar" if is_whole else "",
    )
    return dict(zip(header.chosen, distances_mm, strict=True)) if is_whole else {}


def _triggers(files: Sequence[Path], header: Header) -> list[tuple[float, float]]:
    """Return each trigger's sample number and code."""
    found = {
        file: rows
        for file in files
        if file.suffix.casefold() in (".evt", ".tri") and (rows := _read_triggers(file))
    }
    if not found:
        return [(row[2], row[1]) for row in header.rows("Events") if len(row) == 3]
    stem = next(file.stem.casefold() for file in files if file.suffix.casefold() == ".wl1")
    # Aurora keeps the triggers that came over LSL apart from those of its cable.
    own = [file for file in found if file.stem.casefold() in (stem, f"{stem}_lsl")]
    used = [file for file in own if file.suffix == own[0].suffix] or [*found][:1]
    if others := [file for file in found if file not in used and found[file] != found[used[0]]]:
        names = listing(file.name for file in others)
        if not own:
            raise UserError(
                f"{used[0]} and {names} hold different events. Move the wrong one elsewhere."
            )
        log.warning("The events are taken from %s, and not from %s.", used[0].name, names)
    if len(used) > 1:
        log.warning("The events of %s are merged.", listing(file.name for file in used))
    return [row for file in used for row in found[file]]


def _read_triggers(file: Path) -> list[tuple[float, float]]:
    read, triggers = _evt_row if file.suffix.casefold() == ".evt" else _tri_row, []
    for number, line in enumerate(read_text(file, "latin-1").split("\n"), 1):
        try:
            triggers += [read(line)] if line.strip() else []
        except (ValueError, IndexError):
            raise UserError(
                f"{file}, line {number}: not a trigger. Correct it, or remove it."
            ) from None
    return triggers


def _evt_row(line: str) -> tuple[float, float]:
    """Parse an `.evt` row: the sample, then the code's bits from the lowest."""
    sample, *bits = line.split()
    return int(sample), int("".join(reversed(bits)), 2)


def _tri_row(line: str) -> tuple[float, float]:
    """Parse a `.tri` row: time, sample, code. Since Aurora 2021.9.6 two cells precede the code."""
    cells = line.strip().rstrip(";").split(";")
    return int(cells[1]), int(cells[2 if len(cells) == 3 else 4])
