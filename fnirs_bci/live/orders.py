"""What the experimenter and the subject's screen tell a running session, from other threads."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, Literal

from fnirs_bci.protocol.paradigm import NO_QUESTIONS

OrderKind = Literal[
    "pause",
    "resume",
    "continue",
    "skip",
    "repeat",
    "note",
    "question",
    "confirm",
    "declare",
    "narration",
    "same device",
]
CONTINUE: Final = "continue"  # from a briefing
SAME_DEVICE: Final = "same device"  # said of a stream that has returned, and is in doubt

# What a self-paced session takes as replies. HAND_AT is followed by a position.
EMERGENCY_STOP, RELEASE, HAND_AT = "emergency stop", "release", "hand at "

LATE_CUE_S = 0.05  # three frames


@dataclass(frozen=True)
class Order:
    kind: OrderKind
    text: str = ""


class Orders:
    """Only `pending` and `cues_shown` are for other threads."""

    def __init__(self, confirm_device: Callable[[], None] = lambda: None) -> None:
        self._confirm_device = confirm_device
        self.pending: deque[Order] = deque()
        self.cues_shown: deque[tuple[int, float, float]] = deque()  # trial, onset and delay
        self.paused = self.moves_on = False
        self.interruption: str | None = None  # "skip" or "repeat"
        self.requests: dict[str, Callable[[str], str]] = {}  # each may give back a refusal
        self.late_cues_s: list[float] = []

    def attend(self, emit: Callable[..., None]) -> None:
        while self.cues_shown:
            trial, onset_s, delay_s = self.cues_shown.popleft()
            if late := delay_s > LATE_CUE_S:
                self.late_cues_s.append(onset_s)
            emit("shown", trial=trial, delay_s=delay_s, late=late)
        while self.pending:
            order = self.pending.popleft()
            emit("order", order=order.kind, text=order.text)
            if order.kind in ("pause", "resume"):
                self.paused = order.kind == "pause"
            elif order.kind == CONTINUE:
                self.moves_on = True
            elif order.kind == SAME_DEVICE:
                self._confirm_device()
            elif order.kind in ("skip", "repeat"):
                self.interruption = order.kind
            elif order.kind in ("question", "confirm", "declare"):
                request = self.requests.get(order.kind)
                if refusal := request(order.text) if request else NO_QUESTIONS:
                    emit("warning", message=refusal, **{order.kind: order.text})
