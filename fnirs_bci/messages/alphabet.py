"""The letters that the subject can spell with."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from fnirs_bci.messages.hangul import composed, letters_of
from fnirs_bci.protocol.words import Words, phrase

LETTERS = phrase("E T A O I N S H R D L C U M W F G Y P B V K J X Q Z")  # the commonest first
SPACE, APOSTROPHE, DIGITS = " ", "'", "0123456789"


@dataclass(frozen=True)
class Alphabet:
    """An alphabet in lower case. `by_frequency` has its letters, the commonest first."""

    by_frequency: str

    @classmethod
    def of(cls, words: Words, own_letters: Sequence[str] = ()) -> "Alphabet":
        """Take a board's own letters, or else the language's, with digits and an apostrophe."""
        letters = "".join(own_letters or words(LETTERS).split())
        if not own_letters:
            letters += APOSTROPHE * ("E" in letters.upper()) + DIGITS
        return cls("".join(dict.fromkeys(_lower(letters))))

    @cached_property
    def letters(self) -> str:
        """The letters in alphabetical order, followed by other signs and by digits."""
        return "".join(
            sorted(self.by_frequency, key=lambda c: (not c.isalpha(), c.isdigit(), sort_key(c)))
        )

    def lacks(self, text: str) -> str:
        """Return the first character of a text that is not a key, or an empty string."""
        return next((c for c in text if {*_keys(c)} - {SPACE, *self.letters}), "")

    def spelling(self, text: str) -> str:
        """Return the keys that come nearest to a text. What no key stands for is left out."""
        return SPACE.join("".join(_nearest(self.letters, c) for c in text).split())

    @staticmethod
    def text(keys: str) -> str:
        return composed(keys)


def sort_key(text: str) -> tuple[str, str]:
    """Sort alphabetically, with an accented letter after its plain one."""
    return _plain(text.casefold()), text


def gist(text: str) -> str:
    """Reduce a text to what makes it the same message: no case and no punctuation."""
    plain = text.lower().replace("\u2019", APOSTROPHE)
    kept = (c if unicodedata.category(c)[0] != "P" or c == APOSTROPHE else SPACE for c in plain)
    return SPACE.join("".join(kept).split()) or text.strip()


def _plain(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))


def _lower(text: str) -> str:
    return "".join(character.lower()[0] for character in text)


def _keys(character: str) -> str:
    return "".join(letters_of(_lower(character).replace("\u2019", APOSTROPHE)))


@cache
def _nearest(letters: str, character: str) -> str:
    keys = _keys(character)
    for spelling in (keys, keys.casefold(), _plain(keys)):
        if all(key in letters for key in spelling):
            return spelling
    return "" if character.isalnum() or keys == APOSTROPHE else SPACE
