"""The subject's screen as a window of its own, with the session on another thread."""

import gc
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from PyQt6.QtCore import QEventLoop, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QCloseEvent, QKeySequence, QShortcut

from fnirs_bci.config.core_settings import CoreSettings, ScreenSettings
from fnirs_bci.decoding.control_model import lights_of
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.gui.application import application, monitor, surviving_faults
from fnirs_bci.gui.stop_keys import StopKeys
from fnirs_bci.gui.subject.audio import Audio
from fnirs_bci.gui.subject.flicker import require_consent, require_frame_rate, time_frames
from fnirs_bci.gui.subject.screen import SubjectScreen
from fnirs_bci.live.orders import EMERGENCY_STOP, HAND_AT, RELEASE
from fnirs_bci.protocol.scenes import Control
from fnirs_bci.store.events import Event, Performance

Result = TypeVar("Result")

_ORDERS = {
    "Ctrl+R": RELEASE,
    **{f"Ctrl+{position}": f"{HAND_AT}{position}" for position in range(1, 5)},
    "Up": "raise threshold",
    "Down": "lower threshold",
}
_LAST_LOOK_MS = 1500  # a stream may end with its last answer


class SubjectWindow(SubjectScreen):
    """F11 switches full screen on and off. Escape, or closing it, asks the session to stop."""

    happened = pyqtSignal(object, arguments=["event"])
    cue_shown = pyqtSignal(int, float, arguments=["trial", "onset_s"])
    closed = pyqtSignal(arguments=[])

    def __init__(self, settings: ScreenSettings) -> None:
        super().__init__()
        self.setWindowTitle("fnirs-bci")
        self.stop_keys = StopKeys()
        self.stop_keys.pressed.connect(self._stop)
        self.happened.connect(self.follow, Qt.ConnectionType.QueuedConnection)
        self.patch = False if settings.patch else None
        self._audio = Audio(settings, self)
        QShortcut(QKeySequence(Qt.Key.Key_F11), self).activated.connect(self._toggle_full_screen)
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self.close)
        for key, order in _ORDERS.items():
            QShortcut(QKeySequence(key), self).activated.connect(partial(self.replied.emit, order))
        room = monitor(settings.monitor).geometry()
        self.resize(room.size() * 0.7)
        self.move(room.center() - self.rect().center())
        if settings.full_screen:
            self.setGeometry(room)  # which is all there is to it without a window manager
            self.showFullScreen()
        else:
            self.show()

    def follow(self, event: Event) -> None:
        if event.kind == "order" and event.data["order"] == "narration":
            self.narration = event.data["text"]
            self.update()
        super().follow(event)
        if event.kind == "trial":
            self.cue_shown.emit(event.data["trial"], event.data["onset_s"])
        self._audio.follow(event)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.stop_keys.disarm()
        self.closed.emit()

    def _stop(self) -> None:
        self.replied.emit(EMERGENCY_STOP)
        self.is_stopped = True  # here too, so that the flicker ends even if the session hangs
        self.update()

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)


def check_screen(core: CoreSettings, model: AnyModel | None) -> None:
    """Before anything is connected or written."""
    monitor(core.screen.monitor)
    if core.screen.flicker:
        approve_flicker(core.screen, lights_of(model, core.ssvep))


def approve_flicker(settings: ScreenSettings, lights_hz: Sequence[float]) -> None:
    """Ask, then time the busiest scene on the subject's monitor, with its lights held still."""
    application().setQuitOnLastWindowClosed(False)
    require_consent()
    window = SubjectWindow(settings.model_copy(update={"sounds": False, "speech": False}))
    window.scene = Control(
        tuple(lights_hz), on=False, position=1, wanted_on=False, halt="Timing the screen"
    )
    _await_exposure(window)
    frames_s = time_frames(window, application().processEvents)
    window.close()
    require_frame_rate(frames_s, monitor(settings.monitor).refreshRate(), lights_hz)


def run_on_screen(performance: Performance[Result], settings: ScreenSettings) -> Result:
    app = application()
    app.setQuitOnLastWindowClosed(False)
    window = SubjectWindow(settings)
    window.replied.connect(performance.reply)
    window.stop_keys.arm(with_space=performance.has_lights)
    window.cue_shown.connect(performance.cue_shown)
    window.closed.connect(performance.stop)
    performance.listeners.append(window.happened.emit)
    _await_exposure(window)
    window.flicker = settings.flicker

    loop = QEventLoop()

    def check() -> None:
        if window.is_drawn and not window.isMinimized():
            performance.screen_drawn()
        if outcome.done():
            loop.quit()

    performance.screen_drawn()
    with _punctual(), surviving_faults(performance.warn), ThreadPoolExecutor(1, "engine") as engine:
        outcome = engine.submit(performance.run)
        # Polling also gives Python the chance to see Ctrl-C.
        watch = QTimer()
        watch.timeout.connect(check)
        watch.start(50)
        loop.exec()
        watch.stop()
    if window.isVisible():
        QTimer.singleShot(_LAST_LOOK_MS, loop.quit)
        loop.exec()
    window.close()
    return outcome.result()


@contextmanager
def _punctual() -> Iterator[None]:
    before_s = sys.getswitchinterval()
    sys.setswitchinterval(0.001)  # or each Qt call may wait 5 ms for a busy thread to let go
    gc.freeze()  # a sweep of all that has been imported takes several frames
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(before_s)


def _await_exposure(window: SubjectWindow) -> None:
    """Scenes that came before the window is up would never be drawn."""
    deadline_s = time.monotonic() + 3
    handle = window.windowHandle()
    while handle is not None and not handle.isExposed() and time.monotonic() < deadline_s:
        application().processEvents()
        time.sleep(0.005)
