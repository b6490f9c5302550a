"""What is in view on every page: whether it records, how old the data is, and what was lost."""

import time

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from fnirs_bci.gui.console.jobs.job import Jobs
from fnirs_bci.gui.console.jobs.live import Batch
from fnirs_bci.gui.console.theme import ALARM
from fnirs_bci.gui.console.widgets import column, label, row

RECORDING = "● Recording"
IDLE = "Not recording"
_STALE_S = 1.5
_ALARM_STYLE = f"background: {ALARM}; color: white; padding: 1px 6px; border-radius: 3px"


class Status(QWidget):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self.state, self.age, self.lost, self.work = (label(bold=True) for _ in range(4))
        self._busy = QProgressBar()
        self._busy.setRange(0, 0)
        self._busy.setFixedSize(30, 12)
        self._newest_at_s: float | None = None  # on this computer's clock
        self.work.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        layout = column(row(self.state, self._busy, (self.work, 1)), row(self.age, self.lost, None))
        layout.setSpacing(4)
        self.lost.setIndent(14)
        layout.setContentsMargins(4, 0, 4, 0)
        self.setFixedWidth(345)
        self.setLayout(layout)
        jobs.changed.connect(self._show_work)
        ageing = QTimer(self)
        ageing.timeout.connect(self._show_age)
        ageing.start(250)
        self.set_state()
        self._show_work()

    def set_state(self, words: str = IDLE) -> None:
        self.state.setText(words)
        _alarm(self.state, words == RECORDING)
        self._newest_at_s = None
        self._show_age()
        if words != IDLE or not self.lost.text():
            self.count_lost(0)

    def count_lost(self, n_samples: int) -> None:
        self.lost.setText(f"Samples lost: {n_samples}")
        _alarm(self.lost, n_samples > 0)

    def note_batch(self, batch: Batch) -> None:
        if len(chunk := batch.chunks[0]):
            age_s = max(0.0, batch.now_s - float(chunk.times_s[-1])) / batch.speed
            self._newest_at_s = time.monotonic() - age_s

    def _show_age(self) -> None:
        age_s = None if self._newest_at_s is None else time.monotonic() - self._newest_at_s
        self.age.setText("No data" if age_s is None else f"Data is {age_s:.1f} s old")
        _alarm(self.age, (age_s or 0) > _STALE_S)

    def _show_work(self) -> None:
        words = [*dict.fromkeys(filter(None, self._jobs.running.values()))]
        self.work.setText(", ".join(words))
        self._busy.setVisible(bool(words))


def _alarm(widget: QWidget, on: bool) -> None:
    style = _ALARM_STYLE if on else ""
    if widget.styleSheet() != style:
        widget.setStyleSheet(style)
