"""A job's end of the pipe to the console. Neither side ever waits for the other."""

import logging
import queue
import signal
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from fnirs_bci.errors import UserError, cause_of
from fnirs_bci.live.interrupts import TERMINAL_SIGNALS

STOP = "stop"
DESERTED = "deserted"  # a stop, after which nobody is at the console


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Done:
    value: object


@dataclass(frozen=True)
class Failed:
    text: str


class ConsolePipe(logging.Handler):
    """A job's pipe to the console, which also forwards what the job logs."""

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._said: set[str] = set()
        self._sender = threading.Thread(target=self._send_all, name="sender", daemon=True)
        self._sender.start()

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def emit(self, record: logging.LogRecord) -> None:
        self.note(record.getMessage())

    def note(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.send(Note(text))

    def is_told_to_stop(self) -> bool:
        """Poll for a stop before `listen`. Until a session begins, only stops are sent."""
        return self._connection.poll()

    def listen(self, obey: Callable[[Any], None]) -> None:
        """Pass messages to `obey` on another thread, and `DESERTED` if the console goes away."""

        def hear_all() -> None:
            with suppress(EOFError, OSError):
                while True:
                    obey(self._connection.recv())
            obey(DESERTED)

        threading.Thread(target=hear_all, name="listener", daemon=True).start()

    def finish(self, last: Done | Failed) -> None:
        self.send(last)
        self._sender.join()

    def _send_all(self) -> None:
        message = None
        while not isinstance(message, Done | Failed):
            message = self._outbox.get()
            with suppress(OSError):
                self._connection.send(message)


def serve(connection: Connection, task: Callable[..., object], *arguments: object) -> None:
    """Run a task in a job's process, and send its result or failure to the console."""
    for number in TERMINAL_SIGNALS:  # the console hears them, and stops its jobs
        signal.signal(number, signal.SIG_IGN)
    pipe = ConsolePipe(connection)
    log = logging.getLogger("fnirs_bci")
    log.setLevel(logging.INFO)
    log.addHandler(pipe)
    try:
        pipe.finish(Done(task(pipe, *arguments)))
    except (UserError, MemoryError) as error:
        pipe.finish(Failed(cause_of(error)))
    except Exception as error:
        traceback.print_exc()
        pipe.finish(Failed(f"An internal error: {error!r}. Please report it, and try again."))
