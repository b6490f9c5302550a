"""Serial subtraction against rest (Bauernfeind 2012, chapter 3)."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Literal

import numpy as np
from pydantic import Field

from fnirs_bci.protocol.instructions import Phase, Practice, Script, Show, Train, Trial
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.protocol.scenes import Fixation, Message, Ready
from fnirs_bci.protocol.words import phrase
from fnirs_bci.streams.input_settings import InputSettings

from .arithmetic_tasks import single_subtraction, two_digit_subtraction

# Seconds of task, of rest after it, and of green bar at the end of that rest.
_TIMINGS = {"multi-channel": (12.0, 28.0, 0.0), "one-channel": (10.0, 30.0, 2.0)}
_FIRST_BASELINE_S = 10.0
_REST_TRIAL_AT_S = 16.0  # so that its seconds 10 to 14 are the study's seconds 26 to 30
_RESULT_S = 2.0


class ArithmeticSettings(ProtocolSettings):
    trials_per_class: int = Field(
        default=12,
        ge=0,
        le=1000,
        title="Online trials of each class",
        description="Online trials of task, and of rest.",
    )
    timing: Literal["multi-channel", "one-channel"] = Field(
        default="multi-channel",
        description="12 s of task and 28 s of rest; or 10 s and 30 s, with a green bar first.",
    )
    sums: Literal["repeated", "single"] = Field(
        default="repeated",
        description="Keep subtracting one digit; or do one subtraction of three digits.",
    )
    order: Literal["shuffled", "alternating"] = Field(
        default="shuffled",
        description="Cue task and rest at random; or, as the study did, decode the pauses.",
    )


class Arithmetic(Paradigm):
    settings: ArithmeticSettings
    settings_type = ArithmeticSettings
    activities = MappingProxyType({"task": "arithmetic", "rest": "rest"})
    montage = "prefrontal-52"
    welcome = (
        phrase(
            "When you see a sum, work it out in your head. Then keep taking the same number away."
        ),
        phrase("At all other times, relax."),
    )

    def __init__(
        self, settings: ArithmeticSettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        self._task_s, self._rest_s, self._ready_s = _TIMINGS[settings.timing]

    def briefing(self) -> list[str]:
        first, *others = super().briefing()
        once = self.words("When you see a sum, work it out in your head.")
        return [once if self.settings.sums == "single" else first, *others]

    def calibration(self) -> Script:
        yield Phase("calibration")
        yield from self._run(self.calibration_trials_per_class, calibrating=True)
        yield Train()

    def online(self) -> Script:
        yield Phase("online")
        yield from self._run(self.settings.trials_per_class, calibrating=False)

    def cued(self, label: str, seconds: float, *, calibrating: bool) -> Practice | Trial:
        trial = Practice if calibrating else Trial
        if label == "task" and self.settings.sums == "single":
            return trial(Message(single_subtraction(self.rng)), seconds, label)
        if label == "task":
            scene = Message(two_digit_subtraction(self.rng), caption=self.words("Keep subtracting"))
            return trial(scene, seconds, label)
        return trial(Message(self.words("Relax")), seconds, label, sound="double")

    def _run(self, per_class: int, *, calibrating: bool) -> Script:
        yield Show(Fixation(), _FIRST_BASELINE_S - self._ready_s)
        if self.settings.order == "shuffled":
            yield from self._shuffled(
                self.calibration_order() if calibrating else self.shuffled(per_class),
                calibrating=calibrating,
            )
        else:
            yield from self._alternating(per_class, calibrating=calibrating)

    def _shuffled(self, labels: Sequence[str], *, calibrating: bool) -> Script:
        for label in labels:
            yield Show(Ready(), self._ready_s)
            outcome = yield self.cued(label, self._task_s, calibrating=calibrating)
            yield Show(
                self.outcome_scene(outcome, self.words("Decoded")) if outcome else Fixation(),
                _RESULT_S,
            )
            yield Show(Fixation(), self._rest_s - _RESULT_S - self._ready_s)

    def _alternating(self, n_tasks: int, *, calibrating: bool) -> Script:
        """Alternate task and rest. As in the study, the subject sees the sums but no decisions."""
        trial = Practice if calibrating else Trial
        pause_s = self._task_s + self._rest_s - _REST_TRIAL_AT_S - self._ready_s
        for _ in range(n_tasks):
            yield Show(Ready(), self._ready_s)
            yield self.cued("task", self._task_s, calibrating=calibrating)
            yield Show(Fixation(), _REST_TRIAL_AT_S - self._task_s)
            yield trial(Fixation(), pause_s, "rest", sound=None)
