"""The buttons by which the experimenter steers a running session."""

from collections.abc import Callable, Mapping
from functools import partial

from PyQt6.QtWidgets import QPushButton, QSizePolicy, QWidget

from fnirs_bci.gui.console.dialogs import ask_hand_position
from fnirs_bci.gui.console.jobs.live import Opened
from fnirs_bci.gui.console.widgets import button, label, main_button, row
from fnirs_bci.live.orders import ChangeThreshold, HandOrder, PlaceHand
from fnirs_bci.store.events import ConfirmDevice, Finish, Order, RepeatTrial, SkipTrial
from fnirs_bci.store.folder import ANSWERS_FILE
from fnirs_bci.views.conversation import clock_words
from fnirs_bci.views.run_state import RunState

Send = Callable[[Order | HandOrder], None]
Action = Callable[[], object]


class RunButtons(QWidget):
    def __init__(
        self,
        send: Send,
        *,
        start: Action,
        pause: Action,
        stop: Action,
        release: Action,
        report: Action,
        family: Action,
    ) -> None:
        super().__init__()

        def ordering(words: str, order: Order | HandOrder, tip: str = "") -> QPushButton:
            return button(words, partial(send, order), tip)

        self.is_visit_over = False  # of a study, until the next one has been set up
        self.start = main_button("Start", start)
        self.pause = button("Pause", pause, "Takes effect at the next rest")
        self.skip = ordering("Skip trial", SkipTrial(), "Skip the current trial")
        self.repeat = ordering(
            "Repeat trial", RepeatTrial(), "Repeat the current trial after a rest"
        )
        self.stop = button("Stop", stop, "End the session at once, and keep everything")
        self.finish = ordering("Finish", Finish(), "End after whatever confirms the answers")
        self.family = button("Page for the family", family)
        self.clock = label(bold=True, points=14)
        self.clock.setContentsMargins(10, 0, 10, 0)
        self.release = button("Release the emergency stop", release)
        self.lower_threshold = ordering("Lower threshold", ChangeThreshold(raises=False))
        self.raise_threshold = ordering("Raise threshold", ChangeThreshold(raises=True))
        self.place = button(
            "Confirm the hand's position…",
            lambda: ask_hand_position(self, lambda position: send(PlaceHand(position))),
        )
        self.same_device = ordering(
            "Same device",
            ConfirmDevice(),
            "Read the stream that has appeared. Press this only if it is this subject's own",
        )
        self.report = button("Open the report", report)
        of_any = (self.start, self.pause, self.skip, self.repeat, self.finish, self.stop)
        of_hand = (self.release, self.lower_threshold, self.raise_threshold, self.place)
        self.setLayout(
            layout := row(
                *of_any, *of_hand, self.same_device, None, self.clock, self.family, self.report
            )
        )
        layout.setContentsMargins(0, 0, 0, 0)

    def draw(
        self, state: RunState, recording: Opened | None, *, has_job: bool, is_releasing: bool
    ) -> None:
        gives_trials = recording is not None and recording.gives_trials
        moves_hand = recording is not None and recording.moves_hand
        self.start.setEnabled(not (has_job or is_releasing or self.is_visit_over))
        self.start.setToolTip("Choose the next visit on Set up" if self.is_visit_over else "")
        self.start.setText("Retry" if state.has_failed_to_start else "Start")
        self.stop.setEnabled(has_job)
        self.finish.setVisible(recording is not None and recording.is_conversation)
        self.finish.setEnabled(state.phase == "online" and not state.agenda.is_finishing)
        self.family.setVisible(
            not has_job and bool(state.folder and (state.folder / ANSWERS_FILE).exists())
        )
        if recording is not None or state.folder is None:
            self.clock.setText(
                clock_words(state.now_s - state.started_s, recording.budget_s) if recording else ""
            )
        self.pause.setEnabled(gives_trials)
        self.pause.setText("Resume" if state.is_paused else "Pause")
        for of_trial in (self.skip, self.repeat):
            of_trial.setEnabled(gives_trials and state.is_in_trial)
        for of_switch in (self.lower_threshold, self.raise_threshold):
            of_switch.setVisible(moves_hand)
        self.release.setVisible(moves_hand or (state.is_held and not has_job))
        self.release.setEnabled(state.is_held and not is_releasing)
        self.place.setVisible(state.is_recording and state.position_unknown)
        self.same_device.setVisible(state.is_recording and state.doubts_device)


class OptionButtons(QWidget):
    """A button for each option on the subject's screen. Its height is fixed, so that none moves."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send, self._row = send, row(None)
        self.buttons: list[QPushButton] = []
        self._row.setContentsMargins(0, 0, 0, 0)
        self.setLayout(self._row)
        self.setFixedHeight(QPushButton().sizeHint().height())
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def draw(self, offers: Mapping[str, Order]) -> None:
        if [each.objectName() for each in self.buttons] != [*offers]:
            while self.buttons:
                self.buttons.pop().deleteLater()
            for name, order in offers.items():
                self.buttons.append(button(name.capitalize(), partial(self._send, order)))
                self.buttons[-1].setObjectName(name)
                if len(name) == 1 and name.isdigit():  # a rating's key, while the console is active
                    self.buttons[-1].setShortcut(name)
                self._row.insertWidget(self._row.count() - 1, self.buttons[-1])
