"""Brain switch and SSVEP commands in; a moving hand, its scene and its events out."""

import math

from fnirs_bci.decoding.decision import Decision, Prediction
from fnirs_bci.decoding.ssvep.detector import Command
from fnirs_bci.decoding.switch.detector import BrainSwitch, SwitchReading
from fnirs_bci.decoding.switch.guard import SwitchGuard
from fnirs_bci.live.engine import Engine
from fnirs_bci.live.orders import ChangeThreshold, EmergencyStop, PlaceHand, ReleaseStop
from fnirs_bci.live.self_paced.gate import CLOSE, CONTROL_OFF, OPEN, STOPPED, Gate
from fnirs_bci.live.self_paced.tally import Tally
from fnirs_bci.protocol.scenes import Hand
from fnirs_bci.protocol.words import phrase
from fnirs_bci.store import events as ev
from fnirs_bci.streams.actuator import Actuator
from fnirs_bci.streams.recording import REST

_THRESHOLD_STEP = 1.1
_TASK_UNDER_WAY_S = 16.0  # from the start of a mental task to its latest toggle
_WORDS = {OPEN: "open", CLOSE: "close"}


class HandControl:
    """The link from the brain switch and SSVEP commands to the hand.

    The protocol's `wanted_on` and `wanted_position` go to the screen and tally, never to the gate.
    """

    def __init__(
        self, engine: Engine, actuator: Actuator, lights: dict[str, float], idle_off_s: float
    ) -> None:
        self._idle_off_s = idle_off_s
        self._used_s = self._timed_out_s = -math.inf
        self._engine = engine
        self._actuator = actuator
        self._lights_hz = tuple(lights.values())
        self._direction_of = dict(zip(lights, (OPEN, CLOSE), strict=False))
        self.gate = Gate(actuator, self._lights_hz)
        self.tally = Tally()
        self.predictions: list[Prediction] = []
        self.switch: BrainSwitch | None = None  # once it is trained
        self.guard: SwitchGuard | None = None  # unless its model is of format 1
        self.wanted_on = False
        self.wanted_position: int | None = None
        self._reading = SwitchReading(-math.inf, None)
        self._has_begun = False
        self._updated_s = engine.clock.now_s()
        self._last_command = self._halt = ""
        self._position = actuator.position

    @property
    def has_reached(self) -> bool:
        there = (
            self.wanted_position in (None, self._actuator.position) and not self._actuator.moving
        )
        return self.gate.on == self.wanted_on and there

    def obey(self, n_seen: int) -> None:
        """Obey the experimenter's keys and buttons. The emergency stop works in every phase."""
        if self._actuator.stop_pressed:
            self._stop(" (the wired button)")
        while self._engine.replies:
            match self._engine.replies.popleft():
                case EmergencyStop():
                    self._stop()
                case ReleaseStop() if self.gate.is_stopped:
                    self.gate.release()
                    self.tally.release(self._engine.clock.now_s())
                    self._engine.emit(ev.StopReleased(f"{STOPPED} released"))
                case PlaceHand() if self.gate.is_stopped:
                    advice = "Release the emergency stop first. Then confirm the hand's position."
                    self._engine.emit(ev.Warned(advice))
                case PlaceHand(position) if not self._actuator.position_known:
                    self._actuator.place(position)
                    self._engine.emit(ev.SafetyNote(f"The hand is confirmed at {position:g}"))
                case ChangeThreshold(raises) if self.switch is not None:
                    self.switch.threshold *= _THRESHOLD_STEP if raises else 1 / _THRESHOLD_STEP
                    words = f"Threshold {self.switch.threshold:.2f}"
                    self._engine.emit(ev.ThresholdChanged(words, self.switch.threshold, n_seen))

    def update(
        self, now_s: float, readings: list[SwitchReading], commands: list[Command], eeg_fault: str
    ) -> None:
        """Act on faults first, so that no toggle or command that came with one moves the hand."""
        self._reading = readings[-1] if readings else self._reading
        self._record(self.gate.check(self._fault() or eeg_fault))
        self._switch_off_if_idle(now_s)
        was_on = self.gate.on
        for reading in readings:
            if reading.toggled:
                self._toggle(reading.time_s, now_s)
        for command in commands:
            self._command(command, now_s, allowed=was_on)
        self._report(now_s)
        if readings and self.switch is not None:
            value = self._reading.value
            level = None if value is None else 0.5 * value / self.switch.threshold
            self._engine.emit(ev.SwitchLevelShown(level, level, value, self.switch.threshold))
        self._engine.show(
            Hand(
                self._lights_hz,
                self.gate.on,
                self._position,
                self.wanted_on,
                self.wanted_position,
                self._engine.words(self._last_command.capitalize()),
                self._reading.deaf,
                self._engine.words(self.gate.halt),
            )
        )

    def halt_for_good(self, reason: str) -> None:
        was_on = self.gate.on
        self.gate.check(reason)
        self._actuator.stop()
        self._actuator.set_lights([])
        if was_on:
            self._record(reason)

    def _stop(self, by: str = "") -> None:
        if not self.gate.is_stopped:
            self.gate.emergency_stop()
            self.tally.stop(self._engine.clock.now_s())
            self._halt = STOPPED
            self._engine.emit(ev.EmergencyStopped(STOPPED + by, STOPPED))

    def _fault(self) -> str:
        """Return the present fault of the program or the fNIRS signal, if any."""
        engine = self._engine
        # Commands that piled up meanwhile are old, and the subject could not see what they did.
        stalled = engine.stalls.touches(self._updated_s, math.inf)
        self._updated_s = engine.clock.now_s()
        has_signal = engine.watchdog.state == "ok" and self._reading.value is not None
        self._has_begun |= has_signal
        if stalled:
            return engine.stalls.cause
        if not has_signal:
            return phrase("No fNIRS signal") if self._has_begun else phrase("Getting ready")
        return phrase("No fNIRS contact") if engine.contact_lost else ""

    def _record(self, halt: str) -> None:
        if halt != self._halt:
            self._halt = halt
            self._engine.emit(ev.Halted(halt or "Ready", halt))

    def _switch_off_if_idle(self, now_s: float) -> None:
        """Switch off idle hand control, since a sleeper cannot.

        Refused commands do not count as use, since shut eyes give some.
        """
        if self.gate.on and now_s - self._used_s >= self._idle_off_s:
            self.gate.toggle()
            self._timed_out_s = now_s
            self.tally.n_idle_offs += 1
            words = f"Control off: no step for {self._idle_off_s:g} s"
            self._engine.emit(ev.HandTimedOut(words))

    def _toggle(self, time_s: float, now_s: float) -> None:
        """Act on a toggle. Switching off is always safe; switching on needs a trusted signal."""
        if doubt := None if self.gate.on else self._doubt_about_switching_on(time_s):
            words = f"Toggle ignored: {doubt}"
        elif self.gate.toggle():
            self._used_s, words = now_s, f"Control {'on' if self.gate.on else 'off'}"
            self.tally.count("switch", "true" if self.gate.on == self.wanted_on else "false")
        else:
            doubt, words = self.gate.halt, "Toggle ignored"
        if doubt:
            self.tally.count("switch", "ignored")
        self._engine.emit(ev.SwitchToggled(time_s, self.gate.on, words))

    def _doubt_about_switching_on(self, time_s: float) -> str | None:
        if time_s - self._timed_out_s < _TASK_UNDER_WAY_S:  # it was meant to end hand control
            return "control has just gone off by itself"
        return self.guard.fault_before(time_s) if self.guard else None

    def _command(self, command: Command, now_s: float, *, allowed: bool) -> None:
        direction, position = self._direction_of[command.label], self._actuator.position
        # A gaze from before hand control came on is not meant for the hand.
        refused = self.gate.move(direction, now_s) if allowed else CONTROL_OFF
        if refused:
            self.tally.count("ssvep", "ignored" if refused == CONTROL_OFF else "refused")
        else:
            self._last_command, self._used_s = _WORDS[direction], now_s
            to_go = (self.wanted_position or position) - position
            meant = next((c for c, d in self._direction_of.items() if d * to_go > 0), REST)
            self.tally.count("ssvep", "true" if meant == command.label else "false")
            self.predictions.append(Prediction(command.time_s, meant, Decision(command.label)))
        words = _WORDS[direction] + (f" (ignored: {refused})" if refused else "")
        self._engine.emit(ev.LightDetected(command.time_s, command.label, words, refused))

    def _report(self, now_s: float) -> None:
        positions = self._actuator.poll()
        self.tally.observe(now_s, self.gate.on, positions)
        for position in positions:
            if position != self._position:
                self._position = position
                self._engine.emit(ev.HandMoved(position))
