"""What has been given to the subject's voice, and whether that has been said yet."""

from collections.abc import Callable
from pathlib import Path

from fnirs_bci.protocol.scenes import Scene
from fnirs_bci.protocol.spoken import pronounced, sentences_of
from fnirs_bci.protocol.words import Words


class Speech:
    """`switch_on` and `note_spoken` are for the front end's thread."""

    def __init__(self, words: Words, emit: Callable[..., None], *, can_wait: bool) -> None:
        self._words = words
        self._emit = emit
        self._can_wait = can_wait  # or else new words cut off the old
        self.is_on = False
        self._n_asked = self._n_spoken = 0
        self._last: tuple[type, list[str]] | None = None
        self.fault = ""

    def switch_on(self) -> None:
        self.is_on = True

    def note_spoken(self, number: int, fault: str) -> None:
        self.fault = self.fault or fault  # first, so that nothing goes on in between
        self._n_spoken = max(self._n_spoken, number)

    @property
    def is_busy(self) -> bool:
        return self._can_wait and (self._n_spoken < self._n_asked or bool(self.fault))

    def tell_of(self, scene: Scene, audio: Path | None = None) -> None:
        """A scene that only moves, such as the hand, is not told again."""
        sentences = sentences_of(scene, self._words)
        if (now := (type(scene), sentences)) != self._last:
            self._last = now
            question = getattr(scene, "question", None) or getattr(scene, "text", None)
            self.say(*sentences, recorded={question: audio} if audio and question else None)

    def hush(self) -> None:
        if self.is_busy:
            self._n_asked += 1
            self._emit("speech", number=self._n_asked, text="", audio=None, interrupts=True)

    def say(self, *sentences: str, recorded: dict[str, Path] | None = None) -> None:
        for index, sentence in enumerate(sentences if self.is_on else ()):
            self._n_asked += 1
            self._emit(
                "speech",
                number=self._n_asked,
                text=pronounced(sentence, self._words),
                audio=str(recorded[sentence]) if recorded and sentence in recorded else None,
                interrupts=index == 0 and not self._can_wait,
            )
