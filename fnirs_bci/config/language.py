"""Finds the subject's language: among those that are shipped, or in a lab's own file."""

import re
from functools import cache
from importlib.resources import files
from pathlib import Path

import polib

from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.catalogue_file import read_catalogue
from fnirs_bci.protocol.words import PLACEHOLDER, Words

LANGUAGES = Path(str(files("fnirs_bci.configs.languages")))
TEMPLATE = LANGUAGES / "template.pot"
_BY_NAME = {"english": "en", "german": "de", "deutsch": "de", "korean": "ko", "한국어": "ko"}


def words_for(screen: ScreenSettings, encoding: str = "auto") -> Words:
    wanted = _BY_NAME.get(screen.language.strip().casefold(), screen.language.strip())
    if (path := screen.language_file or _shipped(wanted)) is None:
        return Words(wanted)
    language, translations = (
        read_catalogue(path, encoding) if screen.language_file else _read_shipped(path)
    )
    for english, translation in translations.items():
        if {*PLACEHOLDER.findall(translation)} != {*(names := PLACEHOLDER.findall(english))}:
            needed = listing(f"{{{name}}}" for name in names)
            raise UserError(
                f"{path}: the translation of '{english}' has other names in braces. It needs: "
                f"{needed}. Copy those as they are."
            )
    words = Words(wanted or language, translations)
    if words("Yes").casefold() == words("No").casefold():
        raise UserError(f"{path} has the same word for 'Yes' and for 'No'. Correct one.")
    if not words.language:
        raise UserError(f'{path} names no language. Complete its line "Language: ", as with fr.')
    return words


def left_in_english(screen: ScreenSettings, words: Words) -> str:
    """Return a warning if the subject will meet words that are not in their language."""
    if screen.language_file:
        wanted = [entry.msgid for entry in polib.pofile(TEMPLATE)]
        if missing := [english for english in wanted if english not in words.translations]:
            return (
                f"{screen.language_file.name} lacks {len(missing)} of the {len(wanted)} "
                f"translations, such as '{missing[0]}'. Those stay in English."
            )
    elif not words.translations and _code(words.language) not in ("", "en"):
        shipped = listing(sorted(["en", *(path.stem for path in LANGUAGES.glob("*.po"))]))
        return (
            f"There are no words for the language '{words.language}', so the built-in ones stay in "
            f"English. Set screen.language to one of {shipped}, or give a translation as "
            "screen.language_file."
        )
    return ""


_read_shipped = cache(read_catalogue)


def _code(language: str) -> str:
    return re.split(r"[-_.@]", language.strip())[0].casefold()


def _shipped(language: str) -> Path | None:
    return next((path for path in LANGUAGES.glob("*.po") if path.stem == _code(language)), None)
