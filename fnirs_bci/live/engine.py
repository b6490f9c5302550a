"""The closed loop's heartbeat: samples in, events out."""

import math
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from fnirs_bci.errors import MORE_MEMORY, PluginFault
from fnirs_bci.live.acquisition import Acquisition
from fnirs_bci.live.end_requests import EndRequests
from fnirs_bci.live.listeners import Listeners
from fnirs_bci.live.orders import HandOrder, Orders
from fnirs_bci.live.speech import Speech
from fnirs_bci.live.stalls import StallWatch
from fnirs_bci.live.watchdog import Watchdog
from fnirs_bci.protocol.instructions import Phase
from fnirs_bci.protocol.scenes import Message, Scene
from fnirs_bci.protocol.words import Words
from fnirs_bci.store import events as ev
from fnirs_bci.store.live_folder import CannotRecord
from fnirs_bci.store.recorder import Recorder
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.clock import Clock, RealClock, VirtualClock
from fnirs_bci.streams.source import Source

_MOST_SAMPLES_A_STEP_S = 10.0  # so that a backlog cannot push open trials out of the history
_CLOSING_S = 1.0  # of a budget


class SessionOver(Exception):
    """The signal that a session ends before its protocol does. The argument says why."""


@dataclass(frozen=True)
class Arrival:
    """The samples that have come in since the last arrival, stream by stream; perhaps none."""

    now_s: float
    chunks: list[Chunk]
    n_seen: list[int]  # samples so far, these included
    caught_up: bool  # no backlog is left
    finished: bool  # nor will any more come


class Engine:
    """The session's loop. A procedure waits through `run_until`, and is handed each `Arrival`.

    Only `end_requests`, `replies` and `orders` are for other threads.
    """

    def __init__(
        self,
        source: Source,
        recorder: Recorder,
        clock: Clock,
        listeners: list[ev.Listener],
        give_up_s: float,
        words: Words,
    ) -> None:
        self.words = words
        is_real_time = isinstance(clock, RealClock) and clock.speed == 1
        self.speech = Speech(words, self.emit, can_wait=is_real_time and not source.brings_cues)
        self.source = source
        self.recorder = recorder
        self.clock = clock
        self.acquisition = Acquisition(source, recorder, clock)
        self.watchdog = Watchdog(source.info.rate_hz, clock.now_s())
        self._consumers: list[Callable[[Arrival], None]] = []
        self.replies: deque[ev.Choose | HandOrder] = deque()
        self.orders = Orders(source.confirm_device)
        self._awaits_confirmation = False
        self.started_s, self.ends_s = 0.0, math.inf
        self.has_console = self.conceals = False
        self.cautions: list[str] = []
        self.contact_lost = False  # as the procedure has found
        self.stalls = StallWatch(clock, self.acquisition.warn)
        self.listeners = Listeners(
            listeners, self.acquisition.warn_once, threaded=not isinstance(clock, VirtualClock)
        )
        self.signal_listeners: list[
            Callable[[ev.Event | Arrival], object]
        ] = []  # hear both, in order
        self._of_signals = Listeners(
            self.signal_listeners,
            self.acquisition.warn_once,
            threaded=not isinstance(clock, VirtualClock),
        )
        self._give_up_s = give_up_s if source.live else math.inf
        self._cursors = [ring.cursor() for ring in self.acquisition.rings]
        self._newest_s = -math.inf
        self._scene: Scene | None = None
        self.end_requests = EndRequests()

    @property
    def has_experimenter(self) -> bool:
        """Whether somebody can be asked to choose, at the console or on the subject's screen."""
        return self.has_console or self.stalls.has_screen

    def start(self, group: str | None = None, budget_s: float | None = None) -> ev.Event:
        self.conceals = group == ev.CONCEALED
        self.acquisition.start()
        self.started_s = self.clock.now_s()
        self.ends_s = self.started_s + (budget_s or math.inf) - _CLOSING_S
        self.watchdog = Watchdog(self.source.info.rate_hz, self.started_s)
        self.stalls.forgive()
        words = self.words
        return self.emit(
            ev.Started(self.source.info.simulated, words.language, words.translations, group)
        )

    @contextmanager
    def feeding(self, consume: Callable[[Arrival], None]) -> Iterator[None]:
        """Hand each arrival to a procedure. Afterwards, samples are only recorded."""
        self._consumers.append(consume)
        try:
            yield
        finally:
            self._consumers.remove(consume)

    def now_s(self) -> float:
        """Return the clock's time, or the samples' where a sped-up stream runs ahead of it."""
        return max(self.clock.now_s(), self._newest_s)

    def emit(self, event: ev.Event) -> ev.Event:
        """Record an event whole, and return it as the listeners are told it."""
        self.recorder.event(event := replace(event, time_s=self.now_s()))
        self.listeners.send(told := event.concealed() if self.conceals else event.blinded())
        self._of_signals.send(told)
        return told

    def finish_listeners(self, timeout_s: float | None) -> None:
        self.listeners.finish(timeout_s)
        self._of_signals.finish(timeout_s)

    def enter(self, phase: str) -> None:
        self.emit(ev.PhaseEntered(phase))
        self.source.watch(self.now_s(), Phase(phase))

    def caution(self, message: str) -> None:
        """Give a warning that must also come before the session's results."""
        if message not in self.cautions:
            self.cautions.append(message)
        self.emit(ev.Cautioned(message))

    def tell_of_rescues(self) -> None:
        """Say where the session is saved now, if its folder has failed."""
        while self.recorder.folder.rescues:
            rescue = self.recorder.folder.rescues.popleft()
            self.cautions.append(rescue.words)
            self.emit(ev.Rescued(rescue.words, str(rescue.folder)))

    @property
    def signal_state(self) -> Literal["ok", "late", "lost", "no contact"]:
        is_off = self.contact_lost and self.watchdog.state == "ok"
        return "no contact" if is_off else self.watchdog.state

    def record_on(self, error: Exception, until_s: float) -> None:
        """Keep recording samples after a fault in the program, but decide nothing more."""
        cause = f"An internal error has ended the protocol: {error!r}. Please report this."
        if isinstance(error, MemoryError):
            cause = f"Lack of memory has ended the protocol. {MORE_MEMORY}"
        if isinstance(error, PluginFault):
            cause = f"{error} That has ended the protocol."
        message = cause
        if until_s > self.clock.now_s():
            message += " Recording continues until you stop it, or until its planned end."
        self.emit(ev.Crashed(message, "".join(traceback.format_exception(error))))
        try:
            words = self.words
            self.show(Message(words("Please relax"), words("The session has been interrupted")))
            self.run_until(until_s)
        except CannotRecord:
            raise
        except Exception:  # it was stopped; or the source is what broke, and nothing more will come
            return

    def show(self, scene: Scene, audio: Path | None = None) -> None:
        if scene != self._scene:
            self._scene = scene
            self.emit(ev.SceneShown(scene))
            self.source.watch(self.now_s(), scene)
            self.speech.tell_of(scene, audio)

    def await_speech(self, done: Callable[[], bool] = lambda: False) -> bool:
        """Wait until the voice has finished. Return whether there was any speech to wait for."""
        if is_busy := self.speech.is_busy:
            self.run_until(math.inf, lambda: done() or not self.speech.is_busy)
        return is_busy

    def run_until(self, deadline_s: float, done: Callable[[], bool] = lambda: False) -> None:
        """Keep the loop going until the deadline, or until `done`."""
        while not done() and self.clock.now_s() < deadline_s:
            self.clock.sleep_until(
                min(deadline_s, self.ends_s, self.clock.now_s() + self.clock.tick_s)
            )
            self._tick()

    def hold_until(self, deadline_s: float, done: Callable[[], bool] = lambda: False) -> None:
        """Like `run_until`, but begin no work just before the deadline, when a scene is due."""
        if isinstance(self.clock, VirtualClock):
            self.run_until(deadline_s, done)
            return
        self.run_until(
            deadline_s - min(2 * self.clock.tick_s, (deadline_s - self.clock.now_s()) / 2), done
        )
        if not done():
            self.clock.sleep_until(deadline_s)

    def await_samples(self, done: Callable[[], bool]) -> None:
        """Wait for what the next sample may bring about, looking after each one."""
        while not done():
            self.run_until(self.clock.now_s() + max(1 / self.source.info.rate_hz, 0.02), done)

    def _tick(self) -> None:
        self.orders.attend(self.emit)
        if self.end_requests.heed():
            raise SessionOver("stopped")
        if self.clock.now_s() >= self.ends_s:
            raise SessionOver("time is up")
        if self.speech.fault:  # whoever cannot hear the options must not seem to choose one
            self.caution(self.speech.fault)
            raise SessionOver("speech failed")
        self.stalls.look()
        now_s = self.clock.now_s()
        self.acquisition.catch_up()
        finished = self.acquisition.finished  # read first: more may arrive while we work
        state = self.signal_state
        limit = int(_MOST_SAMPLES_A_STEP_S * self.source.info.rate_hz) + 1
        caught_up = False
        while not caught_up:
            main = self._cursors[0].read(limit)
            chunks = [main, *(cursor.read() for cursor in self._cursors[1:])]
            caught_up = len(main) < limit
            self._newest_s = float(main.times_s[-1]) if len(main) else self._newest_s
            for gap in self.watchdog.observe(main.times_s, now_s):
                self.emit(gap)
            n_seen = [cursor.position for cursor in self._cursors]
            arrival = Arrival(now_s, chunks, n_seen, caught_up, finished and caught_up)
            try:
                for consume in self._consumers:  # first: it may begin a trial among these samples
                    consume(arrival)
            finally:
                self._of_signals.send(arrival)

        while self.acquisition.warnings:
            self.emit(ev.Warned(self.acquisition.warnings.popleft()))
        self.tell_of_rescues()
        if finished:
            raise SessionOver("source ended")
        if self.signal_state != state:
            self.emit(ev.SignalChanged(self.signal_state))
            if self.signal_state in ("lost", "no contact"):
                self.speech.say(self.words("No signal"))
        if self.source.awaits_confirmation != self._awaits_confirmation:
            self._awaits_confirmation = self.source.awaits_confirmation
            self.emit(ev.DeviceDoubted(self._awaits_confirmation))
            self.watchdog.outage_s = 0.0  # the experimenter has the whole time to answer
        if self.watchdog.outage_s > self._give_up_s:
            raise SessionOver("signal lost")
