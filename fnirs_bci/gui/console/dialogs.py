"""Questions that leave the console alive: a modal dialog would block the emergency stop."""

from collections.abc import Callable, Mapping
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox, QWidget

from fnirs_bci.gui.console.widgets import button

_POSITIONS = {"1 (open)": 1.0, **{f"{n / 2:g}": n / 2 for n in range(3, 8)}, "4 (closed)": 4.0}


def ask(
    parent: QWidget,
    title: str,
    text: str,
    actions: Mapping[str, Callable[[], object]],
    refusal: str,
) -> QMessageBox:
    """Ask with a button for each action. Enter and Escape choose the `refusal`, doing nothing."""
    box = QMessageBox(QMessageBox.Icon.Question, title, text, parent=parent)
    box.setWindowModality(Qt.WindowModality.NonModal)
    for words, action in actions.items():
        box.addButton(button(words, action), QMessageBox.ButtonRole.AcceptRole)
    refuse = box.addButton(refusal, QMessageBox.ButtonRole.RejectRole)
    box.setDefaultButton(refuse)
    box.setEscapeButton(refuse)
    box.finished.connect(box.deleteLater)
    box.show()
    return box


def ask_hand_position(parent: QWidget, confirm: Callable[[float], object]) -> QMessageBox:
    text = (
        "Look at the hand, and choose where it is now. The motor goes to that position at full "
        "speed, so a wrong choice moves the hand suddenly."
    )
    actions = {words: partial(confirm, position) for words, position in _POSITIONS.items()}
    return ask(parent, "Where is the hand?", text, actions, "Cancel")
