"""Carries out a self-paced paradigm's instructions."""

import itertools
import math
from pathlib import Path

from fnirs_bci.decoding.control_model import ControlModel
from fnirs_bci.decoding.decision import Prediction
from fnirs_bci.decoding.ssvep.detector import Command
from fnirs_bci.decoding.ssvep.scoring import score_gaze
from fnirs_bci.live.engine import Arrival, Engine
from fnirs_bci.live.self_paced.controller import Controller
from fnirs_bci.live.self_paced.signals import Signals
from fnirs_bci.protocol.instructions import Phase, Show, Train, play
from fnirs_bci.protocol.scenes import Gaze, Scene
from fnirs_bci.protocol.self_paced import Exercise, Look, Reach, Rest, SelfPaced
from fnirs_bci.streams.actuator import Actuator
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.recording import REST
from fnirs_bci.streams.source import Task


class SelfPacedConductor:
    def __init__(
        self,
        engine: Engine,
        paradigm: SelfPaced,
        signals: Signals,
        actuator: Actuator,
        lights: dict[str, float],
        model_path: Path,
    ) -> None:
        self._engine = engine
        self._paradigm = paradigm
        self._signals = signals
        self._actuator = actuator
        self._lights = lights
        self._model_path = model_path
        self.controller = Controller(engine, actuator, lights)
        self.cues: list[Marker] = []  # of gazes: in calibration, and then anew online
        self.commands: list[Command] = []
        self._tasks: list[Marker] = []
        self._numbers = itertools.count()
        self._model: ControlModel | None = None
        self._due_s = engine.clock.now_s()
        engine.consume = self._consume

    @property
    def predictions(self) -> list[Prediction]:
        """The gazes whose span has passed or, with a switch, the commands that moved the hand."""
        settings = self._signals.core.ssvep
        if self._paradigm.has_switch or not self._signals.is_detecting:
            return self.controller.predictions
        passed = (
            c for c in self.cues if c.time_s + settings.scored_s[0] <= self._signals.newest_eeg_s
        )
        return [score_gaze(cue, self.commands, settings) for cue in passed]

    def run(self, model: ControlModel | None, *, is_trained: bool) -> None:
        self._actuator.set_lights(list(self._lights.values()))
        if model is not None and is_trained:
            self._adopt(model)
        else:
            self._model = model
            play(self._paradigm.calibration(), self._carry_out)
        if self._engine.source.brings_cues:
            self._engine.emit("phase", name="online")
            self._engine.run_until(math.inf)
        play(self._paradigm.online(), self._carry_out)

    def _carry_out(self, instruction: object) -> object:
        engine = self._engine
        match instruction:
            case Phase(name):
                engine.emit("phase", name=name)
            case Show(scene, seconds):
                self._hold(scene, seconds)
            case Look(scene, seconds):
                label = next((c for c, hz in self._lights.items() if hz == scene.target_hz), REST)
                self._engine.show(scene)
                self.cues.append(self._cue(label, seconds))
                self._hold(scene, seconds)
                engine.emit("sound", name="low")
            case Exercise(scene, seconds):
                self._engine.show(scene)
                self._tasks.append(self._cue("task", seconds))
                if subject := engine.source.subject:
                    subject.perform(
                        Task(0, self._due_s, seconds, self._paradigm.activities, "task")
                    )
                self._hold(scene, seconds)
            case Train():
                self._adopt(
                    self._signals.train(self.cues, self._tasks, list(self._lights), self._model)
                )
            case Reach(on, position, timeout_s):
                self.controller.wanted_on, self.controller.wanted_position = on, position
                engine.run_until(self._due_s + timeout_s, lambda: self.controller.has_reached)
                self._due_s = engine.clock.now_s()
                return self.controller.has_reached
            case Rest(seconds):
                self.controller.wanted_on, self.controller.wanted_position = False, None
                self.controller.tally.period = "resting"
                self._due_s += seconds
                engine.run_until(self._due_s)
                self.controller.tally.period = "active"
        return None

    def _cue(self, label: str, seconds: float) -> Marker:
        marker = Marker(self._due_s, label, seconds)
        self._engine.recorder.cue(marker)
        self._announce(marker)
        return marker

    def _announce(self, cue: Marker) -> None:
        number = next(self._numbers)
        self._engine.emit(
            "trial", trial=number, onset_s=cue.time_s, duration_s=cue.duration_s, label=cue.label
        )
        self._engine.emit("sound", name="beep")

    def _hold(self, scene: Scene, seconds: float) -> None:
        self._engine.show(scene)
        self._due_s += seconds
        self._engine.run_until(self._due_s)

    def _adopt(self, model: ControlModel) -> None:
        model.save(self._model_path)
        self._model, self.cues = model, []
        self._signals.detect_with(model)
        self.controller.switch = self._signals.switch
        self._engine.emit("trained", summary=model.summary)
        self._engine.emit("detecting", samples_seen=self._signals.n_seen)
        self._due_s = max(self._due_s, self._engine.clock.now_s())

    def _consume(self, arrival: Arrival) -> None:
        self.controller.obey(self._signals.n_seen[0])
        readings, commands = self._signals.take(arrival)
        if self._signals.switch is not None:
            self.controller.update(
                arrival.now_s, readings, commands, self._signals.eeg_fault(arrival.now_s)
            )
            return
        self._actuator.poll()
        self._follow_cues()
        self.commands += commands
        for command in commands:
            self._engine.emit(
                "command", at_s=command.time_s, label=command.label, words=f"{command.label} Hz"
            )
            if self._engine.source.brings_cues:
                caption = f"Command {len(self.commands)}: {command.label} Hz"
                self._engine.show(
                    Gaze(tuple(self._lights.values()), self._lights[command.label], caption=caption)
                )

    def _follow_cues(self) -> None:
        markers = self._engine.acquisition.markers
        while markers:
            if (marker := markers.popleft()).label in (*self._lights, REST):
                self._announce(marker)
                self.cues.append(marker)
