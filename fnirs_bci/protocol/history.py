"""What a person has said on the board before, and what they have begun to say."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SavedDraft:
    """An unconfirmed text. It `is_open` if the person was writing it, and had not set it aside."""

    text: str
    copy_text: str = ""  # that it was to be a copy of
    is_open: bool = False


@dataclass(frozen=True)
class History:
    """Confirmed messages, the oldest first; and drafts, the newest first."""

    said: tuple[str, ...] = ()
    drafts: tuple[SavedDraft, ...] = ()
