"""A person's history on the board. Each session's folder keeps its own part of it."""

import json
import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from fnirs_bci.errors import UserError
from fnirs_bci.files.output import cannot_write, flush_to_disk, replacing
from fnirs_bci.files.text import read_text
from fnirs_bci.protocol.history import History, SavedDraft
from fnirs_bci.store.catalogue import SessionEntry, SessionFacts, sessions_in

log = logging.getLogger(__name__)

HISTORY_FILE, HISTORY_VERSION = "history.json", 1
_SAME_VISIT = timedelta(hours=12)


class _Stored(BaseModel):
    version: Literal[1]
    said: tuple[str, ...]
    drafts: tuple[SavedDraft, ...]


@dataclass(frozen=True)
class HistoryPart:
    """What was said in one session, and all drafts as they stood at its end."""

    session: SessionEntry
    history: History

    @property
    def is_in_person(self) -> bool:
        return _is_in_person(self.session.facts)


def write_history(path: Path, history: History) -> None:
    stored = {"version": HISTORY_VERSION, **asdict(history)}
    with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
        json.dump(stored, file, ensure_ascii=False, indent=1)
        file.flush()
        flush_to_disk(file.fileno())


def history_parts(out: Path, subject: str) -> list[HistoryPart]:
    """Read a person's history, the oldest session first. A damaged part is left out."""
    parts = []
    for session in _sessions_with_history(out, subject):
        try:
            stored = _Stored.model_validate_json(read_text(session.folder / HISTORY_FILE))
        except (UserError, ValueError):
            log.warning(
                "%s is damaged or from a later release, and is left out. Restore or delete it.",
                session.folder / HISTORY_FILE,
            )
        else:
            parts.append(HistoryPart(session, History(stored.said, stored.drafts)))
    return parts


def history_before(out: Path, today: SessionFacts) -> History:
    """Gather what today's session goes on from. What a simulation said is never a person's."""
    parts = [p for p in history_parts(out, today.subject) if p.is_in_person == _is_in_person(today)]
    if not parts:
        return History()
    drafts = parts[-1].history.drafts
    if not _is_same_visit(parts[-1].session.facts.started, today.started):
        drafts = tuple(replace(draft, is_open=False) for draft in drafts)
    return History(tuple(said for part in parts for said in part.history.said), drafts)


def open_drafts(parts: Sequence[HistoryPart]) -> list[tuple[HistoryPart, SavedDraft]]:
    """List the drafts that a session could go on with, each with the part that holds it."""
    newest = {part.is_in_person: part for part in parts}
    return [(part, draft) for part in newest.values() for draft in part.history.drafts]


def clear_history(out: Path, subject: str) -> None:
    """Forget what a person has said, and their drafts. The transcripts stay as they are."""
    sessions = [*_sessions_with_history(out, subject)]
    if running := next((session for session in sessions if session.is_running), None):
        raise UserError(f"The session {running.folder} is still running. End it first.")
    for session in sessions:
        try:
            (session.folder / HISTORY_FILE).unlink()
        except OSError as error:
            raise cannot_write(session.folder / HISTORY_FILE, error) from None


def _sessions_with_history(out: Path, subject: str) -> Iterator[SessionEntry]:
    for session in reversed(sessions_in(out) if subject else []):
        if session.is_of(subject) and (session.folder / HISTORY_FILE).exists():
            yield session


def _is_in_person(facts: SessionFacts) -> bool:
    return not (facts.is_simulated or facts.played)


def _is_same_visit(then: datetime | None, now: datetime | None) -> bool:
    return then is not None and now is not None and now - then < _SAME_VISIT
