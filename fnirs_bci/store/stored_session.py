"""A finished or interrupted session, read back from its folder."""

import tomllib
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from fnirs_bci.errors import UserError
from fnirs_bci.files.read import RECORDING_FILE, explaining_damage
from fnirs_bci.files.text import read_text
from fnirs_bci.files.xdf.container import read_container
from fnirs_bci.files.xdf.reader import recording_in
from fnirs_bci.store.events import Event
from fnirs_bci.store.folder import CONFIG_FILE
from fnirs_bci.store.recorder import EVENTS_TYPE
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording


@dataclass(frozen=True, eq=False)
class StoredSession:
    folder: Path
    recording: Recording
    events: list[Event]

    @cached_property
    def tables(self) -> dict[str, Any]:
        return stored_tables(self.folder)

    @property
    def subject(self) -> str:
        return str(self.tables.get("session", {}).get("subject", ""))

    @property
    def started(self) -> datetime | None:
        started = self.tables.get("session", {}).get("started")
        return started if isinstance(started, datetime) else None

    @property
    def transcript(self) -> list[dict[str, Any]]:
        """The rows of its results; or, if it was cut off before those, the latest of its events."""
        final: list[dict[str, Any]] = (self.data_of("result") or [{}])[-1].get("questions", [])
        return final or [*{row["number"]: row for row in self.data_of("transcript")}.values()]

    def data_of(self, kind: str) -> list[dict[str, Any]]:
        return [event.data for event in self.events if event.kind == kind]


def stored_tables(folder: Path) -> dict[str, Any]:
    """A session's config.toml as written, so that it opens without the plug-ins that it names."""
    path = folder / CONFIG_FILE
    with explaining_damage(path):
        return tomllib.loads(read_text(path)) if path.exists() else {}


def session_folder(path: Path) -> Path:
    """A session is named by its folder, or by the recording in it."""
    return path.parent if path.name == RECORDING_FILE else path


def is_session(path: Path) -> bool:
    folder = session_folder(path)
    return (folder / RECORDING_FILE).is_file() and (folder / CONFIG_FILE).is_file()


def load_session(path: Path) -> StoredSession:
    folder = session_folder(path)
    file = folder / RECORDING_FILE
    if not file.is_file():
        raise UserError(
            f"{path} is not a session: it has no {RECORDING_FILE}. Give a session's folder."
        )
    with explaining_damage(file):
        container = read_container(file)
        if not container.is_session:
            raise UserError(f"{file} was not recorded by fnirs-bci. Play it with `run --source`.")
        events = [
            Event.from_json(float(time_s), cells[0])
            for stream in container.streams
            if stream.header.type == EVENTS_TYPE
            for time_s, cells in zip(stream.times_s, stream.values, strict=True)
        ]
        return StoredSession(folder, recording_in(file, container, InputSettings()), events)
