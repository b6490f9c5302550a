"""Time is handed in, so that the same engine runs live, sped up, or without waiting at all."""

import time
from typing import Protocol


class Clock(Protocol):
    """A clock that tells seconds on the session's time base."""

    @property
    def tick_s(self) -> float:
        """The longest a loop should sleep between two looks at its source."""

    def now_s(self) -> float: ...

    def set(self, now_s: float) -> None:
        """Make this moment `now_s`."""

    def sleep_until(self, deadline_s: float) -> None: ...


class RealClock:
    """A clock that follows the computer's, `speed` times as fast."""

    def __init__(self, speed: float = 1.0) -> None:
        # One tuple, so that another thread never reads half of a change.
        self._anchor = (time.perf_counter(), 0.0, speed)

    @property
    def speed(self) -> float:
        return self._anchor[2]

    @speed.setter
    def speed(self, speed: float) -> None:
        self._anchor = (time.perf_counter(), self.now_s(), speed)

    @property
    def tick_s(self) -> float:
        return 0.005 * self.speed

    def now_s(self) -> float:
        counter_s, then_s, speed = self._anchor
        return then_s + (time.perf_counter() - counter_s) * speed

    def set(self, now_s: float) -> None:
        self._anchor = (time.perf_counter(), now_s, self.speed)

    def sleep_until(self, deadline_s: float) -> None:
        time.sleep(max(0.0, deadline_s - self.now_s()) / self.speed)


class VirtualClock:
    """A clock that jumps to each deadline without waiting."""

    def __init__(self, tick_s: float = 1.0) -> None:
        self.tick_s = tick_s
        self._now_s = 0.0

    def now_s(self) -> float:
        return self._now_s

    def set(self, now_s: float) -> None:
        self._now_s = now_s

    def sleep_until(self, deadline_s: float) -> None:
        self._now_s = max(self._now_s, deadline_s)
