"""A stored session played again, with seek and speed."""

import time
from bisect import bisect_right

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QComboBox, QLabel, QSlider, QWidget

from fnirs_bci.gui.console.jobs.tasks import Replay
from fnirs_bci.gui.console.pages.mirror import Mirror
from fnirs_bci.gui.console.plots.traces import BLIND_TRACES, Traces, class_key
from fnirs_bci.gui.console.widgets import button, column, label, row
from fnirs_bci.store.events import LevelShown, SceneShown, SignalChanged, Started
from fnirs_bci.store.stored_session import latest
from fnirs_bci.views.responses import SHOWN_S, haemoglobin_axis
from fnirs_bci.views.trial_log import TrialLog

_SPEEDS = (1, 2, 5, 10, 30, 100)
_STATES = (Started, SceneShown, SignalChanged, LevelShown)  # the last of each makes up the screen


class ReplayView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.replay: Replay | None = None
        self._trial_log = TrialLog()
        self._times_s: list[float] = []
        self._now_s = self._stepped_s = 0.0
        self._n_shown = 0
        self.mirror, self.traces, self._clock = Mirror(), Traces(), label(bold=True)
        self._key = QLabel()
        self.play = button("Play", self._toggle)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.valueChanged.connect(self.seek)
        self.speed = QComboBox()
        self.speed.addItems(f"Speed {speed}" for speed in _SPEEDS)
        self._playing = QTimer(self)
        self._playing.timeout.connect(self._step)
        controls = row(self.play, (self.slider, 1), self._clock, self.speed)
        layout = column((self.mirror, 3), controls, row(None, self._key), (self.traces, 2))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.load(None)

    def load(self, replay: Replay | None) -> None:
        self.replay = replay
        self.halt()
        self._key.clear()
        self.mirror.reset("Choose one session to replay")
        for control in (self.play, self.slider, self.speed):
            control.setEnabled(replay is not None)
        if replay is None:
            for curve in self.traces.curves:
                curve.setData([], [])
            self.traces.shade([], [])
            self.traces.explain("No session is loaded")
            return
        self._trial_log, self._n_shown = TrialLog(replay.events), 0
        self._key.setText(
            class_key({c: c for c in self._trial_log.classes}, self._trial_log.classes)
        )
        self.traces.colour_for(replay.chromophores)
        self._times_s = [event.time_s for event in replay.events]
        self.slider.setRange(int(replay.span_s[0]), int(replay.span_s[1]) + 1)
        self.seek(min(replay.span_s[0] + SHOWN_S, replay.span_s[1]))

    def halt(self) -> None:
        self._playing.stop()
        self.play.setText("Play")

    def seek(self, time_s: float) -> None:
        if (replay := self.replay) is None:
            return
        self._now_s, n_due = time_s, bisect_right(self._times_s, time_s)
        if n_due < self._n_shown:
            self.mirror.reset()
            self._n_shown = 0
        due = replay.events[self._n_shown : n_due]
        for event in sorted(
            filter(None, (latest(due, k) for k in _STATES)), key=lambda e: e.time_s
        ):
            self.mirror.follow(event)
        self._n_shown = n_due
        self.slider.blockSignals(True)
        self.slider.setValue(int(time_s))
        self.slider.blockSignals(False)
        self._clock.setText("{}:{:02}".format(*divmod(int(time_s), 60)))
        if replay.haemoglobin is None:
            self.traces.explain(BLIND_TRACES)
            return
        past = replay.haemoglobin[: bisect_right(replay.haemoglobin.times_s, time_s)]
        self.traces.draw(past.times_s, past.values[:, None], haemoglobin_axis(replay.chromophores))
        self.traces.shade(self._trial_log.trials, self._trial_log.classes)
        if not len(replay.haemoglobin):
            self.traces.explain("This session has no fNIRS")

    def _toggle(self) -> None:
        if self._playing.isActive():
            self.halt()
        else:
            self._stepped_s = time.monotonic()
            self._playing.start(100)
            self.play.setText("Pause")

    def _step(self) -> None:
        elapsed_s, self._stepped_s = time.monotonic() - self._stepped_s, time.monotonic()
        if self.replay is None or self._now_s >= self.replay.span_s[1] or not self.isVisible():
            self.halt()
        else:
            self.seek(self._now_s + elapsed_s * _SPEEDS[self.speed.currentIndex()])
