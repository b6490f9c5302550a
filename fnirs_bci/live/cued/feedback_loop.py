"""Turns each new sample of a feedback trial into a level on the screen."""

import math
from collections.abc import Iterator

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.trials.epochs import EDGE_S
from fnirs_bci.live.cued.session_trials import SessionTrials, TrialRecord
from fnirs_bci.store.events import TrialLevelShown
from fnirs_bci.study.sham import Blinding, Slot


class FeedbackLoop:
    """The source of feedback levels. With `blinding`, sham and true feedback are reported alike."""

    def __init__(self, trials: SessionTrials, blinding: Blinding | None) -> None:
        self._trials, self._blinding = trials, blinding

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
                if self._blinding is not None:
                    shown = self._blinding.shown(level, self.slot(trial), since_s)
                yield TrialLevelShown(shown, level, trial.number, since_s)

    def blind(self, trial: TrialRecord) -> None:
        """Give a decided trial the outcome that the subject saw."""
        if self._blinding and trial.decision is not None and (model := self._trials.running.model):
            level = self._blinding.shown(trial.decision.level, self.slot(trial))
            trial.shown = trial.decision
            if level is not None:
                trial.shown = Decision(model.classes[level < 0], level=level)

    def slot(self, trial: TrialRecord) -> Slot:
        aim = 1 if trial.label == self._trials.calibration.first_class else -1
        return Slot(
            trial.number, trial.label, aim, trial.duration_s or self._trials.cutter.window_s[1]
        )
