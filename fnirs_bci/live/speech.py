"""What has been given to the subject's voice, and whether that has been said yet."""

from pathlib import Path

from fnirs_bci.protocol.scenes import Scene
from fnirs_bci.protocol.spoken import pronounced, sentences_of
from fnirs_bci.protocol.words import Words
from fnirs_bci.store.events import Listener, SpeechRequested


class Speech:
    """The queue of speech. `is_on` and `note_spoken` are for the front end's thread."""

    def __init__(self, words: Words, emit: Listener, *, can_wait: bool) -> None:
        self._words = words
        self._emit = emit
        self._can_wait = can_wait  # or else new words cut off the old
        self.is_on = False
        self._n_asked = self._n_spoken = 0
        self._last: tuple[type, list[str]] | None = None
        self.fault = ""

    def note_spoken(self, number: int, fault: str) -> None:
        self.fault = self.fault or fault  # first, so that nothing goes on in between
        self._n_spoken = max(self._n_spoken, number)

    @property
    def is_busy(self) -> bool:
        return self._can_wait and (self._n_spoken < self._n_asked or bool(self.fault))

    def tell_of(self, scene: Scene, audio: Path | None = None) -> None:
        """Speak a scene's sentences, but not again if it has only moved, as the hand does."""
        if not self.is_on:
            return
        sentences = sentences_of(scene, self._words)
        if (now := (type(scene), sentences)) != self._last:
            self._last = now
            question = getattr(scene, "question", None) or getattr(scene, "text", None)
            for index, sentence in enumerate(sentences):
                self.say(sentence, audio if sentence == question else None, follows=index > 0)

    def say(self, sentence: str, audio: Path | None = None, *, follows: bool = False) -> None:
        if self.is_on:
            text = pronounced(sentence, self._words)
            self._send(text, audio, interrupts=not (follows or self._can_wait))

    def hush(self) -> None:
        if self.is_busy:
            self._send("", None, interrupts=True)

    def _send(self, text: str, audio: Path | None, *, interrupts: bool) -> None:
        self._n_asked += 1
        self._emit(SpeechRequested(self._n_asked, text, str(audio) if audio else None, interrupts))
