"""Turns each new sample of a feedback trial into a level on the screen."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.linear.feedback import decide_so_far
from fnirs_bci.decoding.trials.epochs import EDGE_S
from fnirs_bci.live.cued.session_trials import SessionTrials, TrialRecord
from fnirs_bci.live.cued.sham import Donor


@dataclass(frozen=True)
class Reading:
    """Levels run from about -1 to 1, and are None without signal."""

    trial: int
    since_s: float
    level: float | None
    shown: float | None


class FeedbackLoop:
    """In a `blinded` session both groups' trials are reported in exactly the same form."""

    def __init__(
        self, trials: SessionTrials, *, blinded: bool = False, donor: Donor | None = None
    ) -> None:
        self._trials = trials
        self.blinded = blinded
        self.donor = donor

    def readings(self) -> Iterator[Reading]:
        trials = self._trials
        # The latest trial may outlast its window, and the subject is still watching then.
        for trial in dict.fromkeys([*trials.open, *trials.begun[-1:]]):
            if not trial.feedback_s or trial.abandoned or trials.model is None:
                continue
            start_s = max(trial.onset_s - EDGE_S, math.nextafter(trial.fed_until_s, math.inf))
            fresh = trials.stream.history.between(
                start_s, trial.onset_s + trial.feedback_s - EDGE_S
            )
            for time_s in fresh.times_s.tolist():
                trial.fed_until_s = time_s
                level = trials.level(
                    decide_so_far(trials.model, trials.stream, trial.onset_s, time_s)
                )
                if trials.contact is not None and trials.contact.is_lost:
                    level = None
                shown, since_s = level, time_s - trial.onset_s
                if self.donor is not None and level is not None:
                    shown = self.donor.level(trial.number, trial.label, since_s)
                yield Reading(trial.number, since_s, level, shown)

    def blind(self, trial: TrialRecord) -> None:
        """Give a decided trial the outcome that the subject saw."""
        if self.blinded and trial.decision is not None and self._trials.model is not None:
            level = trial.decision.level
            if level is None:
                trial.shown = trial.decision
                return
            if self.donor is not None:
                level = self.donor.level(trial.number, trial.label)
            trial.shown = Decision(self._trials.model.classes[level < 0], level=level)
