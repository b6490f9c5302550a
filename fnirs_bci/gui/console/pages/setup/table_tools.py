"""The set-up's button for a table of blocks."""

from collections.abc import Callable
from contextlib import suppress

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QWidget

from fnirs_bci.config.loading import load_config
from fnirs_bci.errors import UserError
from fnirs_bci.gui.console.dialogs import ask
from fnirs_bci.gui.console.pages.blocks.editor import TableEditor
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import button, row
from fnirs_bci.protocol.block_table import BlockSettings


class TableTools(QWidget):
    edited = pyqtSignal(dict, arguments=["settings"])

    def __init__(self) -> None:
        super().__init__()
        self._visit = Visit()
        self._own: BlockSettings | None = None
        self.edit = button("Edit the runs and conditions…", self._edit, "With a timeline")
        self.setLayout(layout := row(self.edit, None))
        layout.setContentsMargins(0, 0, 0, 0)

    def follow(self, visit: Visit) -> None:
        """Offer the editor also while the changes are invalid, since they are mended there."""
        self._visit, self._own = visit, None
        with suppress(UserError):
            own = load_config(visit.protocol).protocol
            self._own = own if isinstance(own, BlockSettings) else None
        self.setVisible(self._own is not None)

    def before_losing(self, reset: Callable[[], None]) -> None:
        """Reset at once or, if that would discard an edited table, ask first."""
        if "protocol.runs" in self._visit.changes:
            text = "This also discards your runs and conditions. Save as TOML keeps a copy of them."
            ask(self, "Reset everything?", text, {"Reset": reset}, "Keep them")
        else:
            reset()

    def _edit(self) -> None:
        if self._own is not None:
            editor = TableEditor(self._visit, self._own, self)
            editor.saved.connect(self.edited)
            editor.show()
