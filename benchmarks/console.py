"""The subject's screen while the console plots 52 pairs; and two hours' memory (on Linux)."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QEventLoop, Qt, QTimer
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from fnirs_bci.files.xdf.nirs_convention import header_of
from fnirs_bci.gui.application import application
from fnirs_bci.gui.console.jobs import live
from fnirs_bci.gui.console.jobs.job import Job
from fnirs_bci.gui.console.jobs.pipe import ConsolePipe
from fnirs_bci.gui.console.pages.run.signal_view import STACKED
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.window import Console
from fnirs_bci.gui.display import has_display
from fnirs_bci.gui.subject.window import SubjectWindow
from fnirs_bci.live.outputs.lsl_outlet import open_outlet
from fnirs_bci.live.session import Session, SessionResult
from fnirs_bci.store.block_events import BlockMeasured
from fnirs_bci.store.events import CueGiven, Event, TrialDecided, TrialLevelShown
from fnirs_bci.streams.lsl import load_pylsl

from .measure import Figure, cap, resident_mb

_TASK_S = 30.0
_LATE_FRAME_S = 1.5 / 60
_LSL_VISIT = Visit(
    source="lsl:benchmark",
    protocol="bar-strategy",
    changes={"protocol.n_trials": 2, "protocol.task_s": _TASK_S, "features.window_s": [29, 30]}
    | {"screen.sounds": False, "output.report": False, "input.markers": "none"}
    | {"screen.instructions": "off"},
)
_RUN = {"name": "feedback", "conditions": ["up"], "block_s": _TASK_S, "feedback": "continuous"}
_BLOCKS_VISIT = _LSL_VISIT.without("protocol.", "features.").changed(protocol="blocks")
_BLOCKS_VISIT = _BLOCKS_VISIT.changed(changes=_BLOCKS_VISIT.changes | {"protocol.runs": [_RUN]})


def device(pipe: ConsolePipe) -> None:
    """Send 52 pairs at 10 Hz over LSL, stamping each sample as it is pushed."""
    stopped: list[object] = []
    pipe.listen(stopped.append)
    pylsl, rng = load_pylsl("machine"), np.random.default_rng(0)
    outlet, due_s = open_outlet(pylsl, header_of(cap(52))), time.perf_counter()
    while not stopped:
        time.sleep(max(0, (due_s := due_s + 0.1) - time.perf_counter()))
        pulse = 0.01 * np.sin(2 * np.pi * 1.1 * due_s)  # without one, blocks shows no level
        outlet.push_sample(1 + pulse + 0.003 * rng.standard_normal(104), pylsl.local_clock())


def bare_script(pipe: ConsolePipe) -> list[float]:
    """Pull from LSL and paint a bar at 60 Hz. Return each sample's delay."""
    pylsl, app, delays_s = load_pylsl("machine"), application(), list[float]()
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "benchmark", timeout=30)[0])

    class Bar(QWidget):
        level = 1.0

        def paintEvent(self, event: QPaintEvent | None) -> None:
            samples, stamps_s = inlet.pull_chunk()
            self.level = samples[-1][0] if samples else self.level
            with QPainter(self) as painter:
                painter.fillRect(self.rect(), Qt.GlobalColor.black)
                painter.fillRect(100, 0, 50, int(200 * self.level), Qt.GlobalColor.green)
            delays_s.extend(pylsl.local_clock() - stamp_s for stamp_s in stamps_s)

    bar, frames, stopped = Bar(), QTimer(), list[object]()
    pipe.listen(stopped.append)
    bar.resize(300, 300)
    bar.show()
    frames.setTimerType(Qt.TimerType.PreciseTimer)
    frames.timeout.connect(lambda: app.exit() if stopped else bar.update())
    frames.start(16)
    app.exec()
    return delays_s


def timed_session(pipe: ConsolePipe, visit: Visit) -> SessionResult:
    """Run an ordinary session, and time its first feedback trial."""
    app, session = application(), Session(visit.config(), source=visit.source, out=visit.out)
    frames_s: list[float] = []
    delays_s: list[float] = []
    waiting_s: list[float] = []
    onsets_s: list[float] = []

    def heard(event: Event) -> None:
        if isinstance(event, CueGiven):
            onsets_s.append(event.onset_s)
        elif isinstance(event, TrialLevelShown) and event.shown is not None:
            waiting_s.append(onsets_s[-1] + event.since_s)
        elif isinstance(event, TrialDecided | BlockMeasured):
            session.stop()

    def painted() -> None:
        now_s = session.clock.now_s()
        if onsets_s and now_s < onsets_s[0] + _TASK_S:
            frames_s.append(now_s)
            delays_s.extend(now_s - pushed_s for pushed_s in waiting_s)
            waiting_s.clear()

    def connect() -> None:
        (window,) = (w for w in app.topLevelWidgets() if isinstance(w, SubjectWindow))
        window.happened.connect(heard, Qt.ConnectionType.QueuedConnection)
        window.painted.connect(painted)

    QTimer.singleShot(1000, connect)
    result = live.attend(pipe, session)
    timings = {"frames_s": frames_s, "delays_s": delays_s}
    return replace(result, results=result.results.with_findings(timings))


def _wait_until(condition: Callable[[], object]) -> None:
    loop, looking = QEventLoop(), QTimer()
    looking.timeout.connect(lambda: loop.quit() if condition() else None)
    looking.start(100)
    loop.exec()


def _plot_all_pairs(console: Console, job: Job) -> None:
    console.run.attend(job, Visit())
    console.pages.setCurrentWidget(console.run)
    _wait_until(lambda: console.run.opened or not console.run.job)
    console.run.signals.pair.setCurrentText(STACKED)


def _frames(console: Console, visit: Visit) -> Iterator[Figure]:
    others = [console.jobs.start("", task) for task in (device, bare_script)]
    bare_s: list[float] = []
    others[1].done.connect(bare_s.extend)
    _plot_all_pairs(console, console.jobs.start("", timed_session, visit))
    _wait_until(lambda: not console.run.job)
    for job in others:
        job.stop()
    _wait_until(lambda: not console.jobs.running)
    assert console.run.state.result, console.notice.text()
    timings = console.run.state.result.results.findings
    intervals_s, ours_s = np.diff(timings["frames_s"]), timings["delays_s"]
    ours_ms, bare_ms = (1000 * np.quantile(s[-len(ours_s) :], 0.95) for s in (ours_s, bare_s))
    yield Figure("the subject's frames a second", 1 / intervals_s.mean(), "", at_least=60)
    yield Figure(
        "frames over 25 ms apart", 100 * np.mean(intervals_s > _LATE_FRAME_S), "%", at_most=1
    )
    yield Figure("LSL push to painted frame, 95th percentile", ours_ms, "ms")
    yield Figure("the same for a bare script", bare_ms, "ms")
    yield Figure("ours against that", ours_ms / bare_ms, "x", at_most=2)


def _memory(console: Console, out: Path) -> Figure:
    # With a weak response the calibration may fail, and the session then waits for a click.
    changes = {"protocol.trials_per_class": 100, "sim.response_um": 2, "output.report": False}
    visit = Visit(protocol="arithmetic", changes=changes, speed=200, seed=1, out=out)
    _plot_all_pairs(console, job := console.jobs.start("", live.run, visit))
    totals_mb = []
    for n_trials in (5, 5 + 180):  # of 40 s each; calibration and training fall in between
        _wait_until(lambda n=n_trials: len(console.run.scoreboard.trial_log.trials) >= n)  # type: ignore[misc]
        totals_mb.append(resident_mb(os.getpid()) + resident_mb(job.process.pid))
    job.stop()
    _wait_until(lambda: not console.jobs.running)
    growth_mb = totals_mb[1] - totals_mb[0]
    return Figure("growth of both processes over two simulated hours", growth_mb, "MB", at_most=50)


def figures() -> Iterator[Figure]:
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application().setStyle("Fusion")
    with tempfile.TemporaryDirectory() as folder:
        console = Console(Path(folder, "console.json"))
        console.resize(1366, 768)
        console.show()
        for name, visit in (("bar", _LSL_VISIT), ("blocks", _BLOCKS_VISIT)):
            for figure in _frames(console, visit.changed(out=Path(folder))):
                yield replace(figure, name=f"{name}: {figure.name}")
        yield _memory(console, Path(folder))
        console.close()
