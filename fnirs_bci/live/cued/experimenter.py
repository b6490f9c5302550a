"""Stops a session to ask the experimenter something. The subject is only asked to rest."""

import math

from fnirs_bci.live.engine import Engine
from fnirs_bci.protocol.scenes import Choice, Message
from fnirs_bci.store.events import Choose, ExperimenterAsked


def ask_experimenter(
    engine: Engine, about: str, options: tuple[str, ...], seconds: float = math.inf
) -> str | None:
    """Ask on the console or, without one, in the terminal with the options on the screen."""
    words = engine.words
    kind, spoken = words("Please rest for a moment."), words("Please wait for the experimenter.")
    labels = tuple(words(option.capitalize()) for option in options)
    choice = Choice(kind, options, words("For the experimenter"), labels=labels, spoken=spoken)
    engine.show(Message(kind) if engine.has_console else choice)
    engine.emit(ExperimenterAsked(about, options))
    return await_choice(engine, choice, seconds)


def await_choice(engine: Engine, scene: Choice, seconds: float = math.inf) -> str | None:
    deadline_s = engine.clock.now_s() + seconds
    while engine.clock.now_s() < deadline_s:
        engine.run_until(deadline_s, lambda: bool(engine.replies))
        if reply := next_choice(engine, scene):
            engine.emit(Choose(reply))
            return reply
    return None


def next_choice(engine: Engine, scene: Choice) -> str | None:
    """Take replies until one of them chooses an option of the scene."""
    while engine.replies:
        if isinstance(reply := engine.replies.popleft(), Choose) and reply.text in scene.options:
            return reply.text
    return None
