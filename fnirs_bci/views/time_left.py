"""How long the present phase of a session has still to go."""

from fnirs_bci.store import events as ev
from fnirs_bci.store.block_events import RunBegan

_NAMES = {
    "calibration": "Practice",
    "calibration failed": "Waiting for your choice",
    "declaration": "True answers",
}
_WAITING = ("paused", "calibration failed")


class TimeLeft:
    """The time left in a phase. `online_s` is the part of `duration_s` after the practice.

    Without it, as when a recording gives the cues, only the whole is known.
    """

    def __init__(
        self,
        duration_s: float | None = None,
        online_s: float | None = None,
        *,
        is_conversation: bool = False,
    ) -> None:
        self._is_conversation = is_conversation  # which lasts as long as there are questions
        self._duration_s, self._online_s = duration_s, online_s
        self._phase, self._run = "starting", ""
        self._planned_s = duration_s
        self._began_s = 0.0
        self._held_since_s: float | None = None
        self._is_paused = False

    def follow(self, event: ev.Event) -> None:
        match event:
            case ev.Started():
                self._began_s = event.time_s
            case ev.PhaseEntered(name):
                if self._duration_s and self._online_s is not None and self._phase != "paused":
                    plans_s = {
                        "calibration": self._duration_s - self._online_s,
                        "online": None if self._is_conversation else self._online_s,
                    }
                    if name in plans_s:
                        self._planned_s, self._began_s, self._held_since_s = (
                            plans_s[name],
                            event.time_s,
                            None,
                        )
                self._phase = name
            case RunBegan(name, left_s=left_s):
                self._phase, self._run = "run", name
                if left_s is not None and self._duration_s:
                    self._planned_s, self._held_since_s = self._duration_s, None
                    self._began_s = event.time_s + left_s - self._duration_s
            case ev.Pause() | ev.Resume():
                self._is_paused = isinstance(event, ev.Pause)
            case ev.Narrate():  # the demo, whose speed keeps changing
                self._duration_s = self._planned_s = None
            case ev.Ended():
                self._phase, self._is_paused = "ended", False
        is_held = self._is_paused or self._phase in _WAITING
        if is_held and self._held_since_s is None:
            self._held_since_s = event.time_s
        elif not is_held and self._held_since_s is not None:
            self._began_s, self._held_since_s = (
                self._began_s + event.time_s - self._held_since_s,
                None,
            )

    def share_done(self, now_s: float) -> float:
        if self._phase == "ended":
            return 1.0
        return min(0.99, self._elapsed_s(now_s) / self._planned_s) if self._planned_s else 0.0

    def words(self, now_s: float, speed: float = 1.0) -> str:
        name = _NAMES.get(self._phase, self._phase.capitalize())
        name = "Conversation" if self._is_conversation and self._phase == "online" else name
        name = f"Run '{self._run}'" if self._phase == "run" else name
        if self._is_paused:
            return f"{name}: pause (any trial is finished first)"
        if not self._planned_s or self._phase in (*_WAITING, "starting", "ended"):
            return name
        left_s = self._planned_s - self._elapsed_s(now_s)
        if left_s < 0:
            return f"{name}: longer than planned"
        if self._online_s is None:
            return f"{name}. The recording has {_minutes(left_s / speed)} left"
        if self._phase == "calibration" and not self._is_conversation:
            then = _minutes(self._online_s / speed)
            return f"{name}: {_minutes(left_s / speed)} left; then {then} online"
        in_all = " in all" if self._phase == "run" else ""
        return f"{name}: {_minutes(left_s / speed)} left{in_all}"

    def _elapsed_s(self, now_s: float) -> float:
        return (now_s if self._held_since_s is None else self._held_since_s) - self._began_s


def _minutes(seconds: float) -> str:
    return f"{seconds / 60:.0f} min" if seconds > 45 else "under 1 min"
