"""Every question of a session with its answer, and whether that can be relied on."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from fnirs_bci.protocol.instructions import Script, Transcribe, Verdict


@dataclass(eq=False)
class Entry:
    """docs/communication.md describes each field. `number` counts from 1."""

    number: int
    question: str
    options: tuple[str, ...]
    answer: str | None
    withheld: str | None
    truth: str | None
    rounds: int
    confidence: float | None
    time_s: float
    check: bool = False
    confirmed: bool = False
    reverses: int | None = None
    contradicted: bool = False
    says: str | None = None

    @property
    def row(self) -> dict[str, Any]:
        return asdict(self) | {"options": [*self.options]}


def own_rows(rows: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """Without the questions that only test an answer, or the subject."""
    return [row for row in rows if not row.get("check") and row.get("reverses") is None]


def scored_sentence(rows: Iterable[Mapping[str, Any]]) -> str:
    """For a summary, to which it adds a space. Empty while no true answer is known."""
    scored = [r["answer"] == r["truth"] for r in own_rows(rows) if r["answer"] and r["truth"]]
    return f" Checked answers that were correct: {sum(scored)} of {len(scored)}." * bool(scored)


class Transcript:
    """An answer is confirmed by passed checks on both sides of it, or by its reverse."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.last_trials: dict[int, int] = {}  # by number, where a trial is a whole question
        self.declared: set[int] = set()  # the numbers whose truth the experimenter has settled
        self._awaiting: list[Entry] | None = None  # None unless the last check still holds
        self._changed: list[Entry] = []

    def add(
        self,
        question: str,
        options: tuple[str, ...],
        verdict: Verdict,
        *,
        check: bool = False,
        reverses: int | None = None,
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
        )
        self.entries.append(entry)
        self._changed.append(entry)
        if self._awaiting is not None and entry.answer is not None and not check:
            self._awaiting.append(entry)
        return entry

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [entry.row for entry in self.entries]

    def declare(self, entry: Entry, truth: str | None) -> None:
        entry.truth = truth
        self.declared.add(entry.number)

    @property
    def awaits_check(self) -> bool:
        """Whether a passed check would confirm anything."""
        return bool(self._awaiting)

    def pass_check(self, checks: list[Entry]) -> None:
        for entry in [*(self._awaiting or ()), *checks]:
            if entry.answer is not None and not entry.contradicted and not entry.confirmed:
                entry.confirmed = True
                self._changed.append(entry)
        self._awaiting = []

    def lose_trust(self) -> int:
        """No later check can vouch for the answers since the last one. Returns how many."""
        doubted, self._awaiting = self._awaiting or [], None
        return sum(not entry.confirmed for entry in doubted)

    def compare(self, entry: Entry, reverse: Entry, agreeing: str) -> None:
        """`agreeing` is the answer to the `reverse` that means the same as the entry's."""
        if reverse.answer is not None:
            for each in (entry, reverse):
                each.contradicted = entry.contradicted or reverse.answer != agreeing
                each.confirmed = not each.contradicted
            self._changed.append(entry)

    def news(self) -> Script:
        """Records the entries that are new or have changed since the last call."""
        changed, self._changed = dict.fromkeys(self._changed), []
        for entry in changed:
            yield Transcribe(entry.row)

    def results(self) -> dict[str, Any]:
        if not self.entries:
            return {}
        asked = own_rows(rows := self.rows)
        given = [row for row in asked if row["answer"]]
        checks = [entry.answer == entry.truth for entry in self.entries if entry.check]
        summary = f"Questions answered: {len(given)} of {len(asked)}.{scored_sentence(rows)}"
        if checks:
            summary += f" Check questions answered correctly: {sum(checks)} of {len(checks)}."
        if checks and given:
            n_confirmed = sum(row["confirmed"] for row in given)
            summary += f" Answers confirmed: {n_confirmed} of {len(given)}."
        return {"questions": rows, "summary": summary}
