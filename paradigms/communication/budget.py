"""The subject's time: how much is left, and how much a question has been taking."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any

from fnirs_bci.protocol.instructions import TimeLeft
from fnirs_bci.protocol.transcript import Entry

_MARGIN = 1.25  # for a question that takes longer than usual
_AROUND_S, _GOODBYE_S = 15.0, 10.0
_UNTIL_MEASURED_S = 120.0
_LATEST = 6


@dataclass(frozen=True)
class Budget:
    minutes: float | None
    entries: Sequence[Entry]

    @property
    def question_s(self) -> float:
        """The time that a question takes, by the latest ones."""
        times_s = [entry.time_s or 0.0 for entry in self.entries]
        spent_s = [
            entry.seconds + _AROUND_S if entry.seconds else (entry.time_s or 0.0) - before_s
            for entry, before_s in zip(self.entries, [math.nan, *times_s], strict=False)
            if entry.draft is None
        ]
        known_s = [each for each in spent_s if each > 0][-_LATEST:]
        return sum(known_s) / len(known_s) if known_s else _UNTIL_MEASURED_S

    def spare_s(self, n_questions: float) -> Generator[Any, Any, float]:
        """Return the time that would be left after that many more questions. It may be negative."""
        left_s = (yield TimeLeft()) if self.minutes else None
        if not isinstance(left_s, float):
            return math.inf
        return left_s - _GOODBYE_S - n_questions * _MARGIN * self.question_s
