"""Text files as people save them. The one place where their bytes are decoded."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.limits import check_text_size

log = logging.getLogger(__name__)

_BYTE_ORDER_MARKS = (  # UTF-32's begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_REMEDY = "Save it as UTF-8, or name its encoding, as in --set input.encoding=cp1251."


def read_text(path: Path, encoding: str = "auto") -> str:
    """The file's text, with composed accents and every line end a newline."""
    try:
        check_text_size(path)
        data = path.read_bytes()
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    try:
        text = data.decode(_encoding(path, data, encoding))
    except UnicodeError:
        raise UserError(f"{path} is not text, or not in the encoding tried. {_REMEDY}") from None
    if "\0" in text:
        raise UserError(f"{path} is not a text file. {_REMEDY}")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
    text = re.sub(r"(?m)^```\w*$", "", re.sub(r"\r+\n|\r", "\n", text))  # pasted from Markdown
    return unicodedata.normalize("NFC", text)


def _encoding(path: Path, data: bytes, named: str) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    if start.count(0) > len(start) / 20:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    else:
        return "utf-8"
    if named != "auto":
        return named
    # Western text has an accent here and there. Runs of high bytes, or bytes that it has no use
    # for, are another script, and nothing in the file says which.
    if re.search(rb"[\xc0-\xff]{4}|[\x81-\xff]{6}|[\x81\x83\x86-\x88\x8d\x8f\x90\x9d]", data):
        raise UserError(
            f"{path} is not UTF-8 (line {line}), and its code page is unknown. {_REMEDY}"
        )
    if re.search(rb"[\xc2-\xc5][\x80-\xbf]", data):
        raise UserError(
            f"{path} is UTF-8 except for an invalid byte in line {line}. Retype that line."
        )
    log.warning("%s is not UTF-8, and was read as Western European (cp1252). %s", path, _REMEDY)
    return "cp1252"
