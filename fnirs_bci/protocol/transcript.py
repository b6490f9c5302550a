"""Every question of a session with its answer, and whether that can be relied on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from fnirs_bci.selection.verdict import Verdict

DRAFT = "draft"  # why a turn at the board has no answer: only its confirmation can have one
Origin = Literal["board", "spelt", "guess"]


@dataclass
class Entry:
    """One question and its answer, as docs/communication.md describes. `number` counts from 1.

    The first two releases stored no options, rounds or time. Windows and seconds came later still.
    """

    number: int
    question: str
    options: tuple[str, ...] = ()
    answer: str | None = None
    withheld: str | None = None
    truth: str | None = None
    rounds: int | None = None
    confidence: float | None = None
    time_s: float | None = None
    check: bool = False
    confirmed: bool = False
    reverses: int | None = None
    contradicted: bool = False
    says: str | None = None
    windows: int | None = None
    seconds: float | None = None
    risk: float | None = None
    draft: str | None = None  # what a turn at the board has come to
    origin: Origin | None = None  # of the text that this question asks the subject to confirm

    @property
    def is_right(self) -> bool:
        return self.answer is not None and self.answer == self.truth


def own_questions(entries: Iterable[Entry]) -> list[Entry]:
    """Leave out drafts, check questions, and those that ask another one in reverse."""
    return [e for e in entries if not e.check and e.reverses is None and e.draft is None]


def messages(entries: Iterable[Entry]) -> list[str]:
    """List what the subject has said through the board, and has not taken back."""
    return [entry.says for entry in entries if entry.says and not entry.contradicted]


class Transcript:
    """A session's answers. Passed checks on both sides of one confirm it, as can its reverse.

    An answer with a bound on its risk shows by itself that somebody is there. After a passed check,
    two of those in a row confirm each other.
    """

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.last_trials: dict[int, int] = {}  # by number, where a trial is a whole question
        self.declared: set[int] = set()  # the numbers whose truth the experimenter has settled
        self._awaiting: list[Entry] | None = None  # None unless the last check still holds
        self._changed: list[Entry] = []
        self.follows_answer = False

    def add(
        self,
        question: str,
        options: tuple[str, ...],
        verdict: Verdict,
        *,
        check: bool = False,
        reverses: int | None = None,
        origin: Origin | None = None,
    ) -> Entry:
        entry = Entry(
            len(self.entries) + 1,
            question,
            options,
            verdict.answer,
            verdict.withheld,
            verdict.truth,
            verdict.rounds,
            verdict.confidence and round(verdict.confidence, 4),
            round(verdict.time_s, 3),
            check,
            reverses=reverses,
            windows=verdict.n_windows,
            seconds=verdict.seconds and round(verdict.seconds, 1),
            risk=verdict.risk,
            origin=origin,
        )
        self.entries.append(entry)
        self._changed.append(entry)
        if self._awaiting is not None and entry.answer is not None and not check:
            self._awaiting.append(entry)
            if entry.risk and self.follows_answer:
                self.pass_check([])
        self.follows_answer = entry.answer is not None
        return entry

    def add_draft(self, question: str, options: tuple[str, ...]) -> Entry:
        """Add the row of a turn at the board, which is revised as the turn goes on."""
        entry = Entry(len(self.entries) + 1, question, options, None, DRAFT, rounds=0, draft="")
        self.entries.append(entry)
        return entry

    def revise_draft(self, entry: Entry, verdict: Verdict) -> Entry:
        entry.withheld, entry.time_s = verdict.withheld or DRAFT, round(verdict.time_s, 3)
        entry.rounds, entry.windows = verdict.rounds, verdict.n_windows
        entry.seconds = round(verdict.seconds or 0.0, 1)
        self.note_change(entry)
        return entry

    def note_change(self, entry: Entry) -> None:
        self._changed.append(entry)

    def settle_message(self, entry: Entry, says: str | None, *, is_doubted: bool) -> None:
        """Take the answer to a confirmation. It needs no check, unless the last one failed."""
        entry.says, entry.confirmed = says, entry.answer is not None and not is_doubted
        if entry.answer is not None and self.is_trusted:
            self.pass_check([])

    def declare(self, entry: Entry, truth: str | None) -> None:
        entry.truth = truth
        self.declared.add(entry.number)

    @property
    def is_trusted(self) -> bool:
        """Whether the last check was passed, and nothing has cast doubt on it since."""
        return self._awaiting is not None

    @property
    def awaits_check(self) -> bool:
        """Whether a passed check would confirm anything."""
        return bool(self._awaiting)

    def pass_check(self, checks: list[Entry]) -> None:
        for entry in [*(self._awaiting or ()), *checks]:
            if entry.answer is not None and not entry.contradicted and not entry.confirmed:
                entry.confirmed = True
                self._changed.append(entry)
        self._awaiting, self.follows_answer = [], True

    def lose_trust(self) -> int:
        """Stop later checks from confirming the answers since the last one. Return how many."""
        doubted, self._awaiting = self._awaiting or [], None
        return sum(not entry.confirmed for entry in doubted)

    def compare(self, entry: Entry, reverse: Entry, agreeing: str) -> None:
        """Confirm an entry if its `reverse` got the `agreeing` answer; another contradicts it."""
        if reverse.answer is not None:
            for each in (entry, reverse):
                each.contradicted = entry.contradicted or reverse.answer != agreeing
                each.confirmed = not each.contradicted
            self._changed.append(entry)

    def news(self) -> list[Entry]:
        """Return copies of the entries that are new or have changed since the last call."""
        changed, self._changed = {entry.number: entry for entry in self._changed}, []
        return [replace(entry) for entry in changed.values()]
