"""Past sessions, by subject."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer, QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QTabWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from fnirs_bci.decoding.cautions import subject_key
from fnirs_bci.gui.console.jobs import tasks
from fnirs_bci.gui.console.jobs.job import Job, Jobs
from fnirs_bci.gui.console.jobs.late_answers import LateAnswers
from fnirs_bci.gui.console.pages.review.replay_view import ReplayView
from fnirs_bci.gui.console.pages.review.trend import Trend
from fnirs_bci.gui.console.pages.transcript_table import TranscriptTable
from fnirs_bci.gui.console.widgets import (
    button,
    column,
    in_console_words,
    label,
    menu,
    plain_tip,
    row,
)
from fnirs_bci.store.catalogue import SessionFacts, sessions_in
from fnirs_bci.store.live_folder import rescue_places
from fnirs_bci.store.stored_session import RUNNING
from fnirs_bci.views.days import Day
from fnirs_bci.views.outcome import has_offers

_FOLDER = Qt.ItemDataRole.UserRole
_EVERYONE, _NOBODY = "All subjects", "No subject code"
_OUTCOME = 3
_LOOKING_AGAIN_MS = 5000


class ReviewPage(QWidget):
    def __init__(self, jobs: Jobs, late: LateAnswers) -> None:
        super().__init__()
        self._jobs, self._late = jobs, late
        self._may_export = True
        self._out = Path()
        self._running: Path | None = None
        self._reading: Job | None = None
        self._outcomes: dict[Path, str] = {}
        self._days: dict[Path, Day] = {}
        self._facts: dict[Path, SessionFacts] = {}
        self._items: list[tuple[QTreeWidgetItem, QTreeWidgetItem]] = []  # each with its subject
        self.subject = menu()
        self.subject.activated.connect(self._list)
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels(["Subject and date", "Protocol", "Source", "Outcome"])
        self.tree.setIndentation(12)
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.tree.itemSelectionChanged.connect(self._on_selection)
        self.summary, self.news, self.replay = label(), label(quiet=True), ReplayView()
        self.answers, self.views = TranscriptTable(), QTabWidget()
        self.answers.declared.connect(self._declare)
        late.saved.connect(self._on_saved)
        self.views.addTab(self.replay, "Replay")
        self.views.addTab(self.answers, "Questions and true answers")
        self.trend = Trend()
        self.views.addTab(self.trend, "Over the weeks")
        self.family = button("Page for the family", self._open_family_page)
        self.anonymous = QCheckBox("Anonymous")
        self.anonymous.setToolTip("Export without names, free text or dates")
        self.report = button(
            "Open the report",
            lambda: self.open_report(self.chosen),
            "With several sessions, their learning curve",
        )
        self.group = button(
            "Group report", self._open_group_report, "One report on the chosen subjects"
        )
        self.train = button(
            "Train a model", lambda: self._work("Training", tasks.train, self.chosen)
        )
        self.export = button("Export as BIDS…", self._export)
        filtering = row(label("Show", bold=True), (self.subject, 1), None)
        left = column(
            filtering,
            (self.tree, 1),
            self.news,
            row(self.report, self.family, self.group, self.train, None),
            row(self.export, self.anonymous, None),
        )
        self.setLayout(row((left, 6), (column((self.views, 1), self.summary), 5)))
        self.summary.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        self.summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        looking = QTimer(self)  # another console's session may end
        looking.timeout.connect(self._read_outcomes)
        looking.start(_LOOKING_AGAIN_MS)

    @property
    def chosen(self) -> list[Path]:
        """The selected sessions, newest first. A subject stands for all their sessions."""
        return [
            item.data(0, _FOLDER)
            for item, subject in self._items
            if item.isSelected() or subject.isSelected()
        ]

    def refresh(self, out: Path, running: Path | None) -> None:
        """List the sessions again, except this console's own `running` one."""
        self._out, self._running = out.absolute(), running
        self._outcomes = {f: words for f, words in self._outcomes.items() if words != RUNNING}
        self._list()

    def _list(self) -> None:
        self._items = []
        self.tree.clear()
        shown, names = subject_key(self.subject.currentText() or _EVERYONE), dict[str, str]()
        subjects: dict[str, QTreeWidgetItem] = {}
        for entry in sessions_in(self._out, *rescue_places()):
            folder, facts = entry.folder, entry.facts
            name, self._facts[folder] = facts.subject or _NOBODY, facts
            names.setdefault(key := subject_key(name), name)
            if folder != self._running and shown in (key, subject_key(_EVERYONE)):
                if key not in subjects:
                    subjects[key] = QTreeWidgetItem(self.tree, [name])
                source = Path(facts.source).name
                cells = [f"{facts.started:%Y-%m-%d %H:%M}", entry.paradigm, source]
                cells[0] += "" if folder.parent == self._out else " (rescued)"
                cells[1] += f", visit {facts.study.visit}" if facts.study else ""
                item = QTreeWidgetItem(subjects[key], cells)
                item.setToolTip(0, plain_tip(str(folder)))
                item.setToolTip(1, plain_tip(facts.task))
                item.setData(0, _FOLDER, folder)
                item.setToolTip(2, plain_tip(source))
                self._items.append((item, subjects[key]))
        self.subject.clear()
        self.subject.addItems([_EVERYONE, *sorted(names.values())])
        self.subject.setCurrentText(names.get(shown, _EVERYONE))
        self.tree.expandAll()
        for number in range(_OUTCOME):
            self.tree.resizeColumnToContents(number)
        self.tree.setColumnWidth(2, min(self.tree.columnWidth(2), 110))
        self.news.setText("" if names else f"There are no sessions in {self._out} yet.")
        self._show_outcomes()
        self._read_outcomes()
        if self._items:
            self.tree.setCurrentItem(self._items[0][0])
        else:
            self._on_selection()

    def _read_outcomes(self) -> None:
        folders = [item.data(0, _FOLDER) for item, _ in self._items]
        unread = [folder for folder in folders if self._outcomes.get(folder) in (None, RUNNING)]
        if unread and self.isVisible() and self._reading not in self._jobs.running:
            self._reading = self._jobs.start("", tasks.outcomes, unread)
            self._reading.received.connect(self._take_outcome)

    def _take_outcome(self, outcome: tasks.Outcome) -> None:
        self._outcomes[outcome.folder] = outcome.words
        self._show_outcomes()
        if outcome.day is not None:
            self._days[outcome.folder] = outcome.day
            self._show_trend()

    def _show_trend(self) -> None:
        """Show the days of the chosen session's subject. A simulation is kept apart."""
        chosen = next((self._facts[folder] for folder in self.chosen), SessionFacts())
        days = [
            (facts.started, day)
            for folder, day in self._days.items()
            if (facts := self._facts[folder]).started and facts.is_simulated == chosen.is_simulated
            if chosen.subject and subject_key(facts.subject) == subject_key(chosen.subject)
        ]
        self.trend.show_days(
            chosen.subject + (" (simulated)" if chosen.subject and chosen.is_simulated else ""),
            days,
        )

    def _show_outcomes(self) -> None:
        for item, _ in self._items:
            item.setText(_OUTCOME, words := self._outcomes.get(item.data(0, _FOLDER), "…"))
            item.setToolTip(_OUTCOME, plain_tip(words))

    def _declare(self, number: int, truth: str | None) -> None:
        self._late.declare(self.chosen[0], {number: truth})
        self._enable()

    def _on_saved(self, folder: Path, summary: str) -> None:
        self._outcomes.pop(folder, None)
        self._read_outcomes()
        if [folder] == self.chosen and summary:
            self.summary.setText(summary)
        self._enable()

    def _enable(self) -> None:
        is_ready = bool(self.chosen) and not self._late.is_busy
        for action in (self.report, self.group, self.train):
            action.setEnabled(is_ready)
        self.family.setEnabled(is_ready and bool(self.answers.rows))
        self.export.setEnabled(is_ready and self._may_export)

    def allow_file_dialogs(self, allowed: bool) -> None:
        """Allow or forbid file dialogs, which are modal and would block the emergency stop."""
        self._may_export = allowed
        self._enable()

    def open_report(self, folders: list[Path]) -> None:
        self._jobs.start("Writing the report", tasks.report, folders).done.connect(self.open_page)

    def _open_family_page(self) -> None:
        job = self._jobs.start("Writing the page", tasks.family_page, self.chosen[0])
        job.done.connect(self.open_page)

    def _open_group_report(self) -> None:
        job = self._jobs.start("Writing the group report", tasks.group_report, self.chosen)
        job.done.connect(self.open_page)

    def open_page(self, page: Path) -> None:
        self.news.setText(f"The report is {page}")
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(page.absolute()))):
            self._jobs.failed.emit(f"No browser could be started. Open {page} in one.")

    def _on_selection(self) -> None:
        chosen = self.chosen
        self.answers.clear()
        self._enable()
        self._show_trend()
        self.summary.setText(f"Sessions chosen: {len(chosen)}. Hold Ctrl to choose several.")
        self.replay.load(None)
        if len(chosen) == 1:
            job = self._jobs.start(
                "Reading the session", tasks.load, chosen[0], after=self._late.job
            )
            job.done.connect(self._show)

    def _show(self, replay: tasks.Replay) -> None:
        if [replay.folder] == self.chosen:
            self.summary.setText(replay.summary)
            self.replay.load(replay)
            self.answers.is_scan = has_offers(replay.events)
            self.answers.conclude(replay.questions)
            self.views.setTabEnabled(1, bool(replay.questions))
            self._enable()

    def _export(self) -> None:
        if bids := QFileDialog.getExistingDirectory(self, "A new or existing BIDS data set"):
            self._work(
                "Exporting", tasks.export, self.chosen, Path(bids), self.anonymous.isChecked()
            )

    def _work(self, words: str, task: Callable[..., str], *arguments: object) -> None:
        self.news.clear()
        job = self._jobs.start(words, task, *arguments)
        for told in (job.noted, job.done):
            told.connect(self._add_news)

    def _add_news(self, text: str) -> None:
        self.news.setText(f"{self.news.text()} {in_console_words(text)}".strip())
