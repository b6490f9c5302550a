"""Tells a simulated subject what is asked of it. With a person in the chair, nothing happens."""

from collections.abc import Mapping

from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.protocol.instructions import Ask
from fnirs_bci.protocol.scanning import REST, TASK
from fnirs_bci.streams.source import Task, VirtualSubject


class Prompter:
    def __init__(self, subject: VirtualSubject | None, activities: Mapping[str, str]) -> None:
        self._subject, self._activities = subject, activities
        self._meant: str | None = None

    def ask(self, ask: Ask) -> str | None:
        """Put a scanned question, and return its true answer if that is known."""
        subject = self._subject
        self._meant = subject.mean(ask.text, ask.options, ask.truth) if subject else ask.truth
        return self._meant

    def cue(self, trial: TrialRecord, role: str | None) -> None:
        if trial.side:
            role = TASK if self._meant in trial.side else REST
        repeats = trial.repeats.number if trial.repeats else None
        if self._subject is not None:
            task = Task(
                trial.number, trial.onset_s, trial.duration_s, self._activities, role, repeats
            )
            self._subject.perform(task)

    def meant_in(self, trial: int) -> str | None:
        return self._subject.declare(trial) if self._subject else None
