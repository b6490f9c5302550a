"""Carries out a self-paced paradigm's instructions."""

import itertools
import math
from collections.abc import Callable

from fnirs_bci.decoding.decision import Prediction
from fnirs_bci.decoding.model_file import MODEL_FILE
from fnirs_bci.decoding.self_paced_model import SelfPacedModel
from fnirs_bci.decoding.ssvep.detector import Command
from fnirs_bci.decoding.ssvep.scoring import score_gaze
from fnirs_bci.live.briefings import Briefings
from fnirs_bci.live.engine import Arrival, Engine, SessionOver
from fnirs_bci.live.schedule import Schedule
from fnirs_bci.live.self_paced.gate import STOPPED
from fnirs_bci.live.self_paced.hand_control import HandControl
from fnirs_bci.live.self_paced.signals import Signals
from fnirs_bci.protocol.instructions import Phase, Show, Train, play
from fnirs_bci.protocol.scenes import Fixation, Gaze, Message, Scene
from fnirs_bci.protocol.self_paced import Exercise, Look, Reach, Rest, SelfPaced
from fnirs_bci.store import events as ev
from fnirs_bci.streams.actuator import Actuator
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.recording import REST
from fnirs_bci.streams.source import Task

_TASK = "task"
_AFTER_RELEASE_S = 3.0
_LONGEST_PAUSE_S = 25.0  # before a cue is given again


class SelfPacedConductor:
    def __init__(
        self,
        engine: Engine,
        paradigm: SelfPaced,
        signals: Signals,
        actuator: Actuator,
        lights: dict[str, float],
        subjects: tuple[str, ...],
        mental_tasks: tuple[str, ...],
    ) -> None:
        self._engine = engine
        self._paradigm = paradigm
        self._signals = signals
        self._actuator = actuator
        self._lights = lights
        self.hand_control = HandControl(engine, actuator, lights, signals.core.switch.idle_off_s)
        self.cues: list[Marker] = []  # of gazes: in calibration, and then anew online
        self.commands: list[Command] = []
        self._tasks: list[Marker] = []
        self._numbers = itertools.count()
        self._model: SelfPacedModel | None = None
        self._subjects, self._mental_tasks = subjects, mental_tasks
        self._abandoned: list[Marker] = []
        self._pause = Show(Fixation(), _LONGEST_PAUSE_S)  # the last before a cue
        self._schedule = Schedule(engine)
        self._briefings = Briefings(
            engine, paradigm, signals.core.screen, self._is_stopped, self._await_release
        )

    @property
    def predictions(self) -> list[Prediction]:
        """The gazes whose span has passed or, with a switch, the commands that moved the hand."""
        settings = self._signals.core.ssvep
        if self._paradigm.moves_hand or not self._signals.is_detecting:
            return self.hand_control.predictions
        passed = (
            c for c in self.cues if c.time_s + settings.scored_s[0] <= self._signals.newest_eeg_s
        )
        return [score_gaze(cue, self.commands, settings) for cue in passed]

    def run(self, model: SelfPacedModel | None, *, is_trained: bool) -> None:
        self._actuator.set_lights(list(self._lights.values()))
        if model is not None and is_trained:
            self._adopt(model)
        else:
            self._model = model
            play(self._paradigm.calibration(), self._carry_out)
        if self._engine.source.brings_cues:
            self._engine.enter("online")
            self._engine.run_until(math.inf)
        play(self._paradigm.online(), self._carry_out)

    def _carry_out(self, instruction: object) -> object:
        engine = self._engine
        match instruction:
            case Phase(name):
                engine.enter(name)
                if name != "online":  # which has been announced before anything was detected
                    self._brief(name)
            case Show(scene, seconds):
                self._pause = Show(scene, min(seconds, _LONGEST_PAUSE_S))
                self._hold(scene, seconds)
            case Look(scene, seconds):
                label = next((c for c, hz in self._lights.items() if hz == scene.target_hz), REST)
                self.cues.append(self._cue(scene, label, seconds))
                engine.emit(ev.SoundPlayed("low"))
            case Exercise(scene, seconds):
                self._tasks.append(self._cue(scene, _TASK, seconds))
            case Train():
                lights = list(self._lights)
                model = self._signals.train(
                    self.cues, self._tasks, self._abandoned, lights, self._model
                )
                owners = dict.fromkeys(
                    [*self._subjects, *(self._model.subjects if self._model else ())]
                )
                self._adopt(model.changed(subjects=tuple(owners), tasks=self._mental_tasks))
            case Reach(on, position, timeout_s):
                self.hand_control.wanted_on, self.hand_control.wanted_position = on, position
                self.hand_control.tally.period = "active" if on else "resting"
                self._run_for(timeout_s, lambda: self.hand_control.has_reached)
                return self.hand_control.has_reached
            case Rest(seconds):
                self.hand_control.wanted_on, self.hand_control.wanted_position = False, None
                self.hand_control.tally.period = "resting"
                self._run_for(seconds)
        return None

    def _brief(self, phase: str) -> None:
        began_s = self._engine.clock.now_s()
        self._briefings.before(phase)
        if length_s := self._engine.clock.now_s() - began_s:  # reading is not the switch's rest
            self._abandoned.append(Marker(began_s, _TASK, length_s))
        self._schedule.restart_if_late()

    def _cue(self, scene: Scene, label: str, seconds: float) -> Marker:
        """Give a cue, and repeat it until neither a stop nor a stall has cut into it."""
        engine = self._engine
        while True:
            marker = Marker(self._schedule.begin(seconds, is_cue=True), label, seconds)
            engine.show(scene)
            number = self._announce(marker)
            if label == _TASK and (subject := engine.source.subject):
                subject.perform(Task(0, marker.time_s, seconds, self._paradigm.activities, label))
            self._schedule.wait(seconds, self._is_stopped)
            if not (self._is_stopped() or engine.stalls.touches(marker.time_s, math.inf)):
                engine.recorder.cue(marker)
                return marker
            engine.emit(
                ev.TrialAbandoned(number, "repeated" if self._is_stopped() else "not shown")
            )
            if label == _TASK:
                self._abandoned.append(marker)
            self._await_release()
            self._schedule.restart()
            self._hold(self._pause.scene, self._pause.seconds)

    def _announce(self, cue: Marker) -> int:
        number = next(self._numbers)
        self._engine.emit(ev.CueGiven(number, cue.time_s, cue.duration_s, cue.label))
        self._engine.emit(ev.SoundPlayed("beep"))
        return number

    def _hold(self, scene: Scene, seconds: float) -> None:
        self._schedule.hold(scene, seconds, self._is_stopped)
        while self._is_stopped():
            left_s = max(self._schedule.due_s - self._engine.clock.now_s(), _AFTER_RELEASE_S)
            self._await_release()
            self._schedule.hold(scene, left_s, self._is_stopped)

    def _run_for(self, seconds: float, done: Callable[[], bool] = lambda: False) -> None:
        """Run for `seconds`, not counting the time of an emergency stop."""
        engine, clock = self._engine, self._engine.clock
        self._await_release()
        while seconds > 1e-9 and not done():
            began_s = clock.now_s()
            engine.run_until(began_s + seconds, lambda: done() or self._is_stopped())
            seconds -= clock.now_s() - began_s
            self._await_release()
        self._schedule.restart()

    def _is_stopped(self) -> bool:
        return self.hand_control.gate.is_stopped

    def _await_release(self) -> None:
        if self._is_stopped():
            if self._signals.switch is None:  # later, the hand's own scene says so
                words = self._engine.words
                caption = words("The experimenter can release it")
                self._engine.show(Message(words(STOPPED), caption=caption))
            self._engine.run_until(math.inf, lambda: not self._is_stopped())
            self._schedule.restart()

    def _adopt(self, model: SelfPacedModel) -> None:
        self._engine.recorder.folder.save(MODEL_FILE, model.save)
        if not self._engine.source.brings_cues:
            self._engine.stalls.forgive()
            self._brief("online")
        self._model, self.cues = model, []
        self._signals.detect_with(model)
        self.hand_control.switch, self.hand_control.guard = (
            self._signals.switch,
            self._signals.guard,
        )
        self._engine.emit(ev.DetectorsTrained(model.summary))
        self._engine.emit(ev.Detecting(self._signals.n_seen))
        self._engine.stalls.forgive()
        self._schedule.restart_if_late()

    def consume(self, arrival: Arrival) -> None:
        self.hand_control.obey(self._signals.n_seen[0])
        if self._is_stopped() and not self._paradigm.moves_hand:
            raise SessionOver("stopped")
        readings, commands = self._signals.take(arrival)
        if evidence := self._signals.new_evidence():
            self._engine.emit(ev.LightsWeighed(evidence))
        self._engine.contact_lost = (guard := self._signals.guard) is not None and guard.is_lost
        if self._signals.switch is not None:
            self.hand_control.update(
                arrival.now_s, readings, commands, self._signals.eeg_fault(arrival.now_s)
            )
            return
        self._actuator.poll()
        self._follow_cues()
        self.commands += commands
        for command in commands:
            self._engine.emit(
                ev.LightDetected(command.time_s, command.label, f"{command.label} Hz")
            )
            if self._engine.source.brings_cues:
                caption = self._engine.words(
                    "Command {number}: {rate} Hz", number=len(self.commands), rate=command.label
                )
                self._engine.show(
                    Gaze(tuple(self._lights.values()), self._lights[command.label], caption=caption)
                )

    def _follow_cues(self) -> None:
        markers = self._engine.acquisition.markers
        while markers:
            if (marker := markers.popleft()).label in (*self._lights, REST):
                self._announce(marker)
                self.cues.append(marker)
