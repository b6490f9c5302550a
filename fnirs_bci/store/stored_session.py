"""A finished or interrupted session, read back from its folder."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from fnirs_bci.errors import UserError
from fnirs_bci.files.folders import RECORDING_FILE
from fnirs_bci.files.read import explaining_damage
from fnirs_bci.files.true_answers_file import TrueAnswers, read_true_answers
from fnirs_bci.files.xdf.container import XdfFile, read_container
from fnirs_bci.files.xdf.reader import recording_in
from fnirs_bci.store.catalogue import SessionEntry, session_folder
from fnirs_bci.store.events import Event
from fnirs_bci.store.folder import is_running
from fnirs_bci.store.question_score import transcript_of, with_true_answers
from fnirs_bci.store.recorder import EVENTS_TYPE
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

RUNNING = "still running"


@dataclass(frozen=True, eq=False)
class StoredSession:
    folder: Path
    recording: Recording
    events: list[Event]

    @cached_property
    def entry(self) -> SessionEntry:
        return SessionEntry.read(self.folder)

    @property
    def tables(self) -> Mapping[str, Any]:
        return self.entry.tables

    @property
    def subject(self) -> str:
        return self.entry.facts.subject

    @property
    def started(self) -> datetime | None:
        return self.entry.facts.started

    @property
    def transcript(self) -> list[dict[str, Any]]:
        return transcript_of(self.events)

    def data_of(self, kind: str) -> list[dict[str, Any]]:
        return [event.data for event in self.events if event.kind == kind]


def ending_of(folder: Path, events: list[Event]) -> str:
    endings: list[str] = [event.data["ending"] for event in events if event.kind == "end"]
    return endings[-1] if endings else RUNNING if is_running(folder) else "interrupted"


def load_session(path: Path) -> StoredSession:
    """As if every true answer that was declared later had been known at its end."""
    folder = session_folder(path)
    with explaining_damage(file := folder / RECORDING_FILE):
        container, declared = _read(path), read_true_answers(folder)
        recording = recording_in(file, container, InputSettings())
        recording = replace(recording, markers=declared.relabelled(recording.markers))
        return StoredSession(folder, recording, _events_in(container, declared))


def load_events(folder: Path) -> list[Event]:
    """The same events, without the time and memory that the samples take."""
    with explaining_damage(folder / RECORDING_FILE):
        return _events_in(_read(folder, EVENTS_TYPE), read_true_answers(folder))


def _read(path: Path, only_type: str = "") -> XdfFile:
    file = session_folder(path) / RECORDING_FILE
    if not file.is_file():
        raise UserError(
            f"{path} is not a session: it has no {RECORDING_FILE}. Give a session's folder."
        )
    container = read_container(file, only_type=only_type)
    if not container.is_session:
        raise UserError(f"{file} was not recorded by fnirs-bci. Play it with `run --source`.")
    return container


def _events_in(container: XdfFile, declared: TrueAnswers) -> list[Event]:
    events = [
        Event.from_json(float(time_s), cells[0])
        for stream in container.streams
        if stream.header.type == EVENTS_TYPE
        for time_s, cells in zip(stream.times_s, stream.values, strict=True)
    ]
    return with_true_answers(events, declared)
