"""Carries out a paradigm's instructions. Each deadline is the last one plus a duration, so
lateness never adds up."""

import math
from collections.abc import Callable
from dataclasses import replace

from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.protocol.instructions import (
    Declare,
    Instruction,
    Outcome,
    Phase,
    Practice,
    Show,
    Train,
    Trial,
    play,
)
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Blank, Fixation, Message, Scene
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.source import Task

_LEAST_REST_S = 10.0  # after a pause, and before a trial is repeated


class Conductor:
    def __init__(self, runner: TrialRunner, paradigm: Paradigm) -> None:
        self._runner = runner
        self._engine = engine = runner.engine
        self._trials = runner.trials
        self._paradigm = paradigm
        self._subject = engine.source.subject
        self._replies = engine.replies
        self._due_s = 0.0
        self._rested_s = 0.0
        self._orders = engine.orders
        self._orders.ask = paradigm.ask
        self._last_rest = Show(Fixation(), _LEAST_REST_S)
        self._lead_in: list[Show] = []  # what was shown between the last rest and the trial

    def run(self) -> None:
        self._due_s = self._engine.clock.now_s()
        if self._trials.model is None:
            play(self._paradigm.calibration(), self._carry_out)
        play(self._paradigm.online(), self._carry_out)

    def _carry_out(self, instruction: Instruction) -> Outcome | None:
        match instruction:
            case Phase(name):
                self._engine.emit("phase", name=name)
            case Show(Fixation() | Blank() as scene, seconds):
                self._last_rest, self._lead_in = Show(scene, max(seconds, _LEAST_REST_S)), []
                # Less the rest that was had already, so that the protocol keeps its rhythm.
                seconds, self._rested_s = seconds - self._rested_s, 0.0
                self._rest(scene, seconds)
            case Show(scene, seconds):
                self._lead_in.append(instruction)
                self._hold(scene, seconds)
            case Practice():
                self._trial(instruction)
            case Trial():
                trial = self._trial(instruction)
                self._finish_trials()
                return self._trials.outcome(trial)
            case Train():
                self._finish_trials()
                self._runner.train()
                self._due_s = max(self._due_s, self._engine.clock.now_s())
            case Declare():
                self._declare(instruction)
        return None

    def _hold(self, scene: Scene, seconds: float, done: Callable[[], bool] = lambda: False) -> None:
        if seconds > 0:
            self._engine.show(scene)
            self._due_s += seconds
            self._engine.hold_until(self._due_s, done)

    def _rest(self, scene: Scene, seconds: float) -> None:
        """A pause cuts it short, and is followed by a whole rest."""
        self._hold(scene, seconds, lambda: self._orders.paused)
        while self._orders.paused:
            self._engine.show(Message("Paused"))
            self._engine.run_until(math.inf, lambda: not self._orders.paused)
            self._due_s = self._engine.clock.now_s()
            self._hold(scene, self._last_rest.seconds, lambda: self._orders.paused)

    def _trial(self, cue: Practice | Trial) -> TrialRecord:
        while True:
            if self._orders.paused:
                self._lead_in_again()
                continue
            trial = self._attempt(cue)
            if self._orders.interruption != "repeat":
                self._lead_in = []
                return trial
            self._lead_in_again()

    def _lead_in_again(self) -> None:
        self._rest(self._last_rest.scene, self._last_rest.seconds)
        for show in self._lead_in:
            self._hold(show.scene, show.seconds)

    def _attempt(self, cue: Practice | Trial) -> TrialRecord:
        self._await_signal()
        label = None if cue.label is None else self._trials.class_of[cue.label]
        feedback, repeats = (cue.feedback, cue.repeats) if isinstance(cue, Trial) else (False, None)
        self._engine.show(cue.scene)  # first, so that the cue is drawn before the trial's event
        trial = self._runner.begin(
            self._due_s, cue.seconds, label, feedback=feedback, repeats=repeats
        )
        if self._subject is not None:
            activities = self._paradigm.activities
            self._subject.perform(
                Task(trial.number, trial.onset_s, cue.seconds, activities, cue.label, repeats)
            )
        if cue.sound:
            self._engine.emit("sound", name=cue.sound)

        def interrupted() -> bool:
            return self._orders.interruption is not None and trial in self._trials.open

        self._orders.interruption = None
        try:
            self._hold(cue.scene, cue.seconds, interrupted)
        finally:  # only now, or training on this session would take in an abandoned trial
            if label is not None and not interrupted():
                self._engine.recorder.cue(Marker(trial.onset_s, label, cue.seconds))
        if interrupted():
            self._runner.abandon(trial, for_good=self._orders.interruption == "skip")
            self._due_s = self._engine.clock.now_s()
        elif self._orders.interruption:
            self._orders.interruption = None
            self._engine.emit("warning", message="That trial was already decided, and is kept.")
        if cue.sound:
            self._engine.emit("sound", name="low")
        return trial

    def _await_signal(self) -> None:
        """A trial that could only give "no signal" would waste the subject's effort."""
        watchdog, clock = self._engine.watchdog, self._engine.clock

        def ready() -> bool:
            unbroken_s = clock.now_s() - watchdog.unbroken_since_s
            return watchdog.state == "ok" and unbroken_s >= self._trials.stream.lead_s

        if not ready():
            self._engine.await_samples(ready)
            self._due_s = clock.now_s()

    def _finish_trials(self) -> None:
        """Wait for the last sample of a window. If it outlasts its trial, that is time of rest."""
        if open_trials := self._trials.open:
            remaining_s = open_trials[-1].onset_s + self._trials.stream.window_s[1] - self._due_s
            if remaining_s > 1e-6:
                self._hold(Fixation(), remaining_s)
                self._rested_s += remaining_s
            self._engine.await_samples(lambda: not open_trials)

    def _declare(self, instruction: Declare) -> None:
        scene = instruction.scene
        self._replies.clear()
        self._engine.show(scene)
        if self._subject is not None and (meant := self._subject.declare(instruction.trial)):
            self._replies.append(meant)
        self._due_s += instruction.seconds
        try:
            while self._engine.clock.now_s() < self._due_s:
                self._engine.run_until(self._due_s, lambda: bool(self._replies))
                while self._replies:
                    if (reply := self._replies.popleft()) in scene.options:
                        scene = replace(scene, chosen=reply)
                        self._engine.show(scene)
        finally:  # a choice made just before the session is stopped still counts
            if scene.chosen is not None:
                self._label(
                    self._trials.begun[instruction.trial], self._trials.class_of[scene.chosen]
                )

    def _label(self, trial: TrialRecord, label: str) -> None:
        """And every earlier try at the same question."""
        if trial.repeats is not None:
            self._label(trial.repeats, label)
        trial.label = label
        self._engine.recorder.cue(Marker(trial.onset_s, label, trial.duration_s))
        self._engine.emit("label", trial=trial.number, label=label)
        self._runner.learn(trial)
