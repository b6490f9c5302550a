"""The texts that the subject has spelt: confirmed, being written, or set aside for later."""

from dataclasses import replace

from fnirs_bci.protocol.history import SavedDraft


class Drafts:
    """Only the drafts of one `copy_text`, or of none, are in play. All others are kept."""

    def __init__(self, saved: tuple[SavedDraft, ...], copy_text: str) -> None:
        self._copy_text = copy_text
        self._others = [draft for draft in saved if draft.copy_text != copy_text]
        own = [draft for draft in saved if draft.copy_text == copy_text]
        self._aside = [draft.text for draft in own]
        self.open: str | None = "" if copy_text else None  # None while on the board
        if own and (own[0].is_open or copy_text):
            self.resume(own[0].text)
        self._earlier = {*self._aside}
        self.finished: list[str] = []

    @property
    def aside(self) -> list[str]:
        return [*self._aside]

    @property
    def of_today(self) -> list[str]:
        """The unconfirmed texts that were written or taken up in this session, the oldest first."""
        texts = [*(t for t in reversed(self._aside) if t not in self._earlier), self.open or ""]
        return [self.as_copied(text.strip()) for text in texts if text.strip()]

    @property
    def saved(self) -> tuple[SavedDraft, ...]:
        own = [SavedDraft(text, self._copy_text) for text in self._aside]
        own[:0] = [SavedDraft(self.open, self._copy_text, is_open=True)] if self.open else []
        return (*own, *(replace(draft, is_open=False) for draft in self._others))

    def resume(self, text: str) -> None:
        self._aside.remove(text)
        self.open = text

    def set_aside(self) -> None:
        if self.open and self.open not in self._aside:
            self._aside.insert(0, self.open)
        self.open = None

    def finish(self) -> None:
        if self.open:
            self.finished.append(self.as_copied(self.open.strip()))
        self.open = "" if self._copy_text else None

    def as_copied(self, text: str) -> str:
        """Give a copy the capitals of its original, since the alphabet has only one case."""
        start = self._copy_text[: len(text)]
        return start if start.lower().replace("\u2019", "'") == text else text
