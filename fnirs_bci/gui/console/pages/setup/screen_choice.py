"""Where the subject's screen is shown."""

from PyQt6.QtWidgets import QComboBox

from fnirs_bci.config.loading import Config
from fnirs_bci.gui.application import application
from fnirs_bci.gui.console.visit import Visit

_IN_CONSOLE = "In this window, beside the conversation"


class ScreenChoice(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def follow(self, visit: Visit, config: Config) -> None:
        self.clear()
        self.addItem("In a window")
        for number, screen in enumerate(application().screens(), 1):
            size = f"{screen.size().width()} by {screen.size().height()}"
            self.addItem(f"Full screen on monitor {number} ({size})")
        chosen = config.core.screen
        self.setCurrentIndex(chosen.monitor if chosen.full_screen else 0)
        self.addItems([_IN_CONSOLE] if config.paradigm_type.is_conversation else [])
        if visit.shows_screen_in_console(config):
            self.setCurrentText(_IN_CONSOLE)

    def applied_to(self, visit: Visit) -> Visit:
        in_console = self.currentText() == _IN_CONSOLE
        monitor = 0 if in_console else self.currentIndex()
        screen = {"screen.full_screen": monitor > 0, "screen.monitor": max(monitor, 1)}
        return visit.changed(in_console=in_console, changes=visit.changes | screen)
