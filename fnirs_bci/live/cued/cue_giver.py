"""Gives rests and cues on time, and gives a cue again until it has been shown whole."""

import math
from abc import ABC, abstractmethod

from fnirs_bci.live.briefings import Briefings
from fnirs_bci.live.cued.runner import Runner
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.schedule import Schedule
from fnirs_bci.protocol.instructions import Cue, Show, Wait
from fnirs_bci.protocol.scenes import Fixation, Message, Scene
from fnirs_bci.selection.verdict import REPEATED
from fnirs_bci.store import events as ev
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.scan_cues import offer_cue

_LEAST_REST_AFTER_BREAK_S = 5.0  # a break comes only before a rest, for the signal to settle
_LEAST_REST_S = 10.0  # after a pause, and before a trial is repeated


class CueGiver(ABC):
    def __init__(self, runner: Runner, briefings: Briefings) -> None:
        self._runner, self._briefings = runner, briefings
        self._engine, self._orders = runner.engine, runner.engine.orders
        self.schedule = Schedule(runner.engine)
        self.record_cue = runner.engine.recorder.cue
        self._rested_s = 0.0
        self._last_rest = Show(Fixation(), _LEAST_REST_S)
        self._lead_in: list[Show] = []  # what was shown between the last rest and the trial
        self._rest_ended_s = runner.engine.clock.now_s()

    def rest(self, scene: Scene, seconds: float) -> None:
        if seconds >= _LEAST_REST_AFTER_BREAK_S:
            self.break_if_due()
        self._last_rest, self._lead_in = Show(scene, max(seconds, _LEAST_REST_S)), []
        # Subtract the rest that has already passed, so that the protocol keeps its rhythm.
        seconds, self._rested_s = seconds - self._rested_s, 0.0
        self._hold_rest(scene, seconds)

    def break_if_due(self) -> bool:
        if is_due := self._briefings.is_break_due:
            self.finish_trials()
            self._briefings.take_break()
            self.schedule.restart()
            self._rested_s = 0.0
        return is_due

    def wait(self, wait: Wait) -> bool:
        """Wait for the experimenter. A long wait is as good as a break."""
        engine, began_s = self._engine, self._engine.clock.now_s()
        engine.show(wait.scene)
        engine.run_until(began_s + wait.most_s, wait.is_over)
        self._briefings.count_as_break(engine.clock.now_s() - began_s)
        self.schedule.restart()
        return wait.is_over()

    def show(self, show: Show) -> None:
        self._lead_in.append(show)
        self.schedule.hold(show.scene, show.seconds, audio=show.audio)

    def give(self, cue: Cue) -> TrialRecord:
        """Give a trial again and again, with what leads up to it, until it is whole or skipped."""
        while True:
            self._await_signal()
            if not self._orders.paused:  # a window starts after its words
                self._engine.speech.tell_of(cue.scene)
                self.schedule.await_speech()
            stalled = self._engine.stalls.touches(self._rest_ended_s, math.inf)
            if not self._orders.paused and not stalled:
                trial = self._attempt(cue)
                if not trial.abandoned or self._is_given_up(trial):
                    self._lead_in, self._rest_ended_s = [], self._engine.clock.now_s()
                    return trial
            self._lead_in_again()

    def _is_given_up(self, trial: TrialRecord) -> bool:
        """Tell whether an abandoned trial stays so.

        The experimenter sees both coin and signal. If they could have a single window repeated, the
        bound on false answers would be lost, so the whole question begins again.
        """
        order = self._orders.interruption
        return isinstance(order, ev.SkipTrial) or (order is not None and trial.chance is not None)

    def finish_trials(self) -> None:
        """Wait for the last sample of a window. If it outlasts its trial, that is time of rest."""
        if open_trials := self._runner.open:
            if (remaining_s := self._runner.end_s(open_trials[-1]) - self.schedule.due_s) > 1e-6:
                self.schedule.hold(Fixation(), remaining_s)
                self._rested_s += remaining_s
            self._engine.await_samples(lambda: not open_trials)

    @abstractmethod
    def _begin(self, cue: Cue, onset_s: float) -> TrialRecord:
        """Open the trial of a cue that has just been shown."""

    def _hold_rest(self, scene: Scene, seconds: float) -> None:
        """Hold a rest. A pause cuts it short, and is followed by a whole rest."""
        self.schedule.hold(scene, seconds, lambda: self._orders.paused)
        while self._orders.paused:
            self._engine.show(Message(self._engine.words("Paused")))
            self._engine.run_until(math.inf, lambda: not self._orders.paused)
            self.schedule.restart()
            self.schedule.hold(scene, self._last_rest.seconds, lambda: self._orders.paused)
        self._engine.stalls.look()
        self._rest_ended_s = self._engine.clock.now_s()

    def _lead_in_again(self) -> None:
        self._hold_rest(self._last_rest.scene, self._last_rest.seconds)
        for show in self._lead_in:
            self.schedule.hold(show.scene, show.seconds, audio=show.audio)

    def _attempt(self, cue: Cue) -> TrialRecord:
        onset_s = self.schedule.begin(cue.seconds, is_cue=True)
        self._engine.show(cue.scene)  # first, so that the cue is drawn before the trial's event
        trial = self._begin(cue, onset_s)
        if cue.sound:
            self._engine.emit(ev.SoundPlayed(cue.sound))
        recorded = offer_cue(trial.side) if trial.side else trial.label

        def interrupted() -> bool:
            is_ordered = self._orders.interruption is not None and trial in self._runner.open
            return is_ordered or bool(trial.abandoned)

        self._orders.interruption = None
        try:
            self.schedule.wait(cue.seconds, interrupted)
            for unshown in self._runner.unshown():
                self._runner.abandon(unshown, "not shown")
            trial.was_shown = True
        finally:  # only now, or training on this session would take in an abandoned trial
            if recorded is not None and not interrupted():
                self.record_cue(Marker(trial.onset_s, recorded, cue.seconds))
        if interrupted():
            if trial.abandoned:
                self._orders.interruption = None
            elif isinstance(self._orders.interruption, ev.SkipTrial):
                self._runner.abandon(trial, "skipped", withheld="skipped")
            else:
                self._runner.abandon(trial, REPEATED)
            self.schedule.restart()
        elif self._orders.interruption:
            self._orders.interruption = None
            self._engine.emit(ev.Warned("That trial was already decided, and is kept."))
        if cue.sound:
            self._engine.emit(ev.SoundPlayed("low"))
        return trial

    def _await_signal(self) -> None:
        """Wait for the signal, since a trial without it would waste the subject's effort."""
        watchdog, clock = self._engine.watchdog, self._engine.clock

        def ready() -> bool:
            unbroken_s = clock.now_s() - watchdog.unbroken_since_s
            has_signal = watchdog.state == "ok" and unbroken_s >= self._runner.lead_s
            return has_signal and not self._engine.stalls.is_stalled

        if not ready():
            self._engine.await_samples(ready)
            self.schedule.restart()
