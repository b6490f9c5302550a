"""A configuration file as people type it, with the cause named when it cannot be read."""

import logging
import re
import tomllib
from pathlib import Path
from typing import Any

from fnirs_bci.errors import UserError
from fnirs_bci.files.text import read_text

log = logging.getLogger(__name__)

_PATH_REMEDY = "Put a Windows path in 'single quotes', or write its backslashes as /"
_REMEDIES = {  # by what the faulty line holds
    "[\u2018\u2019\u201a\u201c\u201d\u201e\u00ab\u00bb]": "It has curly quotation marks, as word "
    'processors write them. Retype them as straight ones (") in a plain text editor',
    r"\\": _PATH_REMEDY,
    r"=\s*-?\d+,\d+\s*(#|$)": "It has a decimal comma. Write a point, as in 0.5",
    "[\u00a0\u200b\u2013\u2014\u2212\u3000\uff01-\uff5e]": "It has a typographic space or sign. "
    "Retype the line in a plain text editor",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in small letters",
    r"=\s*[^\W\d]": 'Put text in quotation marks, as in preset = "yes-no"',
}


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, _own_encoding(path), "Save it as UTF-8.")
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        at = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
        remedies = (remedy for sign, remedy in _REMEDIES.items() if re.search(sign, line))
        remedy = next(remedies, "Correct it there")
        raise UserError(f"{path} is not valid TOML: {error}. {remedy}.") from None
    for line in text.split("\n"):
        warn_of_decimal_comma(line, str(path))
    return tables


def refuse_escapes(value: str, key: str, origin: Path) -> None:
    """Refuse a path with an accidental escape: TOML reads the \\n of "D:\\new" as a line end."""
    if re.search("[\b\t\n\f\r]", value):
        raise UserError(
            f"{origin}: in {key}, a backslash and the letter after it were read as one control "
            f"character. {_PATH_REMEDY}."
        )


def warn_of_decimal_comma(line: str, origin: str) -> None:
    if found := re.match(r"\s*(?:chain\.)?dpf\s*=\s*\[(\d),(\d+)\]", line):
        whole, part = found.groups()
        log.warning(
            "%s: dpf is read as two values, %s and %s, one for each wavelength. If that is a "
            "decimal comma, write [%s.%s]. If not, a space after the comma ends this warning.",
            *(origin, whole, part, whole, part),
        )


def _own_encoding(path: Path) -> str:
    """Return the encoding that the file names for tables, since it is likely saved in it too."""
    try:
        with path.open("rb") as file:
            named = re.search(rb"""(?m)^\s*encoding\s*=\s*["']([\w-]+)""", file.read(100_000))
        if named and not "".encode(named[1].decode()):
            return named[1].decode()
    except (OSError, LookupError):
        pass  # reading it, and checking its settings, give the message
    return "auto"
