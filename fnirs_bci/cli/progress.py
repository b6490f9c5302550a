"""What the experimenter sees in the terminal while a session runs."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from logging.handlers import QueueHandler, QueueListener
from queue import SimpleQueue

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from fnirs_bci.live.session import Session
from fnirs_bci.store import events as ev
from fnirs_bci.store.block_events import PairsChosen
from fnirs_bci.views.blocks import BlockNews
from fnirs_bci.views.summary import incident, tasks_in_words, training_summary
from fnirs_bci.views.transcript import TranscriptNews

log = logging.getLogger(__name__)


@contextmanager
def showing_progress(session: Session) -> Iterator[None]:
    roles = session.procedure.role_of
    if any(label != role for label, role in roles.items()):
        log.info("Shown as: %s.", ", ".join(f"'{c}' as {role}" for c, role in roles.items()))
    if caveat := session.config.paradigm_type.caveat:
        log.info("%s", caveat)
    news, of_blocks = TranscriptNews(), BlockNews()
    columns = (
        TextColumn("{task.description:<12}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=session.procedure.duration_s)

        def on_event(event: ev.Event) -> None:
            bar.update(task, completed=event.time_s)
            if words := of_blocks.tell(event):
                log.info("%7.1f s  %s", event.time_s, words)
            match event:
                case PairsChosen():
                    log.info("%s.", incident(event))
                case ev.PhaseEntered(name):
                    bar.update(task, description=name)
                case ev.PracticeJudged(words=words):
                    log.info("%s", words)
                case ev.TasksCompared(standings):
                    log.info("%s", tasks_in_words(standings))
                case ev.ExperimenterAsked(about):
                    log.info("Choose on the subject's screen. %s", about)
                case ev.PracticeShortened(by_s) if total_s := bar.tasks[0].total:
                    bar.update(task, total=total_s - by_s)
                case ev.Ended("completed"):  # its length was only an estimate
                    bar.update(task, total=1, completed=1)
                case ev.ModelTrained() | ev.DetectorsTrained():
                    log.info("%s", training_summary(event))
                case ev.Transcribed(entry) if words := news.tell(entry):
                    log.info("%7.1f s  %s", event.time_s, words)
                case ev.SpeedForecast() if words := news.tell_forecast(event):
                    log.info("%s", words)
                case ev.Narrate(text):
                    log.info("\n%s", text)
                case ev.TrialDecided(_, onset_s, _, told) if not isinstance(event, ev.OfferDecided):
                    log.info("%7.1f s  %s", onset_s, told.withheld or roles[told.answer or ""])
                case ev.SwitchToggled() | ev.LightDetected() | ev.SafetyNote():
                    log.info("%7.1f s  %s", event.time_s, event.words)
                case ev.SignalChanged():
                    log.warning("At %.1f s: %s.", event.time_s, incident(event))
                case ev.Warned() | ev.CueDrawn() | ev.TrialAbandoned() if words := incident(event):
                    log.warning("%s", words)

        session.listeners.append(on_event)
        with _logging_through_a_queue():
            yield
            session.wait_for_listeners()


@contextmanager
def _logging_through_a_queue() -> Iterator[None]:
    """Log from another thread, so that a click in the terminal cannot block the engine."""
    package_log, records = logging.getLogger("fnirs_bci"), SimpleQueue[logging.LogRecord]()
    handlers, package_log.handlers = package_log.handlers, [QueueHandler(records)]
    (writer := QueueListener(records, *handlers)).start()
    try:
        yield
    finally:
        package_log.handlers = handlers
        writer.stop()


@contextmanager
def showing_steps(doing: str = "validating") -> Iterator[Callable[[int, int], None]]:
    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(doing, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
