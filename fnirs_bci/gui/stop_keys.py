"""The emergency stop's keys, which must work whatever has the focus."""

from typing import Any

from PyQt6.QtCore import QEvent, QObject, Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QMouseEvent
from PyQt6.QtWidgets import QApplication, QLineEdit, QWidget

from fnirs_bci.gui.application import application

_KEY_EVENTS = (QEvent.Type.KeyPress, QEvent.Type.ShortcutOverride)


class StopKeys(QObject):
    """An event filter for the stop keys. A shortcut would not work under a drop-down or dialog."""

    pressed = pyqtSignal(arguments=[])

    def __init__(self, button: QWidget | None = None) -> None:
        """Catch clicks on `button` too, since an open drop-down takes the next click for itself."""
        super().__init__()
        self._application: Any = application()  # PyQt's stubs take no other object as a filter
        self._button = button
        self._with_space = False

    def arm(self, *, with_space: bool) -> None:
        self._with_space = with_space
        self._application.installEventFilter(self)

    def disarm(self) -> None:
        self._application.removeEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.type() in _KEY_EVENTS and self._stops(event):
            event.accept()
            if event.type() == QEvent.Type.KeyPress:
                self.pressed.emit()
            return True
        if isinstance(event, QMouseEvent) and self._is_on_covered_button(event):
            self.pressed.emit()
        return False

    def _stops(self, event: QKeyEvent) -> bool:
        is_shifted = event.modifiers() == Qt.KeyboardModifier.ShiftModifier
        is_typing = is_shifted and isinstance(QApplication.focusWidget(), QLineEdit)
        is_space = event.key() == Qt.Key.Key_Space and self._with_space and not is_typing
        return is_space or event.key() == Qt.Key.Key_F12

    def _is_on_covered_button(self, event: QMouseEvent) -> bool:
        popup = QApplication.activePopupWidget()
        if self._button is None or popup is None or event.type() != QEvent.Type.MouseButtonPress:
            return False
        place = event.globalPosition().toPoint()
        is_on_button = self._button.rect().contains(self._button.mapFromGlobal(place))
        return is_on_button and not popup.geometry().contains(place)
