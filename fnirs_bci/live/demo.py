"""The demonstration: a short yes-no session on the simulator."""

from pathlib import Path

from fnirs_bci.config.loading import load_config
from fnirs_bci.live.session import Session
from fnirs_bci.store.events import Event
from fnirs_bci.streams.clock import RealClock, VirtualClock

_SHORTER = (
    "protocol.calibration_trials_per_class=15",
    "calibration.earlier_sessions=0",
    "protocol.most_tries=1",
    "protocol.n_questions=10",
    "protocol.rest_s=6",
    "protocol.question_s=14",
    "protocol.feedback_s=12",
    "sim.response_um=0.6",  # a strong responder, since the calibration is so short
)
# A minute in all, most of it spent where there is something to read.
_SPEEDS = {"calibration": 120.0, "online": 11.0, "declaration": 11.0}


def demo_session(out: Path, seed: int | None, *, watched: bool) -> Session:
    clock = RealClock(_SPEEDS["calibration"]) if watched else VirtualClock()
    config = load_config("yes-no", _SHORTER)
    session = Session(config, subject="demo", seed=seed, out=out, clock=clock)

    def keep_pace(event: Event) -> None:
        if event.kind == "phase" and isinstance(clock, RealClock):
            clock.speed = _SPEEDS[event.data["name"]]

    session.listeners.append(keep_pace)
    return session
