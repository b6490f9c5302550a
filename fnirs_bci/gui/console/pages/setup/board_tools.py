"""The set-up's buttons for a board."""

from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QWidget

from fnirs_bci.config.loading import Config
from fnirs_bci.errors import UserError
from fnirs_bci.gui.console.pages.board.editor import BoardEditor
from fnirs_bci.gui.console.pages.board.history import HistoryWindow
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import Notice, button, column, row
from fnirs_bci.store.catalogue import SessionFacts
from fnirs_bci.store.history import history_before

_BOARD_FILE = "board_file"


class BoardTools(QWidget):
    edited = pyqtSignal(dict, arguments=["settings"])

    def __init__(self) -> None:
        super().__init__()
        self._visit = Visit()
        self._config: Config | None = None
        self.edit = button("Edit the board…", self._edit, "With a preview, and each phrase's cost")
        self.history = button("What was said…", self._show_history, "It needs a subject's code")
        self.problem = Notice()
        self.setLayout(layout := column(row(self.edit, self.history, None), self.problem))
        layout.setContentsMargins(0, 0, 0, 0)

    def follow(self, visit: Visit, config: Config | None) -> None:
        self._visit, self._config = visit, config
        self.setVisible(config is not None and hasattr(config.protocol, _BOARD_FILE))
        self.history.setEnabled(bool(visit.subject))
        self.problem.tell()

    def _edit(self) -> None:
        if (config := self._config) is not None:
            said = history_before(
                self._visit.out, SessionFacts(self._visit.subject, self._visit.source)
            ).said
            try:
                editor = BoardEditor(config, getattr(config.protocol, _BOARD_FILE), said, self)
            except UserError as error:
                self.problem.tell(str(error))
            else:
                editor.saved.connect(self._use)
                editor.show()

    def _use(self, path: Path) -> None:
        self.edited.emit({f"protocol.{_BOARD_FILE}": str(path)})

    def _show_history(self) -> None:
        HistoryWindow(self._visit.out, self._visit.subject, self).show()
