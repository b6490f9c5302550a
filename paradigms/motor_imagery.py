"""Imagined flexing of the left or the right wrist (Naseer and Hong 2013)."""

from types import MappingProxyType

from pydantic import Field

from fnirs_bci.protocol.instructions import Phase, Practice, Script, Show, Train, Trial
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.protocol.scenes import Arrow, Fixation
from fnirs_bci.protocol.words import phrase

_CAPTIONS = {
    "left": phrase("Imagine flexing your left wrist"),
    "right": phrase("Imagine flexing your right wrist"),
}


class MotorImagerySettings(ProtocolSettings):
    trials_per_class: int = Field(
        default=12,
        ge=0,
        le=1000,
        title="Online trials of each class",
        description="Online trials for each hand.",
    )
    rest_before_s: float = Field(default=12, gt=0, description="Rest before each cue.")
    task_s: float = Field(
        default=10, gt=0, title="Length of the task", description="Time to imagine the movement."
    )
    rest_after_s: float = Field(
        default=6, ge=0, description="Rest after it, with the result shown."
    )

    @property
    def trial_s(self) -> float:
        return self.task_s


class MotorImagery(Paradigm):
    settings: MotorImagerySettings
    settings_type = MotorImagerySettings
    activities = MappingProxyType({"left": "left-hand imagery", "right": "right-hand imagery"})
    montage = "motor-34"
    welcome = (
        phrase(
            "An arrow points left or right. Imagine flexing the wrist on that side, but do not "
            "move."
        ),
        phrase("At the cross, rest."),
    )

    def calibration(self) -> Script:
        yield Phase("calibration")
        for hand in self.calibration_order():
            yield Show(Fixation(), self.settings.rest_before_s)
            yield self.cued(hand, self.settings.task_s, calibrating=True)
            yield Show(Fixation(), self.settings.rest_after_s)
        yield Train()

    def online(self) -> Script:
        yield Phase("online")
        for hand in self.shuffled(self.settings.trials_per_class):
            yield Show(Fixation(), self.settings.rest_before_s)
            outcome = yield self.cued(hand, self.settings.task_s, calibrating=False)
            yield Show(
                self.outcome_scene(outcome, self.words("Decoded")), self.settings.rest_after_s
            )

    def cued(self, label: str, seconds: float, *, calibrating: bool) -> Practice | Trial:
        arrow = Arrow("left" if label == "left" else "right", self.words(_CAPTIONS[label]))
        trial = Practice if calibrating else Trial
        return trial(arrow, seconds, label, sound="beep" if label == "left" else "double")
