"""What a search has found, or why it has found nothing."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QTreeWidgetItem, QWidget

from fnirs_bci.gui.console.jobs import tasks
from fnirs_bci.gui.console.jobs.job import Job, Jobs
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import column, label, plain_tip, table
from fnirs_bci.streams.source import Finding

_NO_STREAM = {
    "machine": "No LSL stream was found on this computer. Switch on LSL in the device's software, "
    "and press Search. For another computer, choose the source lsl, and look on the lab's network.",
    "lab": "No LSL stream was found on the lab's network. Switch on LSL in the device's software, "
    "check the firewall, and press Search.",
}
_ROLES = {"markers": "Click to take the cues from it.", "other": "Not a signal that can be used."}


class FoundSources(QWidget):
    arrived = pyqtSignal(object, arguments=["findings"])  # by source
    chosen = pyqtSignal(str, object, arguments=["source", "finding"])

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self._job: Job | None = None
        self._found: dict[str, Finding] = {}
        self.table = table("Found", "Type", "Channels", "Rate (Hz)", "Profile")
        self.table.setFixedHeight(105)
        self.table.itemClicked.connect(self._on_click)
        self.table.hide()
        self.verdict = label("Search looks for devices.", quiet=True)
        layout = column(self.table, self.verdict)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def search(self, visit: Visit) -> None:
        if self._job not in self._jobs.running:
            self.verdict.setText("Searching…")
            self._job = self._jobs.start("Looking for devices", tasks.find, visit, tells=False)
            self._job.done.connect(self._show)
            self._job.failed.connect(self.verdict.setText)

    def _show(self, search: tasks.Search) -> None:
        self._found = dict(sorted(search.found.items(), key=lambda item: not item[1].n_columns))
        self.table.clear()
        for source, f in self._found.items():
            rate = "irregular" if f.rate_hz == 0 else f"{f.rate_hz:.4g}" if f.rate_hz else ""
            kind, about = (
                f.type or source.partition(":")[0],
                f.description or _ROLES.get(f.role, ""),
            )
            item = QTreeWidgetItem(
                self.table, [f.address, kind, str(f.n_columns or ""), rate, about]
            )
            item.setToolTip(4, plain_tip(about))
        for number in range(4):
            self.table.resizeColumnToContents(number)
        self.table.setVisible(bool(self._found))
        has_streams = any(source.startswith("lsl:") for source in self._found)
        words = (
            "Click one to use it."
            if has_streams
            else search.missing.get("lsl", _NO_STREAM[search.scope])
        )
        unsearched = ", ".join(name for name in search.missing if name != "lsl")
        if unsearched:
            words += f" Not searched: {unsearched} (point here to see why)."
        self.verdict.setText(words)
        self.verdict.setToolTip(plain_tip("\n".join(search.missing.values())))
        self.arrived.emit(self._found)

    def _on_click(self, item: QTreeWidgetItem) -> None:
        self.chosen.emit(*[*self._found.items()][self.table.indexOfTopLevelItem(item)])
