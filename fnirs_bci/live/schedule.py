"""When the next scene is due. Each deadline is the last one plus a duration, so a little lateness
never adds up. After much lateness the schedule starts anew, so that no scene races by."""

from collections.abc import Callable
from pathlib import Path

from fnirs_bci.live.engine import Engine
from fnirs_bci.live.stalls import STALL_S
from fnirs_bci.protocol.scenes import Scene


class Schedule:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self.due_s = engine.clock.now_s()

    def restart(self) -> None:
        self.due_s = self._engine.clock.now_s()

    def restart_if_late(self) -> None:
        self.due_s = max(self.due_s, self._engine.clock.now_s())

    def begin(self, seconds: float, *, is_cue: bool = False) -> float:
        """Return the start time of something that lasts this long, restarting a late schedule."""
        clock = self._engine.clock
        most_late_s = min(
            seconds / 2, STALL_S * getattr(clock, "speed", 1) / 2 if is_cue else seconds
        )
        if clock.now_s() - self.due_s > most_late_s:
            self.restart()
        return self.due_s

    def hold(
        self,
        scene: Scene,
        seconds: float,
        done: Callable[[], bool] = lambda: False,
        audio: Path | None = None,
    ) -> None:
        """Show a scene for `seconds`, or for longer if its words take longer to speak."""
        if seconds > 0:
            self.begin(seconds)
            self._engine.show(scene, audio)
            self.wait(seconds, done)
            self.await_speech(done)

    def await_speech(self, done: Callable[[], bool] = lambda: False) -> None:
        if self._engine.await_speech(done):
            self.restart_if_late()

    def wait(self, seconds: float, done: Callable[[], bool] = lambda: False) -> None:
        self.due_s += seconds
        self._engine.hold_until(self.due_s, done)
