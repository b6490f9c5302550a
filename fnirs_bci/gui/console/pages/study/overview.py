"""A study's progress, with all that can be decided about it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl, pyqtSignal
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import (
    QDialog,
    QFileDialog,
    QLineEdit,
    QMenu,
    QProgressBar,
    QPushButton,
    QTreeWidgetItem,
    QWidget,
)

from fnirs_bci.config.comparison import is_free
from fnirs_bci.errors import UserError
from fnirs_bci.gui.console.dialogs import ask
from fnirs_bci.gui.console.jobs import tasks
from fnirs_bci.gui.console.jobs.job import Job, Jobs
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import Notice, button, column, label, row, table
from fnirs_bci.report.study.page import WrittenReport
from fnirs_bci.store.events import Guess
from fnirs_bci.study.folder import Study
from fnirs_bci.study.progress import Progress
from fnirs_bci.views import study as words

_GUESSES: dict[Guess, str] = {
    "own": "They think that the feedback was their own",
    "other": "They think that it was not their own",
    "unsure": "They cannot tell",
}


class StudyOverview(QDialog):
    changed = pyqtSignal(arguments=[])
    amended = pyqtSignal(arguments=[])

    def __init__(self, study: Study, visit: Visit, jobs: Jobs, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"The study {study.folder.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._visit, self._jobs, self._progress = visit, jobs, Progress(study)
        self.headline, self.news, self.bar = label(bold=True), Notice(), QProgressBar()
        self.tree, self.reason = table(*words.HEADINGS), QLineEdit()
        self.reason.setPlaceholderText("Type the reason first. The study's report will give it.")
        self.repeat = self._deciding("Repeat the visit", partial(self._judge, counts=False))
        self.accept_visit = self._deciding(
            "Accept the failed visit", partial(self._judge, counts=True)
        )
        for each in (self.repeat, self.accept_visit):
            each.setToolTip("The chosen session, or else the chosen participant's latest")
        self.withdraw = self._deciding("Withdraw", self._withdraw)
        self.guess, self.guesses = QPushButton("Enter their guess"), QMenu(self)
        self.guess.setMenu(self.guesses)
        self.guess.setToolTip("For a participant who did not answer on the screen")
        for guess, text in _GUESSES.items():
            self.guesses.addAction(text, partial(self._decide, partial(self._enter_guess, guess)))
        self.amend = self._deciding("Amend the protocol", self._amend)
        self.amend.setToolTip("With the settings that are changed on the page Set up")
        self.merge = button("Merge another computer's copy…", self._merge)
        self.report = button("Open the report", self._write_report)
        self.unblind = button("Unblind…", self._ask_to_unblind)
        deciding = row(self.repeat, self.accept_visit, self.withdraw, self.guess, None, self.amend)
        last = row(
            self.merge, self.report, self.unblind, (self.bar, 1), None, button("Close", self.close)
        )
        self.setLayout(
            column(self.headline, (self.tree, 1), self.news, self.reason, deciding, last)
        )
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)  # or Enter in the reason would press one
        self.bar.hide()
        self.resize(1000, 620)
        self.tree.currentItemChanged.connect(self._enable)
        self._list(visit.subject)

    @property
    def _code(self) -> str:
        item = self.tree.currentItem()
        return (item.parent() or item).text(0) if item else ""

    def _deciding(self, text: str, action: Callable[[], str]) -> QPushButton:
        return button(text, partial(self._decide, action))

    def _decide(self, action: Callable[[], str]) -> None:
        try:
            self.news.tell(action())
        except UserError as error:
            self.news.tell(str(error))
        else:
            self.reason.clear()
            self._list(self._code)

    def _list(self, chosen: str) -> None:
        self._progress = progress = Progress(self._progress.study)
        self.headline.setText(words.headline(progress))
        self.tree.clear()
        for code, participant in progress.participants.items():
            item = QTreeWidgetItem(self.tree, [code, words.standing(participant)])
            for attempt in participant.attempts:
                line = QTreeWidgetItem(item, ["", *words.attempt_cells(attempt)])
                line.setData(0, Qt.ItemDataRole.UserRole, attempt.entry.folder.name)
            if code.casefold() == chosen.casefold():
                self.tree.setCurrentItem(item)
        self.tree.expandAll()
        for number in range(self.tree.columnCount()):
            self.tree.resizeColumnToContents(number)
        self.unblind.setVisible(progress.study.is_blind)
        self.guess.setVisible(progress.study.has_sham)
        self._enable()
        self.changed.emit()

    def _enable(self) -> None:
        chosen = self._progress.participants.get(self._code)
        self.repeat.setEnabled(chosen is not None and bool(chosen.visits))
        has_failed = chosen and any(a.stamp.visit not in chosen.visits for a in chosen.attempts)
        self.accept_visit.setEnabled(bool(has_failed))
        self.guess.setEnabled(chosen is not None and bool(chosen.attempts))
        self.withdraw.setEnabled(chosen is not None)
        is_out = chosen is not None and chosen.withdrawal is not None
        self.withdraw.setText("Undo the withdrawal" if is_out else "Withdraw")

    def _judge(self, *, counts: bool) -> str:
        item, reason = self.tree.currentItem(), self.reason.text()
        session = (item.data(0, Qt.ItemDataRole.UserRole) if item else None) or ""
        attempt = self._progress.judge(self._code, None, reason, counts=counts, session=session)
        visit = attempt.stamp.visit
        return f"Visit {visit} of {self._code} {'counts' if counts else 'is due again'}."

    def _withdraw(self) -> str:
        is_back = self._progress.of(self._code).withdrawal is not None
        self._progress.withdraw(self._code, self.reason.text(), is_back=is_back)
        return f"{self._code} {'is back' if is_back else 'has withdrawn'}."

    def _enter_guess(self, guess: Guess) -> str:
        self._progress.enter_guess(self._code, guess)
        return f"The guess of {self._code} has been entered. {_GUESSES[guess]}."

    def _amend(self) -> str:
        changes = {key: value for key, value in self._visit.changes.items() if not is_free(key)}
        if not changes:
            raise UserError(
                "Change the settings on the page Set up first, and then come back here."
            )
        config = self._visit.changed(study=None, changes=changes, source="sim").config()
        entry = self._progress.study.amend(config, self.reason.text())
        self._visit = self._visit.with_study(self._progress.study)
        self.amended.emit()
        return words.entry_in_words(entry)

    def _merge(self) -> None:
        if other := QFileDialog.getExistingDirectory(self, "The other copy of the study"):
            job = self._start("Merging", tasks.merge_study, Path(other))
            job.done.connect(self._on_merged)

    def _on_merged(self, news: str) -> None:
        self.news.tell(news)
        self._list(self._code)
        self.amended.emit()  # as the other copy may have been

    def _ask_to_unblind(self) -> None:
        text = words.unblinding_question(self._progress)
        box = ask(self, "Unblind the study?", text, {"Unblind": self._unblind}, "Stay blind")
        box.raise_()

    def _unblind(self) -> None:
        try:
            self._progress.unblind()
        except UserError as error:
            self.news.tell(str(error))
        else:
            self._list(self._code)
            self._write_report()

    def _write_report(self) -> None:
        job = self._start("Writing the study's report", tasks.study_report)
        job.received.connect(self._show_step)
        job.done.connect(self._open)

    def _start(self, doing: str, task: Callable[..., object], *arguments: object) -> Job:
        job = self._jobs.start(doing, task, self._progress.study.folder, *arguments, tells=False)
        job.failed.connect(self.news.tell)
        job.ended.connect(self._after_job)
        self.news.tell()
        self.bar.setRange(0, 0)
        self._set_busy(is_busy=True)
        return job

    def _after_job(self) -> None:
        self._set_busy(is_busy=False)

    def _set_busy(self, *, is_busy: bool) -> None:
        self.bar.setVisible(is_busy)
        for each in (self.merge, self.report, self.unblind):
            each.setEnabled(not is_busy)

    def _show_step(self, steps: tuple[int, int]) -> None:
        self.bar.setRange(0, steps[1])
        self.bar.setValue(steps[0])

    def _open(self, written: WrittenReport) -> None:
        page = written.paths[-1].absolute()
        self.news.tell(f"{written.outcome} The report is {page}")
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(page)))
