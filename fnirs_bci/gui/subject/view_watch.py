"""Whether the subject can see their screen, as far as the system tells."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from fnirs_bci.gui.application import application


class ViewWatch:
    """Few systems tell that a window is covered. On one monitor, it may be once another program
    has taken the keyboard from it."""

    def __init__(self, screen: QWidget) -> None:
        self._screen, self._has_had_keyboard = screen, False

    @property
    def is_in_view(self) -> bool:
        window, app = self._screen.window(), application()
        if window is None or window.isMinimized() or not self._screen.isVisible():
            return False
        has_keyboard = app.applicationState() == Qt.ApplicationState.ApplicationActive
        self._has_had_keyboard |= has_keyboard
        is_on_top = bool(window.windowFlags() & Qt.WindowType.WindowStaysOnTopHint)
        can_be_covered = len(app.screens()) == 1 and not is_on_top
        return not (can_be_covered and self._has_had_keyboard and not has_keyboard)
