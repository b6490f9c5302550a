"""A stored session, played again."""

import logging
import threading

from fnirs_bci.live.orders import HandOrder
from fnirs_bci.store.events import Listener, Order
from fnirs_bci.store.stored_session import StoredSession
from fnirs_bci.streams.clock import Clock

log = logging.getLogger(__name__)


class Playback:
    """Sends a stored session's events to its listeners again, at their times."""

    def __init__(self, session: StoredSession, clock: Clock) -> None:
        self._events = session.events
        self._clock = clock
        self._stopping = threading.Event()
        self.has_lights = False
        self.listeners: list[Listener] = []

    def run(self) -> None:
        self._clock.set(self._events[0].time_s if self._events else 0.0)
        for event in self._events:
            while self._clock.now_s() < event.time_s and not self._stopping.is_set():
                self._clock.sleep_until(min(event.time_s, self._clock.now_s() + self._clock.tick_s))
            if self._stopping.is_set():
                return
            for listener in self.listeners:
                listener(event)

    def order(self, order: Order | HandOrder) -> None:
        """Ignore the order, since a stored session cannot be changed."""

    def cue_shown(self, trial: int, onset_s: float) -> None:
        """Do nothing: only the delay in the original session counts."""

    def screen_drawn(self) -> None:
        """Do nothing, since a playback decides nothing."""

    def speak(self) -> None:
        """Do nothing: what was said is among the stored events."""

    def spoken(self, number: int, fault: str) -> None:
        """Do nothing, since a playback does not wait for speech."""

    def warn(self, message: str) -> None:
        log.warning("%s", message)

    def stop(self) -> None:
        self._stopping.set()

    def desert(self) -> None:
        self.stop()
