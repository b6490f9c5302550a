"""Who, with what, and which protocol."""

from pathlib import Path

import tomli_w
from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QFileDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from fnirs_bci.config.language import left_in_english
from fnirs_bci.config.loading import Config, load_config, preset_names
from fnirs_bci.config.plugins import split_source
from fnirs_bci.errors import UserError
from fnirs_bci.files.output import replacing
from fnirs_bci.gui.application import application
from fnirs_bci.gui.console.jobs import tasks
from fnirs_bci.gui.console.jobs.job import Jobs
from fnirs_bci.gui.console.pages.settings_form import SettingsForm
from fnirs_bci.gui.console.visit import CAP_KEYS, Visit
from fnirs_bci.gui.console.widgets import Notice, button, column, label, menu, row
from fnirs_bci.store.donor_folder import require_donor_folder
from fnirs_bci.store.earlier_sessions import earlier_models

_SOURCES = {
    "sim": "A virtual subject.",
    "sim:null": "A virtual subject with no response.",
    "sim:idle": "A virtual subject who falls asleep after calibration.",
    "sim:lockin": "A virtual subject with the one-channel instrument.",
    "lsl": "The only fNIRS stream on Lab Streaming Layer.",
}
_RECHECK_MS = 1000
_BORROW = "calibration.borrow"
_OTHER_SOURCES = "Or type one: lsl:NAME, hitachi:HOST, lockin7265:PORT, or a recording's path."


def _length(config: Config, *, calibrating: bool) -> str:
    paradigm = config.new_paradigm(0)
    if paradigm.is_open_ended:
        return "It goes on until the subject or you stop it."
    minutes = paradigm.duration_s(calibrating=calibrating) / 60
    sooner = " Practice ends sooner if it goes well." * (
        calibrating and config.core.calibration.stop_early
    )
    return f"About {minutes:.0f} minutes, unless the source has external triggers.{sooner}"


class SetupPage(QWidget):
    """`config` is None while the set-up is invalid, and `problem` says why."""

    changed = pyqtSignal(arguments=[])
    finished = pyqtSignal(arguments=[])

    def __init__(self, visit: Visit, jobs: Jobs) -> None:
        super().__init__()
        self.visit, self._jobs = visit, jobs
        self.config: Config | None = None
        self._found = dict(_SOURCES)
        self.subject = QLineEdit(visit.subject)
        self.subject.setPlaceholderText("An ID such as P01, not a name")
        self.protocol, self.source, self.model, self.screen_choice = (menu() for _ in range(4))
        self.protocol.addItems(dict.fromkeys([*preset_names(), visit.protocol]))
        self.protocol.setCurrentText(visit.protocol)
        self.source.setEditable(True)
        self.source.addItems(self._found)
        self.source.setCurrentText(visit.source)
        self.speed = QSpinBox()
        self.speed.setRange(1, 500)
        self.speed.setSuffix(" \N{MULTIPLICATION SIGN} real time")
        self.speed.setValue(int(visit.speed))
        self.out = QLineEdit(str(visit.out))
        self.borrow = QLineEdit()
        self.borrow.setPlaceholderText("Optional: a folder of other people's sessions")
        self.borrow.setToolTip("Their models or sessions, on the same cap, shorten the practice.")
        self.about_protocol, self.about_source = label(quiet=True), label(quiet=True)
        self.form, self.problem, self.caveat = SettingsForm(), Notice(), Notice()
        self.next = button("Next: check the signal", self.finished.emit)
        self.save = button("Save as TOML…", self._save_settings)
        self._lay_out()

        self.subject.textChanged.connect(self._choose_subject)
        self.protocol.currentTextChanged.connect(self._choose_protocol)
        self.source.currentTextChanged.connect(self._choose_source)
        self.model.activated.connect(self._choose_model)
        self.screen_choice.activated.connect(self._choose_screen)
        self.speed.valueChanged.connect(lambda speed: self._adopt(self.visit.changed(speed=speed)))
        self.out.textChanged.connect(lambda out: self._adopt(self.visit.changed(out=Path(out))))
        self.out.editingFinished.connect(self.offer_models)
        self.borrow.textEdited.connect(self._choose_donors)
        self.form.edited.connect(lambda key, value: self.change({key: value}, reload=False))
        self._adopt(visit, reload=True)
        self.offer_models()
        recheck = QTimer(self)  # the problem may be in a file, which is being corrected
        recheck.timeout.connect(self._recheck)
        recheck.start(_RECHECK_MS)

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.setVerticalSpacing(10)
        search = button(
            "Search", self.search, "Search for LSL streams, serial ports and sound cards"
        )
        form.addRow("Subject", self.subject)
        form.addRow("Source", row((self.source, 1), search, button("File…", self._browse_source)))
        form.addRow("", self.about_source)
        form.addRow("Protocol", row((self.protocol, 1), button("TOML…", self._browse_protocol)))
        form.addRow("", self.about_protocol)
        form.addRow("", self.caveat)
        form.addRow("Model", row((self.model, 1), button("File…", self._browse_model)))
        form.addRow("Borrow", row((self.borrow, 1), button("Folder…", self._browse_donors)))
        form.addRow("Subject's screen", self.screen_choice)
        form.addRow("Speed", self.speed)
        form.addRow("Save in", row((self.out, 1), button("Folder…", self._browse_out)))
        reset = button("Reset", lambda: self._adopt(self.visit.without(""), reload=True))
        left = column(label("The visit", bold=True), form, None)
        right = column(row(label("Settings", bold=True), None, reset, self.save), (self.form, 1))
        self.setLayout(column((row((left, 4), (right, 6)), 1), self.problem, row(None, self.next)))
        left.setContentsMargins(0, 4, 16, 0)

    def change(self, settings: dict[str, object], *, reload: bool = True) -> None:
        """None gives a setting the protocol's own value again."""
        changes = {k: v for k, v in (self.visit.changes | settings).items() if v is not None}
        self._adopt(self.visit.changed(changes=changes), reload=reload)

    def search(self) -> None:
        if self.config is not None:
            job = self._jobs.start("Looking for devices", tasks.find, self.visit)
            job.done.connect(self._offer_sources)

    def offer_models(self) -> None:
        self.model.clear()
        self.model.addItem("None: calibrate first", None)
        offered = (
            earlier_models(self.visit.out, self.visit.subject, self.config) if self.config else []
        )
        for path in dict.fromkeys([*offered, *filter(None, [self.visit.model])]):
            self.model.addItem(path.name, path)
            if path == self.visit.model:
                self.model.setCurrentIndex(self.model.count() - 1)

    def _adopt(self, visit: Visit, *, reload: bool = False) -> None:
        self.visit, self.config = visit, None
        if (donors := visit.changes.get(_BORROW, "")) != self.borrow.text().strip():
            self.borrow.setText(donors)
        self.about_source.setText(f"{self._found.get(visit.source, '')} {_OTHER_SOURCES}".strip())
        try:
            if reload:
                self.form.load(load_config(visit.protocol), visit.changes)
            config = visit.config()
            if folder := config.core.calibration.borrow:
                require_donor_folder(folder)
            length = _length(config, calibrating=visit.model is None)
            self.about_protocol.setText(f"{config.core.description} {length}")
            english = left_in_english(config.core.screen, config.words)
            self.caveat.tell(f"{config.paradigm_type.caveat} {english}".strip())
            self.speed.setEnabled(not visit.is_live)
        except UserError as error:
            self.problem.tell(str(error))
        else:
            self.config = config
            self.problem.tell()
            self._offer_screens(config)
        for needs_config in (self.next, self.save):
            needs_config.setEnabled(self.config is not None)
        self.changed.emit()

    def _recheck(self) -> None:
        if self.config is None:
            self._adopt(self.visit, reload=not self.form.editors)

    def _offer_screens(self, config: Config) -> None:
        self.screen_choice.clear()
        self.screen_choice.addItem("In a window")
        for number, screen in enumerate(application().screens(), 1):
            size = f"{screen.size().width()} by {screen.size().height()}"
            self.screen_choice.addItem(f"Full screen on monitor {number} ({size})")
        chosen = config.core.screen
        self.screen_choice.setCurrentIndex(chosen.monitor if chosen.full_screen else 0)

    def _offer_sources(self, found: dict[str, str]) -> None:
        new = [source for source in found if source not in self._found]
        self._found |= {source: f"{words}." for source, words in found.items()}
        self.source.addItems(new)

    def _choose_subject(self, subject: str) -> None:
        visit = self.visit.without(*CAP_KEYS).changed(subject=subject.strip(), model=None)
        self._adopt(visit, reload=visit.changes != self.visit.changes)
        self.offer_models()

    def _choose_source(self, source: str) -> None:
        visit = self.visit.without(*CAP_KEYS).changed(source=source.strip())
        self._adopt(visit, reload=visit.changes != self.visit.changes)

    def _choose_protocol(self, protocol: str) -> None:
        visit = self.visit.without("protocol.", "features.", "classes", "feedback.")
        self._adopt(visit.changed(protocol=protocol, model=None), reload=True)
        self.offer_models()

    def _choose_model(self) -> None:
        self._adopt(self.visit.changed(model=self.model.currentData()))

    def _choose_donors(self, folder: str) -> None:
        self.change({_BORROW: folder.strip() or None})

    def _choose_screen(self, number: int) -> None:
        self.change({"screen.full_screen": number > 0, "screen.monitor": max(number, 1)})

    def _browse_source(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A recording")[0]:
            self.source.setCurrentText(path)

    def _browse_protocol(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A configuration", "", "TOML (*.toml)")[0]:
            self.visit = self.visit.without("")  # or they would override the file
            self.protocol.addItem(path)
            self.protocol.setCurrentIndex(self.protocol.count() - 1)

    def _browse_model(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A model", "", "Models (*.json)")[0]:
            self._adopt(self.visit.changed(model=Path(path)))
            self.offer_models()

    def _browse_donors(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "Other people's models or sessions"):
            self._choose_donors(path)

    def _browse_out(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "Where sessions are saved"):
            self.out.setText(path)
            self.offer_models()

    def _save_settings(self) -> None:
        path = QFileDialog.getSaveFileName(
            self, "Save the settings", "protocol.toml", "TOML (*.toml)"
        )[0]
        if path and self.config is not None:
            tables = self.config.to_tables(split_source(self.visit.source)[0])
            try:
                with replacing(Path(path)) as draft:
                    draft.write_text(tomli_w.dumps(tables), encoding="utf-8")
            except UserError as error:
                self.problem.tell(str(error))
