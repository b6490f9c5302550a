"""The streams of an XDF file, up to its last whole chunk."""

import io
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import fromstring

import pyxdf

from fnirs_bci.errors import UserError
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.files.xdf.writer import MAGIC, Tag
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.limits import MOST_VALUES, check_size

log = logging.getLogger(__name__)
logging.getLogger("pyxdf").setLevel(logging.ERROR)  # it warns of every stream without samples

SESSION_FORMAT_TAG = "fnirs_bci_session_format"
SESSION_FORMAT = 1
_BYTES_PER_VALUE = {"double64": 8, "int64": 8, "float32": 4, "int32": 4, "int16": 2}


@dataclass(frozen=True, eq=False)
class XdfStream:
    header: StreamHeader
    times_s: Floats
    values: Any  # an array (samples, columns), or lists of strings


@dataclass(frozen=True, eq=False)
class XdfFile:
    streams: list[XdfStream]
    is_session: bool  # written by our recorder


class _FileUpTo(io.FileIO):
    """A file that ends early, because the rest is damaged or is still being written."""

    def __init__(self, path: Path, end: int) -> None:
        super().__init__(path)
        self._end = end

    def readinto(self, buffer: Any) -> int:
        return super().readinto(memoryview(buffer)[: max(0, self._end - self.tell())]) or 0


def read_container(path: Path, *, salvage: bool = False, only_type: str = "") -> XdfFile:
    """Read an XDF file's streams. A session is always salvaged, as an interruption truncates it."""
    if path.stat().st_size > 9 * MOST_VALUES:
        check_size(path, path.stat().st_size // 8, 1)
    data = path.read_bytes()
    if not data.startswith(MAGIC):
        raise UserError(f"{path} is not an XDF file. Give it the extension of its real format.")
    session_format, headers, end = _survey(path, data)
    if session_format not in (None, str(SESSION_FORMAT)):
        raise UserError(
            f"{path} has session format {session_format}, and this release reads format "
            f"{SESSION_FORMAT}. Upgrade fnirs-bci."
        )
    if end < len(data) and session_format is None and not salvage:
        raise UserError(
            f"{path} is truncated or damaged after {end:,} of its {len(data):,} bytes. Copy it "
            "again, or read the valid part with --set input.salvage=true."
        )
    if end < len(data):
        log.warning(
            "%s is truncated or damaged: its last %d bytes cannot be read. The rest is used.",
            path,
            len(data) - end,
        )
    is_session = session_format is not None
    del data  # pyxdf will hold the samples twice
    wanted = [number for number, header in headers.items() if header.type == only_type]
    with io.BufferedReader(_FileUpTo(path, end)) as file:
        # Dejittering would move early samples by what later ones show.
        loaded, _ = pyxdf.load_xdf(
            file, wanted or None, synchronize_clocks=not is_session, dejitter_timestamps=False
        )
    streams = [
        XdfStream(headers[s["info"]["stream_id"]], s["time_stamps"], s["time_series"])
        for s in loaded
    ]
    return XdfFile(streams, is_session)


def _survey(path: Path, data: bytes) -> tuple[str | None, dict[int, StreamHeader], int]:
    """Return the session format, the stream headers, and where the valid chunks end."""
    session_format = None
    headers: dict[int, StreamHeader] = {}
    n_samples: dict[int, int] = {}
    end = len(MAGIC)
    while (length := _count_at(data, end)) is not None:
        n_bytes, start = length
        if n_bytes < 2 or start + n_bytes > len(data):
            break
        tag = int.from_bytes(data[start : start + 2], "little")
        stream = int.from_bytes(data[start + 2 : start + 6], "little")
        if tag == Tag.FILE_HEADER:
            session_format = fromstring(data[start + 2 : start + n_bytes]).findtext(
                SESSION_FORMAT_TAG
            )
        elif tag == Tag.STREAM_HEADER:
            xml = data[start + 6 : start + n_bytes].decode("utf-8", "replace")
            headers[stream] = StreamHeader.parse(xml)
        elif tag == Tag.SAMPLES:
            count = _count_at(data, start + 6)
            if stream not in headers or count is None:
                break
            header = headers[stream]
            if count[0] * (1 + header.n_columns * _BYTES_PER_VALUE.get(header.format, 1)) > n_bytes:
                break
            n_samples[stream] = n_samples.get(stream, 0) + count[0]
            check_size(path, n_samples[stream], header.n_columns)
        end = start + n_bytes
    return session_format, headers, end


def _count_at(data: bytes, position: int) -> tuple[int, int] | None:
    """Read XDF's variable-length integer, and return it with the position after it."""
    width = data[position] if position < len(data) else 0
    after = position + 1 + width
    if width not in (1, 4, 8) or after > len(data):
        return None
    return int.from_bytes(data[position + 1 : after], "little"), after
