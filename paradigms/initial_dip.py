"""Tapping the thumb against tapping the little finger (Zafar and Hong 2018)."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Literal

from pydantic import Field

from fnirs_bci.protocol.instructions import Phase, Practice, Script, Show, Train, Trial
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.protocol.scenes import Blank, Message
from fnirs_bci.protocol.words import phrase

_FIRST_REST_S, _TASK_S, _REST_S, _LAST_REST_S = 60.0, 10.0, 20.0, 10.0
_RESULT_S = 2.0


class InitialDipSettings(ProtocolSettings):
    trials_per_class: int = Field(
        default=12,
        ge=0,
        le=1000,
        title="Online trials of each class",
        description="Online trials for each finger.",
    )
    order: Literal["shuffled", "blocks"] = Field(
        default="shuffled",
        description="At random; or, as in the study, one finger and then the other.",
    )


class InitialDip(Paradigm):
    settings: InitialDipSettings
    settings_type = InitialDipSettings
    activities = MappingProxyType(
        {"thumb": "thumb tapping", "little finger": "little-finger tapping"}
    )
    montage = "dense-c3-36"
    welcome = (
        phrase("Tap the finger that is named, on your right hand, as fast as you can."),
        phrase("When the screen is black, keep still."),
    )

    def calibration(self) -> Script:
        yield Phase("calibration")
        yield from self._run(self.calibration_order(), calibrating=True)
        yield Train()

    def online(self) -> Script:
        yield Phase("online")
        yield from self._run(self.shuffled(self.settings.trials_per_class), calibrating=False)

    def cued(self, label: str, seconds: float, *, calibrating: bool) -> Practice | Trial:
        scene = Message(
            self.words(label.capitalize()),
            caption=self.words("Tap as fast as you can, with your right hand"),
        )
        trial = Practice if calibrating else Trial
        return trial(scene, seconds, label, sound="beep" if label == "thumb" else "double")

    def _run(self, fingers: Sequence[str], *, calibrating: bool) -> Script:
        if self.settings.order == "blocks":
            fingers = sorted(fingers, key=[*self.activities].index)
        yield Show(Blank(), _FIRST_REST_S)
        for finger in fingers:
            outcome = yield self.cued(finger, _TASK_S, calibrating=calibrating)
            yield Show(
                self.outcome_scene(outcome, self.words("Decoded")) if outcome else Blank(),
                _RESULT_S,
            )
            yield Show(Blank(), _REST_S - _RESULT_S)
        yield Show(Blank(), _LAST_REST_S)
