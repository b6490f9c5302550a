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
    """The gate to the hand. A fault switches hand control off until the subject's next toggle."""

    def __init__(self, actuator: Actuator, lights_hz: Sequence[float] = ()) -> None:
        self._actuator = actuator
        self._lights_hz = lights_hz
        self.on = False
        self.is_stopped = False
        self._fault = phrase("Starting")
        self._moved_s = -math.inf

    @property
    def halt(self) -> str:
        """The reason why hand control cannot be on; empty if it can."""
        if self.is_stopped:
            return STOPPED
        if not self._actuator.position_known:
            return POSITION_UNKNOWN
        return self._fault or (
            "" if self._actuator.ready else phrase("The orthosis does not answer")
        )

    def emergency_stop(self) -> None:
        """Halt the hand and darken the lights, until `release`."""
        self.is_stopped = True
        self._switch_off()
        self._actuator.set_lights([])

    def release(self) -> None:
        self.is_stopped = False
        self._actuator.release()
        self._actuator.set_lights(self._lights_hz)

    def check(self, fault: str) -> str:
        """Take the signals' fault at each tick. Return the halt, which stopping may have ended."""
        self._fault = fault
        if (halt := self.halt) and self.on:
            self._switch_off()
        return halt

    def toggle(self) -> bool:
        """Toggle hand control, and return whether that changed anything."""
        if self.on:
            self._switch_off()
            return True
        self.on = not self.halt
        return self.on

    def move(self, direction: int, now_s: float) -> str:
        """Move the hand one step, or return the reason why not."""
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
