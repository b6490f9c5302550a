"""A session's trials and score, from its events alone: for the console, and for the report."""

from collections.abc import Iterable
from dataclasses import dataclass

from fnirs_bci.decoding.decision import Decision, Prediction
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.store import events as ev


@dataclass(eq=False)
class LoggedTrial:
    number: int
    onset_s: float
    duration_s: float
    label: str | None
    decision: Decision | None = None  # as it was shown
    abandoned: str = ""
    cue_delay_s: float | None = None
    late: bool = False


class TrialLog:
    def __init__(self, events: Iterable[ev.Event] = ()) -> None:
        self._entries: dict[int, LoggedTrial] = {}
        self.samples_lost = 0
        for event in events:
            self.follow(event)

    @property
    def trials(self) -> list[LoggedTrial]:
        return list(self._entries.values())

    @property
    def classes(self) -> list[str]:
        return sorted({entry.label for entry in self._entries.values() if entry.label})

    def follow(self, event: ev.Event) -> None:
        match event:
            case ev.CueGiven(trial, onset_s, duration_s, label):
                self._entries[trial] = LoggedTrial(trial, onset_s, duration_s, label)
            case ev.TrialLabelled(trial, label):
                self._entries[trial].label = label
            case ev.TrialDecided(trial, decision=decision):
                self._entries[trial].decision = decision
            case ev.TrialAbandoned(trial, why):
                self._entries[trial].abandoned = why
            case ev.CueDrawn(trial, delay_s, late):
                self._entries[trial].cue_delay_s, self._entries[trial].late = delay_s, late
            case ev.GapFound(n_samples=n_samples):
                self.samples_lost += n_samples

    def score(self) -> Score:
        predictions = [
            Prediction(t.onset_s, t.label, t.decision) for t in self.trials if t.decision
        ]
        guesses = {p.decision.predicted for p in predictions if p.decision.predicted}
        return Score(predictions, sorted({*self.classes, *guesses}))
