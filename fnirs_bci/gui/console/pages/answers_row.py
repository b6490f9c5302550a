"""The answers so far, of which any can be asked again the other way round."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QWidget

from fnirs_bci.gui.console.widgets import button, menu, row
from fnirs_bci.views.transcript import Row, one_line, outcome


class AnswersRow(QWidget):
    confirmation_wanted = pyqtSignal(str, arguments=["number"])

    def __init__(self) -> None:
        super().__init__()
        self.answers = menu()
        self.answers.setPlaceholderText("No answer yet")
        self.confirm = button(
            "Confirm",
            lambda: self.confirmation_wanted.emit(str(self.answers.currentData())),
            "Ask this question next, the other way round",
        )
        self._is_picked = False  # then a new answer must not take its place under the click
        self.answers.activated.connect(lambda: self._pick(is_picked=True))
        self.confirm.clicked.connect(lambda: self._pick(is_picked=False))
        layout = row((self.answers, 1), self.confirm)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.clear()

    def clear(self) -> None:
        self.answers.clear()
        self.confirm.setEnabled(False)
        self._is_picked = False

    def add(self, entry: Row) -> None:
        is_own = entry["answer"] and not entry["check"] and not entry["reverses"]
        if is_own and self.answers.findData(entry["number"]) < 0:
            words = f"{entry['number']}. {outcome(entry)} ({one_line(entry)})"
            self.answers.addItem(words, entry["number"])
            if not self._is_picked:
                self.answers.setCurrentIndex(self.answers.count() - 1)
            self.confirm.setEnabled(True)

    def _pick(self, *, is_picked: bool) -> None:
        self._is_picked = is_picked
