"""Which reader a file needs. That is detected from its content."""

import os
import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.events_file import is_events_file
from fnirs_bci.files.tables.workbook import is_workbook, read_sheets
from fnirs_bci.files.text import refuse_documents, unicode_form
from fnirs_bci.files.vendors.prt import is_prt
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

_START_BYTES = 8000


@dataclass(frozen=True)
class _Format:
    reader: str  # its module and function, imported when first needed
    sign: bytes = rb"(?!)"  # a pattern for how its files begin
    endings: tuple[str, ...] = ()  # that promise it


_FORMATS = {
    "SNIRF": _Format("snirf.reader:read_snirf", rb"\x89HDF", (".snirf",)),
    "XDF": _Format("xdf.reader:read_xdf", rb"XDF:", (".xdf",)),
    "Homer": _Format("vendors.homer:read_homer", rb"MATLAB", (".nirs",)),
    "EEG": _Format(
        "vendors.eeg:read_eeg_file", rb"\0\0\0\x64|0 {7}|\xffBIOSEMI", (".fif", ".edf", ".bdf")
    ),
    "NIRx": _Format("vendors.nirx.reader:read_nirx", endings=(".hdr", ".wl1", ".wl2")),
    "BOXY": _Format("vendors.boxy:read_boxy", rb"BOXY\.EXE"),
    "Hitachi": _Format("vendors.hitachi:read_hitachi", rb"(?s)\W*Header\b.*File Version"),
    "Shimadzu": _Format(
        "vendors.shimadzu:read_shimadzu",
        rb"(?s)\W*\[File Information\]|.*\bTime\(sec\)\W+Task\W+Mark\W+Count",
    ),
    "COBI": _Format(
        "vendors.cobi:read_cobi",
        rb"(?i)\W*(fnirUSB\.dll|COBI Studio)|.*\nStart Time:.*\s+Start Code:",
    ),
    "fNIRSoft": _Format("vendors.fnirsoft:read_fnirsoft", rb"(?i)\W*fnirSoft:"),
    "OxySoft": _Format("vendors.oxysoft:read_oxysoft", rb"(?i)\W*OxySoft export of"),
    "PortaLite": _Format("vendors.portalite:read_portalite", rb"(?s)\W*Export for\W.*App Version"),
    "Spectratech": _Format("vendors.spectratech:read_spectratech", rb"\W*\[Start/Stop Time\]"),
    "table": _Format("tables.recording_file:read_sample_table"),
}


def read_as(name: str, path: Path, settings: InputSettings) -> Recording:
    module, function = _FORMATS[name].reader.split(":")
    reader = getattr(import_module(f"{__package__}.{module}"), function)
    recording: Recording = reader(path, settings)
    return recording


def has_own_format(path: Path) -> bool:
    """Tell whether a path is a recording in a format of its own, and not a plain table."""
    if path.is_dir() or any(path.suffix.casefold() in f.endings for f in _FORMATS.values()):
        return True
    start = _start_of(path) if path.is_file() and os.access(path, os.R_OK) else b""
    return any(re.match(f.sign, start) for f in _FORMATS.values())


def format_of(path: Path) -> str:
    promised = next((n for n, f in _FORMATS.items() if path.suffix.casefold() in f.endings), None)
    if path.is_dir() or promised == "NIRx":
        return "NIRx"
    if not path.is_file():
        raise UserError(f"{path} is not a regular file. Give a recording's path.")
    start = _start_of(path)
    if not start.strip():
        raise UserError(f"{path} is empty. Copy or export it again.")
    if is_prt(path):
        raise UserError(f"{path} contains only events. Give it with --set input.events=FILE.")
    if is_events_file(path):
        raise UserError(f"{path} contains only events. Give the recording that it belongs to.")
    found = next((name for name, f in _FORMATS.items() if re.match(f.sign, start)), None)
    found = found or _text_format(start)
    if promised and found != promised:
        content = f"its content is {found}" if found else "its content is not"
        raise UserError(
            f"{path} is named like a {promised} file, and {content}. Give it the extension of its "
            "real format, or export it again."
        )
    refuse_documents(path, start)
    if found is None and b"\0\0\0\0" in start:
        known = ", ".join(name for name in _FORMATS if name not in ("EEG", "table"))
        raise UserError(
            f"{path} is not in a supported format. Export it as SNIRF, or as a table in CSV or "
            f".xlsx. These are read too: {known}."
        )
    return found or "table"


def _start_of(path: Path) -> bytes:
    if is_workbook(path):
        return next((sheet.text for sheet in read_sheets(path, n_rows=50)), "").encode()
    with path.open("rb") as file:
        return file.read(_START_BYTES)


def _text_format(start: bytes) -> str | None:
    """Detect the format of a text file that has been saved as UTF-16."""
    text = start.decode(unicode_form(start) or "ascii", "ignore").encode("ascii", "ignore")
    return next((n for n, f in _FORMATS.items() if not f.endings and re.match(f.sign, text)), None)
