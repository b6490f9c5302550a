"""Carries what a virtual subject has learnt from one of its sessions to the next."""

from contextlib import suppress
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.live.engine import Engine
from fnirs_bci.store.catalogue import SessionFacts, earlier_sessions_of
from fnirs_bci.store.events import VirtualSubjectLearnt
from fnirs_bci.store.stored_session import latest, load_events
from fnirs_bci.streams.source import VirtualSubject


def recall_skill(subject: VirtualSubject | None, out: Path, today: SessionFacts) -> None:
    if subject is None or not subject.learning:
        return
    for entry in earlier_sessions_of(out, today):
        with suppress(UserError):
            if learnt := latest(load_events(entry.folder, with_secrets=True), VirtualSubjectLearnt):
                subject.skill = learnt.skill
                return


def record_skill(subject: VirtualSubject | None, engine: Engine) -> None:
    if subject is not None and subject.learning:
        engine.emit(VirtualSubjectLearnt(subject.skill))
