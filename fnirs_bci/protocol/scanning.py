"""A protocol that offers options in turn. The subject has one task, for the one they mean."""

from abc import abstractmethod
from collections.abc import Sequence
from types import MappingProxyType
from typing import ClassVar

from fnirs_bci.protocol.instructions import Ask, Verdict, Weigh
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Answer, Scene, with_capital
from fnirs_bci.protocol.transcript import Entry, Transcript

TASK, REST = "task", "rest"
_USUAL_ROUNDS = 3


class Scanning(Paradigm):
    activities = MappingProxyType({TASK: "chosen task", REST: "rest"})
    follows_cues: ClassVar[bool] = True  # another program may ask in its place
    transcript: Transcript

    @abstractmethod
    def window_scene(self, question: str, option: str) -> Scene:
        """How an option looks when another program offers it."""

    def entry_scene(self, entry: Entry) -> Scene:
        if entry.answer is None:
            return Answer(self.words(with_capital(entry.withheld or "")), entry.question, False)
        return Answer(entry.says or self.shown(entry.answer), entry.question)

    @abstractmethod
    def shown(self, option: str) -> str:
        """An option in the subject's words."""

    def _rehearsed_reply(self, so_far: Sequence[object]) -> object:
        if not isinstance(so_far[-1], Weigh):
            return super()._rehearsed_reply(so_far)
        n_rounds = 0
        for earlier in reversed(so_far):
            n_rounds += isinstance(earlier, Weigh)
            if isinstance(earlier, Ask):
                answer = earlier.truth or earlier.options[0]
                return Verdict(answer, is_final=n_rounds >= _USUAL_ROUNDS)
        return None
