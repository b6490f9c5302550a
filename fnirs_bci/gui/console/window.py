"""The console: four pages, in the order of a lab visit."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QStandardPaths, Qt, QTimer
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QCheckBox, QMessageBox, QPushButton, QTabWidget, QWidget

from fnirs_bci.gui.application import application, surviving_faults
from fnirs_bci.gui.console.banner import Banner
from fnirs_bci.gui.console.dialogs import ask, ask_hand_position
from fnirs_bci.gui.console.jobs import live
from fnirs_bci.gui.console.jobs.job import Jobs
from fnirs_bci.gui.console.jobs.late_answers import LateAnswers
from fnirs_bci.gui.console.jobs.pipe import DESERTED, STOP
from fnirs_bci.gui.console.pages.check_page import CheckPage
from fnirs_bci.gui.console.pages.review.page import ReviewPage
from fnirs_bci.gui.console.pages.run.page import RunPage
from fnirs_bci.gui.console.pages.setup.page import SetupPage
from fnirs_bci.gui.console.status import Status
from fnirs_bci.gui.console.theme import ALARM, apply_theme, system_is_dark
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import column, row
from fnirs_bci.gui.stop_keys import StopKeys
from fnirs_bci.live.cued.weak_day import ANOTHER_TASK, MORE, NEW_SESSIONS
from fnirs_bci.live.interrupts import stopping_on_signals
from fnirs_bci.store.catalogue import sessions_in
from fnirs_bci.store.folder import is_running

_ROOMY_PIXELS = 900
_ANOTHER_RUNS = (
    "Another window is recording a session. Stop and Emergency stop work only in that window, "
    "which may be behind this one."
)


class Console(QWidget):
    def __init__(self, memory: Path, out: Path | None = None) -> None:
        super().__init__()
        self.setWindowTitle("fnirs-bci console")
        self._memory = memory
        self._closing = False
        self._question: QMessageBox | None = None
        visit = Visit.recalled(memory)
        if not memory.exists() and len(application().screens()) > 1:
            visit = visit.changed(changes={"screen.full_screen": True, "screen.monitor": 2})
        self._minutes_left: dict[str, float] = {}  # of a subject whose visit goes on
        self.jobs, self.notice = Jobs(), Banner()
        self.status = Status(self.jobs)
        self.setup = SetupPage(
            visit if visit.study else visit.changed(out=out or visit.out),
            self.jobs,
            is_first_start=not memory.exists(),
        )
        self.check = CheckPage(self.setup, self.jobs, self.status)
        self._others = [s.folder for s in sessions_in(self.setup.visit.out) if s.is_running]
        late = LateAnswers(self.jobs)
        self.run = RunPage(self.jobs, self.status, self.notice, late)
        self.review = ReviewPage(self.jobs, late)
        self.pages = QTabWidget()
        names = ("1  Set up", "2  Check the signal", "3  Run", "4  Review")
        for page, name in zip((self.setup, self.check, self.run, self.review), names, strict=True):
            self.pages.addTab(page, name)
        self.dark = QCheckBox("Dark")
        self.dark.toggled.connect(self._choose_theme)
        self.dark.setChecked(system_is_dark() if visit.dark is None else visit.dark)
        apply_theme(dark=self.dark.isChecked())
        self.pages.setCornerWidget(self.dark, Qt.Corner.TopRightCorner)
        self.emergency = QPushButton("Emergency stop (F12)")
        self.emergency.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._stop_keys = StopKeys(self.emergency)
        for pressed in (self.emergency.pressed, self._stop_keys.pressed):
            pressed.connect(self.run.emergency_stop)
        self.emergency.setStyleSheet(
            f"QPushButton:enabled {{ background: {ALARM}; color: white; font-weight: bold }}"
            "QPushButton:disabled { border: 1px solid grey; color: grey; padding: 3px 8px }"
        )
        self.emergency.setFixedSize(125, self.notice.height())
        self.setLayout(column((self.pages, 1), row(self.status, (self.notice, 1), self.emergency)))

        self.jobs.failed.connect(self.notice.tell)
        self.jobs.changed.connect(self._close_when_idle)
        self.pages.currentChanged.connect(self._turn_page)
        self.setup.finished.connect(lambda: self.pages.setCurrentWidget(self.check))
        self.check.finished.connect(self._leave_check)
        self.check.retry_wanted.connect(self._turn_page)
        self.setup.changed.connect(self._prepare)
        self.run.start_wanted.connect(self._start)
        self.run.report_wanted.connect(lambda folder: self.review.open_report([folder]))
        self.run.page_wanted.connect(self.review.open_page)
        self.run.changed.connect(self._keep_to_device)
        for changed in (self.setup.changed, self.run.changed):
            changed.connect(self._enable)
        self._prepare()
        self._enable()
        self.setup.subject.setFocus()

    def demonstrate(self) -> None:
        job = self.jobs.start("Starting", live.demonstrate, self.setup.visit.out)
        self.run.attend(job, Visit(subject="demo"))
        self.pages.setCurrentWidget(self.run)

    def leave(self, order: str = STOP) -> None:
        """End all work properly, and then close."""
        self._closing = True
        for job in self.jobs.running:
            job.send(order)
        self._close_when_idle()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event is not None
        self.setup.visit.remember(self._memory)
        event.setAccepted(not self.jobs.running)
        if self.jobs.running and (self.run.job is None or self._closing):
            self.leave()
        elif self.jobs.running and self._question is None:
            text = "A session is running. End it, keep what has been recorded, and close?"
            self._await(ask(self, "End the session?", text, {"Yes": lambda: self.leave()}, "No"))

    def _await(self, question: QMessageBox) -> None:
        self._question = question
        question.finished.connect(self._forget_question)

    def _forget_question(self) -> None:
        self._question = None

    def _close_when_idle(self) -> None:
        if self._closing and not self.jobs.running:
            QTimer.singleShot(0, self.close)

    def _prepare(self) -> None:
        self.run.prepare(self.setup.visit)
        if self.run.job is None and self.pages.currentWidget() is self.setup:
            self.notice.clear()  # it was said of the set-up as it was
            another_runs = any(map(is_running, self._others))
            self.notice.tell(_ANOTHER_RUNS if another_runs else "", "another")

    def _leave_check(self) -> None:
        self.pages.setCurrentWidget(self.run)
        if self.run.job is None:
            self._start()

    def _start(self) -> None:
        config = self.setup.config
        port = getattr(config.driver_settings("orthosis"), "port", "") if config else ""
        if not (config and config.paradigm_type.moves_hand and port):
            self._begin(None)
        elif self._question is None:
            self._await(ask_hand_position(self, self._begin))

    def _begin(self, hand_at: float | None) -> None:
        if (config := self.setup.config) is None or self.run.buttons.is_visit_over:
            return
        self.notice.clear()
        self.setup.visit.remember(self._memory)
        visit, preview = self.setup.visit, self.check.job
        if (left_min := self._minutes_left.pop(visit.subject, None)) and config.protocol.budget_s:
            minutes = min(left_min, config.protocol.budget_s / 60)
            visit = visit.changed(changes=visit.changes | {"protocol.minutes": minutes})
        job = self.jobs.start("Connecting", live.run, visit, hand_at, after=preview)
        self.run.attend(job, visit, has_lights=config.paradigm_type.has_lights)
        job.ended.connect(self._follow_up)

    def _follow_up(self) -> None:
        """Prepare the session that the experimenter has chosen as a remedy on a weak day."""
        state, opened = self.run.state, self.run.opened
        ending = state.result.ending if state.result else ""
        if self.setup.visit.study and state.folder:
            # Or a second click on Start would begin this participant's next visit.
            self.run.buttons.is_visit_over = True
            self.run.redraw()
        if ending in NEW_SESSIONS.values() and opened and opened.budget_s:  # which is the visit's
            left_s = opened.budget_s - (state.now_s - state.started_s)
            self._minutes_left = {self.setup.visit.subject: max(1, left_s // 60)}
        if ending == NEW_SESSIONS[ANOTHER_TASK] and not self._closing:
            self.setup.protocol.setCurrentText("find-task")
            self.pages.setCurrentWidget(self.setup)
            self.notice.clear()
            self.notice.tell("Choose other tasks under 'Mental tasks to compare', and start again.")
        elif ending == NEW_SESSIONS[MORE] and not self._closing:
            self.setup.use_model(None)
            self._start()

    def _keep_to_device(self) -> None:
        if self.run.job is not None and self.run.opened is not None:
            self.setup.keep_to(self.run.opened.device_id)

    def _turn_page(self) -> None:
        page, running = self.pages.currentWidget(), self.run.job is not None
        if not running and page is not self.setup:  # where its remedy may lie
            self.notice.clear()
        if page is self.check:
            run, contacts = self.run, self.run.heading.contacts
            self.check.look_at((run.job, run.opened, contacts) if run.job and run.opened else None)
            self.check.open()
        else:
            self.check.release()
        if page is self.review:
            self.review.refresh(self.setup.visit.out, self.run.state.folder if running else None)
        elif page is self.setup:
            self.setup.offer_earlier()
            if self.setup.visit.study and not running:
                self.run.buttons.is_visit_over = False
                self.run.redraw()
                self.setup.refresh()

    def _choose_theme(self, dark: bool) -> None:
        self.setup.visit = self.setup.visit.changed(dark=dark)
        apply_theme(dark=dark)

    def _enable(self) -> None:
        running, ready = self.run.job is not None, self.setup.config is not None
        self.setup.setEnabled(not running)
        self.emergency.setEnabled(running)
        with_space = running and self.run.has_lights
        self.emergency.setText(f"Emergency stop\n({'F12 or Space' if with_space else 'F12'})")
        if running:
            self._stop_keys.arm(with_space=with_space)
        else:
            self._stop_keys.disarm()
        self.review.allow_file_dialogs(not running)
        can_check = bool(self.run.heading.contacts) if running else ready
        if self.check.is_watching and not self.run.heading.contacts:  # the session has ended
            self.pages.setCurrentWidget(self.run)
        self.pages.setTabEnabled(1, can_check)
        self.pages.setTabEnabled(2, ready or running)


def show_console(out: Path | None, *, demo: bool) -> None:
    app = application()
    app.setStyle("Fusion")  # the one style that follows a palette everywhere
    folder = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericConfigLocation)
    console = Console(Path(folder, "fnirs-bci", "console.json"), out)
    screen = console.screen()
    console.resize(screen.availableSize() * 0.9 if screen else console.size())
    is_small = screen is not None and screen.availableSize().height() < _ROOMY_PIXELS
    if is_small:
        console.setWindowState(Qt.WindowState.WindowMaximized)
    console.show()
    if demo:
        console.demonstrate()
    else:
        console.setup.search()
    # Python sees a signal at the status bar's next tick.
    with (
        stopping_on_signals(console.leave, partial(console.leave, DESERTED)),
        surviving_faults(console.notice.tell),
    ):
        app.exec()
