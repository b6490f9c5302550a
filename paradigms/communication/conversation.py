"""A visit's conversation: questions from a queue, and the board, in any order."""

from collections.abc import Sequence
from functools import cached_property

from fnirs_bci.files.tables.questions_file import YES_NO
from fnirs_bci.protocol import instructions as do
from fnirs_bci.protocol.conversation import Agenda, Queued
from fnirs_bci.protocol.history import History
from fnirs_bci.protocol.results import Results
from fnirs_bci.protocol.scenes import Briefing, Message, Scene
from fnirs_bci.protocol.transcript import DRAFT, Entry, own_questions
from fnirs_bci.protocol.words import Words, phrase
from fnirs_bci.selection.verdict import REPEATED

from .board_turns import BoardTurns
from .conversation_settings import ConversationSettings
from .interview import OVER, Asking
from .queue import Waiting
from .scanning import Scanning

ABOUT_BOARD = phrase(
    "Now you lead. Choose what you want to say, or spell it. If your choice is not named, "
    "follow the mark of Everything else. Nothing counts until you have confirmed it."
)
_MOST_SILENCES_ALONE = 4  # at the board, with nobody there to wake the subject or end the session
_MOST_LISTED = 50
_LONGER_BY_S, _LONGEST_WINDOW_S = 4.0, 14.0
_READING_S = 10.0
_NEEDS_COINS = "The board needs coins, and this session has none. Start the protocol board."


class Conversation(Scanning):
    settings: ConversationSettings
    is_conversation = True
    is_at_board = False
    _can_wait = _knows_board = False

    def use_words(self, words: Words) -> None:
        super().use_words(words)
        self._knows_board = self.is_at_board  # from the briefing
        _ = self.board  # so that a mistake in its files is found now

    @cached_property
    def board(self) -> BoardTurns:
        return BoardTurns(self, self.settings, self._input_settings)

    @property
    def agenda(self) -> Agenda:
        waiting = self.queue.waiting
        listed = tuple(map(self._listed, waiting[:_MOST_LISTED]))
        return Agenda(listed, len(waiting) - len(listed), self.is_at_board, self.is_finishing)

    def recall(self, history: History) -> None:
        self.board.recall(history)
        if self.is_at_board:
            self.board.tree.prepare()

    def attend(self) -> None:
        self._can_wait = True

    def guess(self, text: str) -> str:
        if self.is_over or self.is_finishing:
            return OVER
        return self.board.guess(text) if self.is_at_board else "Only the board takes a guess."

    def ask_again(self, number: int) -> str:
        entries = own_questions(self.transcript.entries[: len(self.asked)])
        if self.is_over or self.is_finishing:
            return OVER
        if not any(entry.number == number and entry.origin is None for entry in entries):
            return f"Row {number} is not one of your questions."
        self.queue.add(self.asked[number - 1], is_first=True)
        return ""

    def move_question(self, number: int, by: int) -> str:
        self.queue.move(number, by)
        return ""

    def drop_question(self, number: int | None) -> str:
        self.queue.drop(number)
        return ""

    def use_board(self, is_on: bool) -> str:
        if is_on and not self.settings.has_coins:
            return _NEEDS_COINS
        self.is_at_board = is_on
        self.board.allow_more_choices()
        return ""

    def finish(self) -> str:
        self.is_finishing = True
        return ""

    def lengthen_windows(self) -> bool:
        window_s = self.settings.window_s + _LONGER_BY_S
        if can_lengthen := self.settings.coins and window_s <= _LONGEST_WINDOW_S:
            longest_s = max(window_s, self.settings.longest_window_s)
            self.settings = self.settings.changed(window_s=window_s, longest_window_s=longest_s)
        return can_lengthen

    @property
    def is_interrupted(self) -> bool:
        """Whether the subject's turn at the board must end, since the experimenter has the word."""
        return bool(self._reverses or self._due or self.is_finishing or not self.is_at_board)

    @property
    def _due(self) -> list[Waiting]:
        return self.queue.due(only_typed=self.is_at_board)

    @property
    def has_own_turn(self) -> bool:
        is_deserted = not self.is_attended and self.n_silences >= _MOST_SILENCES_ALONE
        return self.is_at_board and not is_deserted and self.board.has_choices_left

    def take_own_turn(self) -> Asking[Entry | None]:
        if not self._knows_board:
            self._knows_board = True
            yield do.Show(Briefing(self.words(ABOUT_BOARD)), _READING_S)
        entry = yield from self.board.take_turn()
        self.is_finishing |= self.board.has_ended
        return entry

    def wait_for_more(self) -> Asking[bool]:
        if not self._can_wait or self.is_finishing:
            return False
        scene = Message(self.words("Rest. The next question will come soon."))
        spare_s = yield from self.budget.spare_s(1 + self.n_checks_to_close)
        if not (yield do.Wait(scene, spare_s, lambda: bool(self.n_waiting) or self.is_finishing)):
            self.is_finishing = True
        return True

    def ends_with_check(self) -> bool:
        """Tell whether a last check follows. It does not if the subject has asked to stop."""
        return super().ends_with_check() and not self.board.has_ended

    def heading(self, number: int, total: int) -> str:
        is_open_ended = self._can_wait or self.is_at_board
        return self.words("Question") if is_open_ended else super().heading(number, total)

    def feedback(self, entry: Entry) -> do.Script:
        yield from self.board.remember()
        if entry.withheld not in (DRAFT, REPEATED):
            seconds = self.settings.feedback_s * (2 if entry.says else 1)
            yield do.Show(self.entry_scene(entry), seconds)

    def entry_scene(self, entry: Entry) -> Scene:
        return self.board.entry_scene(entry) or super().entry_scene(entry)

    def summarise(self, outcomes: Sequence[do.Outcome]) -> Results:
        has_board = self.is_at_board or any(e.draft is not None for e in self.transcript.entries)
        return self.board.results() if has_board else super().summarise(outcomes)

    def _listed(self, waiting: Waiting) -> Queued:
        question = self.in_their_words(waiting.question)
        options = () if question.options == YES_NO else question.options
        return Queued(waiting.number, " | ".join([question.text, *options]), waiting.is_typed)
