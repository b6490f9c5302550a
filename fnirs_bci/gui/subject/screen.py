"""The widget that the subject looks at."""

import math
import time
from dataclasses import replace

from PyQt6.QtCore import QRectF, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from fnirs_bci.gui.subject.glide import Glide
from fnirs_bci.gui.subject.painting.canvas import Canvas, Look, part_of
from fnirs_bci.gui.subject.painting.offers import choice_shares
from fnirs_bci.gui.subject.painting.scene import Moment, paint_narration, paint_notice, paint_scene
from fnirs_bci.protocol.scenes import (
    Bar,
    Basket,
    Briefing,
    Choice,
    Fixation,
    Gaze,
    Hand,
    Scene,
)
from fnirs_bci.protocol.words import Words, phrase
from fnirs_bci.store import events as ev

_NO_SIGNAL, _LATE = phrase("No signal"), phrase("The signal is late")
_NOTICES = {"ok": "", "lost": _NO_SIGNAL, "no contact": _NO_SIGNAL, "late": _LATE}
_TRAIL_STEP_S = 0.09


class SubjectScreen(QWidget):
    ordered = pyqtSignal(object, arguments=["order"])
    painted = pyqtSignal(object, arguments=["scene"])  # once it is drawn
    unreadable = pyqtSignal(str, arguments=["text"])

    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene = Fixation()
        self.look = Look()
        self.notice = ""
        self.narration = ""  # of the demo
        self.flicker = False
        self.is_stopped = False
        self.is_drawn = False  # the present scene, without a fault
        self.patch: bool | None = None  # lit, dark, or not there
        self.most_frames_per_s = math.inf
        self._simulated = False
        self._glide, self._flight = Glide(), Glide()  # of the level, and of the trial's time
        self._trail: list[tuple[float, float]] = []
        self._has_level = True
        self._frames = QTimer(self)
        self._frames.setTimerType(Qt.TimerType.PreciseTimer)
        self._frames.timeout.connect(self.update)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def follow(self, event: ev.Event) -> None:
        match event:
            case ev.SceneShown(scene):
                self._take_scene(scene)
            case ev.LevelShown(shown):
                self._take_level(
                    shown, event.since_s if isinstance(event, ev.TrialLevelShown) else 0.0
                )
                return
            case ev.Started(simulated, language, translations):
                self._simulated = simulated
                self.look = replace(self.look, words=Words(language, translations))
            case ev.EmergencyStopped() | ev.StopReleased():
                self.is_stopped = isinstance(event, ev.EmergencyStopped)
            case ev.SignalChanged(state):
                self.notice = _NOTICES[state]
            case _:
                return
        self.show_change()

    def show_change(self) -> None:
        self.repaint()  # at once: `update` would skip a scene that is soon replaced

    @property
    def level(self) -> float | None:
        """The bar's or ball's present position, or None while the signal is bad, lost or late."""
        return self._glide.at(time.perf_counter()) if self._has_level and not self.notice else None

    def settle(self) -> None:
        """Move all that glides to its destination, for a still picture."""
        self._glide.arrive()
        self._flight.arrive()

    def _take_scene(self, scene: Scene) -> None:
        before, self.scene, self.is_drawn = self.scene, scene, False
        self.patch = None if self.patch is None else not self.patch
        asks = isinstance(scene, Choice) or not self.isFullScreen()
        self.setCursor(Qt.CursorShape.ArrowCursor if asks else Qt.CursorShape.BlankCursor)
        has_landed = isinstance(scene, Basket) and scene.hit is not None
        if not (has_landed and isinstance(before, Basket)):
            self._trail = []
        if not (isinstance(before, Hand) and isinstance(scene, Hand)):
            self._animate(isinstance(scene, Bar | Basket | Hand | Gaze))

    def _take_level(self, level: float | None, since_s: float) -> None:
        now_s, self._has_level = time.perf_counter(), level is not None
        is_far_on = not self._trail or since_s - self._trail[-1][0] >= _TRAIL_STEP_S
        if isinstance(self.scene, Basket) and level is not None and is_far_on:
            self._trail.append((since_s, level))
        self._flight.aim(since_s, now_s)
        if level is not None:
            self._glide.aim(level, now_s)

    def _animate(self, moving: bool) -> None:
        self._glide.reset()
        self._flight.reset()
        self._has_level = True
        self._frames.stop()
        if moving:
            monitor = self.screen()
            rate_hz = max(monitor.refreshRate() if monitor else 0, 60)
            self._frames.start(int(1000 / min(rate_hz, self.most_frames_per_s)))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            canvas, now_s = Canvas(painter, QRectF(self.rect()), self.look), time.perf_counter()
            flicker_s = now_s if self.flicker and not self.is_stopped else None
            # The newest point is where the ball is still heading.
            moment = Moment(self.level, self._flight.at(now_s), self._trail[:-1], flicker_s)
            paint_scene(canvas, self.scene, moment)
            if self.narration:
                paint_narration(canvas, self.narration)
            if self._simulated:
                corner = canvas.box(0.55, 0.945, 1, 1)
                canvas.text(canvas.words("Simulated subject"), corner, 0.025, canvas.colours.quiet)
            # The hybrid's scene says itself why it has no level, which at first is no fault.
            if self.notice or not (self._has_level or isinstance(self.scene, Hand)):
                paint_notice(canvas, canvas.words(self.notice or _NO_SIGNAL))
            if self.patch is not None:
                side = 0.08 * canvas.unit
                shade = Qt.GlobalColor.white if self.patch else Qt.GlobalColor.black
                painter.fillRect(QRectF(0, self.height() - side, side, side), shade)
        self.is_drawn = True
        self.painted.emit(self.scene)
        for text in canvas.unreadable:
            self.unreadable.emit(text)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None:
            return
        if isinstance(self.scene, Briefing) and event.key() in (
            Qt.Key.Key_Return,
            Qt.Key.Key_Enter,
        ):
            self.ordered.emit(ev.MoveOn())
        elif isinstance(self.scene, Choice) and (key := event.text().casefold()):
            initials = [label[:1].casefold() for label in self.scene.shown]
            for number, option in enumerate(self.scene.options):
                if key == str(number + 1) or (initials[number], initials.count(key)) == (key, 1):
                    self.ordered.emit(ev.Choose(option))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is None or not isinstance(self.scene, Choice):
            return
        area, places = self.look.area_in(QRectF(self.rect())), choice_shares(self.scene, self.look)
        for option, shares in zip(self.scene.options, places, strict=True):
            if part_of(area, shares).contains(event.position()):
                self.ordered.emit(ev.Choose(option))
