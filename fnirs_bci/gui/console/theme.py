"""The console's light and dark looks."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPalette

from fnirs_bci.gui.application import application

HBO, HBR = "#e0504a", "#3d8be0"
ALARM, CAUTION, ACCENT = "#c62f2f", "#f0b95e", "#0a4f94"

_Role = QPalette.ColorRole
_COLOURS = {  # light, and dark
    (_Role.Window,): ("#f2f4f7", "#1d232b"),
    (_Role.Base, _Role.ToolTipBase): ("#ffffff", "#12161c"),
    (_Role.Button, _Role.AlternateBase): ("#e9ecf1", "#2c343f"),
    (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText): ("#1c2430", "#e4e8ee"),
    (_Role.PlaceholderText,): ("#66707d", "#98a2b0"),
    (_Role.Highlight, _Role.Link): ("#0a66b8", "#2f7fc9"),
    (_Role.HighlightedText,): ("#ffffff", "#ffffff"),
}


def system_is_dark() -> bool:
    hints = application().styleHints()
    return hints is not None and hints.colorScheme() == Qt.ColorScheme.Dark


def apply_theme(*, dark: bool) -> None:
    palette = QPalette(QColor(_COLOURS[_Role.Button, _Role.AlternateBase][dark]))
    for roles, colours in _COLOURS.items():
        for role in roles:
            palette.setColor(role, QColor(colours[dark]))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.PlaceholderText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(("#9aa3ae", "#66707d")[dark]))
    application().setPalette(palette)
