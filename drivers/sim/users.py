"""How the virtual subject works the hybrid. They know only what the screen shows."""

import math

import numpy as np

from fnirs_bci.protocol.scenes import Gaze, Hand
from fnirs_bci.streams.source import Task

from .subject import Subject

EYES_CLOSED = -1.0
_TASK_S, _PATIENCE_S = 8.0, 32.0
_REACTION_S = 0.4


class SwitchUser:
    """A virtual user who does the mental task, retrying until control is on or off as wanted."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._scene: object = None
        self._tried_s = -math.inf

    def watch(self, time_s: float, scene: object) -> None:
        self._scene = scene

    def fall_asleep(self, time_s: float) -> None:
        self._subject.is_asleep = True

    def act(self, now_s: float) -> None:
        scene = self._scene
        if not isinstance(scene, Hand) or scene.on == scene.wanted_on or scene.deaf or scene.halt:
            return
        if now_s - self._tried_s >= _PATIENCE_S:
            self._tried_s = now_s
            self._subject.perform(Task(0, now_s, _TASK_S, {"task": "own strategy"}, "task"))


class Gazer:
    """A virtual user who looks at the light that leads to the goal. With control off they still
    stare at the lights now and then, which must move nothing."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng([seed, 6])
        self._scene: object = None
        self._idle_until_s = -math.inf
        self._is_asleep = False
        self.gazes: list[tuple[float, float]] = [(-math.inf, 0.0)]  # since when; Hz, or 0 for none

    def watch(self, time_s: float, scene: object) -> None:
        self._scene = scene
        if isinstance(scene, Gaze):
            self._look(time_s, EYES_CLOSED if scene.eyes_closed else scene.target_hz or 0.0)
        elif not isinstance(scene, Hand):
            self._look(time_s, 0.0)
        elif scene.on:
            to_go = (scene.wanted_position or scene.position) - scene.position
            if to_go or not scene.wanted_on:
                self._look(time_s, scene.lights_hz[to_go > 0] if to_go else 0.0)
        elif scene.wanted_on:
            self._look(time_s, 0.0)

    def act(self, now_s: float) -> None:
        scene = self._scene
        resting = isinstance(scene, Hand) and not (scene.on or scene.wanted_on)
        if isinstance(scene, Hand) and resting and now_s >= self._idle_until_s:
            self._idle_until_s = now_s + self._rng.uniform(5, 10)
            self._look(now_s, self._rng.choice([0.0, 0.0, EYES_CLOSED, *scene.lights_hz]))

    def fall_asleep(self, time_s: float) -> None:
        self._look(time_s, EYES_CLOSED)
        self._is_asleep = True

    def _look(self, time_s: float, target: float) -> None:
        if not self._is_asleep and target != self.gazes[-1][1]:
            self.gazes = [*self.gazes[-20:], (max(time_s + _REACTION_S, self.gazes[-1][0]), target)]
