"""Offers the experimenter what can help, when the practice fails or the answers stop."""

import math
from collections import Counter

from fnirs_bci.errors import listing
from fnirs_bci.live.cued.experimenter import ask_experimenter
from fnirs_bci.live.engine import Engine, SessionOver
from fnirs_bci.processing.quality_grades import survey
from fnirs_bci.protocol.conversation import Converses
from fnirs_bci.protocol.instructions import Alert
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Briefing
from fnirs_bci.protocol.words import phrase
from fnirs_bci.store.events import Warned
from fnirs_bci.streams.recording import Recording

MORE, CHECK = phrase("More practice").lower(), phrase("Signal check").lower()
RESTART, END = phrase("Restart").lower(), phrase("End").lower()
LONGER, REST = phrase("Longer windows").lower(), phrase("A rest").lower()
ANOTHER_TASK = phrase("Another task").lower()
# A session keeps to one task and one model, so the console follows these endings with a new one.
NEW_SESSIONS = {ANOTHER_TASK: "to try another task", MORE: "to practise again"}
_REST_S = 180.0
_MOST_NAMED = 8
_JUDGED_S, _EVERY_S = 12.0, 2.0


class WeakDay:
    def __init__(self, engine: Engine, paradigm: Paradigm) -> None:
        self._engine = engine
        self._conversation = paradigm if isinstance(paradigm, Converses) else None
        self._can_lengthen = paradigm.settings.has_coins and self._conversation is not None

    def after_practice(self, failure: str) -> bool:
        """Ask what to do about a failed practice. Return whether its trials are to be kept."""
        engine, choice = self._engine, None
        engine.enter("calibration failed")
        engine.emit(Warned(failure))
        engine.replies.clear()
        try:
            choice = ask_experimenter(engine, self._advice(), (MORE, *self._remedies, CHECK, END))
            while choice in (CHECK, None):
                every_s = _EVERY_S * getattr(engine.clock, "speed", 1)
                choice = ask_experimenter(engine, self._contact()[0], (MORE, RESTART, END), every_s)
        finally:
            if choice not in (MORE, RESTART, LONGER, REST):
                engine.caution(failure)
        if choice in (END, ANOTHER_TASK):
            raise SessionOver(NEW_SESSIONS.get(choice, "calibration failed"))
        self._apply(choice)
        return choice not in (RESTART, LONGER)

    def after_alert(self, alert: Alert) -> str | None:
        """Pause for the experimenter's choice. A remedy is followed by the alert's first option.

        Return None if nobody is there to ask, or if the alert leaves nothing to choose.
        """
        engine = self._engine
        engine.caution(about := f"{alert.headline}. {alert.advice}")
        if not (engine.has_experimenter and alert.options):
            return None
        engine.enter("paused")
        engine.replies.clear()
        anew = (MORE,) if ANOTHER_TASK in self._remedies else ()
        choice = ask_experimenter(engine, about, (*alert.options, *self._remedies, *anew, END))
        if choice in (END, *NEW_SESSIONS):
            raise SessionOver(NEW_SESSIONS.get(choice, "stopped"))
        self._apply(choice)
        engine.enter("online")
        return choice if choice in alert.options else alert.options[0]

    @property
    def _remedies(self) -> tuple[str, ...]:
        is_offered = {
            REST: self._conversation is not None,
            LONGER: self._can_lengthen,
            ANOTHER_TASK: self._conversation is not None and self._engine.has_console,
        }
        return tuple(remedy for remedy, is_on in is_offered.items() if is_on)

    def _apply(self, choice: str | None) -> None:
        engine, words = self._engine, self._engine.words
        if choice == LONGER and self._conversation is not None:
            self._can_lengthen = self._conversation.lengthen_windows()
        elif choice == REST:
            about = words("Relax for a moment. You will be told when it goes on.")
            engine.orders.moves_on = False
            engine.show(Briefing(about, words("Break")))
            engine.run_until(engine.clock.now_s() + _REST_S, lambda: engine.orders.moves_on)

    def _advice(self) -> str:
        contact, is_good = self._contact()
        if not is_good:
            return f"{contact} Choose Signal check."
        return (
            "Contact is good, so the response is weak today, or the task does not suit the "
            "subject. Choose how to go on."
        )

    def _contact(self) -> tuple[str, bool]:
        """Describe the contact of the last seconds, and tell whether it is good enough."""
        engine = self._engine
        info, ring = engine.source.info, engine.acquisition.rings[0]
        _, recent = ring.since(max(0, ring.n_written - math.ceil(_JUDGED_S * info.rate_hz)))
        if engine.watchdog.state != "ok" or not len(recent):
            return "There is no signal.", False
        rows = survey(Recording(info, recent))
        counts = Counter(row["grade"] for row in rows)
        if counts["unknown"] == len(rows):
            return "Contact cannot be rated.", False
        words = f"Pairs with good contact: {counts['good']} of {len(rows)}."
        if poor := [row["pair"] for row in rows if row["grade"] in ("bad", "fair")]:
            words += f" Adjust: {listing(poor, _MOST_NAMED)}."
        return words, len(poor) <= len(rows) / 5
