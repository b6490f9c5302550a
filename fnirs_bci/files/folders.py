"""Finds the recordings in folders."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.bids.layout import bids_root
from fnirs_bci.files.formats import format_of
from fnirs_bci.files.tables.events_file import is_events_file
from fnirs_bci.files.vendors.export import files_beside
from fnirs_bci.files.vendors.hitachi import hitachi_files

RECORDING_FILE = "recording.xdf"
_OWN_ENDINGS = (".snirf", ".nirs", ".xdf", ".nir")
_TEXT_ENDINGS = (".csv", ".txt")
_COPIES_IN_BIDS = ("derivatives", "sourcedata")


def recording_in(folder: Path) -> Path:
    if (folder / RECORDING_FILE).is_file():
        return folder / RECORDING_FILE
    if _is_nirx(folder):
        return folder
    if bids_root(folder):
        if len(inside := recordings_among([folder])) > 1:
            raise UserError(
                f"{folder} holds {len(inside)} recordings, and one is needed here. Name it, such "
                f"as {inside[0]}."
            )
        return inside[0]
    files = _files(folder, _OWN_ENDINGS + _TEXT_ENDINGS)
    if files and files == hitachi_files(files[0]) and format_of(files[0]) == "Hitachi":
        return files[0]
    if len(files) != 1:
        raise UserError(f"{folder} is not the folder of one recording or session. Name a file.")
    return files[0]


def with_bids_listed(paths: Iterable[str | Path]) -> list[Path]:
    """Replace each folder of a BIDS data set with its recordings."""
    return [
        each
        for path in map(Path, paths)
        for each in (recordings_among([path]) if path.is_dir() and bids_root(path) else [path])
    ]


def recordings_among(paths: Sequence[Path]) -> list[Path]:
    """List the recordings at these paths, searching folders for files and sessions at any depth."""
    found = []
    for path in paths:
        if not path.exists():
            raise UserError(f"There is no file {path}. Check the path.")
        if not (inside := list(_under(path)) if path.is_dir() else [path]):
            raise UserError(f"There are no recordings or sessions in {path}. Name the files.")
        found += inside
    return found


def _under(folder: Path) -> Iterator[Path]:
    if (folder / RECORDING_FILE).is_file() or _is_nirx(folder):
        yield folder
        return
    inner = [
        path
        for each in sorted(folder.iterdir())
        if each.is_dir() and not each.name.startswith(".") and each.name not in _COPIES_IN_BIDS
        for path in _under(each)
    ]
    # Text beside recordings is most likely notes.
    yield from _files(folder, _OWN_ENDINGS) + inner or _files(folder, _TEXT_ENDINGS)


def _files(folder: Path, endings: Sequence[str]) -> list[Path]:
    files = (file for file in files_beside(folder) if file.suffix.casefold() in endings)
    return [file for file in files if not is_events_file(file)]


def _is_nirx(folder: Path) -> bool:
    return bool(_files(folder, (".wl1", ".wl2", ".hdr")))
