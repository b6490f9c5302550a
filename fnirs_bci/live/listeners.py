"""Passes events to listeners, none of which can hold up the engine."""

import queue
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

News = TypeVar("News")


class Listeners(Generic[News]):
    """A session's listeners. In real time each has a thread and a queue; a virtual clock waits."""

    def __init__(
        self,
        listeners: list[Callable[[News], object]],
        warn: Callable[[str], None],
        *,
        threaded: bool,
    ) -> None:
        self._listeners = listeners  # which may grow
        self._warn = warn
        self._threaded = threaded
        self._queues: list[queue.SimpleQueue[News | None]] = []
        self._threads: list[threading.Thread] = []

    def send(self, event: News) -> None:
        if not self._threaded:
            for listener in self._listeners:
                self._call(listener, event)
            return
        for listener in self._listeners[len(self._queues) :]:
            self._queues.append(events := queue.SimpleQueue[News | None]())
            serve = partial(self._serve, listener, events)
            self._threads.append(threading.Thread(target=serve, name="listener", daemon=True))
            self._threads[-1].start()
        for events in self._queues:
            events.put(event)

    def finish(self, timeout_s: float | None) -> None:
        deadline_s = time.monotonic() + (timeout_s or 0.0)
        for events in self._queues:
            events.put(None)
        for thread in self._threads:
            thread.join(timeout_s and max(0.0, deadline_s - time.monotonic()))

    def _serve(
        self, listener: Callable[[News], object], events: "queue.SimpleQueue[News | None]"
    ) -> None:
        while (event := events.get()) is not None:
            self._call(listener, event)

    def _call(self, listener: Callable[[News], object], event: News) -> None:
        try:
            listener(event)
        except Exception as error:
            self._warn(f"A display or output failed: {error!r}. Everything else continues.")
