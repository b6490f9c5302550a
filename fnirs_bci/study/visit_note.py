"""The few facts of a session that a study's progress needs, kept so that they are quick to read."""

from contextlib import suppress
from pathlib import Path
from typing import Literal

from fnirs_bci.errors import UserError
from fnirs_bci.files.output import replacing
from fnirs_bci.processing.quality_grades import survey
from fnirs_bci.settings import Settings
from fnirs_bci.store import events as ev
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.store.folder import is_running
from fnirs_bci.store.stored_session import RUNNING, StoredSession, latest, load_session

_FILE = "visit.json"


class VisitNote(Settings):
    """How a session ended and how good its signal was. None of it depends on the group."""

    version: Literal[1] = 1
    ending: str
    pairs: int = 0
    good_pairs: int | None = None  # None if contact cannot be rated
    trials: int = 0
    spoilt_trials: int = 0
    samples_lost: int = 0
    localiser_responds: bool | None = None
    guess: ev.Guess | None = None


def note_visit(session: StoredSession) -> VisitNote:
    is_eeg, blocks = session.recording.info.kind == "eeg", BlockLog(session.events)
    grades = [] if is_eeg else [pair["grade"] for pair in survey(session.recording)]
    spoilt = [event.decision.is_spoilt for event in session.all_of(ev.TrialDecided)]
    spoilt += [row.left_out in ("no signal", "movement") for row in blocks.rows]
    ended, guessed = latest(session.events, ev.Ended), latest(session.events, ev.GroupGuessed)
    note = VisitNote(
        ending=ended.ending if ended else "interrupted",
        pairs=len(grades),
        good_pairs=None if is_eeg or "unknown" in grades else grades.count("good"),
        trials=len(spoilt),
        spoilt_trials=sum(spoilt),
        samples_lost=sum(gap.n_samples for gap in session.all_of(ev.GapFound)),
        localiser_responds=blocks.regulation().localiser_responds,
        guess=guessed.guess if guessed else None,
    )
    with suppress(UserError), replacing(session.folder / _FILE) as draft:  # it can be made again
        draft.write_text(note.model_dump_json(indent=2) + "\n", encoding="utf-8")
    return note


def note_of(folder: Path) -> VisitNote:
    """Read a session's note. One that was interrupted gets it now."""
    with suppress(OSError, ValueError):
        return VisitNote.model_validate_json((folder / _FILE).read_bytes())
    if is_running(folder):
        return VisitNote(ending=RUNNING)
    try:
        return note_visit(load_session(folder))
    except UserError:
        return VisitNote(ending="unreadable")
