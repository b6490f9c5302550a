"""A language's words, in gettext's PO format."""

import re
from pathlib import Path

import polib

from fnirs_bci.errors import UserError
from fnirs_bci.files.text import read_text

_LINE = re.compile(r'|#.*|(msg[\w\[\]]+\s+)?"([^"\\]|\\.)*"')
_QUOTING = (
    'each entry needs msgid "English" and then msgstr "translation". Look for a missing quotation '
    'mark; one inside a text is written \\".'
)


def read_catalogue(path: Path, encoding: str = "auto") -> tuple[str, dict[str, str]]:
    """Return a PO file's language and translations, leaving out fuzzy ones as gettext does."""
    content = read_text(path, encoding)
    remedy = "Copy template.pot, and fill it in with an editor such as Poedit."
    if "msgid" not in content:
        raise UserError(f"{path} is not a PO file. {remedy}")
    # polib takes a text's last letter for the quotation mark that is missing after it.
    lines = enumerate(content.split("\n"), 1)
    if number := next((n for n, line in lines if not _LINE.fullmatch(line.strip())), None):
        raise UserError(f"{path}, line {number}: {_QUOTING}")
    try:
        catalogue = polib.pofile(f"{content}\n", encoding="utf-8")
    except (OSError, ValueError) as error:
        where = "".join(f", {line}" for line in re.findall(r"line \d+", str(error))[:1])
        raise UserError(f"{path}{where}: {_QUOTING}") from None
    translations = {e.msgid: e.msgstr for e in catalogue.translated_entries() if e.msgstr.strip()}
    return catalogue.metadata.get("Language", "").strip(), translations
