"""Looking at one of several flickering lights, or at none."""

from types import MappingProxyType
from typing import ClassVar

import numpy as np
from pydantic import Field

from fnirs_bci.protocol.instructions import Phase, Script, Show, Train
from fnirs_bci.protocol.paradigm import ProtocolSettings
from fnirs_bci.protocol.scenes import Gaze
from fnirs_bci.protocol.self_paced import Look, SelfPaced
from fnirs_bci.protocol.words import phrase
from fnirs_bci.streams.input_settings import InputSettings

_GAZE_S, _PAUSE_S = 6.5, 3.0


class SsvepProtocol(ProtocolSettings):
    calibration_trials_per_class: int = Field(
        default=6,
        ge=2,
        le=1000,
        title="Practice gazes of each kind",
        description="Trials of looking at each light, at none, and with closed eyes.",
    )


class CuedGazes(SsvepProtocol):
    trials_per_class: int = Field(
        default=8, ge=0, le=1000, description="Online trials of each class."
    )


class Ssvep(SelfPaced):
    settings_type: ClassVar[type[SsvepProtocol]] = CuedGazes
    activities = MappingProxyType({"task": "own strategy"})
    montage = "fp1"
    welcome: ClassVar[tuple[str, ...]] = (
        phrase(
            "Look steadily at the light that is marked. If none is marked, do what the words say."
        ),
    )

    def __init__(
        self, settings: SsvepProtocol, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        self._n_online = settings.trials_per_class if isinstance(settings, CuedGazes) else 0

    def calibration(self) -> Script:
        yield Phase("calibration")
        yield from self.gazes(self.calibration_trials_per_class)
        yield Train()

    def online(self) -> Script:
        yield Phase("online")
        yield from self.gazes(self._n_online)

    def gazes(self, per_class: int) -> Script:
        """Cue gazes. Closed eyes are practised as rest, since their alpha imitates a slow light."""
        lights, words = self.lights_hz, self.words
        cues = [Gaze(lights, hz, caption=words("Look at the marked light")) for hz in lights]
        cues += [
            Gaze(lights, caption=words("Look at these words")),
            Gaze(lights, eyes_closed=True, caption=words("Close your eyes, until the low beep")),
        ]
        pause = Gaze(lights)
        yield Show(pause, _PAUSE_S)
        for index in self.rng.permutation(len(cues) * per_class):
            yield Look(cues[index % len(cues)], _GAZE_S)
            yield Show(pause, _PAUSE_S)
