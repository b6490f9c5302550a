"""The person's own names and words: a text or a table, with one or several on each line."""

import logging
import re
from pathlib import Path

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.tables.table import read_sheets_of

log = logging.getLogger(__name__)

_HEADINGS = ("word", "words", "name", "names", "wort", "wörter", "namen")


def read_word_list(path: Path, encoding: str = "auto") -> list[str]:
    """Return each entry once. An entry may have several words, such as a full name."""
    lines = []
    for sheet in (sheets := read_sheets_of(path, encoding, is_wording=True)):
        sheet.report()
        lines += sheet.lines
    kept = (line for line in lines if not re.match(r'\s*"?#|sep=.$', line))
    cells = (cell for line in kept for cell in re.split(r"[\t;,|]", line))
    entries = (re.sub(r"^[-*\u2022\u2013]\s|^\d+[.)]\s", "", c.strip(' "\u00a0')) for c in cells)
    words = [" ".join(entry.split()) for entry in entries if any(map(str.isalpha, entry))]
    if not (words := words[bool(words) and words[0].casefold() in _HEADINGS :]):
        raise UserError(f"{path} has no words. Write one name or word on each line.")
    if len(sheets) > 1 or any(len(re.findall(r"[^\t]*\w[^\t]*", line)) > 1 for line in lines):
        log.warning("%s: every column of every sheet is read as words: %s.", path, listing(words))
    else:
        log.info("%s: the subject's words are %s.", path.name, listing(words))
    return [*dict.fromkeys(words)]
