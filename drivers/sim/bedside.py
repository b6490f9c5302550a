"""What happens to the virtual subject during a session, beside the tasks that they are given."""

import numpy as np

from fnirs_bci.protocol.scenes import Offers, Scene
from fnirs_bci.protocol.spoken import sentences_of
from fnirs_bci.protocol.words import ENGLISH
from fnirs_bci.selection.task_race import task_key

from .settings import SimSettings
from .subject import Subject, Wave
from .traits import Traits

_STIRRED_LIKE = "chosen task"


class Bedside:
    def __init__(self, subject: Subject, settings: SimSettings, seed: int) -> None:
        self._subject, self._settings = subject, settings
        self._rng = np.random.default_rng([seed, 8])
        self._is_calibrated = False
        subject.dozes_through, subject.learning = settings.dozes_through, settings.learning
        subject.task_gains = {task_key(task): gain for task, gain in settings.task_gains.items()}
        subject.plan_to_say(settings.wants)
        if settings.varied:
            subject.traits = Traits.varied(seed)

    def end_calibration(self, time_s: float) -> None:
        subject, settings = self._subject, self._settings
        if not self._is_calibrated:  # a session goes online again after each alert
            subject.gain, subject.late_s = settings.online_gain, settings.late_s
            subject.wave = Wave(time_s, settings.wave_um, settings.wave_period_s)
        self._is_calibrated = True

    def hear(self, time_s: float, scene: Scene) -> None:
        """Let the subject hear a scene. All that a window shows has been named just before it."""
        if isinstance(scene, Offers) and scene.stage == "now" and self._is_calibrated:
            offered = [option.casefold() for option in (*scene.working, scene.current) if option]
            if self._settings.coughs_at.strip().casefold() in offered:
                self._subject.cough(time_s + self._rng.uniform(1, 4), self._rng)
        word = self._settings.reacts_to.strip().casefold()
        if word and any(word in said.casefold() for said in sentences_of(scene, ENGLISH)):
            self._subject.be_stirred(time_s, _STIRRED_LIKE)
