"""Who has had which visit, and who is due. It is worked out from the sessions and the journal."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from fnirs_bci.errors import UserError
from fnirs_bci.store.catalogue import SessionEntry, sessions_in
from fnirs_bci.store.events import Guess
from fnirs_bci.store.stored_session import RUNNING
from fnirs_bci.store.study_stamp import StudyStamp
from fnirs_bci.study import journal
from fnirs_bci.study.folder import Study
from fnirs_bci.study.visit_note import VisitNote, note_of

_WHOLE = ("completed", "source ended")
_TWICE = "a second session of that visit"


@dataclass(frozen=True, eq=False)
class Attempt:
    """One session of a visit. If it does not count, `set_aside` says why."""

    entry: SessionEntry
    stamp: StudyStamp
    note: VisitNote
    set_aside: str

    @property
    def is_partial(self) -> bool:
        return self.note.ending not in _WHOLE

    @property
    def started(self) -> datetime:
        assert self.entry.facts.started is not None
        return self.entry.facts.started


@dataclass(frozen=True, eq=False)
class Participant:
    code: str
    attempts: tuple[Attempt, ...]  # oldest first
    n_visits: int
    withdrawal: str | None  # its reason
    guess: Guess | None

    @property
    def visits(self) -> dict[int, Attempt]:
        """The attempts that count, by visit."""
        counted = (attempt for attempt in self.attempts if not attempt.set_aside)
        return dict(sorted(((a.stamp.visit, a) for a in counted), key=lambda each: each[0]))

    @property
    def is_in_session(self) -> bool:
        return any(attempt.note.ending == RUNNING for attempt in self.attempts)

    @property
    def due(self) -> int | None:
        """The next visit, unless the participant has finished or withdrawn."""
        visit = max(self.visits, default=0) + 1
        return visit if visit <= self.n_visits and self.withdrawal is None else None


class Progress:
    """A study's progress. Simulated sessions are rehearsals once a person has been, or is to be."""

    def __init__(self, study: Study, *, is_for_a_person: bool = False) -> None:
        self.study = study
        own = (s for s in sessions_in(study.sessions) if s.facts.study)
        entries = [s for s in own if s.facts.study and s.facts.study.id == study.plan.id][::-1]
        self.has_people = is_for_a_person or not all(s.facts.is_simulated for s in entries)
        self.is_simulated = bool(entries) and not self.has_people
        self._judged = {each.session: each for each in study.entries(journal.Judged)}
        withdrawals = {each.code: each for each in study.entries(journal.Withdrew)}
        guesses = {each.code: each.guess for each in study.entries(journal.Guessed)}
        self.participants: dict[str, Participant] = {}
        for code in study.codes:
            attempts = tuple(self._attempts([entry for entry in entries if entry.is_of(code)]))
            left = withdrawals.get(code)
            on_screen = [a.note.guess for a in attempts if a.note.guess and not a.set_aside]
            self.participants[code] = Participant(
                code,
                attempts,
                study.plan.visits,
                None if left is None or left.is_back else left.reason,
                guesses.get(code) or next(reversed(on_screen), None),
            )

    @property
    def n_done(self) -> int:
        return sum(len(participant.visits) for participant in self.participants.values())

    @property
    def n_twice(self) -> int:
        return sum(a.set_aside == _TWICE for p in self.participants.values() for a in p.attempts)

    @property
    def n_to_come(self) -> int:
        return sum(p.n_visits + 1 - p.due for p in self.participants.values() if p.due)

    def of(self, typed_code: str) -> Participant:
        return self.participants[self.study.code_of(typed_code)]

    def judge(
        self, code: str, visit: int | None, reason: str, *, counts: bool, session: str = ""
    ) -> Attempt:
        """Let a failed attempt count, or set a counted one aside. By default it is the latest."""
        participant = self.of(code)
        candidates = [
            attempt
            for attempt in participant.attempts
            if visit in (None, attempt.stamp.visit)
            and session in ("", attempt.entry.folder.name)
            and (attempt.stamp.visit not in participant.visits if counts else not attempt.set_aside)
            and attempt.note.ending not in (RUNNING, "unreadable")
        ]
        if not candidates:
            what = "no failed visit to accept" if counts else "no completed visit to repeat"
            which = "" if visit is None else f" with the number {visit}"
            which += f" in the session {session}" if session else ""
            raise UserError(
                f"{participant.code} has {what}{which}. A visit that failed is due again by itself."
            )
        name = candidates[-1].entry.folder.name
        self.study.record(journal.Judged(session=name, counts=counts, reason=_given(reason)))
        return candidates[-1]

    def withdraw(self, code: str, reason: str, *, is_back: bool = False) -> None:
        entry = journal.Withdrew(code=self.of(code).code, reason=_given(reason), is_back=is_back)
        self.study.record(entry)

    def enter_guess(self, code: str, guess: Guess) -> None:
        participant = self.of(code)
        if any(attempt.note.guess for attempt in participant.visits.values()):
            raise UserError(
                f"{participant.code} has answered on the screen, and that answer stays. Check the "
                "code."
            )
        self.study.record(journal.Guessed(code=participant.code, guess=guess))

    def unblind(self) -> None:
        if not self.n_done:
            raise UserError("No visit has been completed, so there is nothing to unblind yet.")
        self.study.record(journal.Unblinded(visits_done=self.n_done))

    def _attempts(self, entries: list[SessionEntry]) -> Iterator[Attempt]:
        counted = set()
        for entry in entries:
            stamp, note, why = entry.facts.study, note_of(entry.folder), ""
            assert stamp is not None
            if entry.facts.is_simulated and self.has_people:
                continue
            if judged := self._judged.get(entry.folder.name):
                why = "" if judged.counts else f"set aside: {judged.reason}"
            elif note.ending not in _WHOLE:
                why = note.ending
            if not why and stamp.visit in counted:
                why = _TWICE
            counted |= set() if why else {stamp.visit}
            yield Attempt(entry, stamp, note, why)


def _given(reason: str) -> str:
    if not reason.strip():
        raise UserError("That needs a reason, which the study's report will give.")
    return reason.strip()
