"""Tells the subject what is going on: a welcome, each change of phase, breaks, and the end."""

import math
from collections.abc import Callable

from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.live.engine import Engine
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Briefing, Message
from fnirs_bci.streams.clock import VirtualClock

# The same in every language, so that a session's timing is too.
_READING_S, _GET_READY_S = 10.0, 3.0


class Briefings:
    """The subject's briefings. One that `gives_way` to a stop is repeated after `await_release`."""

    def __init__(
        self,
        engine: Engine,
        paradigm: Paradigm,
        settings: ScreenSettings,
        gives_way: Callable[[], bool] = lambda: False,
        await_release: Callable[[], None] = lambda: None,
    ) -> None:
        self._await_release = await_release
        self._engine = engine
        self._paradigm = paradigm
        self._settings = settings
        self._gives_way = gives_way
        self._is_first = True
        self._working_since_s = engine.clock.now_s()

    def before(self, phase: str) -> None:
        if not _are_given(self._engine, self._settings):
            return
        engine, paradigm, words = self._engine, self._paradigm, self._engine.words
        if self._is_first:
            self.welcome()
        if phase == "calibration":
            about = words("The computer first has to learn your signal. Keep your head still.")
            self._give(Briefing(about, words("Practice")), _READING_S)
        elif phase == "online":
            heading = words("We begin") if self._is_first else words("The practice is over")
            self._give(Briefing(words(paradigm.about_online), heading), _READING_S)
        elif phase == "declaration":
            about = words("Now please say which answers you meant.")
            self._give(Briefing(about, words("The questions are over")), _READING_S)
        self._is_first = False
        if phase in ("calibration", "online"):
            self._get_ready()
        self._working_since_s = engine.clock.now_s()

    def welcome(self) -> None:
        words = self._engine.words
        pages = _welcome(self._paradigm, self._settings, speaks=self._engine.speech.is_on)
        for number, text in enumerate(pages):
            self.brief(Briefing(text, "" if number else words("Welcome")), _READING_S)

    def brief(self, scene: Briefing, seconds: float) -> None:
        if _are_given(self._engine, self._settings):
            self._give(scene, seconds)

    @property
    def is_break_due(self) -> bool:
        every_s = 60 * self._settings.break_every_min or math.inf
        is_time = self._engine.clock.now_s() - self._working_since_s >= every_s
        return is_time and _are_given(self._engine, self._settings)

    def count_as_break(self, rested_s: float) -> None:
        if rested_s >= self._settings.break_s:
            self._working_since_s = self._engine.clock.now_s()

    def take_break(self) -> None:
        words = self._engine.words
        about = words("Relax for a moment. You will be told when it goes on.")
        self._give(Briefing(about, words("Break")), self._settings.break_s)
        self._get_ready()
        self._working_since_s = self._engine.clock.now_s()

    def _get_ready(self) -> None:
        self._give(Message(self._engine.words("Get ready")), _GET_READY_S)

    def _give(self, scene: Briefing | Message, seconds: float) -> None:
        engine = self._engine
        while True:
            engine.show(scene)
            if isinstance(scene, Briefing):
                _hold(engine, self._settings, seconds, self._gives_way)
            else:
                engine.run_until(engine.clock.now_s() + seconds, self._gives_way)
                engine.await_speech(self._gives_way)
            if not self._gives_way():
                return
            self._await_release()


def planned_s(paradigm: Paradigm, settings: ScreenSettings, work_s: float, n_phases: int) -> float:
    """Return the time that briefings and breaks add to `work_s`, if nobody moves on sooner."""
    if settings.instructions == "off":
        return 0.0
    n_breaks = work_s // (60 * settings.break_every_min or math.inf)
    welcome_s = _READING_S * len(_welcome(paradigm, settings, speaks=settings.speech))
    between_s = n_phases * (_READING_S + _GET_READY_S) + n_breaks * (
        settings.break_s + _GET_READY_S
    )
    return welcome_s + between_s + _READING_S


def online_s(paradigm: Paradigm, settings: ScreenSettings, *, calibrating: bool) -> float:
    """Return the time from the end of the practice to the end of the session, with the breaks."""
    work_s = paradigm.online_duration_s(calibrating=calibrating)
    return work_s + planned_s(paradigm, settings, work_s, 2) - planned_s(paradigm, settings, 0, 1)


def say_goodbye(engine: Engine, settings: ScreenSettings, *, is_held: bool) -> None:
    """Thank the subject. Nothing is decided any more."""
    if _are_given(engine, settings):
        engine.show(Briefing(engine.words("The session is over."), engine.words("Thank you")))
        if is_held:
            engine.orders.paused = False
            _hold(engine, settings, _READING_S, lambda: False)


def _welcome(paradigm: Paradigm, settings: ScreenSettings, *, speaks: bool) -> list[str]:
    words, pages = paradigm.words, paradigm.briefing()
    if speaks or settings.sounds:
        pages.append(paradigm.beeps_briefing())
    if settings.level_tone:
        pages.append(words("A long tone follows your signal. Higher means up."))
    return pages


def _are_given(engine: Engine, settings: ScreenSettings) -> bool:
    """Tell whether briefings are given. In real time, they need a screen to be read on."""
    is_seen = engine.stalls.has_screen or isinstance(engine.clock, VirtualClock)
    return is_seen and settings.instructions != "off"


def _hold(
    engine: Engine, settings: ScreenSettings, seconds: float, gives_way: Callable[[], bool]
) -> None:
    """Keep a briefing up for `seconds`, not counting pauses or time when it cannot be seen."""
    orders, clock = engine.orders, engine.clock
    orders.moves_on = False
    left_s = math.inf if settings.instructions == "wait" and engine.stalls.has_screen else seconds

    def is_over() -> bool:
        return orders.moves_on or gives_way()

    def is_held() -> bool:
        return orders.paused or engine.stalls.is_stalled

    while left_s > 1e-9 and not is_over():
        began_s = clock.now_s()
        engine.run_until(began_s + left_s, lambda: is_over() or is_held())
        left_s -= 0.0 if engine.stalls.is_stalled else clock.now_s() - began_s
        engine.run_until(math.inf, lambda: is_over() or not is_held())
    engine.await_speech(is_over)
    if is_over():
        engine.speech.hush()
