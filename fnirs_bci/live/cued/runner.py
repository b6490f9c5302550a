"""What keeps a session's open trials, whether they are to be decided or measured."""

from abc import ABC, abstractmethod

from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.engine import Engine
from fnirs_bci.store.events import TrialAbandoned


class Runner(ABC):
    engine: Engine
    open: list[TrialRecord]
    lead_s: float  # of signal that a trial needs before its onset

    @abstractmethod
    def end_s(self, trial: TrialRecord) -> float:
        """Return the time of the last sample that a trial needs."""

    def abandon(self, trial: TrialRecord, why: str, *, withheld: str | None = None) -> None:
        """Drop a trial. One that is not given again is `withheld`."""
        self.open.remove(trial)
        trial.abandoned = why
        self.engine.emit(TrialAbandoned(trial.number, why))

    def unshown(self) -> list[TrialRecord]:
        """List the open trials that the subject may not have seen, because of a stall."""
        if self.engine.source.brings_cues and getattr(self.engine.clock, "speed", 1) != 1:
            return []  # nobody follows a recording at that pace
        return [
            trial
            for trial in self.open
            if not trial.was_shown
            and self.engine.stalls.touches(
                trial.onset_s,
                trial.onset_s + trial.duration_s if trial.duration_s else self.end_s(trial),
            )
        ]
