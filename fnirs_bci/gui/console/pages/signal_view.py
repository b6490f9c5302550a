"""A running session's plots."""

from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QComboBox, QLabel, QWidget

from fnirs_bci.gui.console.jobs.live import Batch, Opened
from fnirs_bci.gui.console.plots.head_map import ActivationMap
from fnirs_bci.gui.console.plots.phase_diagram import PhaseDiagram
from fnirs_bci.gui.console.plots.traces import Averages, Traces, class_key
from fnirs_bci.gui.console.widgets import column, label, row
from fnirs_bci.streams.chunk import valid_mean
from fnirs_bci.streams.montage import CHROMOPHORES, Chromophore
from fnirs_bci.views.responses import LINE_STYLES, Responses, haemoglobin_axis
from fnirs_bci.views.signal_traces import SignalTraces

MEAN, STACKED = "the mean of the pairs in use", "all pairs"
_TRACES_MS, _SUMMARIES_MS = 200, 1000


class SignalView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.responses: Responses | None = None
        self._eeg: SignalTraces | None = None
        self._classes: list[str] = []
        self.traces, self.averages, self.map = Traces(), Averages(), ActivationMap()
        self.phases = PhaseDiagram()
        self.phases.hide()
        self.pair, self.mapped, self._key = QComboBox(), QComboBox(), QLabel()
        for menu in (self.pair, self.mapped):
            menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.map.clicked.connect(lambda pair: self.pair.setCurrentIndex(pair + 2))
        self._title, self._map_title = label(bold=True), label(bold=True)
        self._name(CHROMOPHORES)
        self._title.setMinimumHeight(self.mapped.sizeHint().height())
        mapping = column(row(self._map_title, self.mapped, None), (self.map, 1))
        layout = column(
            row(label("Traces of", bold=True), self.pair, None, self._key),
            (row((self.traces, 3), (self.phases, 2)), 1),
            (row((column(self._title, (self.averages, 1)), 1), (mapping, 1)), 1),
        )
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        for draw, every_ms in (
            (self.draw_traces, _TRACES_MS),
            (self.draw_summaries, _SUMMARIES_MS),
        ):
            timer = QTimer(self)
            timer.timeout.connect(draw)
            timer.start(every_ms)
        self.clear()

    def clear(self) -> None:
        self.responses = self._eeg = None
        for widget in (self.pair, self.mapped, self._key):
            widget.clear()
        self.traces.draw(np.empty(0), np.empty((0, 1, 1)), "")
        self.traces.shade([], [])
        self.averages.draw({}, [], ())
        self.map.place(None)
        self.map.draw(None)
        self.phases.hide()
        for plot in (self.traces, self.averages, self.map):
            plot.explain("Nothing is running")

    def begin(self, opened: Opened) -> None:
        self.clear()
        info = opened.streams[0]
        self.responses = (
            None if info.kind == "eeg" else Responses(opened.streams, opened.core.recipe)
        )
        self._eeg = None if self.responses else SignalTraces(info, opened.core.chain)
        self._classes = sorted(opened.role_of)
        self._name(info.montage.chromophores)
        self.phases.begin(opened.core)
        self.map.place(self.responses.map if self.responses else None)
        if self.responses:
            self.pair.addItems([MEAN, STACKED, *(pair.name for pair in self.responses.pairs)])
        elif self._eeg:
            self.pair.addItems(self._eeg.names)
            for plot in (self.averages, self.map):
                plot.explain("This protocol has no fNIRS")

    def take(self, batch: Batch) -> None:
        if self._eeg:
            self._eeg.push(batch.chunks[0])
        elif self.responses:
            for event in batch.events:
                self.responses.follow(event)
                self.phases.follow(event)
            self.responses.push(batch.chunks)

    def draw_traces(self) -> None:
        if not self.isVisible():
            return
        if self._eeg:
            chunk, unit = self._eeg.trace(self.pair.currentIndex(), self._eeg.unfiltered)
            self.traces.draw(chunk.times_s, chunk.values[:, None], unit, span_s=self._eeg.span_s)
        elif responses := self.responses:
            chunk = responses.history.since(0)[1]
            values = chunk.values.reshape(
                len(chunk), len(responses.pairs), len(responses.chromophores)
            )
            axis = haemoglobin_axis(responses.chromophores)
            if self.pair.currentText() == STACKED:
                names = [pair.name for pair in responses.pairs]
                self.traces.draw(chunk.times_s, values, axis, names)
            else:
                values = (values - valid_mean(values))[:, self._chosen(responses)]
                self.traces.draw(chunk.times_s, valid_mean(values, 1)[:, None], axis)
            self.traces.shade(responses.trial_log.trials, self._classes)
            self.phases.draw(responses, self.pair.currentText())

    def draw_summaries(self) -> None:
        if not self.isVisible() or not (responses := self.responses):
            return
        self._classes += [
            label for label in responses.trial_log.classes if label not in self._classes
        ]
        averages, chosen = responses.averages, self._chosen(responses)
        courses = {c: valid_mean(averages.mean(c)[:, chosen], axis=1) for c in averages.counts}
        self.averages.draw(courses, self._classes, responses.chromophores)
        counted = {label: f"{label} ({averages.counts[label]})" for label in self._classes}
        self._key.setText(class_key(counted, self._classes))
        self.mapped.addItems(responses.glm.labels[self.mapped.count() :])
        label = self.mapped.currentText()
        self.map.draw(responses.activation(label) if label else None)

    def _name(self, chromophores: Sequence[Chromophore]) -> None:
        styles = ", ".join(f"{name} {LINE_STYLES[name]}" for name in chromophores)
        self._title.setText(f"Average by class: {styles}")
        self._map_title.setText(f"{chromophores[0]} t-map for")
        self.traces.colour_for(chromophores)

    def _chosen(self, responses: Responses) -> list[int]:
        pair = self.pair.currentIndex() - 2
        return [pair] if pair >= 0 else np.flatnonzero(responses.used).tolist()
