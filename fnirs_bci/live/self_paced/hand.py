"""Before and after a session: where the hand is, and opening it."""

import math
import time
from collections.abc import Callable

from fnirs_bci.errors import UserError
from fnirs_bci.streams.actuator import Actuator
from fnirs_bci.streams.clock import Clock

AskPosition = Callable[[], float | None]  # of the experimenter
_POLL_S = 0.05
_PATIENCE_S = 3.0
_LONGEST_OPENING_S = 20.0
_OPEN, _CLOSED = 1, 4


class HeldByStop(UserError):
    """The error that the wired stop has not been released. Only `release_button` ends that."""


def require_release(actuator: Actuator, port: str = "PORT") -> None:
    if actuator.stop_pressed:
        raise HeldByStop(
            "The orthosis's stop button was pressed, and that stop still holds. Ask the subject "
            "first. Then release it on the console's page Run, or with: fnirs-bci orthosis "
            f"release --port {port}"
        )


def require_position(actuator: Actuator, ask: AskPosition) -> None:
    """Ask where the hand is, if unknown. A servo leaps to its first pulse, so never guess."""
    require_release(actuator)
    if actuator.position_known:
        return
    if (position := ask()) is None:
        raise UserError(
            "The orthosis does not know where the hand is. Look at it, and give its position with "
            f"--hand-at, from {_OPEN} (open) to {_CLOSED} (closed)."
        )
    # Asking took time, in which the device heard no heartbeat.
    _poll_until(actuator, lambda: actuator.ready, least_s=0.4)

    def is_settled() -> bool:
        if actuator.position_known or actuator.stop_pressed:
            return True
        if actuator.ready and not actuator.moving:
            actuator.place(position)  # again, if a stall has lost it
        return False

    _poll_until(actuator, is_settled)
    require_release(actuator)
    if not actuator.position_known:
        raise UserError(
            "The orthosis did not take the hand's position. Check its cable, and try again."
        )


def release_button(actuator: Actuator) -> bool:
    """End a wired stop, which moves nothing. Return whether there was one."""
    if not actuator.stop_pressed:
        return False
    actuator.release()
    if not _poll_until(actuator, lambda: not actuator.stop_pressed, least_s=0.2):
        raise UserError(
            "The orthosis's stop button is pressed, or not connected. Release it, or check "
            "its wire from pin 2 to ground."
        )
    return True


def open_hand(actuator: Actuator, clock: Clock, must_stop: Callable[[], bool]) -> bool:
    """Open the hand slowly, and return whether it is open. Any fault halts it for good."""
    deadline_s, asked_s = time.monotonic() + _LONGEST_OPENING_S, -math.inf
    while actuator.position > actuator.reach[0] or actuator.moving:
        is_able = actuator.ready and actuator.position_known and not actuator.stop_pressed
        if must_stop() or not is_able or time.monotonic() > deadline_s:
            actuator.stop()
            actuator.poll()  # for the position at which it has halted
            return False
        if not actuator.moving and clock.now_s() - asked_s >= 2 * actuator.least_interval_s:
            asked_s = clock.now_s()
            actuator.open_slowly()
        clock.sleep_until(clock.now_s() + _POLL_S)
        actuator.poll()
    return actuator.position_known


def _poll_until(actuator: Actuator, condition: Callable[[], bool], least_s: float = 0.0) -> bool:
    started_s = time.monotonic()
    while (waited_s := time.monotonic() - started_s) < _PATIENCE_S:
        actuator.poll()
        if waited_s >= least_s and condition():
            return True
        time.sleep(0.005)
    return False
