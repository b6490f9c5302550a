"""What the experimenter and the subject's screen tell a running session, from other threads."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from fnirs_bci.protocol.paradigm import NO_QUESTIONS
from fnirs_bci.store import events as ev

LATE_CUE_S = 0.05  # three frames


@dataclass(frozen=True)
class EmergencyStop:
    """Hold the hand until it is released. A session without a hand ends."""


@dataclass(frozen=True)
class ReleaseStop:
    """End an emergency stop."""


@dataclass(frozen=True)
class PlaceHand:
    position: float  # where the experimenter sees it


@dataclass(frozen=True)
class ChangeThreshold:
    raises: bool


# These are recorded by their effect, and not as orders.
HandOrder = EmergencyStop | ReleaseStop | PlaceHand | ChangeThreshold
QuestionOrder = ev.AskQuestion | ev.OfferGuess | ev.AskInReverse | ev.DeclareAnswer
AgendaOrder = ev.AskAgain | ev.MoveQuestion | ev.DropQuestion | ev.UseBoard | ev.Finish


class Orders:
    """The orders to a session. Only `pending` and `cues_shown` are for other threads."""

    def __init__(self, confirm_device: Callable[[], None] = lambda: None) -> None:
        self._confirm_device = confirm_device
        self.pending: deque[ev.Order] = deque()
        self.cues_shown: deque[tuple[int, float, float]] = deque()  # trial, onset and delay
        self.paused = self.moves_on = False
        self.interruption: ev.SkipTrial | ev.RepeatTrial | None = None
        self.about_questions: Callable[[QuestionOrder], str] = lambda order: NO_QUESTIONS  # refusal
        self.about_agenda: Callable[[AgendaOrder], str] = lambda order: NO_QUESTIONS
        self.after_each: Callable[[], None] = lambda: None
        self.late_cues_s: list[float] = []

    def attend(self, emit: ev.Listener) -> None:
        while self.cues_shown:
            trial, onset_s, delay_s = self.cues_shown.popleft()
            if late := delay_s > LATE_CUE_S:
                self.late_cues_s.append(onset_s)
            emit(ev.CueDrawn(trial, delay_s, late))
        while self.pending:
            emit(order := self.pending.popleft())
            match order:
                case ev.Pause() | ev.Resume():
                    self.paused = isinstance(order, ev.Pause)
                case ev.MoveOn():
                    self.moves_on = True
                case ev.ConfirmDevice():
                    self._confirm_device()
                case ev.SkipTrial() | ev.RepeatTrial():
                    self.interruption = order
                case ev.AskQuestion() | ev.OfferGuess() | ev.AskInReverse() | ev.DeclareAnswer():
                    if refusal := self.about_questions(order):
                        emit(ev.OrderRefused(refusal, order))
                case _ if isinstance(order, AgendaOrder) and (refusal := self.about_agenda(order)):
                    emit(ev.Warned(refusal))
            self.after_each()
