"""Past sessions, by subject."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QFileDialog, QTreeWidget, QTreeWidgetItem, QWidget

from fnirs_bci.gui.console.jobs import tasks
from fnirs_bci.gui.console.jobs.job import Jobs
from fnirs_bci.gui.console.pages.replay_view import ReplayView
from fnirs_bci.gui.console.widgets import button, column, in_console_words, label, row
from fnirs_bci.store.earlier_sessions import sessions_in

_FOLDER = Qt.ItemDataRole.UserRole


class ReviewPage(QWidget):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self._may_export = True
        self._items: list[tuple[QTreeWidgetItem, QTreeWidgetItem]] = []  # each with its subject
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels(["Subject and date", "Protocol", "Source"])
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.tree.itemSelectionChanged.connect(self._on_selection)
        self.summary, self.news, self.replay = label(), label(quiet=True), ReplayView()
        self.report = button(
            "Open the report",
            lambda: self.open_report(self.chosen),
            "With several sessions, their learning curve",
        )
        self.train = button(
            "Train a model", lambda: self._work("Training", tasks.train, self.chosen)
        )
        self.export = button("Export as BIDS…", self._export)
        left = column((self.tree, 1), row(self.report, self.train, self.export, None), self.news)
        self.setLayout(row((left, 2), (column(self.summary, (self.replay, 1)), 3)))

    @property
    def chosen(self) -> list[Path]:
        """Newest first. A subject stands for all their sessions."""
        return [
            item.data(0, _FOLDER)
            for item, subject in self._items
            if item.isSelected() or subject.isSelected()
        ]

    def refresh(self, out: Path, running: Path | None) -> None:
        self._items = []
        self.tree.clear()
        subjects: dict[str, QTreeWidgetItem] = {}
        for folder, tables in sessions_in(out.absolute()):
            if folder != running:
                facts = tables["session"]
                name = str(facts.get("subject") or "No subject ID")
                if name not in subjects:
                    subjects[name] = QTreeWidgetItem(self.tree, [name])
                cells = [
                    f"{facts['started']:%Y-%m-%d %H:%M}",
                    tables.get("paradigm"),
                    Path(str(facts.get("source"))).name,
                ]
                item = QTreeWidgetItem(subjects[name], map(str, cells))
                item.setData(0, _FOLDER, folder)
                self._items.append((item, subjects[name]))
        self.tree.expandAll()
        for number in range(2):
            self.tree.resizeColumnToContents(number)
        self.news.setText("" if subjects else f"There are no sessions in {out.absolute()} yet.")
        if self._items:
            self.tree.setCurrentItem(self._items[0][0])
        else:
            self._on_selection()

    def allow_file_dialogs(self, allowed: bool) -> None:
        """They are modal, and would block the emergency stop."""
        self._may_export = allowed
        self.export.setEnabled(allowed and bool(self.chosen))

    def open_report(self, folders: list[Path]) -> None:
        self._jobs.start("Writing the report", tasks.report, folders).done.connect(self._open_page)

    def _open_page(self, page: Path) -> None:
        self.news.setText(f"The report is {page}")
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(page.absolute()))):
            self._jobs.failed.emit(f"No browser could be started. Open {page} in one.")

    def _on_selection(self) -> None:
        chosen = self.chosen
        for action in (self.report, self.train):
            action.setEnabled(bool(chosen))
        self.allow_file_dialogs(self._may_export)
        self.summary.setText(f"Sessions chosen: {len(chosen)}. Hold Ctrl to choose several.")
        self.replay.load(None)
        if len(chosen) == 1:
            self._jobs.start("Reading the session", tasks.load, chosen[0]).done.connect(self._show)

    def _show(self, replay: tasks.Replay) -> None:
        if [replay.folder] == self.chosen:
            self.summary.setText(replay.summary)
            self.replay.load(replay)

    def _export(self) -> None:
        if bids := QFileDialog.getExistingDirectory(self, "A new or existing BIDS data set"):
            self._work("Exporting", tasks.export, self.chosen, Path(bids))

    def _work(self, words: str, task: Callable[..., str], *arguments: object) -> None:
        self.news.clear()
        job = self._jobs.start(words, task, *arguments)
        for told in (job.noted, job.done):
            told.connect(self._add_news)

    def _add_news(self, text: str) -> None:
        self.news.setText(f"{self.news.text()} {in_console_words(text)}".strip())
