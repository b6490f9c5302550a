"""Asks the experimenter what to do about a calibration that has failed."""

import math
from collections import Counter

from fnirs_bci.live.cued.experimenter import END, await_choice, for_experimenter
from fnirs_bci.live.engine import Engine, SessionOver
from fnirs_bci.processing.quality_grades import survey
from fnirs_bci.protocol.words import phrase
from fnirs_bci.store.events import Warned
from fnirs_bci.streams.recording import Recording

MORE, CHECK = phrase("More practice").lower(), phrase("Signal check").lower()
RESTART = phrase("Restart").lower()
TOO_FEW_TRIALS = (
    "Calibration failed: too few trials had a usable signal, so there are no answers. Check the "
    "signal, and calibrate again."
)
_MOST_NAMED = 8
_JUDGED_S, _EVERY_S = 12.0, 2.0


def choose_next(engine: Engine, failure: str) -> str:
    """Ask what to do: `MORE` adds trials; `RESTART` drops the old ones, as the cap has moved."""
    engine.enter("calibration failed")
    engine.emit(Warned(failure))
    engine.replies.clear()
    choice = None
    try:
        scene = for_experimenter(engine, engine.words("Calibration failed"), (MORE, CHECK, END))
        choice = await_choice(engine, scene)
        while choice in (CHECK, None):
            scene = for_experimenter(engine, _contact(engine), (MORE, RESTART, END))
            choice = await_choice(engine, scene, _EVERY_S * getattr(engine.clock, "speed", 1))
    finally:
        if choice not in (MORE, RESTART):
            engine.caution(failure)
    if choice == END:
        raise SessionOver("calibration failed")
    return choice


def _contact(engine: Engine) -> str:
    info, ring, words = engine.source.info, engine.acquisition.rings[0], engine.words
    _, recent = ring.since(max(0, ring.n_written - math.ceil(_JUDGED_S * info.rate_hz)))
    if engine.watchdog.state != "ok" or not len(recent):
        return words("No signal")
    rows = survey(Recording(info, recent))
    counts = Counter(row["grade"] for row in rows)
    if counts["unknown"] == len(rows):
        return words("Contact cannot be rated")
    lines = [words("Pairs with good contact: {good} of {all}", good=counts["good"], all=len(rows))]
    if poor := [row["pair"] for row in rows if row["grade"] in ("bad", "fair")]:
        named = ", ".join(poor[:_MOST_NAMED]) + (" …" if len(poor) > _MOST_NAMED else "")
        lines.append(words("Adjust: {pairs}", pairs=named))
    return "\n".join(lines)
