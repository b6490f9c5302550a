"""Who, with what, and which protocol."""

from contextlib import suppress
from pathlib import Path

import tomli_w
from PyQt6.QtCore import QSignalBlocker, Qt, QTimer, pyqtSignal
from PyQt6.QtWidgets import QFileDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.config.language import left_in_english
from fnirs_bci.config.loading import Config, preset_names
from fnirs_bci.config.plugins import FILE_DRIVER, table_names
from fnirs_bci.config.relevance import idle_settings, tables_in_use
from fnirs_bci.decoding.cautions import other_task
from fnirs_bci.errors import UserError
from fnirs_bci.files.output import replacing
from fnirs_bci.gui.console.jobs.job import Jobs
from fnirs_bci.gui.console.pages.setup.board_tools import BoardTools
from fnirs_bci.gui.console.pages.setup.cues import CuePanel
from fnirs_bci.gui.console.pages.setup.earlier import (
    NO_MODEL,
    NO_MODEL_RETURNING,
    describe_model,
    known_subjects,
    last_task,
    offered_models,
)
from fnirs_bci.gui.console.pages.setup.found import FoundSources
from fnirs_bci.gui.console.pages.setup.gallery import GROUPS, Gallery
from fnirs_bci.gui.console.pages.setup.screen_choice import ScreenChoice
from fnirs_bci.gui.console.pages.setup.settings_form import SettingsForm
from fnirs_bci.gui.console.pages.setup.study_box import StudyBox
from fnirs_bci.gui.console.pages.setup.table_tools import TableTools
from fnirs_bci.gui.console.pages.setup.wording import length_in_words
from fnirs_bci.gui.console.visit import CAP_KEYS, CUE_KEYS, Visit
from fnirs_bci.gui.console.widgets import (
    Notice,
    boxed,
    button,
    column,
    label,
    main_button,
    menu,
    offer_in,
    row,
    scrolling,
    typed_or_chosen,
)
from fnirs_bci.store.donor_folder import require_donor_folder
from fnirs_bci.streams.source import Finding
from fnirs_bci.study.folder import Study

_SOURCES = {
    "sim": "A virtual subject. Nobody real is recorded.",
    "sim:null": "A virtual subject with no response.",
    "sim:idle": "A virtual subject who falls asleep after calibration.",
    "sim:lockin": "A virtual subject with the one-channel instrument.",
    "lsl": "The only fNIRS stream on Lab Streaming Layer.",
}
_RECHECK_MS = 1000
_TASK = "protocol.task"
_BORROW = "calibration.borrow"
_OTHER_SOURCES = (
    "Choose a source, or type lsl:NAME, hitachi:HOST, lockin7265:PORT or a file's path."
)
_MODEL_DROPPED = (
    "The subject or the protocol has changed, so the model {} is no longer chosen. "
    "Choose it again if it still fits."
)
_NO_SUBJECT = "Without a code, this session cannot be linked to the subject's others."


class SetupPage(QWidget):
    """The set-up page. `config` is None while the set-up is invalid, and `problem` says why."""

    changed = pyqtSignal(arguments=[])
    finished = pyqtSignal(arguments=[])

    def __init__(self, visit: Visit, jobs: Jobs, *, is_first_start: bool = False) -> None:
        super().__init__()
        self.visit, self._takes_only_device = visit, is_first_start
        self.config: Config | None = None
        self._described = dict(_SOURCES)
        self._set_aside: Path | None = None
        self._dropped: Path | None = None  # a model, until another choice is made
        self.subject = typed_or_chosen(visit.subject, "A code such as P01, not a name")
        self.source = typed_or_chosen(visit.source, "")
        offer_in(self.source, self._described)
        self.protocol, self.model, self.screen_choice = menu(), menu(), ScreenChoice()
        own = () if visit.study else (visit.protocol,)
        usual = [card.preset for cards in GROUPS.values() for card in cards]
        self.protocol.addItems(dict.fromkeys([*usual, *preset_names(), *own]))
        self.protocol.insertSeparator(len(usual))  # the published variants come after it
        self.gallery = Gallery()
        self.gallery.point_to(visit.protocol)
        self.protocol.setMaxVisibleItems(30)
        self.protocol.setCurrentText(visit.protocol)
        self.speed = QSpinBox()
        self.speed.setRange(1, 500)
        self.speed.setSuffix(" \N{MULTIPLICATION SIGN} real time")
        self.speed.setValue(int(visit.speed))
        self.out = QLineEdit(str(visit.out))
        self.borrow = QLineEdit()
        self.borrow.setPlaceholderText("Optional: a folder of other people's sessions")
        self.borrow.setToolTip("Their models or sessions, on the same cap, shorten the practice.")
        self.about_protocol, self.about_source = label(quiet=True), label(quiet=True)
        self.found, self.cues = FoundSources(jobs), CuePanel(jobs)
        self.form, self.problem, self.caveat = SettingsForm(), Notice(), Notice()
        self.no_subject, self.board_tools, self.table_tools = Notice(), BoardTools(), TableTools()
        self.study = StudyBox(jobs)
        self.next = main_button("Next: check the signal", self.finished.emit)
        self.save = button("Save as TOML…", self._save_settings)
        self._lay_out()

        self.subject.currentTextChanged.connect(self._choose_subject)
        self.protocol.currentTextChanged.connect(self._choose_protocol)
        self.gallery.chosen.connect(self.protocol.setCurrentText)
        self.source.currentTextChanged.connect(self._choose_source)
        self.found.arrived.connect(self._offer_sources)
        self.found.chosen.connect(self._choose_finding)
        self.study.chosen.connect(self._choose_study)
        self.study.changed.connect(self.refresh)
        self.study.visit_chosen.connect(lambda n: self._adopt(self.visit.changed(study_visit=n)))
        self.cues.edited.connect(self.change)
        self.board_tools.edited.connect(self.change)
        self.table_tools.edited.connect(self.change)
        self.model.activated.connect(self._choose_model)
        self.screen_choice.activated.connect(self._choose_screen)
        self.speed.valueChanged.connect(lambda speed: self._adopt(self.visit.changed(speed=speed)))
        self.out.textChanged.connect(lambda out: self._adopt(self.visit.changed(out=Path(out))))
        self.out.editingFinished.connect(self.offer_earlier)
        self.borrow.textEdited.connect(self._choose_donors)
        self.form.edited.connect(lambda key, value: self.change({key: value}, reload=False))
        self._adopt(visit)
        self.offer_earlier()
        recheck = QTimer(self)  # the problem may be in a file, which is being corrected
        recheck.timeout.connect(self._recheck)
        recheck.start(_RECHECK_MS)

    def _lay_out(self) -> None:
        who = self._who = QFormLayout()
        self._where = QFormLayout()
        self.search_button = button(
            "Search", self.search, "For LSL streams, serial ports and sound cards"
        )
        who.addRow("Subject", column(self.subject, self.no_subject))
        who.addRow("Study", self.study)
        self._choosing_protocol = boxed(
            column(self.gallery, row((self.protocol, 1), button("TOML…", self._browse_protocol)))
        )
        who.addRow(
            "Protocol",
            column(
                self._choosing_protocol,
                self.about_protocol,
                self.caveat,
                self.board_tools,
                self.table_tools,
            ),
        )
        source = row((self.source, 1), self.search_button, button("File…", self._browse_source))
        who.addRow("Source", column(source, self.about_source, self.found))
        who.addRow(self.cues.title, self.cues)
        self._choosing_model = row((self.model, 1), button("File…", self._browse_model))
        who.addRow("Model", self._choosing_model)
        who.setVerticalSpacing(12)
        self._borrowing = row((self.borrow, 1), button("Folder…", self._browse_donors))
        self._where.addRow("Borrow from", self._borrowing)
        self._where.addRow("Subject's screen", self.screen_choice)
        self._where.addRow("Speed", self.speed)
        self._saving = row((self.out, 1), button("Folder…", self._browse_out))
        self._where.addRow("Save in", self._saving)
        self.reset = reset = button("Reset", self._reset, "Undo every changed setting")
        right = column(row(self.form.tabs, None, reset, self.save), (self.form, 1), self._where)
        both = row((scrolling(column(who, None)), 1), (right, 1))
        last = row((self.problem, 1), None)
        last.addWidget(self.next, alignment=Qt.AlignmentFlag.AlignBottom)
        last.setStretch(0, 100)
        self.setLayout(column((both, 1), last))

    def _reset(self) -> None:
        self.table_tools.before_losing(lambda: self._adopt(self.visit.without("")))

    def change(self, settings: dict[str, object], *, reload: bool = True) -> None:
        """Change settings. None gives a setting the protocol's own value again."""
        changes = {k: v for k, v in (self.visit.changes | settings).items() if v is not None}
        self._adopt(self.visit.changed(changes=changes), reload=reload)

    def keep_to(self, device_id: str) -> None:
        """Accept only this device from now on, until a subject or a source is chosen again."""
        self.visit = self.visit.changed(device_id=device_id or self.visit.device_id)

    def refresh(self) -> None:
        """Check the set-up again, since a study's next visit may have changed."""
        number = self.study.still_chosen(self.visit)
        self._adopt(self.visit.changed(study_visit=number), reload=False)

    def search(self) -> None:
        self.found.search(self.visit)

    def offer_earlier(self) -> None:
        """Offer the subjects of earlier sessions, and this subject's models."""
        offer_in(self.subject, self.study.codes(self.visit) or known_subjects(self.visit.out))
        self._offer_models()

    def _offer_models(self) -> None:
        offered = offered_models(self.visit, self.config) if self.config else {}
        self.model.clear()
        self.model.addItem(NO_MODEL_RETURNING if offered else NO_MODEL, None)
        if (chosen := self.visit.model) and chosen not in offered:
            offered[chosen] = f"{chosen.name}: {describe_model(chosen).words}"
        for path, words in offered.items():
            self.model.addItem(words, path)
            if path == chosen:
                self.model.setCurrentIndex(self.model.count() - 1)

    def _adopt(self, visit: Visit, *, reload: bool = True) -> None:
        if (visit.subject, visit.protocol) != (self.visit.subject, self.visit.protocol):
            self._dropped = self.visit.model or self._dropped
            self._set_aside = None
        self.visit, self.config = visit, None
        if (donors := visit.changes.get(_BORROW, "")) != self.borrow.text().strip():
            self.borrow.setText(donors)
        self.no_subject.tell("" if visit.subject or visit.study else _NO_SUBJECT)
        self._choosing_protocol.setVisible(visit.study is None)
        self._where.setRowVisible(self._saving, visit.study is None)
        is_file = visit.driver == FILE_DRIVER and Path(visit.source).exists() and visit.source
        about = "A recording, which is played again." if is_file else _OTHER_SOURCES
        self.about_source.setText(self._described.get(visit.source, about))
        try:
            self.config = self._checked(visit)
            self.problem.tell()
            self.screen_choice.follow(visit, self.config)
        except UserError as error:
            self.problem.tell(str(error))
        if reload:
            self._load_form()
        elif self.config is not None:
            self.form.follow_defaults(visit.unchanged_config())
        self.cues.follow(visit, self.config)
        self.board_tools.follow(visit, self.config)
        self.table_tools.follow(visit)
        self.study.follow(visit, self.config)
        for needs_config in (self.next, self.save):
            needs_config.setEnabled(self.config is not None)
        self.changed.emit()

    def _checked(self, visit: Visit) -> Config:
        config = visit.config()
        if folder := config.core.calibration.borrow:
            require_donor_folder(folder)
        length = length_in_words(config, calibrating=visit.model is None)
        self.about_protocol.setText(f"{config.core.description} {length}")
        english = left_in_english(config.core.screen, config.words)
        idle = idle_settings(config, visit.driver)
        if visit.model:
            task = config.paradigm_type.mental_task(config.protocol)
            idle.append(other_task(describe_model(visit.model).tasks, [task] if task else []))
        elif self._dropped:
            idle.append(_MODEL_DROPPED.format(self._dropped))
        self.caveat.tell(" ".join(filter(None, [config.paradigm_type.caveat, english, *idle])))
        self._where.setRowVisible(self.speed, not visit.is_live)
        uses_model = config.paradigm_type.uses_model and visit.study is None
        self._where.setRowVisible(self._borrowing, uses_model and not config.decodes_eeg)
        self._who.setRowVisible(self._choosing_model, uses_model)
        self.no_subject.tell(self.study.check(visit) or self.no_subject.text())
        return config

    def _load_form(self) -> None:
        visit = self.visit
        with suppress(UserError):  # a fault of the protocol's file, which `problem` tells
            own = visit.unchanged_config()
            in_use = tables_in_use(self.config or own, visit.driver, has_model=bool(visit.model))
            if self.config is None:  # the fault may lie in any table that was changed
                known = {*table_names(), *CoreSettings.model_fields}
                changed = [key.partition(".")[0] for key in visit.changes if "." in key]
                in_use = [*dict.fromkeys([*in_use, *(name for name in changed if name in known)])]
                self._where.setRowVisible(self._borrowing, True)
            self.form.load(own, visit.changes, in_use)

    def _recheck(self) -> None:
        if self.config is None:
            self._adopt(self.visit, reload=not self.form.editors)

    def _offer_sources(self, found: dict[str, Finding]) -> None:
        signals = {name: f for name, f in found.items() if f.role in ("fnirs", "eeg")}
        self._described = _SOURCES | {name: f.description for name, f in signals.items()}
        offer_in(self.source, self._described)
        self.cues.offer([f.address for f in found.values() if f.role == "markers"])
        sending = [name for name, f in signals.items() if f.role == "fnirs" and f.n_columns]
        if self._takes_only_device and len(sending) == 1 and self.isVisible():
            self.source.setEditText(sending[0])
        self._adopt(self.visit, reload=False)

    def _choose_finding(self, source: str, finding: Finding) -> None:
        if finding.role == "markers":
            self.cues.choose(finding.address)
        elif finding.role == "eeg" and self.config is not None and self.config.has_second_source:
            self.change({"ssvep.source": source})
        elif finding.role != "other":
            self.visit = self.visit.changed(device_id="")
            self.source.setEditText(source)

    def _choose_subject(self, subject: str) -> None:
        self._adopt(self.visit.with_subject(subject.strip()))
        self._offer_task(is_new_subject=True)
        self._offer_models()

    def _offer_task(self, *, is_new_subject: bool) -> None:
        """Fill in the mental task of a returning subject's last conversation."""
        kind = self.config.paradigm_type if self.config else None
        is_open = is_new_subject or _TASK not in self.visit.changes
        is_due = kind is not None and kind.is_conversation and is_open
        if kind and is_due and (task := last_task(self.visit, kind.shares_models_with)):
            self.change({_TASK: task})

    def _choose_source(self, source: str) -> None:
        self._takes_only_device = False
        visit = self.visit.without(*CAP_KEYS, *CUE_KEYS).changed(
            source=source.strip(), device_id=""
        )
        # While a source is typed it may be none that is simulated, so the model is only set aside.
        model = visit.model or self._set_aside
        is_unfit = model and describe_model(model).is_simulated and not visit.is_simulated
        self._adopt(visit.changed(model=None if is_unfit else model))
        self._set_aside = model if is_unfit else None
        self._offer_models()

    def _choose_protocol(self, protocol: str) -> None:
        self.gallery.point_to(protocol)
        self._adopt(self.visit.with_protocol(protocol))
        self._offer_task(is_new_subject=False)
        self._offer_models()

    def _choose_study(self, study: Study | None) -> None:
        self._adopt(self.visit.with_study(study))
        with QSignalBlocker(self.out), QSignalBlocker(self.protocol):
            self.out.setText(str(self.visit.out))
            if study is None and self.protocol.findText(self.visit.protocol) < 0:
                self.protocol.addItem(self.visit.protocol)
            self.protocol.setCurrentText(self.visit.protocol)
        self.gallery.point_to(self.visit.protocol)
        self.offer_earlier()

    def _choose_model(self) -> None:
        self.use_model(self.model.currentData())

    def use_model(self, model: Path | None) -> None:
        """Use a model. It has its own classes, so any others and their labels are dropped."""
        visit, self._dropped = self.visit.changed(model=model), None
        visit = visit if model == self.visit.model else visit.without("input.labels")
        if model and {*visit.changes.get("classes", ())} != {*describe_model(model).classes}:
            visit = visit.without("classes")
        self._adopt(visit)

    def _choose_donors(self, folder: str) -> None:
        self.change({_BORROW: folder.strip() or None})

    def _choose_screen(self) -> None:
        self._adopt(self.screen_choice.applied_to(self.visit))

    def _browse_source(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A recording")[0]:
            self.source.setEditText(path)

    def _browse_protocol(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A configuration", "", "TOML (*.toml)")[0]:
            self._dropped = self.visit.model or self._dropped
            # Earlier changes would override the file.
            self.visit = self.visit.with_protocol(path).without("")
            self.protocol.addItem(path)
            self.protocol.setCurrentIndex(self.protocol.count() - 1)

    def _browse_model(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A model", "", "Models (*.json)")[0]:
            self.use_model(Path(path))
            self._offer_models()

    def _browse_donors(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "Other people's models or sessions"):
            self._choose_donors(path)

    def _browse_out(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "Where sessions are saved"):
            self.out.setText(path)
            self.offer_earlier()

    def _save_settings(self) -> None:
        path = QFileDialog.getSaveFileName(
            self, "Save the settings", "protocol.toml", "TOML (*.toml)"
        )[0]
        if path and self.config is not None:
            tables = self.config.to_tables(self.visit.driver)
            try:
                with replacing(Path(path)) as draft:
                    draft.write_text(tomli_w.dumps(tables), encoding="utf-8")
            except UserError as error:
                self.problem.tell(str(error))
