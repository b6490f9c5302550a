"""A running session's plots."""

from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QComboBox, QLabel, QSizePolicy, QWidget

from fnirs_bci.gui.console.jobs.live import Batch, Opened
from fnirs_bci.gui.console.pages.run.self_paced_panel import SelfPacedPanel
from fnirs_bci.gui.console.plots.head_map import ActivationMap
from fnirs_bci.gui.console.plots.phase_diagram import PhaseDiagram
from fnirs_bci.gui.console.plots.traces import BLIND_TRACES, Averages, Traces, class_key
from fnirs_bci.gui.console.widgets import boxed, column, label, row
from fnirs_bci.store.block_events import PairsChosen
from fnirs_bci.streams.chunk import valid_mean
from fnirs_bci.streams.montage import CHROMOPHORES, Chromophore
from fnirs_bci.views.responses import LINE_STYLES, Responses, haemoglobin_axis
from fnirs_bci.views.signal_traces import SignalTraces

RESPONDING, MEAN, STACKED = "the pairs that respond", "the mean of the pairs in use", "all pairs"
_N_GROUPS = 3  # which come before the single pairs
_STEPS_UM = {"Gain: auto": None} | {
    f"Gain: {um:g} µM apart": um for um in (0.25, 0.5, 1, 2, 5, 10, 50)
}
_TRACES_MS, _SUMMARIES_MS = 200, 1000


class SignalView(QWidget):
    """Two rows of plots. The protocol's own `panel` shares the lower one with the averages."""

    def __init__(self, panel: QWidget) -> None:
        super().__init__()
        self.responses: Responses | None = None
        self._eeg: SignalTraces | None = None
        self._classes: list[str] = []
        self._responding: list[int] = []
        self._is_class_picked = False
        self.traces, self.averages, self.map = Traces(), Averages(), ActivationMap()
        self.phases, self.self_paced = PhaseDiagram(), SelfPacedPanel()
        self.pair, self.mapped, self.gain, self._key = (
            QComboBox(),
            QComboBox(),
            QComboBox(),
            QLabel(),
        )
        for menu in (self.pair, self.mapped):
            menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.gain.addItems(_STEPS_UM)
        self.pair.currentTextChanged.connect(lambda text: self.gain.setVisible(text == STACKED))
        self.mapped.activated.connect(self._pick_class)
        self.map.clicked.connect(lambda pair: self.pair.setCurrentIndex(pair + _N_GROUPS))
        self._title, self._map_title = label(bold=True), label(bold=True)
        self.which, self._map_note = label(quiet=True), label(quiet=True)
        self._key.setWordWrap(True)
        self._name(CHROMOPHORES)
        self._mapping = boxed(
            column(row(self._map_title, self.mapped, None), (self.map, 1), self._map_note)
        )
        self._averaging = boxed(column(self._title, self._key, (self.averages, 1)))
        choosing = row(label("Traces of", bold=True), self.pair, self.gain, (self.which, 1))
        tracing = boxed(column(choosing, (row((self.traces, 3), (self.phases, 2)), 1)))
        upper = boxed(row((tracing, 2), (self._mapping, 1)))
        lower = boxed(row((panel, 2), (self.self_paced, 2), (self._averaging, 1)))
        for part in (tracing, panel, self._mapping, self._averaging, upper, lower):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        layout = column((upper, 1), (lower, 1))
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
        self._responding, self._is_class_picked = [], False
        self._fed_back: list[int] = []
        for widget in (self.pair, self.mapped, self._key, self.which, self._map_note):
            widget.clear()
        self.traces.draw(np.empty(0), np.empty((0, 1, 1)), "")
        self.traces.shade([], [])
        self.averages.draw({}, [], ())
        self.map.place(None)
        self.map.draw(None)
        for part in (self.phases, self.self_paced, self.gain):
            part.hide()
        self._mapping.show()
        self._averaging.show()
        for plot in (self.traces, self.averages, self.map):
            plot.explain("Nothing is running")

    def begin(self, opened: Opened) -> None:
        self.clear()
        if opened.hides_signal:
            for plot in (self.traces, self.averages, self.map):
                plot.explain(BLIND_TRACES)
            return
        info = opened.streams[0]
        self.responses = (
            None if info.kind == "eeg" else Responses(opened.streams, opened.core.recipe)
        )
        self._eeg = None if self.responses else SignalTraces(info, opened.core.chain)
        self._classes = sorted(opened.role_of)
        self._name(info.montage.chromophores)
        self.phases.begin(opened.core)
        self.map.place(self.responses.map if self.responses else None)
        self.self_paced.begin(opened)
        self.self_paced.setVisible(opened.has_lights)
        self._averaging.setVisible(not opened.has_lights)
        self._mapping.setVisible(self.responses is not None)
        if self.responses:
            names = [pair.name for pair in self.responses.pairs]
            self.pair.addItems([RESPONDING, MEAN, STACKED, *names])
            self._map_note.setText(
                "" if self.responses.map.on_head else "The cap's place on the head is unknown."
            )
            self._mapping.setToolTip(self.responses.map.note)
        elif self._eeg:
            self.pair.addItems(self._eeg.names)

    def take(self, batch: Batch) -> None:
        self.self_paced.take(batch)
        if self._eeg:
            self._eeg.push(batch.chunks[0])
        elif self.responses:
            for event in batch.events:
                self.responses.follow(event)
                self.phases.follow(event)
                if isinstance(event, PairsChosen):
                    pairs = enumerate(self.responses.pairs)
                    self._fed_back = [n for n, pair in pairs if pair.name in event.pairs]
            self.responses.push(batch.chunks)

    def showEvent(self, event: QShowEvent | None) -> None:
        self.draw_summaries()  # which are not drawn while they are hidden

    def draw_traces(self) -> None:
        if not self.isVisible():
            return
        if self.self_paced.isVisible():
            self.self_paced.draw()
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
                self.traces.draw(
                    chunk.times_s, values, axis, names, _STEPS_UM[self.gain.currentText()]
                )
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
        self.mapped.addItems(responses.glm.labels[self.mapped.count() :])
        if not self._is_class_picked:
            self.mapped.setCurrentText(responses.strongest_class() or "")
        mapped = self.mapped.currentText()
        self.map.draw(responses.activation(mapped) if mapped else None)
        self._responding = self._fed_back or (responses.responding(mapped) if mapped else [])
        which = ", ".join(responses.pairs[pair].name for pair in self._responding)
        is_shown = self.pair.currentText() == RESPONDING
        self.which.setText((which or "None stands out yet: the mean of all.") if is_shown else "")
        averages, chosen = responses.averages, self._chosen(responses)
        courses = {c: valid_mean(averages.mean(c)[:, chosen], axis=1) for c in averages.counts}
        self.averages.draw(courses, self._classes, responses.chromophores)
        counted = {label: f"{label} ({averages.counts[label]})" for label in self._classes}
        self._key.setText(class_key(counted, self._classes))

    def _pick_class(self) -> None:
        self._is_class_picked = True

    def _name(self, chromophores: Sequence[Chromophore]) -> None:
        styles = ", ".join(f"{name} {LINE_STYLES[name]}" for name in chromophores)
        self._title.setText(f"Averages: {styles}")
        self._map_title.setText(f"{chromophores[0]} t-map for")
        self.traces.colour_for(chromophores)

    def _chosen(self, responses: Responses) -> list[int]:
        if (pair := self.pair.currentIndex() - _N_GROUPS) >= 0:
            return [pair]
        if self._responding and self.pair.currentText() == RESPONDING:
            return self._responding
        used: list[int] = np.flatnonzero(responses.used).tolist()
        return used
