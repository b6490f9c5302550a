"""When an answer is withheld, and a training trial left out."""

from dataclasses import replace

from pydantic import Field

from fnirs_bci.decoding.signal_check.measures import Stretch
from fnirs_bci.decoding.signal_check.signature import Fault, Signature, learn_signature
from fnirs_bci.decoding.trials.trial_set import LEAST_TRIALS_PER_CLASS, TrialSet
from fnirs_bci.settings import Settings


class AnswerSettings(Settings):
    confidence: float = Field(
        default=0.8,
        ge=0,
        lt=1,
        description="Below this probability, say 'unsure'. 0: always answer.",
    )
    check_contact: bool = Field(
        default=True,
        description="Say 'no signal' when the signal no longer looks as it did in calibration.",
    )
    check_movement: bool = Field(
        default=True, description="Say 'movement' for a trial with a motion artefact."
    )

    def fault(self, signature: Signature | None, stretch: Stretch | None) -> Fault | None:
        """Return the fault in a stretch of signal, if the check for that fault is switched on."""
        if signature is None or stretch is None or not (self.check_contact or self.check_movement):
            return None
        fault = signature.fault(stretch)
        is_checked = self.check_movement if fault == "movement" else self.check_contact
        return fault if is_checked else None


def signature_of(trials: TrialSet) -> Signature | None:
    return learn_signature(
        [
            t.epoch.unfiltered
            for t in trials.trials
            if t.label == label and t.epoch and t.epoch.unfiltered
        ]
        for label in trials.classes
    )


def training_faults(trials: TrialSet, settings: AnswerSettings) -> list[Fault | None]:
    """Return each trial's fault, if any, judged against the signal of all the trials."""
    signature = signature_of(trials[trials.has_signal])
    return [
        settings.fault(signature, trial.epoch.unfiltered) if trial.epoch and valid else "no signal"
        for trial, valid in zip(trials.trials, trials.has_signal, strict=True)
    ]


def unspoilt(
    trials: TrialSet, settings: AnswerSettings, least: int = LEAST_TRIALS_PER_CLASS
) -> TrialSet:
    """Return the trials without faults. Raise `TooFewTrials` unless each class has `least`."""
    faults = training_faults(trials, settings)
    kept = [
        replace(t, epoch=None) if fault else t
        for t, fault in zip(trials.trials, faults, strict=True)
    ]
    return replace(trials, trials=kept).usable(least)
