"""Opens a recording in any format that we know."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from fnirs_bci.errors import MORE_MEMORY, NO_ACCESS, UserError
from fnirs_bci.files.bids.sidecars import with_sidecars
from fnirs_bci.files.events import events_of
from fnirs_bci.files.folders import RECORDING_FILE, recording_in
from fnirs_bci.files.formats import format_of, read_as
from fnirs_bci.files.haemoglobin_unit import with_likely_unit
from fnirs_bci.files.light import checked_light
from fnirs_bci.files.tables.events_file import (
    describe_events,
    is_events_file,
)
from fnirs_bci.files.tables.montage_file import apply_montage
from fnirs_bci.files.timestamps import with_mended_times, without_jumps
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording


def read_recording(path: str | Path, settings: InputSettings | None = None) -> Recording:
    """Read a file, a NIRx folder or a session's folder."""
    settings = settings or InputSettings()
    path = Path(path)
    if not path.exists():
        raise UserError(f"There is no file {path}. Check the path.")
    with explaining_damage(path):
        path = recording_in(path) if path.is_dir() else path
        name = format_of(path)
        recording, is_session = read_as(name, path, settings), path.name == RECORDING_FILE
        recording = recording if name == "XDF" else with_mended_times(recording)
        recording = recording if is_session else without_jumps(recording)
        recording = with_sidecars(path, recording, settings)
        markers = events_of(path, recording, settings, is_session=is_session)
    recording = replace(recording, info=apply_montage(recording.info, settings), markers=markers)
    recording = recording if is_session else checked_light(recording, settings)
    return with_likely_unit(recording) if name == "table" else recording


def read_eeg(path: str | Path, settings: InputSettings) -> Recording:
    """Read the EEG of a file or a session, with its events."""
    path = Path(path)
    with explaining_damage(path):
        path = recording_in(path) if path.is_dir() else path
        if path.exists() and format_of(path) == "XDF":
            from fnirs_bci.files.xdf.reader import read_xdf

            recording = read_xdf(path, settings, "eeg")
            markers = events_of(path, recording, settings, is_session=path.name == RECORDING_FILE)
            return replace(recording, markers=markers)
    recording = read_recording(path, settings)
    if recording.info.kind != "eeg":
        raise UserError(f"{path} holds no EEG. Give a FIF, EDF, BDF or XDF file.")
    return recording


def describe_file(path: Path, settings: InputSettings) -> dict[str, Any]:
    if is_events_file(path):
        with explaining_damage(path):
            return describe_events(path, settings)
    return read_recording(path, settings).describe()


@contextmanager
def explaining_damage(path: Path) -> Iterator[None]:
    """Turn any failure of a parser, on a damaged file or a sound one, into one `UserError`."""
    try:
        yield
    except UserError:
        raise
    except PermissionError:
        raise UserError(f"Cannot read {path}: permission denied. {NO_ACCESS}") from None
    except MemoryError:
        raise UserError(f"There is not enough memory to read {path}. {MORE_MEMORY}") from None
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        if _shows_damage(error):
            raise UserError(
                f"{path} is damaged or truncated ({reason}). Copy or export it again."
            ) from error
        raise UserError(
            f"{path} cannot be read ({reason}). If the program that wrote it still opens it, this "
            "variant is not supported: export it in another format. If not, copy it again."
        ) from error


def _shows_damage(error: Exception) -> bool:
    words = r"(?i)truncat|\beof\b|could not read bytes|checksum|bad (\w+ )+(signature|version)"
    return isinstance(error, EOFError | struct.error | zlib.error) or bool(
        re.search(words, str(error))
    )
