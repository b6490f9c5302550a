"""A session's trials, from their cue to their epoch, and on to the calibration or a decision."""

import math
from dataclasses import dataclass

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.decoding.decision import NO_SIGNAL, Decision, Prediction
from fnirs_bci.decoding.running_model import RunningModel
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.trial_set import LabelledTrial
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.live.cued.calibration import Calibration
from fnirs_bci.protocol.instructions import Outcome
from fnirs_bci.selection.posterior import Side


@dataclass(eq=False)
class TrialRecord:
    number: int
    onset_s: float
    duration_s: float
    label: str | None = None  # a class of the model; an online trial's is not seen by its decision
    repeats: "TrialRecord | None" = None  # an earlier try at the same question
    feedback_s: float = 0.0  # for how long a level is shown
    side: Side = ()  # what is offered, in a scanned question
    chance: float | None = None  # that a coin had of choosing that side
    fed_until_s: float = -math.inf
    was_shown: bool = False  # known to have been, from its start to its end
    abandoned: str = ""  # why
    decision: Decision | None = None
    shown: Decision | None = None  # in a blinded session, what is reported instead
    epoch: Epoch | None = None  # kept only until it has been learnt from
    may_teach: bool = True


class SessionTrials:
    """A session's trials. Those that end before it is online calibrate it; the rest are decided."""

    def __init__(
        self,
        running: RunningModel,
        calibration: Calibration,
        core: CoreSettings,
        role_of: dict[str, str],
    ) -> None:
        self.running, self.calibration, self.core = running, calibration, core
        self.cutter = running.cutter
        self.role_of, self.classes = role_of, tuple(role_of)
        self.class_of = {role: label for label, role in role_of.items()}
        self.begun: list[TrialRecord] = []
        self.open: list[TrialRecord] = []

    def close(self, trial: TrialRecord) -> None:
        """End a trial with the samples that there are."""
        self.open.remove(trial)
        if self.calibration.is_online:
            earlier = trial.repeats.decision if trial.repeats else None
            trial.decision, epoch = self.running.answer(trial.onset_s, earlier)
            learns = (
                self.core.calibration.refit if trial.chance is None else self.core.scanning.learn
            )
            trial.epoch = (
                epoch if learns and trial.may_teach and not trial.decision.is_spoilt else None
            )
        elif trial.label is not None:
            epoch = self.cutter.cut_for_training(trial.onset_s, self.core.classifier.jitter_s)
            self.calibration.add(LabelledTrial(trial.onset_s, trial.label, epoch))

    def level(self, decision: Decision) -> float | None:
        """Return a level that is positive towards the paradigm's first class."""
        if decision.level is None or (model := self.running.model) is None:
            return None
        is_first = model.classes[0] == self.calibration.first_class
        return decision.level if is_first else -decision.level

    def outcome(self, trial: TrialRecord) -> Outcome:
        decision = trial.shown or trial.decision or NO_SIGNAL
        answer = decision.answer and self.role_of[decision.answer]
        truth = trial.label and self.role_of[trial.label]
        level = self.level(decision)
        told = trial.number, answer, decision.withheld, level, truth, decision.confidence
        return Outcome(*told, onset_s=trial.onset_s)

    def score(self) -> Score:
        decided = ((trial, trial.shown or trial.decision) for trial in self.begun)
        return Score([Prediction(t.onset_s, t.label, d) for t, d in decided if d], self.classes)
