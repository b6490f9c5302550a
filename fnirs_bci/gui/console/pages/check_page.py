"""Each pair's contact, before anything is recorded."""

from collections import Counter

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QListWidget, QWidget

from fnirs_bci.decoding.trials.feature_settings import choose_pairs, find_pairs
from fnirs_bci.errors import UserError
from fnirs_bci.gui.console.jobs import live
from fnirs_bci.gui.console.jobs.job import Job, Jobs
from fnirs_bci.gui.console.pages.setup_page import SetupPage
from fnirs_bci.gui.console.plots.head_map import QualityMap
from fnirs_bci.gui.console.plots.traces import Spectrum, Traces
from fnirs_bci.gui.console.status import Status
from fnirs_bci.gui.console.widgets import button, column, in_console_words, label, row
from fnirs_bci.views.signal_traces import SignalTraces

_ACTIONS = {
    "shows its traces": "",
    "excludes or includes it": "leave_out",
    "chooses it for feedback and decoding": "pairs",
}
_KEY = (
    "Circle: good. Triangle: fair. Square: bad. Grey: cannot be rated. Cross: left out. "
    "Ring: chosen."
)
_OF_MAP = "Red dots are sources, and blue ones detectors."
_OF_LIST = "The optodes' positions are unknown, so the pairs are only listed."


class CheckPage(QWidget):
    finished = pyqtSignal(arguments=[])

    def __init__(self, setup: SetupPage, jobs: Jobs, status: Status) -> None:
        super().__init__()
        self._setup, self._jobs, self._status = setup, jobs, status
        self.job: Job | None = None  # the latest, which may have ended
        self._looking = False
        self.recent: SignalTraces | None = None
        self._advice: list[str] = []
        self._advised_pairs: list[str] = []
        self.map, self.traces, self.spectrum = QualityMap(), Traces(), Spectrum()
        self.action, self.pair, self.signal = QComboBox(), QComboBox(), QComboBox()
        self.action.addItems(_ACTIONS)
        for menu in (self.pair, self.signal):
            menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.verdict, self.advice, self._notes = label(bold=True), QListWidget(), label(quiet=True)
        self.advice.setWordWrap(True)
        self.eeg = QCheckBox("Look at the EEG instead")
        self.eeg.toggled.connect(lambda: self.open())
        self.next = button("Next: run", self.finished.emit)
        self.map.clicked.connect(self._on_click)
        self.advice.itemClicked.connect(self._on_advice)
        self.pair.currentIndexChanged.connect(self._judge)
        self._drawing, self._judging = QTimer(self), QTimer(self)
        self._drawing.timeout.connect(self._draw)
        self._judging.timeout.connect(self._judge)

        prompt, self._key = label("A click on a pair", bold=True), label(_KEY, quiet=True)
        clicking = row(prompt, self.action, None)
        left = column(clicking, (self.map, 3), self._key, self.verdict, (self.advice, 1))
        choosing = row(label("Traces of", bold=True), self.pair, self.signal, None, self.eeg)
        hint = label("A pair with good contact shows the pulse, as a peak near 1 Hz.", quiet=True)
        self._of_fnirs = (prompt, self.action, self._key, hint, self.advice)
        right = column(choosing, (self.traces, 3), (self.spectrum, 2), hint)
        self.setLayout(column((row((left, 1), (right, 1)), 1), row((self._notes, 1), self.next)))

    def open(self) -> None:
        self.release()
        config = self._setup.config
        self.eeg.setVisible(has_both := config is not None and config.has_switch)
        eeg = self.eeg.isChecked() if has_both else config is not None and config.is_self_paced
        for of_fnirs in self._of_fnirs:
            of_fnirs.setVisible(not eeg)
        self._notes.clear()
        self._empty("Connecting…")
        visit, self._looking = self._setup.visit, True
        self.job = self._jobs.start("Connecting", live.preview, visit, eeg, after=self.job)
        self.job.received.connect(self._receive)
        self.job.noted.connect(lambda text: self._notes.setText(in_console_words(text)))
        self.job.ended.connect(self._on_end)

    def release(self) -> None:
        if self.job is not None and self._looking:
            self._looking, self.recent = False, None
            self.job.stop()
            self._drawing.stop()
            self._judging.stop()
            self._status.set_state()
            self._empty("Not connected. Go back a page, and come here again.")

    def _empty(self, reason: str) -> None:
        self.map.place(None)
        self._advise([], [])
        self.verdict.clear()
        for curve in (*self.traces.curves, *self.spectrum.curves):
            curve.setData([], [])
        for plot in (self.map, self.traces, self.spectrum):
            plot.explain(reason)

    def _receive(self, message: live.Opened | live.Batch) -> None:
        if not self._is_from_current_job():
            return
        if isinstance(message, live.Opened):
            self._begin(message)
        elif self.recent is not None:
            self.recent.push(message.chunks[0])
            self._status.note_batch(message)

    def _begin(self, opened: live.Opened) -> None:
        assert self.job is not None
        self._jobs.rename(self.job, "")
        try:
            recent = SignalTraces(opened.streams[0], opened.core.chain)
        except UserError as error:
            self._jobs.failed.emit(str(error))
            self.release()
            return
        for menu, items in ((self.pair, recent.names), (self.signal, recent.signals)):
            menu.clear()
            menu.addItems(items)
        self.recent = recent
        for plot in (self.traces, self.spectrum):
            plot.colour_for(recent.info.montage.chromophores)
        self.map.place(recent.map)
        self._key.setText(f"{_KEY} {_OF_MAP if recent.map and recent.map.to_scale else _OF_LIST}")
        self.map.explain("" if recent.map else "EEG has no map of optodes")
        self._status.set_state("Preview, not recording")
        self._drawing.start(150)
        self._judging.start(700)
        if recent.pairs and not self._setup.visit.model:
            try:  # now, while the map is there to look at, and not only at the start
                choose_pairs(recent.pairs, opened.core.features)
            except UserError as error:
                self._jobs.failed.emit(str(error))

    def _on_end(self) -> None:
        if self._is_from_current_job():
            self.release()

    def _is_from_current_job(self) -> bool:
        sender: object = self.sender()
        return self._looking and sender is self.job

    def _draw(self) -> None:
        if recent := self.recent:
            pair, signal = self.pair.currentIndex(), self.signal.currentText()
            chunk, unit = recent.trace(pair, signal)
            self.traces.draw(chunk.times_s, chunk.values[:, None], unit, span_s=recent.span_s)

    def _judge(self) -> None:
        recent = self.recent
        if recent is None or self.pair.currentIndex() < 0:
            return
        chunk, _ = recent.trace(self.pair.currentIndex(), recent.unfiltered)
        self.spectrum.draw(chunk.values, recent.info.rate_hz, recent.top_hz)
        left_out, chosen = self._named("leave_out"), self._named("pairs")
        quality = recent.quality()
        grades = ["left out" if row["pair"] in left_out else row["grade"] for row in quality]
        self.map.draw(grades, [row["pair"] in chosen for row in quality], self.pair.currentIndex())
        counts = Counter(grades)
        words = ", ".join(f"{n} {grade}" for grade, n in counts.most_common())
        self.verdict.setText(
            words if recent.map else "EEG quality is not rated: look at each channel."
        )
        poor = [r for r, grade in zip(quality, grades, strict=True) if grade in ("bad", "fair")]
        poor.sort(key=lambda row: row["grade"])
        lines = [f"{row['pair']}: {row['advice']}" for row in poor]
        self._advise(lines or [*{row["advice"] for row in quality}], [row["pair"] for row in poor])

    def _advise(self, lines: list[str], pairs: list[str]) -> None:
        if lines != self._advice:
            self._advice = lines
            self._advised_pairs = pairs
            self.advice.clear()
            self.advice.addItems(lines)

    def _on_advice(self) -> None:
        if 0 <= self.advice.currentRow() < len(self._advised_pairs):
            self.pair.setCurrentText(self._advised_pairs[self.advice.currentRow()])

    def _named(self, key: str) -> list[str]:
        """The pairs in a setting of [features], which may give them by number."""
        if self._setup.config is None or self.recent is None:
            return []
        given = getattr(self._setup.config.core.features, key)
        return [name for name in find_pairs(given, self.recent.names) if name]

    def _on_click(self, pair: int) -> None:
        self.pair.setCurrentIndex(pair)
        if (key := _ACTIONS[self.action.currentText()]) and self.recent:
            if self._setup.visit.model:
                self._notes.setText("A model has its own pairs. To change them, calibrate again.")
                return
            names = {*self._named(key)} ^ {self.recent.names[pair]}
            self._setup.change({f"features.{key}": sorted(names)})
            self._judge()
