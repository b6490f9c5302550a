"""Asks the experimenter what to do about a calibration that has failed."""

import math
from collections import Counter

from fnirs_bci.errors import listing
from fnirs_bci.live.cued.experimenter import END, HEADING, await_choice
from fnirs_bci.live.engine import Engine, SessionOver
from fnirs_bci.processing.quality_grades import survey
from fnirs_bci.protocol.scenes import Choice
from fnirs_bci.streams.recording import Recording

MORE, CHECK, RESTART = "more practice", "signal check", "restart"
TOO_FEW_TRIALS = (
    "Calibration failed: too few trials had a usable signal, so there are no answers. Check the "
    "signal, and calibrate again."
)
_JUDGED_S, _EVERY_S = 12.0, 2.0


def choose_next(engine: Engine, failure: str) -> str:
    """`MORE` adds to the trials so far; `RESTART` drops them, since the cap has been adjusted."""
    engine.enter("calibration failed")
    engine.emit("warning", message=failure)
    engine.replies.clear()
    choice = None
    try:
        choice = await_choice(
            engine, Choice(failure.partition(", so")[0], (MORE, CHECK, END), HEADING)
        )
        while choice in (CHECK, None):
            scene = Choice(_contact(engine), (MORE, RESTART, END), "Signal check: adjust the cap")
            choice = await_choice(engine, scene, _EVERY_S * getattr(engine.clock, "speed", 1))
    finally:
        if choice not in (MORE, RESTART):
            engine.caution(failure)
    if choice == END:
        raise SessionOver("calibration failed")
    return choice


def _contact(engine: Engine) -> str:
    info, ring = engine.source.info, engine.acquisition.rings[0]
    _, recent = ring.since(max(0, ring.n_written - math.ceil(_JUDGED_S * info.rate_hz)))
    if engine.watchdog.state != "ok" or not len(recent):
        return "No samples are arriving"
    rows = survey(Recording(info, recent))
    counts = Counter(row["grade"] for row in rows)
    lines = ["Pairs: " + ", ".join(f"{n} {grade}" for grade, n in sorted(counts.items()))]
    if poor := [row["pair"] for row in rows if row["grade"] in ("bad", "fair")]:
        lines.append(f"Adjust {listing(poor, most=8)}")
    return "\n".join(lines)
