"""A session from its start to its report."""

import html
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QLineEdit, QPushButton, QSizePolicy, QWidget

from fnirs_bci.gui.console.banner import Banner
from fnirs_bci.gui.console.dialogs import ask_hand_position
from fnirs_bci.gui.console.jobs import live
from fnirs_bci.gui.console.jobs.job import Job, Jobs
from fnirs_bci.gui.console.jobs.late_answers import LateAnswers
from fnirs_bci.gui.console.pages.mirror import Mirror
from fnirs_bci.gui.console.pages.run.heading import Heading
from fnirs_bci.gui.console.pages.run.log import RunLog
from fnirs_bci.gui.console.pages.run.scoreboard import Scoreboard
from fnirs_bci.gui.console.pages.run.signal_view import SignalView
from fnirs_bci.gui.console.pages.transcript_table import TranscriptTable
from fnirs_bci.gui.console.status import IDLE, RECORDING, Status
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import (
    boxed,
    button,
    column,
    in_console_words,
    label,
    main_button,
    row,
)
from fnirs_bci.live.orders import (
    CONTINUE,
    EMERGENCY_STOP,
    HAND_AT,
    RELEASE,
    SAME_DEVICE,
    Order,
    OrderKind,
)
from fnirs_bci.live.self_paced.gate import POSITION_UNKNOWN
from fnirs_bci.protocol.scenes import Briefing, Choice, scene_from_json
from fnirs_bci.store.events import Event
from fnirs_bci.views.summary import incident, session_summary, training_summary
from fnirs_bci.views.transcript import TranscriptNews, minutes_and_seconds

_NOTE = "A note, recorded with its time (Enter)"
_NOTE_BESIDE_STOP = "A note. Space stops: type spaces with Shift"
_FIXED_WIDTH = "<pre style='white-space: pre-wrap; font-size: 7pt'>{}</pre>"


class RunPage(QWidget):
    start_wanted = pyqtSignal(arguments=[])
    report_wanted = pyqtSignal(object, arguments=["folder"])
    changed = pyqtSignal(arguments=[])  # it has begun, connected or ended

    def __init__(self, jobs: Jobs, status: Status, banner: Banner, late: LateAnswers) -> None:
        super().__init__()
        self._jobs, self._status, self._banner, self._late = jobs, status, banner, late
        self._visit = Visit()
        self._unsaved: dict[int, str | None] = {}  # true answers that the session has not taken
        self.job: Job | None = None
        self._releasing: Job | None = None
        self._is_kept_from_starting = False  # by a wired stop
        self.opened: live.Opened | None = None
        self.folder: Path | None = None
        self.result: dict[str, Any] | None = None
        self._recording = self._is_paused = self._held = self._doubts_device = False
        self._trial_ends_s = 0.0
        self._in_trial = self.has_lights = self._position_unknown = self._has_failed = False
        self.choices: list[QPushButton] = []
        self._choice_row = row()
        self.start = main_button("Start", self.start_wanted.emit)
        self.pause = button("Pause", self._toggle_pause, "Takes effect at the next rest")
        self.skip = button("Skip trial", lambda: self._order("skip"), "Skip the current trial")
        self.repeat = button(
            "Repeat trial", lambda: self._order("repeat"), "Repeat the current trial after a rest"
        )
        self.stop = button("Stop", self.stop_session, "End the session, and keep everything")
        self.release = button("Release the emergency stop", self._release)
        self.lower_threshold = button("Lower threshold", lambda: self._send("lower threshold"))
        self.raise_threshold = button("Raise threshold", lambda: self._send("raise threshold"))
        self.place = button(
            "Confirm the hand's position…",
            lambda: ask_hand_position(self, lambda at: self._send(f"{HAND_AT}{at}")),
        )
        self.same_device = button(
            "Same device",
            lambda: self._send(SAME_DEVICE),
            "Read the stream that has appeared. Press this only if it is this subject's own",
        )
        self.report = button("Open the report", lambda: self.report_wanted.emit(self.folder))
        self.heading, self.mirror, self.scoreboard = Heading(), Mirror(), Scoreboard()
        self.mirror.replied.connect(self._send)
        self.log = RunLog()
        self.log.setPlaceholderText("Start begins with the practice, unless a model is chosen.")
        self.note = self._entry("note", _NOTE)
        self.question = self._entry("question", "A question to ask next (Enter)")
        self.answers, self._news = TranscriptTable(), TranscriptNews()
        self.answers.declared.connect(self._declare)
        late.saved.connect(self._on_saved)
        late.declared.connect(self._on_declared)
        self._asking = boxed(column((self.answers, 1), self.question))
        self.signals = SignalView(self._asking)
        self.answers.confirmation_wanted.connect(partial(self._order, "confirm"))
        self.narration = label()
        self.narration.setStyleSheet("font-size: 13pt; font-weight: bold")
        self.narration.setFixedHeight(52)
        self.narration.hide()

        self._of_hand = (self.release, self.lower_threshold, self.raise_threshold)
        buttons = row(
            self.start,
            self.pause,
            self.skip,
            self.repeat,
            self.stop,
            *self._of_hand,
            self.place,
            self.same_device,
            None,
            self.report,
        )
        # Whatever comes and goes, no button may move from under a click.
        (choices := boxed(self._choice_row)).setFixedHeight(self.stop.sizeHint().height())
        news = boxed(column(self.scoreboard, (self.log, 1)))
        news.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        choices.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        side = column((self.mirror, 4), choices, (news, 7), self.note)
        both = row((side, 26), (self.signals, 74))
        self.setLayout(column(buttons, self.heading, self.narration, (both, 1)))
        self._enable()

    def prepare(self, visit: Visit) -> None:
        """What another subject, protocol or source gave must not be taken for this one's."""
        if self.job is None and visit.names != self._visit.names:
            self._clear(visit)
            self._enable()

    def attend(self, job: Job, visit: Visit, *, has_lights: bool = False) -> None:
        self._clear(visit)
        self.job, self.has_lights = job, has_lights
        job.received.connect(self._receive)
        job.noted.connect(lambda text: self.log.appendPlainText(in_console_words(text)))
        job.done.connect(self._on_result)
        job.ended.connect(self._on_end)
        self._enable()
        self.changed.emit()

    def _clear(self, visit: Visit) -> None:
        self._visit, self._position_unknown, self._has_failed = visit, False, False
        self.opened, self.folder, self.result = None, None, None
        self._is_kept_from_starting = False
        self.heading.name(visit)
        self._is_paused = self._held = self._in_trial = self._doubts_device = False
        for part in (self.log, self.note, self.question):
            part.clear()
        if not self._recording:
            self._status.count_lost(0)
        self.log.follow()
        self.answers.clear()
        self.narration.hide()
        self._news = TranscriptNews()
        self.mirror.reset()
        self.scoreboard.begin(None)
        self.signals.clear()

    def stop_session(self) -> None:
        if self.job is not None:
            self.note.returnPressed.emit()  # what has been typed is not lost
            self.job.stop()

    def emergency_stop(self) -> None:
        """Holds the hand until it is released. Any other session ends, and its lights with it."""
        self._send(EMERGENCY_STOP)

    def _release(self) -> None:
        """Release a running session's stop, or a wired stop that kept one from starting."""
        if self.job is not None:
            self._send(RELEASE)
            return
        self._banner.clear()
        self._releasing = self._jobs.start("Releasing", live.release_wired_stop, self._visit)
        self._releasing.done.connect(self._on_released)
        self._releasing.ended.connect(self._after_release)
        self._enable()

    def _on_released(self, words: str) -> None:
        self._is_kept_from_starting = False
        self.log.appendPlainText(words)

    def _after_release(self) -> None:
        self._releasing = None
        self._enable()

    def _entry(self, kind: OrderKind, hint: str) -> QLineEdit:
        field = QLineEdit()
        field.setPlaceholderText(hint)

        def enter() -> None:
            if text := field.text().strip():
                self._order(kind, text)
                field.clear()

        field.returnPressed.connect(enter)
        return field

    def _send(self, message: str | Order) -> None:
        if self.job is not None:
            self.job.send(message)

    def _order(self, kind: OrderKind, text: str = "") -> None:
        self._send(Order(kind, text))

    def _declare(self, number: int, truth: str | None) -> None:
        if self.job is not None:
            self._unsaved[number] = truth
            self._order("declare", f"{number} {truth or ''}")
        elif self.folder is not None:
            self._late.declare(self.folder, {number: truth})
            self._enable()

    def _on_declared(self, folder: Path, truths: dict[int, str | None]) -> None:
        """Here, or in Review."""
        if self.folder and folder.absolute() == self.folder.absolute():
            for number in truths.keys() & self.answers.rows.keys():
                self.answers.put(self.answers.rows[number] | {"truth": truths[number]})

    def _on_saved(self, folder: Path, summary: str) -> None:
        if folder == self.folder and summary:
            self.log.appendPlainText(f"The true answers are saved. {summary}")
        self._enable()

    def _move_on(self) -> None:
        """From an instruction, and from a pause that holds it."""
        if self._is_paused:
            self._toggle_pause()
        self._send(CONTINUE)

    def _toggle_pause(self) -> None:
        self._is_paused = not self._is_paused
        self._order("pause" if self._is_paused else "resume")
        self._enable()

    def _receive(self, message: live.Opened | live.Batch | live.WiredStopHolds) -> None:
        if isinstance(message, live.WiredStopHolds):
            self._is_kept_from_starting = True
            return
        if isinstance(message, live.Opened):
            self.opened, self.folder = message, message.folder
            for part in (self.heading, self.scoreboard, self.signals):
                part.begin(message)
            self.changed.emit()
            if message.caveat:
                self.log.appendPlainText(message.caveat)
            return
        for event in message.events:
            self._follow(event)
        self._in_trial = message.now_s < self._trial_ends_s
        for part in (self.heading, self.scoreboard, self.signals):
            part.take(message)
        if any(event.kind == "end" for event in message.events):
            self.changed.emit()
        if self._recording:
            self._status.note_batch(message)
            self._status.count_lost(self.scoreboard.trial_log.samples_lost)
        self._enable()

    def _follow(self, event: Event) -> None:
        assert self.job is not None
        assert self.opened is not None
        self.mirror.follow(event)
        data, words = event.data, incident(event)
        match event.kind:
            case "start" | "end":
                self._recording, self._trial_ends_s = event.kind == "start", 0.0
                self._status.set_state(RECORDING if self._recording else IDLE)
                self._jobs.rename(self.job, "" if self._recording else "Writing the files")
            case "trial":
                self._trial_ends_s = data["onset_s"] + data["duration_s"]
                self.answers.is_scan = "option" in data
            case "abandoned":
                self._trial_ends_s = 0.0
            case "trained":
                words = training_summary(data)
            case "transcript":
                words = self._news.tell(data)
                if self._unsaved.get(data["number"], data["truth"]) == data["truth"]:
                    self._unsaved.pop(data["number"], None)
                    self.answers.put(data)
            case "order" if data["order"] == "narration":
                self.narration.setText(words)
                self.narration.show()
                words = ""
            case "decision" if "option" not in data:
                answer = data["withheld"] or self.opened.role_of[data["answer"]]
                words = f"Trial {data['trial'] + 1}: {answer}"
                if data.get("route"):
                    words += " ({route}, delay {delay_s:.1f} s)".format(**data)
            case "switch" | "command":
                words = data["words"]
            case "warning" if "folder" in data:
                self.folder = Path(data["folder"])
            case "warning" if "question" in data and not self.question.text():
                self.question.setText(data["question"])  # to be corrected, and not typed again
            case "safety":
                self._held = data.get("stopped", self._held)
                if "halt" in data:
                    self._position_unknown = data["halt"] == POSITION_UNKNOWN
            case "device":
                self._doubts_device = data["awaits_confirmation"]
            case "scene":
                scene = scene_from_json(data)
                moves_on = (CONTINUE,) * isinstance(scene, Briefing)
                self._offer(scene.options if isinstance(scene, Choice) else moves_on)
        if words:
            words = words if event.kind == "transcript" else in_console_words(words)
            self.log.appendPlainText(f"{minutes_and_seconds(event.time_s)}  {words}")
            if event.kind == "safety":  # which must not be out of view
                self.log.follow()
        self._banner.follow(event)

    def _offer(self, options: Sequence[str]) -> None:
        """A button for each option on the subject's screen."""
        if [each.objectName() for each in self.choices] != [*options]:
            while self.choices:
                self.choices.pop().deleteLater()
            for option in options:
                act = self._move_on if option == CONTINUE else partial(self._send, option)
                self.choices.append(button(option.capitalize(), act))
                self.choices[-1].setObjectName(option)
                self._choice_row.addWidget(self.choices[-1])

    def _on_result(self, result: dict[str, Any]) -> None:
        self.result, self.folder = result, Path(result["session"])
        self.narration.setText('That was the demo. Press "Open the report" for its transcript.')
        summary = session_summary(result)
        if "detections" in result["results"]:  # a table, whose columns are set with spaces
            self.log.appendHtml(_FIXED_WIDTH.format(html.escape(summary)))
        else:
            self.log.appendPlainText(summary)

    def _on_end(self) -> None:
        self.job, self._recording, self._is_paused = None, False, False
        self._status.set_state()
        self._offer(())
        if unsent := self.note.text().strip():
            self.log.appendPlainText(f"This note came too late to be recorded: {unsent}")
            self.note.clear()
        self.heading.end()
        self.answers.conclude()
        self._has_failed = self.folder is None
        if self.folder and self._unsaved:
            self._late.declare(self.folder, self._unsaved)
        self._unsaved = {}
        if self.folder and self.result is None:
            self.scoreboard.progress.setFormat("Interrupted")
            self.log.appendPlainText(
                f"The recording is in {self.folder}. Opening its report repairs it."
            )
        self.mirror.reset("The session has ended" if self.folder else "")
        self._enable()
        self.changed.emit()

    def _enable(self) -> None:
        opened = self.opened if self._recording else None
        gives_trials = opened is not None and opened.gives_trials
        self.start.setEnabled(self.job is None and self._releasing is None)
        self.start.setText("Retry" if self._has_failed else "Start")
        self.stop.setEnabled(self.job is not None)
        self.pause.setEnabled(gives_trials)
        self.pause.setText("Resume" if self._is_paused else "Pause")
        for of_trial in (self.skip, self.repeat):
            of_trial.setEnabled(gives_trials and self._in_trial)
        for of_hand in self._of_hand:
            of_hand.setVisible(opened is not None and opened.moves_hand)
        self.place.setVisible(opened is not None and self._position_unknown)
        self.same_device.setVisible(opened is not None and self._doubts_device)
        if self._is_kept_from_starting and self.job is None:
            self.release.show()
        is_held = self._held or self._is_kept_from_starting
        self.release.setEnabled(is_held and self._releasing is None)
        if opened is None and (self.note.hasFocus() or self.question.hasFocus()):
            self.log.setFocus()  # or the next space that is typed would press a button
        self.note.setEnabled(opened is not None)
        hint = _NOTE_BESIDE_STOP if self.has_lights else _NOTE
        self.note.setPlaceholderText(hint if opened else "Notes are taken only while it records")
        self.question.setEnabled(opened is not None and opened.takes_questions)
        self.question.setVisible(self.opened is not None and self.opened.takes_questions)
        self.answers.allow_confirming(self.question.isEnabled())
        self._asking.setVisible(self.opened is not None and self.opened.has_transcript)
        self.report.setEnabled(self.job is None and bool(self.folder) and not self._late.is_busy)
