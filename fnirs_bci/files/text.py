"""Text files as people save them. The one place where their bytes are decoded."""

import codecs
import json
import logging
import re
import unicodedata
from pathlib import Path
from typing import Any

from fnirs_bci.errors import NO_ACCESS, UserError
from fnirs_bci.files.code_pages import likely_code_page
from fnirs_bci.streams.limits import check_text_size

log = logging.getLogger(__name__)

_BYTE_ORDER_MARKS = (  # UTF-32's begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_REMEDY = (
    "Save it as UTF-8, or name its encoding, as in --set input.encoding=cp1251. That is Cyrillic; "
    "cp1252 is Western, cp1250 Central European, cp932 Japanese, cp949 Korean and gb18030 Chinese."
)
_DOCUMENTS = {
    b"{\\rtf": "Rich Text (RTF). Save it as plain text (in TextEdit: Format, Make Plain Text)",
    b"%PDF-": "a PDF. Copy its text into a plain text file",
    b"PK\x03\x04": "a Word, OpenDocument or other zipped file, or a part of one. Save it as plain "
    "text; a table may be CSV or .xlsx",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file. Save it as plain text; a "
    "table may be CSV or .xlsx",
}


def refuse_documents(path: Path, start: bytes) -> None:
    """Refuse RTF, PDF and Office files, whose markup would be taken for their text."""
    for sign, cause in _DOCUMENTS.items():
        if start.startswith(sign):
            raise UserError(f"{path} is {cause}.")


def read_text(path: Path, encoding: str = "auto", remedy: str = _REMEDY) -> str:
    """Return the file's text, with composed accents and every line end a newline.

    `encoding` is for a file that is not Unicode, and `remedy` says how the user can name it.
    """
    try:
        check_text_size(path)
        data = path.read_bytes()
    except OSError as error:
        advice = NO_ACCESS if isinstance(error, PermissionError) else "Check the path."
        raise UserError(f"Cannot read {path}: {error.strerror}. {advice}") from None
    refuse_documents(path, data)
    try:
        text = data.decode(unicode_form(data) or _encoding(path, data, encoding, remedy))
    except UnicodeError:
        raise UserError(f"{path} is not text, or not in the encoding tried. {remedy}") from None
    if text.endswith("\0") and "\0" not in (kept := text.rstrip("\0")) and "\n" in kept:
        raise UserError(f"{path} is truncated: it ends in empty bytes. Copy or export it again.")
    if "\0" in text:
        raise UserError(f"{path} is not a text file. {remedy}")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
    text = re.sub(r"(?m)^```\w*$", "", re.sub(r"\r+\n|\r", "\n", text))  # pasted from Markdown
    return unicodedata.normalize("NFC", text)


def read_json(path: Path) -> Any:
    """Parse a JSON file, which an editor may have saved in any encoding."""
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise UserError(f"{path}, line {error.lineno}: {error.msg}. Correct it.") from None
    except RecursionError:
        raise UserError(f"{path} is nested too deeply. Correct it.") from None


def unicode_form(data: bytes) -> str | None:
    """Return the Unicode encoding that a file's first bytes show, or None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    if start.count(0) > len(start) / 20:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _encoding(path: Path, data: bytes, named: str, remedy: str) -> str:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    else:
        return "utf-8"
    if named != "auto":
        return named
    rest = data.decode("utf-8", "ignore")
    n_valid = len(rest.encode()) - len(rest.encode("ascii", "ignore"))
    n_invalid = len(data) - len(rest.encode())
    if n_valid >= 2 * n_invalid and re.search(
        rb"[\xc2-\xc5][\x80-\xbf]|[\xe2-\xed][\x80-\xbf]{2}", data
    ):
        raise UserError(
            f"{path} is UTF-8 except for an invalid byte in line {line}. Retype that line."
        )
    code_page = likely_code_page(data)
    if code_page is None:
        raise UserError(
            f"{path} is not UTF-8 (line {line}), and its code page is unclear. {remedy}"
        )
    shown = data.split(b"\n")[line - 1].decode(code_page, "replace").strip()[:60]
    log.warning(
        "%s is not UTF-8, and was read as %s, which makes line %d '%s'. If that is wrong: %s",
        path,
        code_page,
        line,
        shown,
        remedy,
    )
    return code_page
