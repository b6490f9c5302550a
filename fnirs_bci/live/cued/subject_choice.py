"""A question on the subject's screen that is answered by key or mouse, or in the console."""

from collections.abc import Callable
from dataclasses import replace

from fnirs_bci.live.cued.experimenter import next_choice
from fnirs_bci.live.engine import Engine
from fnirs_bci.live.schedule import Schedule
from fnirs_bci.protocol.scenes import Choice

_CHOICE_SEEN_S, _VIRTUAL_OPINION_S = 0.6, 5.0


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


def ask_for_opinion(
    engine: Engine,
    schedule: Schedule,
    scene: Choice,
    most_s: float,
    record: Callable[[str | None], None],
) -> None:
    """Ask what has no right answer, if anybody can give one. A virtual subject picks at random."""
    subject = engine.source.subject
    virtual = subject.mean(scene.question, scene.options, None) if subject else None
    seconds = _VIRTUAL_OPINION_S if virtual else most_s
    if engine.has_experimenter:  # who does not speed up with a simulation, and may want to try it
        seconds *= getattr(engine.clock, "speed", 1.0)
    if virtual or engine.has_experimenter:
        ask_subject(engine, schedule, scene, seconds, virtual, record)
