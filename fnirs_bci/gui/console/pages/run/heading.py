"""Who is being recorded, with what; and whether the cap still fits."""

from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QSizePolicy, QWidget

from fnirs_bci.decoding.trials.feature_settings import find_pairs
from fnirs_bci.errors import listing
from fnirs_bci.gui.console.jobs.live import Batch, Opened
from fnirs_bci.gui.console.pages.setup.earlier import describe_model
from fnirs_bci.gui.console.theme import ALARM, CAUTION
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import column, label, plain_tip
from fnirs_bci.store.events import DetectorsTrained, Ended, ModelTrained, PhaseEntered
from fnirs_bci.views.colours import GRADE_COLOURS
from fnirs_bci.views.contact import Contact, grade_counts, shared_faults

_JUDGING_MS, _NONE = 2000, "none yet"
_STYLES = {
    "bad": f"background: {ALARM}; color: white",
    "fair": f"background: {CAUTION}; color: black",
    "good": f"color: {GRADE_COLOURS['good']}",
    "unknown": "",
}


class Heading(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.visit, self.contact = label(bold=True), label(bold=True)
        self.contacts: dict[int, Contact] = {}  # by stream, while they flow
        self._parts: dict[str, str] = {}
        self._left_out: list[str] = []
        self._has_practised = False
        self._only_scales = False  # the model, whose accuracy is then no reason to stop
        for line in (self.visit, self.contact):  # which a long text must not widen
            line.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            line.setContentsMargins(3, 1, 3, 1)
        layout = column(self.visit, self.contact)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        self.setLayout(layout)
        self._judging = QTimer(self)
        self._judging.timeout.connect(self.judge)
        self.end()

    def name(self, visit: Visit) -> None:
        self._parts = {
            "Subject": visit.subject or "NO CODE",
            **(
                {"Study": visit.study.name}
                if visit.study
                else {"Protocol": Path(visit.protocol).name}
            ),
            "Source": Path(visit.source).name + (" (simulated)" if visit.is_simulated else ""),
            "Model": describe_model(visit.model).words if visit.model else _NONE,
        }
        self._write()

    def begin(self, opened: Opened) -> None:
        judged = [n for n, info in enumerate(opened.streams) if not n or info.kind == "eeg"]
        self.contacts = {number: Contact(opened.streams[number]) for number in judged}
        pairs = [pair.name for pair in opened.streams[0].montage.pairs]
        self._left_out = [*filter(None, find_pairs(opened.core.features.leave_out, pairs))]
        self._has_practised, self._only_scales = False, opened.is_neurofeedback
        if opened.has_blocks:
            del self._parts["Model"]
        if opened.study_visit is not None:
            self._parts["Subject"] += f", visit {opened.study_visit}"
        self._write()
        self._judging.start(_JUDGING_MS)
        self._tell("Contact: being measured", "unknown")

    def take(self, batch: Batch) -> None:
        for number, contact in self.contacts.items():
            contact.push(batch.chunks[number], batch.now_s, batch.speed)
        for event in batch.events:
            match event:
                case PhaseEntered("calibration"):
                    self._has_practised = True
                case ModelTrained() | DetectorsTrained():
                    if isinstance(event, ModelTrained) and len(tasks := event.report.tasks) == 1:
                        self._parts = {"Subject": "", "Task": ""} | self._parts | {"Task": tasks[0]}
                    if self._has_practised or self._parts["Model"] == _NONE:
                        if self._only_scales:
                            self._parts["Model"] = "only scales the feedback"
                        else:
                            self._parts["Model"] = _trained(event, today=self._has_practised)
                    self._write()
                case Ended():
                    self.end()

    def end(self) -> None:
        self.contacts = {}
        self._judging.stop()
        self._tell("Contact: not connected", "unknown")

    def judge(self) -> None:
        parts, grades = [], set[str]()
        for contact in self.contacts.values():
            quality = [row for row in contact.quality() if row["pair"] not in self._left_out]
            bad = [row["pair"] for row in quality if row["grade"] == "bad"]
            named = [f"Bad: {listing(bad, 5)}."] if bad else []
            why = shared_faults(contact.info.montage, quality)[:1] or named
            what = "EEG" if contact.info.kind == "eeg" else "Contact"
            parts.append(" ".join([f"{what}: {grade_counts(quality)}.", *why]))
            is_poor = len(bad) >= len(quality) / 2
            grades |= (
                {"bad"} if is_poor else {row["grade"].replace("bad", "fair") for row in quality}
            )
        self._tell(
            "     ".join(parts), next((grade for grade in _STYLES if grade in grades), "unknown")
        )

    def _tell(self, words: str, grade: str) -> None:
        self.contact.setText(words)
        if self.contact.styleSheet() != _STYLES[grade]:
            self.contact.setStyleSheet(_STYLES[grade])

    def _write(self) -> None:
        self.visit.setText("     ".join(f"{name}: {words}" for name, words in self._parts.items()))
        self.visit.setToolTip(plain_tip(self.visit.text()))


def _trained(event: ModelTrained | DetectorsTrained, *, today: bool) -> str:
    origin = "trained now" if today else "from earlier sessions"
    if isinstance(event, DetectorsTrained) or (report := event.report).balanced_accuracy is None:
        return origin if today else f"{origin}, if any"
    figures = (
        f"{report.balanced_accuracy:.0%} right in testing (chance limit {report.chance_limit:.0%})"
    )
    return f"{origin}, {figures}{'' if report.above_chance else ', failed'}"
