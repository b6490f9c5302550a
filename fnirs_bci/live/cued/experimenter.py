"""Stops a session to ask the experimenter something."""

import math

from fnirs_bci.live.engine import Engine, SessionOver
from fnirs_bci.protocol.instructions import Alert
from fnirs_bci.protocol.scenes import Choice
from fnirs_bci.protocol.words import phrase
from fnirs_bci.store.events import Choose

END = phrase("End").lower()


def raise_alert(engine: Engine, alert: Alert) -> str | None:
    """Pause for the experimenter's choice. Return None if nobody is there to ask."""
    engine.caution(f"{alert.headline}. {alert.advice}")
    if not engine.stalls.has_screen:
        return None
    engine.enter("paused")
    engine.replies.clear()
    choice = await_choice(
        engine, for_experimenter(engine, engine.words(alert.headline), (*alert.options, END))
    )
    if choice == END:
        raise SessionOver("stopped")
    engine.enter("online")
    return choice


def for_experimenter(engine: Engine, question: str, options: tuple[str, ...]) -> Choice:
    """Make a question for the experimenter, in the subject's language as it is on their screen."""
    words = engine.words
    labels = tuple(words(option.capitalize()) for option in options)
    heading, spoken = words("For the experimenter"), words("Please wait for the experimenter.")
    return Choice(question, options, heading, labels=labels, spoken=spoken)


def await_choice(engine: Engine, scene: Choice, seconds: float = math.inf) -> str | None:
    engine.show(scene)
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
