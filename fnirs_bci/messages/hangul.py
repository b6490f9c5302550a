"""Korean is spelt letter by letter, and written in syllables. Other scripts pass unchanged."""

import re
import unicodedata
from contextlib import suppress

_CONSONANT, _VOWEL = "[\u3131-\u314e]", "[\u314f-\u3163]"
# A consonant ends a syllable unless a vowel follows it.
_SYLLABLE = re.compile(f"({_CONSONANT})({_VOWEL})((?:{_CONSONANT}(?!{_VOWEL})){{0,2}})")


def composed(letters: str) -> str:
    return _SYLLABLE.sub(_syllable, letters)


def letters_of(text: str) -> list[str]:
    """List the letters that must be chosen, in order, to spell a text."""
    letters = []
    for character in text:
        if unicodedata.name(character, "").startswith("HANGUL SYLLABLE"):
            names = "-".join(map(_name, unicodedata.normalize("NFD", character))).split("-")
            letters += [unicodedata.lookup(f"HANGUL LETTER {name}") for name in names]
        else:
            letters.append(character)
    return letters


def _name(letter: str) -> str:
    return unicodedata.name(letter).split()[-1]


def _syllable(found: re.Match[str]) -> str:
    first, vowel, last = found.groups()
    with suppress(KeyError):  # a letter that begins no syllable
        start = unicodedata.lookup(f"HANGUL CHOSEONG {_name(first)}")
        start += unicodedata.lookup(f"HANGUL JUNGSEONG {_name(vowel)}")
        for n_last in range(len(last), 0, -1):
            with suppress(KeyError):
                end = unicodedata.lookup(f"HANGUL JONGSEONG {'-'.join(map(_name, last[:n_last]))}")
                if len(whole := unicodedata.normalize("NFC", start + end)) == 1:
                    return whole + last[n_last:]
        return unicodedata.normalize("NFC", start) + last
    return found[0]
