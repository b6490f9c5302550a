"""The widget that the subject looks at."""

import math
import time

from PyQt6.QtCore import QRectF, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from fnirs_bci.gui.subject.canvas import QUIET, Canvas
from fnirs_bci.gui.subject.glide import Glide
from fnirs_bci.gui.subject.scene_painter import (
    option_shares,
    paint_narration,
    paint_notice,
    paint_scene,
)
from fnirs_bci.protocol.scenes import (
    Bar,
    Basket,
    Choice,
    Control,
    Fixation,
    Gaze,
    Scene,
    scene_from_json,
)
from fnirs_bci.store.events import Event

_NOTICES = {"ok": "", "lost": "No signal", "no contact": "No signal", "late": "The signal is late"}


class SubjectScreen(QWidget):
    replied = pyqtSignal(str, arguments=["option"])
    painted = pyqtSignal(object, arguments=["scene"])  # once it is drawn

    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene = Fixation()
        self.notice = ""
        self.narration = ""  # of the demo
        self.flicker = False
        self.is_stopped = False
        self.is_drawn = False  # the present scene, without a fault
        self.patch: bool | None = None  # lit, dark, or not there
        self.most_frames_per_s = math.inf
        self._simulated = False
        self._glide = Glide()
        self._has_level = True
        self._frames = QTimer(self)
        self._frames.setTimerType(Qt.TimerType.PreciseTimer)
        self._frames.timeout.connect(self.update)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def follow(self, event: Event) -> None:
        if event.kind == "scene":
            before, self.scene = self.scene, scene_from_json(event.data)
            self.is_drawn = False
            self.patch = None if self.patch is None else not self.patch
            asks = isinstance(self.scene, Choice) or not self.isFullScreen()
            self.setCursor(Qt.CursorShape.ArrowCursor if asks else Qt.CursorShape.BlankCursor)
            if not (isinstance(before, Control) and isinstance(self.scene, Control)):
                self._animate(isinstance(self.scene, Bar | Basket | Control | Gaze))
        elif event.kind == "feedback":
            self._has_level = event.data["shown"] is not None
            if self._has_level:
                self._glide.aim(event.data["shown"], time.perf_counter())
            return
        elif event.kind == "start":
            self._simulated = event.data["simulated"]
        elif event.kind == "safety" and "stopped" in event.data:
            self.is_stopped = event.data["stopped"]
        elif event.kind == "signal":
            self.notice = _NOTICES[event.data["state"]]
        else:
            return
        self.show_change()

    def show_change(self) -> None:
        self.repaint()  # at once: `update` would skip a scene that is soon replaced

    @property
    def level(self) -> float | None:
        """Where the bar or ball is now. It is hidden while the signal is bad, lost or late."""
        return self._glide.at(time.perf_counter()) if self._has_level and not self.notice else None

    def _animate(self, moving: bool) -> None:
        self._glide.reset()
        self._has_level = True
        self._frames.stop()
        if moving:
            monitor = self.screen()
            rate_hz = max(monitor.refreshRate() if monitor else 0, 60)
            self._frames.start(int(1000 / min(rate_hz, self.most_frames_per_s)))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            canvas = Canvas(painter, QRectF(self.rect()))
            flickers = self.flicker and not self.is_stopped
            paint_scene(canvas, self.scene, self.level, time.perf_counter() if flickers else None)
            if self.narration:
                paint_narration(canvas, self.narration)
            if self._simulated:
                canvas.text("Simulated subject", canvas.box(0.68, 0.94, 1, 1), 0.025, QUIET)
            # The hybrid's scene says itself why it has no level, which at first is no fault.
            if self.notice or not (self._has_level or isinstance(self.scene, Control)):
                paint_notice(canvas, self.notice or _NOTICES["lost"])
            if self.patch is not None:
                side = 0.08 * canvas.unit
                shade = Qt.GlobalColor.white if self.patch else Qt.GlobalColor.black
                painter.fillRect(QRectF(0, self.height() - side, side, side), shade)
        self.is_drawn = True
        self.painted.emit(self.scene)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None or not isinstance(self.scene, Choice) or not event.text():
            return
        for number, option in enumerate(self.scene.options, 1):
            if event.text().casefold() in (option[:1].casefold(), str(number)):
                self.replied.emit(option)
                return

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is None or not isinstance(self.scene, Choice):
            return
        x, y = event.position().x() / self.width(), event.position().y() / self.height()
        options = self.scene.options
        for option, shares in zip(options, option_shares(len(options)), strict=True):
            left, top, right, bottom = shares
            if left <= x <= right and top <= y <= bottom:
                self.replied.emit(option)
