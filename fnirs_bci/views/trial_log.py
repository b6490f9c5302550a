"""A session's trials and score, from its events alone: for the console, and for the report."""

from collections.abc import Iterable
from dataclasses import dataclass

from fnirs_bci.decoding.decision import Decision, Prediction
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.store.events import Event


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
    def __init__(self, events: Iterable[Event] = ()) -> None:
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

    def follow(self, event: Event) -> None:
        data = event.data
        match event.kind:
            case "trial":
                entry = LoggedTrial(
                    data["trial"], data["onset_s"], data["duration_s"], data["label"]
                )
                self._entries[entry.number] = entry
            case "label":
                self._entries[data["trial"]].label = data["label"]
            case "decision":
                self._entries[data["trial"]].decision = Decision.from_json(data)
            case "abandoned":
                self._entries[data["trial"]].abandoned = data["why"]
            case "shown":
                entry = self._entries[data["trial"]]
                entry.cue_delay_s, entry.late = data["delay_s"], data["late"]
            case "gap":
                self.samples_lost += data["n_samples"]

    def score(self) -> Score:
        predictions = [
            Prediction(t.onset_s, t.label, t.decision) for t in self.trials if t.decision
        ]
        guesses = {p.decision.predicted for p in predictions if p.decision.predicted}
        return Score(predictions, sorted({*self.classes, *guesses}))
