"""The jobs that hold a source: a look at its signal, and a session with the subject's screen."""

import math
import threading
from collections import deque
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.config.plugins import actuator_type
from fnirs_bci.config.sources import eeg_beside, open_source
from fnirs_bci.errors import UserError
from fnirs_bci.gui.console.jobs.pipe import DESERTED, ConsolePipe
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.subject.window import check_screen, run_on_screen
from fnirs_bci.live.demo import demo_session
from fnirs_bci.live.interrupts import stopping_on_signals
from fnirs_bci.live.orders import HandOrder
from fnirs_bci.live.self_paced.hand import HeldByStop, release_button
from fnirs_bci.live.session import Session, SessionResult
from fnirs_bci.report.pages import report_at_end
from fnirs_bci.store.catalogue import model_with_task
from fnirs_bci.store.events import CueGiven, Event, Order, SceneShown
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.clock import RealClock
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.study.enrolment import enrol
from fnirs_bci.study.folder import Study

_BATCH_S = 0.1
_HEAD_START_S = 30.0  # of a file or the simulator, so that there is something to judge at once


@dataclass(frozen=True)
class Opened:
    streams: tuple[StreamInfo, ...]
    core: CoreSettings
    folder: Path | None = None
    duration_s: float | None = None
    role_of: dict[str, str] = field(default_factory=dict)
    gives_trials: bool = False  # so that they can be paused, skipped and repeated
    takes_questions: bool = False
    is_conversation: bool = False
    moves_hand: bool = False
    caveat: str = ""
    online_s: float | None = None
    has_lights: bool = False
    has_transcript: bool = False
    is_scored: bool = True
    device_id: str = ""
    budget_s: float | None = None
    is_in_console: bool = False  # the subject's screen, which the console must then draw
    has_blocks: bool = False
    is_neurofeedback: bool = False
    hides_signal: bool = False  # which would give the group away, beside the feedback
    study_visit: int | None = None


@dataclass(frozen=True)
class Batch:
    now_s: float
    speed: float
    chunks: list[Chunk]  # stream by stream
    events: list[Event] = field(default_factory=list)


@dataclass(frozen=True)
class WiredStopHolds:
    """The message sent in place of `Opened` if the orthosis's stop button prevents a start."""


@dataclass(frozen=True)
class ScreenDrawn:
    """The console's word that the subject can see their screen in it."""


@dataclass(frozen=True)
class CueShown:
    trial: int
    onset_s: float


class _Preview:
    """A feed that records nothing."""

    def __init__(self, pipe: ConsolePipe) -> None:
        self._pipe = pipe
        self.chunks: list[Chunk] = []
        self.markers: list[Marker] = []

    def push(self, chunk: Chunk, stream: int = 0) -> None:
        if stream == 0:
            self.chunks.append(chunk)

    def mark(self, marker: Marker) -> None:
        self.markers.append(marker)

    def warn(self, message: str) -> None:
        self._pipe.note(message)


def preview(pipe: ConsolePipe, visit: Visit, eeg: bool) -> None:
    stopping, config = threading.Event(), visit.config()
    pipe.listen(lambda message: stopping.set())
    is_second = eeg and config.has_second_source
    name, settings = eeg_beside(visit.source, config) if is_second else (visit.source, config)
    device_id = "" if is_second else visit.device_id
    with open_source(name, settings, 0, eeg=eeg, device_id=device_id) as source:
        pipe.send(
            Opened((source.info,), config.core, device_id="" if is_second else source.device_id)
        )
        clock, feed, sent_s = RealClock(), _Preview(pipe), -_BATCH_S
        clock.set(source.start() + (0.0 if source.live else _HEAD_START_S))
        while not source.finished and not stopping.wait(0.01):
            source.poll(now_s := clock.now_s(), feed)
            if source.finished or abs(now_s - sent_s) >= _BATCH_S:
                chunks = feed.chunks or [Chunk.empty(len(source.info.columns))]
                pipe.send(Batch(now_s, 1.0, [Chunk.join(chunks)]))
                feed.chunks, feed.markers, sent_s = [], [], now_s


def listen_to_cues(pipe: ConsolePipe, visit: Visit) -> None:
    """Send a live source's markers as they come, and a recording's at once."""
    stopping, config = threading.Event(), visit.config()
    pipe.listen(lambda message: stopping.set())
    with open_source(visit.source, config, 0, eeg=config.decodes_eeg) as source:
        clock, feed = RealClock(), _Preview(pipe)
        clock.set(source.start())
        while not source.finished and not stopping.wait(_BATCH_S):
            source.poll(math.inf if source.is_recording else clock.now_s(), feed)
            if feed.markers:
                pipe.send(feed.markers)
            feed.chunks, feed.markers = [], []


def run(pipe: ConsolePipe, visit: Visit, hand_at: float | None = None) -> SessionResult:
    config = visit.config()
    model = model_with_task(visit.model) if visit.model else None
    check_screen(config, model)
    study, number = Study.open(visit.study) if visit.study else None, visit.study_visit
    enrolment = enrol(study, config, visit.subject, visit.source, number) if study else None

    def confirmed_position() -> float | None:
        if pipe.is_told_to_stop():
            raise UserError("The session was stopped before it began. The hand was not moved.")
        return hand_at

    clock = RealClock(1 if visit.is_live else visit.speed)
    try:
        session = Session(
            config,
            source=visit.source,
            model=model,
            subject=visit.subject,
            out=visit.out,
            seed=visit.seed,
            clock=clock,
            ask_hand_position=confirmed_position,
            device_id=visit.device_id,
            enrolment=enrolment,
        )
    except HeldByStop:
        pipe.send(WiredStopHolds())
        raise
    return attend(pipe, session, in_console=visit.shows_screen_in_console(config))


def release_wired_stop(pipe: ConsolePipe, visit: Visit) -> str:
    settings = visit.config().driver_settings("orthosis")
    with closing(actuator_type("orthosis")(settings, RealClock())) as actuator:
        release_button(actuator)
    return "The wired stop is released, and the hand has not been moved."


def demonstrate(pipe: ConsolePipe, out: Path) -> SessionResult:
    """Run the demo on the console's mirror, so that no window covers the console."""
    return attend(pipe, demo_session(out, None, watched=True), has_window=False)


def attend(
    pipe: ConsolePipe, session: Session, *, has_window: bool = True, in_console: bool = False
) -> SessionResult:
    """Run a session on the subject's screen, and report every event to the console."""
    source, clock, config = session.source, session.clock, session.config
    assert isinstance(clock, RealClock)
    paradigm = config.paradigm_type
    takes_questions = paradigm.takes_questions and not source.brings_cues
    pipe.send(
        Opened(
            (source.info, *source.companions),
            config.core,
            session.folder,
            session.procedure.duration_s,
            dict(session.procedure.role_of),
            gives_trials=not (paradigm.has_lights or source.brings_cues),
            takes_questions=takes_questions,
            is_conversation=paradigm.is_conversation and takes_questions,
            moves_hand=paradigm.moves_hand,
            caveat=paradigm.caveat,
            online_s=session.procedure.online_s,
            has_lights=paradigm.has_lights,
            is_scored=paradigm.is_scored,
            device_id=source.device_id,
            budget_s=config.protocol.budget_s,
            is_in_console=in_console,
            hides_signal=session.procedure.blinding is not None,
            study_visit=session.enrolment.stamp.visit if session.enrolment else None,
            has_blocks=paradigm.procedure == "blocks",
            is_neurofeedback=paradigm.is_neurofeedback,
            has_transcript=takes_questions or paradigm.procedure == "scan",
        )
    )
    events: deque[Event] = deque()
    cursors, over, is_due = session.cursors(), threading.Event(), threading.Event()

    def collect(event: Event) -> None:
        events.append(event)
        if in_console and isinstance(event, SceneShown | CueGiven):  # which must not wait
            is_due.set()

    session.listeners.append(collect)
    session.attach_console()

    def obey(message: str | Order | HandOrder | ScreenDrawn | CueShown) -> None:
        match message:
            case ScreenDrawn():
                session.screen_drawn()
            case CueShown(trial, onset_s):
                session.cue_shown(trial, onset_s)
            case str():
                (session.desert if message == DESERTED else session.stop)()
            case _:
                session.order(message)

    def relay() -> None:
        is_last = False
        while not is_last:
            is_due.wait(_BATCH_S)
            is_due.clear()
            is_last = over.is_set()
            chunks = [cursor.read() for cursor in cursors]
            happened = [events.popleft() for _ in range(len(events))]
            pipe.send(Batch(clock.now_s(), clock.speed, chunks, happened))

    pipe.listen(obey)
    (relaying := threading.Thread(target=relay, name="relay")).start()
    try:
        with stopping_on_signals(session.desert):  # a signal ends the console too
            result = (
                run_on_screen(
                    session,
                    config.core.screen,
                    config.words,
                    beside_console=True,
                    in_console=in_console,
                )
                if has_window
                else session.run()
            )
    finally:
        over.set()
        relaying.join()
    report = report_at_end(result) if config.core.output.report else None
    return replace(result, stored=None, report=report)
