"""The console's mirror as the subject's real screen, when one laptop serves both people."""

from collections.abc import Callable

from PyQt6.QtCore import QObject, QTimer

from fnirs_bci.gui.console.jobs.live import CueShown, ScreenDrawn
from fnirs_bci.gui.console.pages.mirror import Mirror
from fnirs_bci.gui.subject.view_watch import ViewWatch
from fnirs_bci.store.events import CueGiven, Event

_EVERY_MS = 100


class ScreenBeside(QObject):
    """Tells the session that the mirror is in view. While it does not, no window counts."""

    def __init__(self, mirror: Mirror, send: Callable[[ScreenDrawn | CueShown], None]) -> None:
        super().__init__()
        self._mirror, self._send = mirror, send
        self._watch, self._is_heard = ViewWatch(mirror), False
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._report)

    def begin(self, *, is_heard: bool) -> None:
        """Start to report. A subject who `is_heard` by speech alone needs no view of the screen."""
        self._is_heard = is_heard
        self._timer.start(_EVERY_MS)

    def end(self) -> None:
        self._timer.stop()

    def follow(self, event: Event) -> None:
        if isinstance(event, CueGiven) and self._timer.isActive() and self._watch.is_in_view:
            self._mirror.repaint()
            self._send(CueShown(event.trial, event.onset_s))

    def _report(self) -> None:
        if (is_in_view := self._watch.is_in_view) and not self._mirror.is_drawn:
            self._mirror.repaint()
        if self._is_heard or (is_in_view and self._mirror.is_drawn):
            self._send(ScreenDrawn())
