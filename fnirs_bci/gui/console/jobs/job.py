"""Work in a process of its own, so that it and the console cannot hold each other up."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from PyQt6.QtCore import QObject, Qt, pyqtSignal

from fnirs_bci.gui.console.jobs.pipe import STOP, Done, Failed, Note, serve

_VANISHED = "The process was killed, or ran out of memory. What was recorded is kept."


@cache
def _processes() -> Any:
    """Return a process context. On Linux a server imports once; elsewhere forking is unsafe."""
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    from multiprocessing import forkserver

    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["fnirs_bci.gui.console.jobs.tasks", "fnirs_bci.gui.console.jobs.live"]
    )
    # Or the server would import from the current folder, which may hold another fnirs_bci.
    was_set = "PYTHONSAFEPATH" in os.environ
    os.environ.setdefault("PYTHONSAFEPATH", "1")
    forkserver.ensure_running()
    if not was_set:
        del os.environ["PYTHONSAFEPATH"]
    return context


class Job(QObject):
    """A job that calls `task(pipe, *arguments)`. It emits `done` or `failed`, then `ended`."""

    received = pyqtSignal(object, arguments=["message"])
    noted = pyqtSignal(str, arguments=["text"])
    done = pyqtSignal(object, arguments=["value"])
    failed = pyqtSignal(str, arguments=["text"])
    ended = pyqtSignal(arguments=[])
    _heard = pyqtSignal(object, arguments=["message"])

    def __init__(
        self, task: Callable[..., object], *arguments: object, after: "Job | None" = None
    ) -> None:
        """Start the task, but only once the job `after` has let go of its device."""
        super().__init__()
        self._before: threading.Thread | None = after._thread if after else None
        self._connection, self._far_end = _processes().Pipe()
        self.process = _processes().Process(target=serve, args=(self._far_end, task, *arguments))
        self._heard.connect(self._pass_on, Qt.ConnectionType.QueuedConnection)
        self._thread: threading.Thread = threading.Thread(
            target=self._hear_all, name="job", daemon=True
        )
        self._thread.start()

    def send(self, message: object) -> None:
        with suppress(OSError):  # it has just ended
            self._connection.send(message)

    def stop(self) -> None:
        self.send(STOP)

    def _hear_all(self) -> None:
        if self._before is not None:
            self._before.join()
        self.process.start()  # here, since the first start takes seconds
        self._far_end.close()
        last: Done | Failed = Failed(_VANISHED)
        with suppress(EOFError, OSError):
            while not isinstance(message := self._connection.recv(), Done | Failed):
                self._heard.emit(message)
            last = message
        self.process.join()  # and so its device is free
        self._heard.emit(last)

    def _pass_on(self, message: object) -> None:
        match message:
            case Note(text):
                self.noted.emit(text)
            case Done(value):
                self.done.emit(value)
            case Failed(text):
                self.failed.emit(text)
            case _:
                self.received.emit(message)
        if isinstance(message, Done | Failed):
            self._thread.join()
            self._connection.close()
            self.ended.emit()


class Jobs(QObject):
    """The jobs that are under way, each with the words to show while the user waits."""

    changed = pyqtSignal(arguments=[])
    failed = pyqtSignal(str, arguments=["text"])

    def __init__(self) -> None:
        super().__init__()
        self.running: dict[Job, str] = {}

    def start(
        self,
        words: str,
        task: Callable[..., object],
        *arguments: object,
        after: Job | None = None,
        tells: bool = True,
    ) -> Job:
        """Start a job. Unless `tells` is set, the caller must show a failure itself."""
        job = Job(task, *arguments, after=after)
        if tells:
            job.failed.connect(self.failed)
        job.ended.connect(self._forget)
        self.rename(job, words)
        return job

    def rename(self, job: Job, words: str) -> None:
        self.running[job] = words
        self.changed.emit()

    def _forget(self) -> None:
        job = self.sender()
        assert isinstance(job, Job)
        del self.running[job]
        self.changed.emit()
