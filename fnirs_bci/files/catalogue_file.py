"""A language's words, in gettext's PO format."""

import re
from pathlib import Path

import polib

from fnirs_bci.errors import UserError
from fnirs_bci.files.text import read_text


def read_catalogue(path: Path, encoding: str = "auto") -> tuple[str, dict[str, str]]:
    """The language that it names, and its translations. Fuzzy ones are left out, as in gettext."""
    content = read_text(path, encoding)
    remedy = "Copy template.pot, and fill it in with an editor such as Poedit."
    if "msgid" not in content:
        raise UserError(f"{path} is not a PO file. {remedy}")
    try:
        catalogue = polib.pofile(f"{content}\n", encoding="utf-8")
    except (OSError, ValueError) as error:
        line = re.search(r"line \d+", str(error))
        raise UserError(
            f"{path}{f', {line[0]}' if line else ''}: this is not valid in a PO file. Look for a "
            'missing quotation mark; one inside a text is written \\".'
        ) from None
    translations = {e.msgid: e.msgstr for e in catalogue.translated_entries() if e.msgstr.strip()}
    return catalogue.metadata.get("Language", "").strip(), translations
