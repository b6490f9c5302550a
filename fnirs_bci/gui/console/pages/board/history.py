"""Shows what a subject has said on the board and their drafts, and clears both."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QPlainTextEdit, QWidget

from fnirs_bci.errors import UserError
from fnirs_bci.gui.console.dialogs import ask
from fnirs_bci.gui.console.widgets import Notice, button, column, label, row
from fnirs_bci.store.history import clear_history, history_parts
from fnirs_bci.views.history import history_in_words

_ABOUT = (
    "The board makes these messages and their words quicker to say, and offers the drafts again."
)
_WARNING = (
    "Forget all of these messages and drafts? The sessions' transcripts will still hold them."
)


class HistoryWindow(QFrame):
    def __init__(self, out: Path, subject: str, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(f"What {subject} has said")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._out, self._subject = out, subject
        self.text, self.problem = QPlainTextEdit(), Notice()
        self.text.setReadOnly(True)
        self.clear = button(
            "Clear the history…",
            lambda: ask(self, "Clear the history", _WARNING, {"Clear": self._clear}, "Keep"),
        )
        buttons = row(self.clear, None, button("Close", self.close))
        self.setLayout(column(label(_ABOUT), (self.text, 1), self.problem, buttons))
        self.resize(560, 420)
        self._show()

    def _show(self) -> None:
        parts = history_parts(self._out, self._subject)
        self.text.setPlainText(history_in_words(parts, self._subject))
        self.clear.setEnabled(bool(parts))

    def _clear(self) -> None:
        try:
            clear_history(self._out, self._subject)
        except UserError as error:
            self.problem.tell(str(error))
        self._show()
