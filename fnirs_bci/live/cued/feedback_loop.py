"""Turns each new sample of a feedback trial into a level on the screen."""

import math
from collections.abc import Iterator

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.trials.epochs import EDGE_S
from fnirs_bci.live.cued.session_trials import SessionTrials, TrialRecord
from fnirs_bci.live.cued.sham import YokedFeedback
from fnirs_bci.store.events import TrialLevelShown


class FeedbackLoop:
    """The source of feedback levels. If `blinded`, sham and true feedback are reported alike."""

    def __init__(
        self, trials: SessionTrials, *, blinded: bool = False, sham: YokedFeedback | None = None
    ) -> None:
        self._trials = trials
        self.blinded = blinded
        self.sham = sham

    def levels(self) -> Iterator[TrialLevelShown]:
        trials, model = self._trials, self._trials.running.model
        # The latest trial may outlast its window, and the subject is still watching then.
        for trial in dict.fromkeys([*trials.open, *trials.begun[-1:]]):
            if not trial.feedback_s or trial.abandoned or model is None:
                continue
            start_s = max(trial.onset_s - EDGE_S, math.nextafter(trial.fed_until_s, math.inf))
            fresh = trials.cutter.history.between(
                start_s, trial.onset_s + trial.feedback_s - EDGE_S
            )
            for time_s in fresh.times_s.tolist():
                trial.fed_until_s = time_s
                level = trials.level(
                    model.decoder.decide_so_far(trials.cutter, trial.onset_s, time_s)
                )
                if trials.running.has_lost_contact:
                    level = None
                shown, since_s = level, time_s - trial.onset_s
                if self.sham is not None and level is not None:
                    shown = self.sham.level(trial.number, trial.label, since_s)
                yield TrialLevelShown(shown, level, trial.number, since_s)

    def blind(self, trial: TrialRecord) -> None:
        """Give a decided trial the outcome that the subject saw."""
        if self.blinded and trial.decision is not None and (model := self._trials.running.model):
            level = trial.decision.level
            if level is None:
                trial.shown = trial.decision
                return
            if self.sham is not None:
                level = self.sham.level(trial.number, trial.label)
            trial.shown = Decision(model.classes[level < 0], level=level)
