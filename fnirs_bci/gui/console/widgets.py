"""The small parts that every page is built from."""

import html
import re
from collections.abc import Callable, Iterable

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QColor, QPalette, QResizeEvent
from PyQt6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QTreeWidget,
    QWidget,
)

from fnirs_bci.gui.console.theme import ACCENT, CAUTION

_FLAGS = {
    r"^--set\b ?(\(.*?\))?: ": "",
    r"with `fnirs-bci study [^`]*`": "under 'Progress and report'",
    r"Give --subject,": "Choose the subject's code,",
    r"Leave out --sham": "Untick the sham group",
    r"--set lsl\.peers=NAME": "'And on the computers'",
    r"add --set lsl\.scope=lab": "set 'Look for streams on' to lab",
    r"with --markers none the protocol gives them": "the Cues box of Set up changes that",
    r"with --classes LABEL=CLASS,LABEL=CLASS": "in the Cues box of Set up",
    r"--set ": "the setting ",
    r"--montage( FILE)?": "Montage, in Set up",
    r"--markers( none| NAME)?|--classes( A,B)?": "the Cues box of Set up",
    r"--source": "the Source box",
    r"give its position with --hand-at": "press Start again to give its position",
    r"leave out --borrow": "empty the box 'Borrow from'",
    r"Remove calibration.borrow": "Empty the box 'Borrow from'",
    r"--model": "the Model box",
    r"--subject": "the subject's code",
}


def in_console_words(message: str) -> str:
    """Replace the command line's flags in a message with the console's names for them."""
    for flag, words in _FLAGS.items():
        message = re.sub(flag, words, message)
    return message


def label(text: str = "", *, quiet: bool = False, bold: bool = False, points: int = 0) -> QLabel:
    """Make a label that shows plain text, whatever a user has typed."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(not bold)
    if quiet:
        made.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    font = made.font()
    font.setBold(bold)
    if points:  # not by a style sheet, which would keep the colours of the present theme
        font.setPointSize(points)
    made.setFont(font)
    return made


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tip)
    made.clicked.connect(lambda: action())
    return made


def main_button(text: str, action: Callable[[], object]) -> QPushButton:
    made = button(text, action)
    palette = QPalette()
    for group in (QPalette.ColorGroup.Active, QPalette.ColorGroup.Inactive):
        palette.setColor(group, QPalette.ColorRole.Button, QColor(ACCENT))
        palette.setColor(group, QPalette.ColorRole.ButtonText, QColor("white"))
    made.setPalette(palette)
    return made


def plain_tip(text: str) -> str:
    """Escape a user's text, which a tooltip would take for markup."""
    return text and f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>"


def table(*headings: str) -> QTreeWidget:
    made = QTreeWidget()
    made.setHeaderLabels(headings)
    made.setRootIsDecorated(False)
    made.setUniformRowHeights(True)
    return made


def menu() -> QComboBox:
    made = QComboBox()  # which a long entry must not widen
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return made


def typed_or_chosen(text: str, hint: str) -> QComboBox:
    box = menu()
    box.setLineEdit(field := QLineEdit())
    field.setPlaceholderText(hint)
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    box.setCompleter(None)  # which would make P1 into P10
    box.setEditText(text)
    return box


def offer_in(box: QComboBox, items: Iterable[str]) -> None:
    """Replace a combo box's items, keeping the text that is typed in it."""
    with QSignalBlocker(box):
        text = box.currentText()
        box.clear()
        box.addItems(items)
        box.setCurrentIndex(box.findText(text))
        box.setEditText(text)


Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None


def row(*parts: Part) -> QBoxLayout:
    """Lay out parts in a row. A part may come with its stretch, and None is empty space."""
    return _box(QBoxLayout.Direction.LeftToRight, parts)


def column(*parts: Part) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts)


def _box(direction: QBoxLayout.Direction, parts: tuple[Part, ...]) -> QBoxLayout:
    box = QBoxLayout(direction)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QWidget):
            box.addWidget(item, stretch)
        else:
            box.addLayout(item, stretch)
    return box


def boxed(layout: QLayout) -> QWidget:
    """Wrap a layout in a widget, so that its parts can be hidden or sized as one."""
    layout.setContentsMargins(0, 0, 0, 0)
    made = QWidget()
    made.setLayout(layout)
    return made


def scrolling(layout: QLayout) -> QScrollArea:
    made = QScrollArea()
    made.setWidgetResizable(True)
    made.setFrameShape(QFrame.Shape.NoFrame)
    made.setWidget(page := boxed(layout))
    page.setContentsMargins(0, 2, 10, 0)
    for part in (page, made.viewport()):
        if part is not None:
            part.setAutoFillBackground(False)
    return made


class Notice(QLabel):
    """A label for a problem and its remedy, which takes no room while there is none."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setStyleSheet(f"background: {CAUTION}; color: black; padding: 4px; border-radius: 3px")
        self.hide()

    def tell(self, message: str = "") -> None:
        self.setText(in_console_words(message))
        self.setVisible(bool(message))


class Yielding(QWidget):
    """A box that takes the room that it is given, however its content grows or wraps."""

    def __init__(self, layout: QLayout) -> None:
        super().__init__()
        self._content = boxed(layout)
        self._content.setParent(self)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._content.resize(self.size())
