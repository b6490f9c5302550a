"""A finished or interrupted session, read back from its folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from fnirs_bci.config.plugins import paradigm_type
from fnirs_bci.errors import UserError
from fnirs_bci.files.folders import RECORDING_FILE
from fnirs_bci.files.read import explaining_damage
from fnirs_bci.files.true_answers_file import TrueAnswers, read_true_answers
from fnirs_bci.files.xdf.container import XdfFile, read_container
from fnirs_bci.files.xdf.reader import recording_in
from fnirs_bci.protocol.results import QuestionResults, Results
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.store.catalogue import SessionEntry, session_folder
from fnirs_bci.store.event_json import event_from_json
from fnirs_bci.store.events import (
    CONCEALED,
    Ended,
    Event,
    Finished,
    Started,
    Transcribed,
    TrialDecided,
    TrialLabelled,
)
from fnirs_bci.store.folder import is_running
from fnirs_bci.store.recorder import EVENTS_TYPE
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

RUNNING = "still running"
Kind = TypeVar("Kind", bound=Event)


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
    def results(self) -> Results:
        return results_of(self.events)

    @property
    def transcript(self) -> list[Entry]:
        """The session's questions. Those of the first two releases get their paradigm's options."""
        entries = transcript_of(self.events)
        if not entries or entries[0].rounds is not None:
            return entries
        options = tuple(paradigm_type(self.entry.paradigm, str(self.folder)).activities)
        return [replace(entry, options=options) for entry in entries]

    def all_of(self, kind: type[Kind]) -> list[Kind]:
        return [event for event in self.events if isinstance(event, kind)]


def latest(events: Sequence[Event], kind: type[Kind]) -> Kind | None:
    return next((event for event in reversed(events) if isinstance(event, kind)), None)


def ending_of(folder: Path, events: Sequence[Event]) -> str:
    if ended := latest(events, Ended):
        return ended.ending
    return RUNNING if is_running(folder) else "interrupted"


def results_of(events: Sequence[Event]) -> Results:
    return finished.results if (finished := latest(events, Finished)) else Results()


def transcript_of(events: Sequence[Event]) -> list[Entry]:
    """Return the questions of the results or, if a session was cut off, those of its events."""
    if isinstance(results := results_of(events), QuestionResults) and results.entries:
        return [*results.entries]
    return [*{e.entry.number: e.entry for e in events if isinstance(e, Transcribed)}.values()]


def load_session(path: Path, *, with_secrets: bool = False) -> StoredSession:
    """Load a session as if true answers that were declared later had been known at its end.

    A blind study's session has no outcomes, unless they are needed and will not be shown.
    """
    folder = session_folder(path)
    with explaining_damage(file := folder / RECORDING_FILE):
        container, declared = _read(path), read_true_answers(folder)
        recording = recording_in(file, container, InputSettings())
        recording = replace(recording, markers=declared.relabelled(recording.markers))
        events = _events_in(container, declared)
    return StoredSession(
        folder, recording, events if with_secrets else _to_be_shown(folder, events)
    )


def load_events(folder: Path, *, with_secrets: bool = False) -> list[Event]:
    """Load only a session's events, without the time and memory that the samples take."""
    with explaining_damage(folder / RECORDING_FILE):
        events = _events_in(_read(folder, EVENTS_TYPE), read_true_answers(folder))
    return events if with_secrets else _to_be_shown(folder, events)


def _to_be_shown(folder: Path, events: list[Event]) -> list[Event]:
    """Conceal a blind study's outcomes. Once it is unblinded, they are the participant's own."""
    if not any(isinstance(event, Started) and event.group == CONCEALED for event in events):
        return events
    entry = SessionEntry.read(folder)
    if entry.is_blind or entry.facts.study is None:
        return [event.concealed() for event in events]
    return [*map(_unblinded, events)]


def _unblinded(event: Event) -> Event:
    match event:
        case Started():
            return replace(event, group=None)
        case TrialDecided(true=true) if true is not None:
            return replace(event, decision=true)
    return event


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
        event_from_json(float(time_s), cells[0])
        for stream in container.streams
        if stream.header.type == EVENTS_TYPE
        for time_s, cells in zip(stream.times_s, stream.values, strict=True)
    ]
    labels = [
        TrialLabelled(trial.trial, answer.label, time_s=events[-1].time_s)
        for answer in declared.questions.values()
        for trial in (answer.trials if events else ())
    ]
    return [*(_with_true_answers(event, declared) for event in events), *labels]


def _with_true_answers(event: Event, declared: TrueAnswers) -> Event:
    def corrected(entry: Entry) -> Entry:
        answer = declared.questions.get(entry.number)
        return entry if answer is None else replace(entry, truth=answer.truth)

    match event:
        case Transcribed(entry):
            return replace(event, entry=corrected(entry))
        case Finished(QuestionResults(entries) as results):
            return replace(event, results=replace(results, entries=(*map(corrected, entries),)))
    return event
