"""The session's log. It keeps its newest line in view, unless the experimenter has scrolled up."""

from PyQt6.QtWidgets import QPlainTextEdit, QScrollBar


class RunLog(QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setMaximumBlockCount(2000)
        self.setVerticalScrollBar(bar := QScrollBar())
        self._bar, self._follows = bar, True
        # Qt's own rule takes a box that has shrunk for one that was scrolled.
        bar.actionTriggered.connect(self._note_scrolling)
        bar.rangeChanged.connect(self._keep_up)

    def follow(self) -> None:
        self._follows = True
        self._keep_up()

    def _note_scrolling(self) -> None:
        self._follows = self._bar.sliderPosition() >= self._bar.maximum()

    def _keep_up(self) -> None:
        if self._follows:
            self._bar.setValue(self._bar.maximum())
