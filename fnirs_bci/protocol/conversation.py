"""What a session needs of a paradigm in which the experimenter and the subject converse."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from fnirs_bci.protocol.history import History


@dataclass(frozen=True)
class Queued:
    """A question that waits. Its `number` stays the same when it is moved."""

    number: int
    text: str  # with its options, as it would be typed
    is_typed: bool = False


@dataclass(frozen=True)
class Agenda:
    """What a conversation will do next. `n_more` questions wait behind those that are listed."""

    queued: tuple[Queued, ...] = ()
    n_more: int = 0
    is_at_board: bool = False
    is_finishing: bool = False


@runtime_checkable
class Converses(Protocol):
    """A paradigm that takes the console's orders. Each returns a refusal, or an empty string."""

    @property
    def agenda(self) -> Agenda: ...

    def recall(self, history: History) -> None:
        """Take the person's history on the board. This is called once, before the start."""

    def attend(self) -> None:
        """Take note that somebody can type questions, so that an empty queue is waited on."""

    def guess(self, text: str) -> str: ...

    def ask_again(self, number: int) -> str: ...

    def move_question(self, number: int, by: int) -> str: ...

    def drop_question(self, number: int | None) -> str:
        """Remove a question from the queue or, with None, all of them."""

    def use_board(self, is_on: bool) -> str: ...

    def finish(self) -> str:
        """End the session after whatever is needed to confirm the answers."""

    def lengthen_windows(self) -> bool:
        """Give the subject longer for each task, and return whether that was still possible."""
