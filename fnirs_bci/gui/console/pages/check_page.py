"""Each pair's contact: before anything is recorded, or during a session."""

from PyQt6.QtCore import QMetaObject, QObject, QTimer, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QWidget

from fnirs_bci.decoding.trials.feature_settings import choose_pairs, find_pairs
from fnirs_bci.errors import UserError
from fnirs_bci.gui.console.jobs import live
from fnirs_bci.gui.console.jobs.job import Job, Jobs
from fnirs_bci.gui.console.pages.quality_table import QualityTable
from fnirs_bci.gui.console.pages.setup.page import SetupPage
from fnirs_bci.gui.console.plots.head_map import QualityMap
from fnirs_bci.gui.console.plots.traces import BLIND_TRACES, Spectrum, Traces
from fnirs_bci.gui.console.status import Status
from fnirs_bci.gui.console.widgets import (
    Notice,
    button,
    column,
    in_console_words,
    label,
    main_button,
    row,
)
from fnirs_bci.views.contact import Contact, grade_counts, shared_faults
from fnirs_bci.views.signal_traces import SignalTraces

_ACTIONS = {
    "shows its traces": "",
    "excludes or includes it": "leave_out",
    "chooses it for feedback and decoding": "pairs",
}
_KEY = (
    "Circle: good. Triangle: fair. Square: bad. Grey: cannot be rated. Cross: left out. "
    "Ring: chosen for decoding. Large: its traces are shown."
)
_OF_OPTODES = "Red dots are sources, and blue ones detectors."


class CheckPage(QWidget):
    finished = pyqtSignal(arguments=[])  # the session is to start; or, if it runs, to be shown
    retry_wanted = pyqtSignal(arguments=[])

    def __init__(self, setup: SetupPage, jobs: Jobs, status: Status) -> None:
        super().__init__()
        self._setup, self._jobs, self._status = setup, jobs, status
        self.job: Job | None = None  # the latest, which may have ended
        self._looking = False
        self.recent: SignalTraces | None = None
        self._contact: Contact | None = None
        self._session: tuple[Job, live.Opened, dict[int, Contact]] | None = None
        self._stream = 0
        self._watching: QMetaObject.Connection | None = None
        self.map, self.traces, self.spectrum = QualityMap(), Traces(), Spectrum()
        self.action, self.pair, self.signal = QComboBox(), QComboBox(), QComboBox()
        self.action.addItems(_ACTIONS)
        for menu in (self.pair, self.signal):
            menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.verdict, self.numbers, self._notes = (
            label(bold=True),
            QualityTable(),
            label(quiet=True),
        )
        self.culprits, self.whose = Notice(), label()
        self.retry = button("Retry", self.retry_wanted.emit, "Connect again")
        self.eeg = QCheckBox("Look at the EEG instead")
        self.eeg.toggled.connect(lambda: self.open())
        self.next = main_button("", self.finished.emit)
        self.map.clicked.connect(self._on_click)
        self.numbers.chosen.connect(self.pair.setCurrentText)
        self.pair.currentIndexChanged.connect(self._judge)
        self._drawing, self._judging = QTimer(self), QTimer(self)
        self._drawing.timeout.connect(self._draw)
        self._judging.timeout.connect(self._judge)

        prompt, self._key = label("A click on a pair", bold=True), label(_KEY, quiet=True)
        clicking = row(prompt, self.action, None)
        left = column(self.whose, clicking, (self.map, 1), self._key)
        choosing = row(label("Traces of", bold=True), self.pair, self.signal, None, self.eeg)
        hint = label("A pair with good contact shows the pulse, as a peak near 1 Hz.", quiet=True)
        self._of_fnirs = (prompt, self.action, self._key, hint, self.map)
        plots = row((self.traces, 3), (self.spectrum, 2))
        right = column(self.verdict, self.culprits, (self.numbers, 4), choosing, (plots, 5), hint)
        last = row((self._notes, 1), self.retry, self.next)
        self.setLayout(column((row((left, 4), (right, 6)), 1), last))

    @property
    def is_watching(self) -> bool:
        return self._watching is not None

    def look_at(self, session: tuple[Job, live.Opened, dict[int, Contact]] | None) -> None:
        """Judge the samples of a running session in place of this page's own."""
        self._session = session

    def open(self) -> None:
        self.release()
        self.retry.hide()
        self.next.setText("Back to the session" if self._session else "Start the session")
        config = self._setup.config
        self.eeg.setVisible(has_both := config is not None and config.has_second_source)
        eeg = self.eeg.isChecked() if has_both else config is not None and config.decodes_eeg
        for of_fnirs in self._of_fnirs:
            of_fnirs.setVisible(not eeg)
        self._notes.clear()
        self._empty("Connecting…")
        self.action.setEnabled(self._session is None)
        if self._session is not None:
            self._watch(*self._session, eeg=eeg)
            return
        visit, self._looking = self._setup.visit, True
        self.job = self._jobs.start("Connecting", live.preview, visit, eeg, after=self.job)
        self.job.received.connect(self._receive)
        self.job.noted.connect(lambda text: self._notes.setText(in_console_words(text)))
        self.job.ended.connect(self._on_end)

    def _watch(
        self, job: Job, opened: live.Opened, contacts: dict[int, Contact], *, eeg: bool
    ) -> None:
        self._stream = max(contacts) if eeg else 0
        self._watching = job.received.connect(self._take)
        self._begin(opened)
        if self.recent is not None:
            self._contact = contacts[self._stream]
            self.recent.push(self._contact.recent)
        self._notes.setText("It is still recording. Touch the cap only between trials.")

    def release(self) -> None:
        if self._watching is not None:
            QObject.disconnect(self._watching)
        if self.job is not None and self._looking:
            self.job.stop()
            self._status.set_state()
        self._looking, self._watching, self.recent, self._stream = False, None, None, 0
        self._drawing.stop()
        self._judging.stop()
        self._empty("Not connected")
        self.retry.show()

    def _empty(self, reason: str) -> None:
        self.map.place(None)
        self.numbers.show_rows([])
        self.culprits.tell()
        self.verdict.clear()
        self.whose.clear()
        for curve in (*self.traces.curves, *self.spectrum.curves):
            curve.setData([], [])
        for plot in (self.map, self.traces, self.spectrum):
            plot.explain(reason)

    def _receive(self, message: live.Opened | live.Batch) -> None:
        if not self._is_from_current_job():
            return
        if isinstance(message, live.Opened):
            assert self.job is not None
            self._jobs.rename(self.job, "")
            self._status.set_state("Preview, not recording")
            self._setup.keep_to(message.device_id)
            self._contact = Contact(message.streams[0])
            self._begin(message)
        elif self._contact is not None:
            self._contact.push(message.chunks[0], message.now_s)
            self._status.note_batch(message)
            self._take(message)

    def _take(self, batch: live.Batch) -> None:
        if self.recent is not None and len(chunk := batch.chunks[self._stream]):
            self.recent.push(chunk)

    def _begin(self, opened: live.Opened) -> None:
        try:
            recent = SignalTraces(opened.streams[self._stream], opened.core.chain)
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
        if recent.map is not None:
            self._key.setText(
                f"{recent.map.note} {_KEY} {_OF_OPTODES if recent.map.to_scale else ''}"
            )
        self.map.explain()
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
        if self._session is not None and self._session[1].hides_signal:
            self.traces.explain(BLIND_TRACES)
        elif recent := self.recent:
            pair, signal = self.pair.currentIndex(), self.signal.currentText()
            chunk, unit = recent.trace(pair, signal)
            self.traces.draw(chunk.times_s, chunk.values[:, None], unit, span_s=recent.span_s)

    def _judge(self) -> None:
        recent = self.recent
        if recent is None or self._contact is None or self.pair.currentIndex() < 0:
            return
        chunk, _ = recent.trace(self.pair.currentIndex(), recent.unfiltered)
        self.spectrum.draw(chunk.values, recent.info.rate_hz, recent.top_hz)
        left_out, chosen = self._named("leave_out"), self._named("pairs")
        quality = [
            row | {"grade": "left out"} if row["pair"] in left_out else row
            for row in self._contact.quality()
        ]
        grades = [row["grade"] for row in quality] or ["unknown"] * len(recent.names)
        self.map.draw(grades, [name in chosen for name in recent.names], self.pair.currentIndex())
        self.verdict.setText(f"{'Contact' if recent.map else 'EEG'}: {grade_counts(quality)}")
        origin = "SIMULATED: nobody real is measured" if recent.info.simulated else recent.info.name
        self.whose.setText(f"{self._setup.visit.subject or 'No subject code'}. {origin}")
        self.culprits.tell(" ".join(shared_faults(recent.info.montage, quality)[:3]))
        self.numbers.show_rows(quality)

    def _named(self, key: str) -> list[str]:
        """Name the pairs in a setting of [features], which may give them by number."""
        if self._setup.config is None or self.recent is None:
            return []
        given = getattr(self._setup.config.core.features, key)
        return [name for name in find_pairs(given, self.recent.names) if name]

    def _on_click(self, pair: int) -> None:
        self.pair.setCurrentIndex(pair)
        if (key := _ACTIONS[self.action.currentText()]) and self.recent and not self._session:
            if self._setup.visit.model:
                self._notes.setText("A model has its own pairs. To change them, calibrate again.")
                return
            names = {*self._named(key)} ^ {self.recent.names[pair]}
            self._setup.change({f"features.{key}": sorted(names)})
            self._judge()
