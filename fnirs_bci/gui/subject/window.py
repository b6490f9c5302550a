"""The subject's screen as a window of its own, with the session on another thread."""

import gc
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from typing import TypeVar

from PyQt6.QtCore import QEventLoop, QPoint, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QCloseEvent, QKeySequence, QShortcut

from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.decoding.self_paced_model import lights_of
from fnirs_bci.errors import UserError
from fnirs_bci.gui.application import application, monitor, surviving_faults
from fnirs_bci.gui.stop_keys import StopKeys
from fnirs_bci.gui.subject.flicker import require_consent, require_frame_rate, time_frames
from fnirs_bci.gui.subject.painting.canvas import Look, without_a_font
from fnirs_bci.gui.subject.painting.pictures import load_picture
from fnirs_bci.gui.subject.screen import SubjectScreen
from fnirs_bci.gui.subject.sound.audio import Audio
from fnirs_bci.gui.subject.view_watch import ViewWatch
from fnirs_bci.live.orders import ChangeThreshold, EmergencyStop, PlaceHand, ReleaseStop
from fnirs_bci.live.performance import Performance
from fnirs_bci.live.thread_switching import prompt_thread_switching
from fnirs_bci.live.wakefulness import staying_awake
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Bar, Basket, Hand
from fnirs_bci.protocol.words import ENGLISH, Words
from fnirs_bci.store.events import ConfirmDevice, CueGiven, Event, Narrate

Result = TypeVar("Result")

_ORDERS = {
    "Ctrl+R": ReleaseStop(),
    "Ctrl+D": ConfirmDevice(),
    **{f"Ctrl+{position}": PlaceHand(position) for position in range(1, 5)},
    "Up": ChangeThreshold(raises=True),
    "Down": ChangeThreshold(raises=False),
}
_LAST_LOOK_MS = 1500  # a stream may end with its last answer
_MOST_WARNINGS = 10
_FONT_REMEDY = "Install a font for that script; on Debian, fonts-noto has nearly all."


class SubjectWindow(SubjectScreen):
    """The subject's window. F11 toggles full screen; Escape or closing asks the session to stop."""

    happened = pyqtSignal(object, arguments=["event"])
    cue_shown = pyqtSignal(int, float, arguments=["trial", "onset_s"])
    closed = pyqtSignal(arguments=[])

    def __init__(
        self,
        settings: ScreenSettings,
        words: Words = ENGLISH,
        *,
        is_small: bool = False,
        is_shown: bool = True,
    ) -> None:
        """Open the window. If `is_small`, it sits top right, clear of the console's buttons.

        Unless it `is_shown`, it only gives the sound, and the console draws the scenes.
        """
        super().__init__()
        self.look = Look(settings, words)
        self.setWindowTitle("fnirs-bci")
        self.stop_keys = StopKeys()
        self.guards_hand = False  # then it keeps its stop keys, and stays open when it is closed
        self.was_closed = False
        self.stop_keys.pressed.connect(self._stop)
        self.happened.connect(self.follow, Qt.ConnectionType.QueuedConnection)
        self.patch = False if settings.patch else None
        self.audio = Audio(settings, words.language, self._sounding_level)
        QShortcut(QKeySequence(Qt.Key.Key_F11), self).activated.connect(self._toggle_full_screen)
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self.close)
        for key, order in _ORDERS.items():
            QShortcut(QKeySequence(key), self).activated.connect(partial(self.ordered.emit, order))
        room = monitor(settings.monitor).geometry()
        self.resize(room.size() * (0.3 if is_small else 0.7))
        corner = room.topRight() - self.rect().topRight() + QPoint(0, room.height() // 6)
        self.move(corner if is_small else room.center() - self.rect().center())
        if not is_shown:
            return
        if settings.full_screen:
            self.setGeometry(room)  # which is all there is to it without a window manager
            self.showFullScreen()
        else:
            self.setWindowFlag(Qt.WindowType.WindowStaysOnTopHint)  # or typing would cover it
            self.show()

    def follow(self, event: Event) -> None:
        if isinstance(event, Narrate):
            self.narration = event.text
            self.update()
        super().follow(event)
        if isinstance(event, CueGiven):
            self.cue_shown.emit(event.trial, event.onset_s)
        self.audio.follow(event)

    def _sounding_level(self) -> float | None:
        scene = self.scene
        if isinstance(scene, Bar) and scene.final_level is not None:
            return scene.final_level if self.isVisible() else None
        is_played = isinstance(scene, Bar) or (isinstance(scene, Basket) and scene.hit is None)
        return self.level if is_played and self.isVisible() else None

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.was_closed = self.is_stopped = True
        if self.guards_hand and event is not None:
            event.ignore()
            self.update()
        else:
            self.stop_keys.disarm()
            self.audio.close()
        self.closed.emit()

    def _stop(self) -> None:
        self.ordered.emit(EmergencyStop())
        self.is_stopped = True  # here too, so that the flicker ends even if the session hangs
        self.update()

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)


def check_screen(config: Config, model: AnyModel | None) -> None:
    """Check the monitor, fonts, sound and flicker, before anything is connected or written."""
    screen, words = config.core.screen, config.words
    monitor(screen.monitor)
    if missing := without_a_font("".join(words.translations.values())):
        raise UserError(f"No font on this computer has the letters {missing[:5]}. {_FONT_REMEDY}")
    paradigm = config.new_paradigm(0)
    for place, name in paradigm.pictures.items():
        if load_picture(name).isNull():  # which also keeps it ready, so that its cue is not late
            raise UserError(f"{place}: its picture cannot be shown. Save it again, as PNG or JPEG.")
    if screen.speech or screen.level_tone or paradigm.clips:
        with closing(Audio(screen, words.language)) as audio:
            _require_sounds(audio, paradigm)
    if screen.flicker:
        approve_flicker(screen, lights_of(model, config.core.ssvep), words)


def _require_sounds(audio: Audio, paradigm: Paradigm) -> None:
    if paradigm.clips and audio.clips is None:
        raise UserError(
            f"{next(iter(paradigm.clips))} has a sound, and nothing can be heard. Connect "
            "loudspeakers and switch screen.sounds on, or remove the sound."
        )
    from fnirs_bci.gui.subject.sound.clips import require_playable

    for path in (*paradigm.audio_files, *paradigm.clips.values()):
        require_playable(path)


def approve_flicker(
    settings: ScreenSettings, lights_hz: Sequence[float], words: Words = ENGLISH
) -> None:
    """Ask, then time the busiest scene on the subject's monitor, with its lights held still."""
    application().setQuitOnLastWindowClosed(False)
    require_consent()
    silence = dict.fromkeys(("sounds", "level_tone", "speech", "speech_if_possible"), False)
    window, halt = SubjectWindow(settings.changed(**silence), words), words("Timing the screen")
    window.scene = Hand(tuple(lights_hz), on=False, position=1, wanted_on=False, halt=halt)
    _await_exposure(window)
    frames_s = time_frames(window, application().processEvents)
    window.close()
    require_frame_rate(frames_s, monitor(settings.monitor).refreshRate(), lights_hz)


def run_on_screen(
    performance: Performance[Result],
    settings: ScreenSettings,
    words: Words = ENGLISH,
    *,
    beside_console: bool = False,
    in_console: bool = False,
) -> Result:
    app = application()
    app.setQuitOnLastWindowClosed(False)
    is_small = beside_console and len(app.screens()) == 1
    window = SubjectWindow(settings, words, is_small=is_small, is_shown=not in_console)
    _report_troubles(window, performance, needs_voice=settings.speech)
    window.ordered.connect(performance.order)
    window.stop_keys.arm(with_space=performance.has_lights)
    if not in_console:
        window.cue_shown.connect(performance.cue_shown)
    window.closed.connect(performance.stop)
    window.guards_hand = performance.has_lights
    performance.listeners.append(window.happened.emit)
    _await_exposure(window)
    window.flicker = settings.flicker

    loop, view = QEventLoop(), ViewWatch(window)

    def check() -> None:
        if window.is_drawn and view.is_in_view:
            performance.screen_drawn()
        if outcome.done():
            loop.quit()

    with (
        staying_awake(with_display=True),
        _punctual(),
        surviving_faults(performance.warn),
        ThreadPoolExecutor(1, "engine") as engine,
    ):
        performance.screen_drawn()
        outcome = engine.submit(performance.run)
        # Polling also gives Python the chance to see Ctrl-C.
        watch = QTimer()
        watch.timeout.connect(check)
        watch.start(50)
        loop.exec()
        watch.stop()
    window.guards_hand = False
    if window.isVisible() and not window.was_closed:
        QTimer.singleShot(_LAST_LOOK_MS, loop.quit)
        loop.exec()
    window.close()
    return outcome.result()


def _report_troubles(
    window: SubjectWindow, performance: Performance[Result], *, needs_voice: bool
) -> None:
    told: set[str] = set()

    def warn_once(message: str) -> None:
        if message not in told and len(told) < _MOST_WARNINGS:
            told.add(message)
            performance.warn(message)

    def unreadable(text: str) -> None:
        why = _FONT_REMEDY if without_a_font(text) else "Shorten it, or enlarge the window."
        warn_once(f"The subject cannot read all of '{text[:60]}'. {why}")

    def spoken(number: int, fault: str) -> None:
        message = fault and f"Speech failed: {fault}. Check the loudspeakers and the speech engine."
        if message and not needs_voice:
            warn_once(message)
        performance.spoken(number, message if needs_voice else "")

    window.unreadable.connect(unreadable)
    if (voice := window.audio.voice) is not None:
        voice.spoken.connect(spoken)
        performance.speak()


@contextmanager
def _punctual() -> Iterator[None]:
    gc.freeze()  # a sweep of all that has been imported takes several frames
    try:
        with prompt_thread_switching():
            yield
    finally:
        gc.unfreeze()


def _await_exposure(window: SubjectWindow) -> None:
    """Wait until the window is up, since scenes that came earlier would never be drawn."""
    deadline_s = time.monotonic() + 3
    handle = window.windowHandle()
    while handle is not None and not handle.isExposed() and time.monotonic() < deadline_s:
        application().processEvents()
        time.sleep(0.005)
