"""Finds the subject's language: among those that are shipped, or in a lab's own file."""

import logging
import re
from functools import cache
from importlib.resources import files
from pathlib import Path

import polib

from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.catalogue_file import read_catalogue
from fnirs_bci.protocol.words import PLACEHOLDER, Words

log = logging.getLogger(__name__)

LANGUAGES = Path(str(files("fnirs_bci.configs.languages")))
TEMPLATE = LANGUAGES / "template.pot"


def words_for(screen: ScreenSettings, encoding: str = "auto") -> Words:
    if (path := screen.language_file or _shipped(screen.language)) is None:
        return Words(screen.language)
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
    return Words(screen.language or language, translations)


def warn_of_english(screen: ScreenSettings, words: Words) -> None:
    if screen.language_file:
        wanted = [entry.msgid for entry in polib.pofile(TEMPLATE)]
        if missing := [english for english in wanted if english not in words.translations]:
            log.warning(
                "%s lacks %d of the %d translations, such as '%s'. Those stay in English.",
                *(screen.language_file.name, len(missing), len(wanted), missing[0]),
            )
    elif not words.translations and _code(screen.language) not in ("", "en"):
        log.warning(
            "There are no words for the language '%s', so the built-in ones stay in English. Set "
            "screen.language to one of %s, or give a translation as screen.language_file.",
            screen.language,
            listing(sorted(["en", *(path.stem for path in LANGUAGES.glob("*.po"))])),
        )


_read_shipped = cache(read_catalogue)


def _code(language: str) -> str:
    return re.split(r"[-_.@]", language.strip())[0].casefold()


def _shipped(language: str) -> Path | None:
    return next((path for path in LANGUAGES.glob("*.po") if path.stem == _code(language)), None)
