"""The only way to the hand. The safe state is no movement, and every fault leads there."""

import math
from collections.abc import Sequence

from fnirs_bci.protocol.words import phrase
from fnirs_bci.streams.actuator import Actuator

OPEN, CLOSE = -1, 1
CONTROL_OFF = "control is off"
STOPPED = phrase("Emergency stop")
POSITION_UNKNOWN = phrase("The orthosis was reset: confirm the hand's position")


class Gate:
    """A fault also switches control off, so that only the subject's own toggle resumes it."""

    def __init__(self, actuator: Actuator, lights_hz: Sequence[float] = ()) -> None:
        self._actuator = actuator
        self._lights_hz = lights_hz
        self.on = False
        self.is_stopped = False
        self._fault = phrase("Starting")
        self._moved_s = -math.inf

    @property
    def halt(self) -> str:
        """Why control cannot be on; empty if it can."""
        if self.is_stopped:
            return STOPPED
        if not self._actuator.position_known:
            return POSITION_UNKNOWN
        return self._fault or (
            "" if self._actuator.ready else phrase("The orthosis does not answer")
        )

    def emergency_stop(self) -> None:
        """Halts the hand and darkens the lights, until `release`."""
        self.is_stopped = True
        self._switch_off()
        self._actuator.set_lights([])

    def release(self) -> None:
        self.is_stopped = False
        self._actuator.release()
        self._actuator.set_lights(self._lights_hz)

    def check(self, fault: str) -> str:
        """Call at every tick, with what is wrong with the signals, if anything. Gives the halt,
        which may be over once the orthosis has been stopped."""
        self._fault = fault
        if (halt := self.halt) and self.on:
            self._switch_off()
        return halt

    def toggle(self) -> bool:
        """Whether that changed anything."""
        if self.on:
            self._switch_off()
            return True
        self.on = not self.halt
        return self.on

    def move(self, direction: int, now_s: float) -> str:
        """One step; or else, why not."""
        actuator = self._actuator
        if self.halt or not self.on:
            return CONTROL_OFF
        if actuator.moving or now_s - self._moved_s < actuator.least_interval_s:
            return "too soon"
        target = (
            math.floor(actuator.position) + 1
            if direction == CLOSE
            else math.ceil(actuator.position) - 1
        )
        # Opening is allowed from anywhere, also from beyond the range.
        if target < actuator.reach[0] or (direction == CLOSE and target > actuator.reach[1]):
            return "end of range"
        self._moved_s = now_s
        actuator.move_to(target)
        return ""

    def _switch_off(self) -> None:
        self.on = False
        self._actuator.stop()
