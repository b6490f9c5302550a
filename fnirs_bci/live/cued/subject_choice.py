"""A question on the subject's screen that is answered by key or mouse, or in the console."""

from collections.abc import Callable
from dataclasses import replace

from fnirs_bci.live.cued.experimenter import next_choice
from fnirs_bci.live.engine import Engine
from fnirs_bci.live.schedule import Schedule
from fnirs_bci.protocol.scenes import Choice

_CHOICE_SEEN_S = 0.6


def ask_subject(
    engine: Engine,
    schedule: Schedule,
    scene: Choice,
    seconds: float,
    virtual_choice: str | None,
    record: Callable[[str | None], None],
) -> None:
    """Wait up to `seconds` for a choice. A person's moves on; a virtual subject keeps the pace."""
    engine.replies.clear()
    engine.show(scene)
    schedule.await_speech()
    if virtual_choice:
        engine.show(scene := replace(scene, chosen=virtual_choice))
    schedule.due_s = schedule.begin(seconds) + seconds
    try:
        while engine.clock.now_s() < schedule.due_s:
            engine.run_until(schedule.due_s, lambda: bool(engine.replies))
            while reply := next_choice(engine, scene):
                engine.show(scene := replace(scene, chosen=reply))
                schedule.due_s = min(schedule.due_s, engine.clock.now_s() + _CHOICE_SEEN_S)
    finally:  # a choice made just before the session is stopped still counts
        record(scene.chosen)
