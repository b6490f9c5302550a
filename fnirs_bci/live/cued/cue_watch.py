"""Says so, again and again, while a live source that should give the cues gives none."""

from collections.abc import Sequence

from fnirs_bci.errors import listing
from fnirs_bci.live.engine import Engine
from fnirs_bci.store.events import Warned

_FIRST_S, _BETWEEN_CUES_S, _AGAIN_S = 15.0, 120.0, 30.0
_MOST_LABELS = 10


class CueWatch:
    def __init__(self, engine: Engine, awaited: Sequence[str], *, are_fixed: bool) -> None:
        """Watch for the `awaited` labels, which `are_fixed` if they are a model's."""
        self.relabelling = "Send those labels" if are_fixed else "Name the labels with --classes"
        self._engine, self._awaited = engine, listing(f"'{label}'" for label in awaited)
        self._since_s = engine.clock.now_s()
        self._due_s = self._since_s + _FIRST_S
        self._has_heard = False
        self._others: dict[str, None] = {}

    def hear(self, label: str, *, is_cue: bool) -> None:
        if is_cue:
            self._has_heard, self._others = True, {}
            self._since_s = self._engine.clock.now_s()
            self._due_s = self._since_s + _BETWEEN_CUES_S
        elif len(self._others) < _MOST_LABELS:
            self._others[f"'{label}'"] = None

    def look(self) -> None:
        now_s = self._engine.clock.now_s()
        if self._engine.source.live and now_s >= self._due_s:
            self._due_s = now_s + _AGAIN_S
            words = self._words(f"No cue has come for {now_s - self._since_s:.0f} s")
            self._engine.emit(Warned(words))

    def conclude(self) -> None:
        if self._engine.source.live and not self._has_heard:
            self._engine.caution(self._words("No cue came, so there were no trials"))

    def _words(self, fault: str) -> str:
        origin = self._engine.source.cue_origin
        sent = f"sent only {listing(self._others)}" if self._others else "been silent"
        remedy = self.relabelling if self._others else "Start the sender's task"
        return (
            f"{fault}: {origin} has {sent}, and the cues are {self._awaited}. {remedy}, or let "
            "the protocol give the cues with --markers none."
        )
