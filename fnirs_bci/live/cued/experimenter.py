"""Stops a session to ask the experimenter something."""

import math

from fnirs_bci.live.engine import Engine, SessionOver
from fnirs_bci.protocol.instructions import Alert
from fnirs_bci.protocol.scenes import Choice

END = "end"
HEADING = "For the experimenter"


def raise_alert(engine: Engine, alert: Alert) -> str | None:
    """None if nobody is there to ask."""
    engine.caution(f"{alert.headline}. {alert.advice}")
    if not engine.stalls.has_screen:
        return None
    engine.enter("paused")
    engine.replies.clear()
    choice = await_choice(engine, Choice(alert.headline, (*alert.options, END), HEADING))
    if choice == END:
        raise SessionOver("stopped")
    engine.enter("online")
    return choice


def await_choice(engine: Engine, scene: Choice, seconds: float = math.inf) -> str | None:
    engine.show(scene)
    deadline_s = engine.clock.now_s() + seconds
    while engine.clock.now_s() < deadline_s:
        engine.run_until(deadline_s, lambda: bool(engine.replies))
        if engine.replies and (reply := engine.replies.popleft()) in scene.options:
            engine.emit("order", order="choice", text=reply)
            return reply
    return None
