"""Notices when the program, or the subject's screen, has stood still."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fnirs_bci.protocol.words import phrase
from fnirs_bci.streams.clock import Clock, RealClock

STALL_S = 0.5  # on the computer's clock, however fast the session's runs
PROGRAM_STALLED = phrase("The program stalled")
SCREEN_STALLED = phrase("The subject's screen stalled")


class StallWatch:
    """A watch for stalls. A virtual clock has none. Only `screen_drawn` is for other threads."""

    def __init__(self, clock: Clock, warn: Callable[[str], None]) -> None:
        self._clock = clock
        self._warn = warn
        self._spans_s: deque[tuple[float, float]] = deque(maxlen=100)
        self._drawn_s: float | None = None
        self.cause = ""  # of the latest stall
        self.is_stalled = False  # as of the last look
        self.forgive()

    @property
    def has_screen(self) -> bool:
        """Whether a screen runs in real time, so that somebody can be asked something."""
        return self._drawn_s is not None and isinstance(self._clock, RealClock)

    @property
    def is_screen_dark(self) -> bool:
        """Tell whether the subject's window hangs or is minimised, so that its keys are deaf."""
        drawn_s = self._drawn_s if self.has_screen else None
        return drawn_s is not None and time.monotonic() - drawn_s > STALL_S

    def screen_drawn(self) -> None:
        self._drawn_s = time.monotonic()

    def forgive(self) -> None:
        """Do not count the time since the last look as a stall, after work known to be slow."""
        # Only the calendar's clock goes on while a computer sleeps.
        self._looked_s, self._calendar_s = time.monotonic(), time.time()

    @contextmanager
    def forgiving(self) -> Iterator[None]:
        """Do work that is known to be slow, and can delay no cue."""
        self.look()
        yield
        self.forgive()

    def look(self) -> None:
        if not isinstance(self._clock, RealClock):
            return
        now_s, was_dark = time.monotonic(), self.is_stalled and self.cause == SCREEN_STALLED
        still_s = max(now_s - self._looked_s, time.time() - self._calendar_s)
        dark_s = 0.0 if self._drawn_s is None else now_s - self._drawn_s
        if still_s > STALL_S:
            self._note(PROGRAM_STALLED, still_s)
            remedy = "Close other programs" if self._clock.speed == 1 else "Lower the speed"
            self._warn(f"{PROGRAM_STALLED} for {still_s:.1f} s. {remedy} if that happens again.")
            self._drawn_s = self._drawn_s and now_s  # it has had no chance to draw
        elif dark_s > STALL_S:
            self._note(SCREEN_STALLED, dark_s)
            if not was_dark:
                self._warn(
                    f"{SCREEN_STALLED}, or is minimised or hidden. No trial counts meanwhile."
                )
        self.is_stalled = max(still_s, dark_s) > STALL_S
        self.forgive()

    def touches(self, start_s: float, end_s: float) -> bool:
        """Tell whether anything stalled in that span of the session's time."""
        self.look()
        return any(began_s < end_s and start_s < ended_s for began_s, ended_s in self._spans_s)

    def _note(self, cause: str, length_s: float) -> None:
        assert isinstance(self._clock, RealClock)
        end_s = self._clock.now_s()
        start_s = end_s - length_s * self._clock.speed
        if self._spans_s and start_s <= self._spans_s[-1][1]:
            start_s = min(start_s, self._spans_s.pop()[0])
        self._spans_s.append((start_s, end_s))
        self.cause = cause
