"""Opens a recording in any format that we know."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fnirs_bci.errors import MORE_MEMORY, UserError
from fnirs_bci.files.formats import format_of, read_by_format
from fnirs_bci.files.tables.events_file import (
    describe_events,
    events_file_beside,
    is_events_file,
    read_events,
)
from fnirs_bci.files.tables.montage_file import apply_montage
from fnirs_bci.files.true_answers_file import read_true_answers
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import REST, Recording

log = logging.getLogger(__name__)

RECORDING_FILE = "recording.xdf"


def read_recording(path: str | Path, settings: InputSettings | None = None) -> Recording:
    """Read a file, a NIRx folder or a session's folder."""
    settings = settings or InputSettings()
    path = Path(path)
    if not path.exists():
        raise UserError(f"There is no file {path}. Check the path.")
    with explaining_damage(path):
        path = _recording_in(path) if path.is_dir() else path
        recording = read_by_format(path, settings)
        markers = _events(path, recording, settings)
    return replace(recording, info=apply_montage(recording.info, settings), markers=markers)


def read_eeg(path: str | Path, settings: InputSettings) -> Recording:
    """The EEG of a file or a session, with its events."""
    path = Path(path)
    with explaining_damage(path):
        path = _recording_in(path) if path.is_dir() else path
        if path.exists() and format_of(path) == "XDF":
            from fnirs_bci.files.xdf.reader import read_xdf

            recording = read_xdf(path, settings, "eeg")
            return replace(recording, markers=_events(path, recording, settings))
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
    """Parsers fail on damaged files in every way there is. The user gets one message."""
    try:
        yield
    except UserError:
        raise
    except PermissionError:
        raise UserError(f"Cannot read {path}: permission denied. Ask for access to it.") from None
    except MemoryError:
        raise UserError(f"There is not enough memory to read {path}. {MORE_MEMORY}") from None
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise UserError(
            f"{path} is damaged or truncated ({reason}). Copy or export it again."
        ) from error


def _recording_in(folder: Path) -> Path:
    if (folder / RECORDING_FILE).is_file():
        return folder / RECORDING_FILE
    if any(folder.glob("*.wl[12]")) or any(folder.glob("*.hdr")):
        return folder
    endings = (".snirf", ".nirs", ".xdf", ".csv", ".txt")
    files = [f for f in sorted(folder.iterdir()) if f.suffix.casefold() in endings]
    files = [file for file in files if not is_events_file(file)]
    if len(files) > 1 and format_of(files[0]) == "Hitachi":
        from fnirs_bci.files.vendors.nirx_hitachi_boxy import hitachi_probe_files

        files = files[:1] if files == hitachi_probe_files(files[0]) else files
    if len(files) != 1:
        raise UserError(f"{folder} is not the folder of one recording or session. Name a file.")
    return files[0]


def _events(path: Path, recording: Recording, settings: InputSettings) -> tuple[Marker, ...]:
    if settings.markers == "none":
        return ()
    markers, times_s = recording.markers, recording.samples.times_s
    # A session's own events.tsv is made from its recording, and may be older than it.
    beside = None if path.name == RECORDING_FILE else events_file_beside(path)
    if path.name == RECORDING_FILE:
        markers = read_true_answers(path.parent).relabelled(markers)
    if file := settings.events or beside:
        log.info("The events of %s are taken from %s.", path.name, file.name)
        markers = tuple(
            replace(m, time_s=m.time_s + float(times_s[0])) for m in read_events(file, settings)
        )
        if markers and all(marker.time_s > np.max(times_s) for marker in markers):
            raise UserError(
                f"Every event in {file} comes after the end of {path.name}. Give onsets in "
                "seconds from the first sample, or call the column onset_ms."
            )
    ordered = list({(round(m.time_s, 6), m.label): m for m in sorted(markers)}.values())
    if lead_s := settings.rest_before_s:
        ordered += [
            Marker(marker.time_s - lead_s, REST, lead_s)
            for earlier, marker in zip([None, *ordered], ordered, strict=False)
            # Only where there is room for it after the event before.
            if marker.time_s - lead_s
            >= (earlier.time_s + max(earlier.duration_s, lead_s / 2) if earlier else times_s[0])
        ]
    return tuple(sorted(ordered))
