"""A session from its start to its report."""

import html
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QLineEdit, QTabWidget, QWidget

from fnirs_bci.gui.console.banner import Banner
from fnirs_bci.gui.console.jobs import live
from fnirs_bci.gui.console.jobs.job import Job, Jobs
from fnirs_bci.gui.console.jobs.late_answers import LateAnswers
from fnirs_bci.gui.console.pages.blocks.panel import BlockPanel
from fnirs_bci.gui.console.pages.mirror import Mirror
from fnirs_bci.gui.console.pages.run.beside import ScreenBeside
from fnirs_bci.gui.console.pages.run.buttons import OptionButtons, RunButtons
from fnirs_bci.gui.console.pages.run.conversation import ConversationView
from fnirs_bci.gui.console.pages.run.heading import Heading
from fnirs_bci.gui.console.pages.run.log import RunLog
from fnirs_bci.gui.console.pages.run.scoreboard import Scoreboard
from fnirs_bci.gui.console.pages.run.signal_view import SignalView
from fnirs_bci.gui.console.pages.transcript_table import TranscriptTable
from fnirs_bci.gui.console.status import IDLE, RECORDING, Status
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import (
    Notice,
    Yielding,
    boxed,
    column,
    in_console_words,
    label,
    row,
)
from fnirs_bci.gui.subject.painting.canvas import Look
from fnirs_bci.live.cued.weak_day import NEW_SESSIONS
from fnirs_bci.live.orders import EmergencyStop, HandOrder, ReleaseStop
from fnirs_bci.live.session import SessionResult
from fnirs_bci.protocol.results import HybridResults
from fnirs_bci.store import events as ev
from fnirs_bci.store.block_events import PairsTested
from fnirs_bci.store.folder import ANSWERS_FILE
from fnirs_bci.views.run_state import RunState
from fnirs_bci.views.summary import session_summary
from fnirs_bci.views.transcript import minutes_and_seconds

_DEMO_OVER = 'That was the demo. Press "Open the report" for its transcript.'
_QUESTION = (
    "Type a question, and press Enter. For other answers than yes and no: Drink? | Tea | Milk"
)
_NOTE = "A note, recorded with its time (Enter)"
_NOTE_BESIDE_STOP = "A note. Space stops: type spaces with Shift"
_FIXED_WIDTH = "<pre style='white-space: pre-wrap; font-size: 7pt'>{}</pre>"


class RunPage(QWidget):
    """Draws a `RunState`, and passes the experimenter's orders to the session's job."""

    start_wanted = pyqtSignal(arguments=[])
    report_wanted = pyqtSignal(object, arguments=["folder"])
    page_wanted = pyqtSignal(object, arguments=["path"])
    changed = pyqtSignal(arguments=[])  # it has begun, connected or ended

    def __init__(self, jobs: Jobs, status: Status, banner: Banner, late: LateAnswers) -> None:
        super().__init__()
        self._jobs, self._status, self._banner, self._late = jobs, status, banner, late
        self._visit, self.state, self.has_lights = Visit(), RunState(), False
        self.job: Job | None = None
        self._releasing: Job | None = None
        self.opened: live.Opened | None = None
        self.buttons = RunButtons(
            self._send,
            start=self.start_wanted.emit,
            pause=self._toggle_pause,
            stop=self.stop_session,
            release=self._release,
            report=lambda: self.report_wanted.emit(self.state.folder),
            family=lambda: self.page_wanted.emit((self.state.folder or Path()) / ANSWERS_FILE),
        )
        self.heading, self.mirror, self.scoreboard = Heading(), Mirror(), Scoreboard()
        self.options, self.log, self.answers = (
            OptionButtons(self._choose),
            RunLog(),
            TranscriptTable(),
        )
        self.log.setPlaceholderText("Press Start. What happens in the session is listed here.")
        self.note = self._entry(ev.Note, _NOTE)
        self.question = self._entry(ev.AskQuestion, _QUESTION)
        self.guess = self._entry(ev.OfferGuess, "Your guess at the whole sentence (Enter)")
        self._asking = boxed(column((self.answers, 1)))
        self.signals, self.conversation = SignalView(self._asking), ConversationView(self._send)
        self.views, self._beside = QTabWidget(), ScreenBeside(self.mirror, self._send)
        self.views.addTab(self.conversation, "Conversation")
        self.views.addTab(self.signals, "Traces and true answers")
        self.blocks = BlockPanel(self._send)
        self.views.addTab(self.blocks, "Pairs and results")
        self.views.setDocumentMode(True)
        self.advice = Notice()
        self._carried: list[str] = []  # typed questions, from a session that another one follows
        self.narration = label(bold=True, points=13)
        self.narration.setWordWrap(True)
        self.narration.setFixedHeight(52)
        self.mirror.ordered.connect(self._send)
        self.answers.declared.connect(self._declare)
        self.answers.confirmation_wanted.connect(lambda number: self._send(ev.AskInReverse(number)))
        late.saved.connect(self._on_saved)
        late.declared.connect(self._on_declared)

        news = Yielding(column(self.scoreboard, (self.log, 1)))
        self._side = column((self.mirror, 4), (news, 7), self.note)
        main = column(self.advice, self.options, (self.views, 1), row(self.question, self.guess))
        self._both = row((self._side, 26), (main, 74))
        self.setLayout(column(self.buttons, self.heading, self.narration, (self._both, 1)))
        self._lay_out(None)
        self.redraw()

    def prepare(self, visit: Visit) -> None:
        """Clear what another subject, protocol or source gave, lest it be taken for this one's."""
        if self.job is None and visit.names != self._visit.names:
            self._clear(visit)
            self.redraw()

    def attend(self, job: Job, visit: Visit, *, has_lights: bool = False) -> None:
        self._clear(visit)
        self.job, self.has_lights = job, has_lights
        job.received.connect(self._receive)
        job.noted.connect(lambda text: self.log.appendPlainText(in_console_words(text)))
        job.done.connect(self._on_result)
        job.ended.connect(self._on_end)
        self.redraw()
        self.changed.emit()

    def stop_session(self) -> None:
        if self.job is not None:
            self.note.returnPressed.emit()  # what has been typed is not lost
            self.job.stop()

    def emergency_stop(self) -> None:
        self._send(EmergencyStop())

    def _clear(self, visit: Visit) -> None:
        self._carried = self._carried if visit.subject == self._visit.subject else []
        self._visit, self.state, self.opened = visit, RunState(), None
        self.heading.name(visit)
        for part in (
            self.log,
            self.note,
            self.question,
            self.guess,
            self.answers,
            self.signals,
            self.conversation,
        ):
            part.clear()
        self._status.count_lost(0)
        self.log.follow()
        self.mirror.reset()
        self.scoreboard.begin(None)

    def _lay_out(self, opened: live.Opened | None) -> None:
        """Put a conversation in front, and give the subject room if this is their only screen."""
        is_conversation = opened is not None and opened.is_conversation
        is_theirs = opened is not None and opened.is_in_console
        self.views.setCurrentWidget(self.conversation if is_conversation else self.signals)
        has_blocks = opened is not None and opened.has_blocks
        self.views.setTabVisible(0, is_conversation)
        self.views.setTabVisible(2, has_blocks)
        self.views.setTabText(1, "Traces" if has_blocks else "Traces and true answers")
        if tabs := self.views.tabBar():
            tabs.setVisible(is_conversation or has_blocks)
        if opened is not None and has_blocks:
            self.blocks.begin(opened.streams[0].montage)
        self._both.setStretch(0, 62 if is_theirs else 26)
        self._side.setStretch(0, 13 if is_theirs else 4)
        self.mirror.look = Look(opened.core.screen) if opened and is_theirs else Look()
        if opened is not None and is_theirs:
            self._beside.begin(is_heard=opened.core.screen.speech)

    def _entry(self, order: Callable[[str], ev.Order], hint: str) -> QLineEdit:
        field = QLineEdit()
        field.setPlaceholderText(hint)

        def enter() -> None:
            if text := field.text().strip():
                self._send(order(text))
                field.clear()

        field.returnPressed.connect(enter)
        return field

    def _send(self, order: ev.Order | HandOrder | live.ScreenDrawn | live.CueShown) -> None:
        if self.job is not None:
            self.job.send(order)

    def _choose(self, order: ev.Order | HandOrder) -> None:
        if isinstance(order, ev.MoveOn) and self.state.is_paused:  # a pause holds an instruction
            self._toggle_pause()
        self._send(order)

    def _toggle_pause(self) -> None:
        self.state.is_paused = not self.state.is_paused
        self._send(ev.Pause() if self.state.is_paused else ev.Resume())
        self.redraw()

    def _release(self) -> None:
        """Release a running session's stop, or a wired stop that kept one from starting."""
        if self.job is not None:
            self._send(ReleaseStop())
            return
        self._banner.clear()
        self._releasing = self._jobs.start("Releasing", live.release_wired_stop, self._visit)
        self._releasing.done.connect(self._on_released)
        self._releasing.ended.connect(self._after_release)
        self.redraw()

    def _on_released(self, words: str) -> None:
        self.state.is_held = False
        self.log.appendPlainText(words)

    def _after_release(self) -> None:
        self._releasing = None
        self.redraw()

    def _declare(self, number: int, truth: str | None) -> None:
        if self.job is not None:
            self.state.unsaved[number] = truth
            self._send(ev.DeclareAnswer(number, truth))
        elif self.state.folder is not None:
            self._late.declare(self.state.folder, {number: truth})
            self.redraw()

    def _on_declared(self, folder: Path, truths: dict[int, str | None]) -> None:
        """Show true answers that were declared after the session, here or in Review."""
        if self.state.folder and folder.absolute() == self.state.folder.absolute():
            for number in truths.keys() & self.answers.rows.keys():
                self.answers.put(replace(self.answers.rows[number], truth=truths[number]))

    def _on_saved(self, folder: Path, summary: str) -> None:
        if folder == self.state.folder and summary:
            self.log.appendPlainText(f"The true answers are saved. {summary}")
        self.redraw()

    def _receive(self, message: live.Opened | live.Batch | live.WiredStopHolds) -> None:
        match message:
            case live.WiredStopHolds():
                self.state.is_held = True
            case live.Opened():
                self.opened = message
                self.state = RunState(message.role_of, message.folder, message.is_scored)
                for part in (self.heading, self.scoreboard, self.signals):
                    part.begin(message)
                self._lay_out(message)
                while self._carried:
                    self._send(ev.AskQuestion(self._carried.pop(0)))
                self.changed.emit()
                if message.caveat:
                    self.log.appendPlainText(message.caveat)
            case live.Batch():
                self._take(message)

    def _take(self, batch: live.Batch) -> None:
        self.state.now_s = batch.now_s
        for event in batch.events:
            self._follow(event)
        for part in (self.heading, self.scoreboard, self.signals):
            part.take(batch)
        if any(isinstance(event, ev.Ended) for event in batch.events):
            self.changed.emit()
        if self.state.is_recording:
            self._status.note_batch(batch)
            self._status.count_lost(self.scoreboard.trial_log.samples_lost)
        self.redraw()

    def _follow(self, event: ev.Event) -> None:
        for part in (self.state, self.mirror, self._beside, self._banner):
            part.follow(event)
        if words := self.state.log_line(event):
            words = words if isinstance(event, ev.Transcribed) else in_console_words(words)
            self.log.appendPlainText(f"{minutes_and_seconds(event.time_s)}  {words}")
        match event:
            case ev.Started() | ev.Ended() if self.job is not None:
                self._status.set_state(RECORDING if self.state.is_recording else IDLE)
                self._jobs.rename(self.job, "" if self.state.is_recording else "Writing the files")
            case ev.Transcribed(entry) if self.state.is_current(entry):
                self.answers.is_scan = self.state.is_scan
                self.answers.put(entry)
                self.conversation.put(entry)
            case ev.OrderRefused(order=ev.AskQuestion(text)) if not self.question.text():
                self.question.setText(text)  # to be corrected, and not typed again
            case PairsTested():
                self.views.setCurrentWidget(self.blocks)
            case ev.SafetyNote():  # which must not be out of view
                self.log.follow()

    def _on_result(self, result: SessionResult) -> None:
        self.state.result, self.state.folder = result, result.folder
        self.state.narration = self.state.narration and _DEMO_OVER
        summary = session_summary(result, with_table=False)
        if isinstance(result.results, HybridResults):  # a table, whose columns are set with spaces
            self.log.appendHtml(_FIXED_WIDTH.format(html.escape(summary)))
        else:
            self.log.appendPlainText(summary)

    def _on_end(self) -> None:
        self.job, state = None, self.state
        state.end()
        self._beside.end()
        if state.result is not None and state.result.ending in NEW_SESSIONS.values():
            self._carried = [each.text for each in state.agenda.queued if each.is_typed]
        self._status.set_state()
        if unsent := self.note.text().strip():
            self.log.appendPlainText(f"This note came too late to be recorded: {unsent}")
            self.note.clear()
        self.heading.end()
        self.answers.conclude()
        if state.folder and state.unsaved:
            self._late.declare(state.folder, state.unsaved)
        if state.folder and state.result is None:
            self.scoreboard.progress.setFormat("Interrupted")
            self.log.appendPlainText(
                f"The recording is in {state.folder}. Opening its report repairs it."
            )
        self.mirror.reset("The session has ended" if state.folder else "")
        self.redraw()
        self.changed.emit()

    def redraw(self) -> None:
        state, has_job = self.state, self.job is not None
        recording = self.opened if state.is_recording else None
        self.buttons.draw(state, recording, has_job=has_job, is_releasing=bool(self._releasing))
        self.buttons.report.setEnabled(bool(state.folder) and not (has_job or self._late.is_busy))
        self.options.draw(state.offers)
        self.advice.tell(state.advice)
        self.blocks.draw(state.blocks.log, is_open=bool(state.advice))
        doing = "Waiting for your choice, above." if state.advice else state.doing
        self.conversation.draw(state.agenda, doing, is_open=state.is_recording)
        self.narration.setText(state.narration)
        self.narration.setVisible(bool(state.narration))
        if recording is None and (self.note.hasFocus() or self.question.hasFocus()):
            self.log.setFocus()  # or the next space that is typed would press a button
        self.note.setEnabled(state.is_recording)
        hint = _NOTE_BESIDE_STOP if self.has_lights else _NOTE
        self.note.setPlaceholderText(hint if recording else "Notes are taken only while it records")
        self.question.setEnabled(recording is not None and recording.takes_questions)
        self.question.setVisible(self.opened is not None and self.opened.takes_questions)
        self.guess.setEnabled(self.question.isEnabled())
        self.guess.setVisible(state.agenda.is_at_board)
        self.answers.allow_confirming(self.question.isEnabled())
        self._asking.setVisible(self.opened is not None and self.opened.has_transcript)
