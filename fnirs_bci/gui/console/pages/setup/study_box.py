"""The set-up's row for a study: which one is open, and which visit the subject is due for."""

from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QFileDialog, QWidget

from fnirs_bci.config.loading import Config
from fnirs_bci.errors import UserError, listing
from fnirs_bci.gui.console.jobs.job import Jobs
from fnirs_bci.gui.console.pages.study.creation import NewStudy
from fnirs_bci.gui.console.pages.study.overview import StudyOverview
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import Notice, button, column, label, menu, row
from fnirs_bci.study.enrolment import doubt_about, due_visit, progress_for
from fnirs_bci.study.folder import Study
from fnirs_bci.study.progress import Participant, Progress
from fnirs_bci.views.study import standing


class StudyBox(QWidget):
    chosen = pyqtSignal(object, arguments=["study"])  # None leaves the study
    changed = pyqtSignal(arguments=[])
    visit_chosen = pyqtSignal(object, arguments=["number"])  # None is the one that is due

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs, self._visit = jobs, Visit()
        self._config: Config | None = None
        self.name, self.due, self.problem = label(bold=True), label(), Notice()
        self.open = button("Open…", self._browse, "A study's folder")
        self.new = button("New…", self._create, "Several visits of this protocol, blind or not")
        self.overview = button("Progress and report…", self._show_overview)
        self.leave = button("Leave", lambda: self.chosen.emit(None), "Run sessions outside it")
        self.number = menu()
        self.number.setToolTip("Choose a later visit if the participant has missed one")
        self.number.activated.connect(lambda: self.visit_chosen.emit(self.number.currentData()))
        self.number.hide()
        buttons = row(self.name, self.open, self.new, self.overview, self.leave, None)
        self.setLayout(layout := column(buttons, self.due, self.number, self.problem))
        layout.setContentsMargins(0, 0, 0, 0)

    def follow(self, visit: Visit, config: Config | None) -> None:
        self._visit, self._config = visit, config
        for of_study in (self.name, self.due, self.overview, self.leave):
            of_study.setVisible(visit.study is not None)
        for of_none in (self.open, self.new):
            of_none.setVisible(visit.study is None)
        self.new.setEnabled(config is not None)
        self.name.setText(visit.study.name[:40] if visit.study else "")

    def codes(self, visit: Visit) -> list[str]:
        with suppress(UserError):
            return Study.open(visit.study).codes if visit.study else []
        return []

    def check(self, visit: Visit) -> str:
        """Say who is due, and return any warning. Raises a `UserError` if the subject is not."""
        self.due.clear()
        self.number.hide()
        self.problem.tell()
        if visit.study is None:
            return ""
        progress = progress_for(Study.open(visit.study), visit.source)
        due = [f"{p.code} (visit {p.due})" for p in progress.participants.values() if p.due]
        self.due.setText(f"Due: {listing(due, 6)}." if due else "Every visit is done.")
        participant = progress.of(visit.subject)
        self._offer_visits(participant, visit.study_visit)
        due_visit(progress, participant, visit.study_visit)
        dates = [f"{attempt.started:%Y-%m-%d %H:%M}" for attempt in participant.attempts]
        before = (
            f"Their last session was on {dates[-1]}." if dates else "They have not been here yet."
        )
        self.due.setText(f"{participant.code} is {standing(participant)}. {before}")
        return doubt_about(progress, participant)

    def still_chosen(self, visit: Visit) -> int | None:
        """Return the visit that was chosen in place of the due one, until it has been done."""
        with suppress(UserError):
            if visit.study and visit.study_visit:
                done = Progress(Study.open(visit.study)).of(visit.subject).visits
                return None if visit.study_visit in done else visit.study_visit
        return None

    def _offer_visits(self, participant: Participant, chosen: int | None) -> None:
        self.number.clear()
        if (due := participant.due) is not None:
            self.number.addItem(f"Run visit {due}")
            for later in range(due + 1, participant.n_visits + 1):
                missed = f"visit {due}" if later == due + 1 else f"visits {due} to {later - 1}"
                self.number.addItem(f"Run visit {later}, and leave out {missed}", later)
        self.number.setCurrentIndex(max(0, self.number.findData(chosen)))
        self.number.setVisible(self.number.count() > 1)

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "A study's folder"):
            self._enter(Path(folder))

    def _enter(self, folder: Path) -> None:
        try:
            (study := Study.open(folder)).protocol_file()
        except UserError as error:
            self.problem.tell(str(error))
        else:
            self.chosen.emit(study)

    def _create(self) -> None:
        if self._config is not None:
            dialog = NewStudy(self._config, self)
            dialog.created.connect(self._enter)
            dialog.open()

    def _show_overview(self) -> None:
        if (folder := self._visit.study) is not None:
            try:
                overview = StudyOverview(Study.open(folder), self._visit, self._jobs, self)
            except UserError as error:
                self.problem.tell(str(error))
            else:
                overview.changed.connect(self.changed)
                overview.amended.connect(lambda: self._enter(folder))
                overview.open()
