"""Passes the console's orders to a conversation, and tells the console what it will do next."""

from functools import partial

from fnirs_bci.live.engine import Engine
from fnirs_bci.live.orders import AgendaOrder
from fnirs_bci.protocol.conversation import Agenda, Converses
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.store import events as ev


class AgendaKeeper:
    def __init__(self, engine: Engine, paradigm: Paradigm) -> None:
        self._engine = engine
        self._conversation = paradigm if isinstance(paradigm, Converses) else None
        self._told: Agenda | None = None
        if self._conversation is not None:
            engine.orders.about_agenda = partial(self._take, self._conversation)
            engine.orders.after_each = self.tell
            if engine.has_console:
                self._conversation.attend()

    def tell(self) -> None:
        if self._conversation is not None and self._engine.has_console:
            told, self._told = self._told, self._conversation.agenda
            if told != self._told:
                self._engine.emit(ev.AgendaChanged(self._told))

    @staticmethod
    def _take(conversation: Converses, order: AgendaOrder) -> str:
        match order:
            case ev.AskAgain(number):
                return conversation.ask_again(number)
            case ev.MoveQuestion(number, by):
                return conversation.move_question(number, by)
            case ev.DropQuestion(number):
                return conversation.drop_question(number)
            case ev.UseBoard(is_on):
                return conversation.use_board(is_on)
            case ev.Finish():
                return conversation.finish()
