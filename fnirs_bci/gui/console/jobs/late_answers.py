"""Saves true answers that are declared after their session, one job at a time."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from fnirs_bci.gui.console.jobs import tasks
from fnirs_bci.gui.console.jobs.job import Job, Jobs


class LateAnswers(QObject):
    saved = pyqtSignal(object, str, arguments=["folder", "summary"])  # no summary if it failed
    declared = pyqtSignal(object, object, arguments=["folder", "truths"])

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self._waiting: dict[Path, dict[int, str | None]] = {}
        self.job: Job | None = None

    @property
    def is_busy(self) -> bool:
        return self.job is not None

    def declare(self, folder: Path, truths: Mapping[int, str | None]) -> None:
        self._waiting.setdefault(folder, {}).update(truths)
        self.declared.emit(folder, truths)
        if self.job is None:
            self._start_next()

    def _start_next(self) -> None:
        self.job = None
        if self._waiting:
            folder, truths = self._waiting.popitem()
            self.job = self._jobs.start("Saving the true answers", tasks.declare, folder, truths)
            self.job.done.connect(partial(self._on_end, folder))
            self.job.failed.connect(lambda: self._on_end(folder, ""))

    def _on_end(self, folder: Path, summary: str) -> None:
        is_latest = folder not in self._waiting
        self._start_next()
        self.saved.emit(folder, summary if is_latest else "")
