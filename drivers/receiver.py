"""Keeps a device's blocking connection on its own thread, and reconnects if it breaks."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.source import Feed, Source

_RETRY_S = 0.5
_JOIN_S = 10.0


class Connection(Protocol):
    """A device's connection. It raises faults as `UserError`, and waits a few seconds at most."""

    def receive(self, feed: Feed) -> None:
        """Wait a little for samples, and push them with times from `time.perf_counter`."""

    def close(self) -> None: ...


class Receiver:
    """The connection's `Feed`, which holds what it is given until `deliver`."""

    def __init__(self, first: Connection, reconnect: Callable[[], Connection]) -> None:
        self._connection: Connection | None = first
        self._reconnect = reconnect
        self._waiting: deque[Chunk | Marker | str] = deque()
        self._origin_s: float | None = None
        self._fault = ""
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="receiver", daemon=True)
        self._thread.start()

    def push(self, chunk: Chunk, stream: int = 0) -> None:
        if len(chunk):
            if self._origin_s is None:
                self._origin_s = float(chunk.times_s[0])
            self._fault = ""
            self._waiting.append(Chunk(chunk.times_s - self._origin_s, chunk.values))

    def mark(self, marker: Marker) -> None:
        self._waiting.append(Marker(marker.time_s - (self._origin_s or 0.0), marker.label))

    def warn(self, message: str) -> None:
        self._waiting.append(message)

    def await_first_sample(self, timeout_s: float, silence: str) -> None:
        """Wait for a sample. If none comes, close and raise the device's fault or `silence`."""
        deadline_s = time.monotonic() + timeout_s
        try:
            while self._origin_s is None:
                if (fault := self._fault) or time.monotonic() > deadline_s:
                    raise UserError(fault or silence)
                time.sleep(0.01)
        except BaseException:
            self.close()
            raise

    def now_s(self) -> float:
        """Return the seconds since the first sample."""
        return time.perf_counter() - (self._origin_s or 0.0)

    def deliver(self, feed: Feed) -> None:
        while self._waiting:
            match self._waiting.popleft():
                case Chunk() as chunk:
                    feed.push(chunk)
                case Marker() as marker:
                    feed.mark(marker)
                case str() as message:
                    feed.warn(message)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_JOIN_S)

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self._connection = self._connection or self._reconnect()
                self._connection.receive(self)
            except Exception as error:
                if not self._fault:
                    explained = isinstance(error, UserError)
                    self._fault = str(error) if explained else f"The driver failed: {error!r}."
                    self.warn(self._fault)
                self._disconnect()
                self._closing.wait(_RETRY_S)
        self._disconnect()

    def _disconnect(self) -> None:
        if self._connection is not None:
            with suppress(Exception):  # it is being given up anyway
                self._connection.close()
        self._connection = None


class ReceivingSource(Source):
    """A source whose samples come through the `_receiver` that its `__init__` makes."""

    _receiver: Receiver

    def start(self) -> float:
        return self._receiver.now_s()

    def poll(self, now_s: float, feed: Feed) -> None:
        self._receiver.deliver(feed)

    def close(self) -> None:
        self._receiver.close()
