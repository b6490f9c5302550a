"""Which reader a file needs. That is detected from its content."""

from importlib import import_module
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.events_file import is_events_file
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

# Each format's module and function, imported when first needed, and the endings that promise it.
_FORMATS = {
    "SNIRF": ("snirf.reader", "read_snirf", (".snirf",)),
    "XDF": ("xdf.reader", "read_xdf", (".xdf",)),
    "Homer": ("vendors.homer", "read_homer", (".nirs",)),
    "NIRx": ("vendors.nirx_hitachi_boxy", "read_nirx", (".hdr", ".wl1", ".wl2")),
    "Hitachi": ("vendors.nirx_hitachi_boxy", "read_hitachi", ()),
    "BOXY": ("vendors.nirx_hitachi_boxy", "read_boxy", ()),
    "EEG": ("vendors.eeg", "read_eeg_file", (".fif", ".edf", ".bdf")),
    "table": ("tables.recording_file", "read_sample_table", ()),
}


def read_by_format(path: Path, settings: InputSettings) -> Recording:
    module, function, _ = _FORMATS[format_of(path)]
    reader = getattr(import_module(f"{__package__}.{module}"), function)
    recording: Recording = reader(path, settings)
    return recording


def format_of(path: Path) -> str:
    promised = next((name for name, f in _FORMATS.items() if path.suffix.casefold() in f[2]), None)
    if path.is_dir() or promised == "NIRx":
        return "NIRx"
    if not path.is_file():
        raise UserError(f"{path} is not a regular file. Give a recording's path.")
    with path.open("rb") as file:
        start = file.read(2000)
    if not start.strip():
        raise UserError(f"{path} is empty. Copy or export it again.")
    if is_events_file(path):
        raise UserError(f"{path} contains only events. Give the recording that it belongs to.")
    signs = {
        "SNIRF": start.startswith(b"\x89HDF"),
        "XDF": start.startswith(b"XDF:"),
        "Homer": start.startswith(b"MATLAB"),
        "EEG": start.startswith((b"\0\0\0\x64", b"0       ", b"\xffBIOSEMI")),
        "BOXY": start.startswith(b"BOXY.EXE"),
        "Hitachi": start.lstrip(b"\xef\xbb\xbf").startswith(b"Header") and b"File Version" in start,
    }
    found = next((name for name, present in signs.items() if present), None)
    if promised and found != promised:
        content = f"its content is {found}" if found else "its content is not"
        raise UserError(
            f"{path} is named like a {promised} file, and {content}. Give it the extension of its "
            "real format, or export it again."
        )
    if found is None and b"\0\0\0\0" in start:
        raise UserError(
            f"{path} is not in a supported format. Give SNIRF, XDF, Homer .nirs, a NIRx folder, "
            "Hitachi CSV, BOXY text, or a CSV or TSV table."
        )
    return found or "table"
