"""Appends to an XDF file (github.com/sccn/xdf)."""

import struct
import threading
from collections.abc import Callable, Sequence
from enum import IntEnum
from xml.etree.ElementTree import Element

import numpy as np

from fnirs_bci.files.xdf.stream_header import StreamHeader, add_children, as_document
from fnirs_bci.streams.chunk import Chunk

MAGIC = b"XDF:"
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class XdfWriter:
    """A thread-safe XDF writer, which hands each whole chunk to `append`."""

    def __init__(self, append: Callable[[bytes], None], **file_header: object) -> None:
        self._append = append
        self._lock = threading.RLock()
        self._spans: list[tuple[float, float, int]] = []  # first time, last time, samples
        append(MAGIC)
        self._write(Tag.FILE_HEADER, _xml(version="1.0", **file_header))

    def add_stream(self, header: StreamHeader) -> int:
        """Declare a stream of format double64 or string, and return its number."""
        with self._lock:
            self._spans.append((0.0, 0.0, 0))
            stream = len(self._spans)
            self._write(Tag.STREAM_HEADER, struct.pack("<I", stream) + header.to_xml().encode())
            # All streams share the recorder's clock already.
            self._write(Tag.CLOCK_OFFSET, struct.pack("<Idd", stream, 0.0, 0.0))
        return stream

    def write_samples(self, stream: int, chunk: Chunk) -> None:
        if not len(chunk):
            return
        layout = [("stamp_bytes", "u1"), ("time", "<f8"), ("values", "<f8", chunk.values.shape[1:])]
        samples = np.empty(len(chunk), dtype=layout)
        samples["stamp_bytes"], samples["time"], samples["values"] = 8, chunk.times_s, chunk.values
        self._write_samples(stream, chunk.times_s.tolist(), samples.tobytes())

    def write_strings(self, stream: int, time_s: float, cells: Sequence[str]) -> None:
        encoded = [cell.encode("utf-8", "replace") for cell in cells]
        body = b"".join(_length(len(cell)) + cell for cell in encoded)
        self._write_samples(stream, [time_s], struct.pack("<Bd", 8, time_s) + body)

    def write_boundary(self) -> None:
        """Write a landmark, from which a reader can recover after damage."""
        self._write(Tag.BOUNDARY, _BOUNDARY)

    def write_footers(self) -> None:
        with self._lock:
            for stream, (first_s, last_s, n_samples) in enumerate(self._spans, 1):
                footer = _xml(
                    first_timestamp=first_s, last_timestamp=last_s, sample_count=n_samples
                )
                self._write(Tag.STREAM_FOOTER, struct.pack("<I", stream) + footer)

    def _write_samples(self, stream: int, times_s: Sequence[float], body: bytes) -> None:
        with self._lock:
            self._write(Tag.SAMPLES, struct.pack("<I", stream) + _length(len(times_s)) + body)
            first_s, _, n_samples = self._spans[stream - 1]
            first_s = first_s if n_samples else times_s[0]
            self._spans[stream - 1] = (first_s, times_s[-1], n_samples + len(times_s))

    def _write(self, tag: Tag, content: bytes) -> None:
        with self._lock:
            self._append(_length(len(content) + 2) + struct.pack("<H", tag) + content)


def _length(count: int) -> bytes:
    return struct.pack("<BB", 1, count) if count < 256 else struct.pack("<BI", 4, count)


def _xml(**values: object) -> bytes:
    root = Element("info")
    add_children(root, **values)
    return as_document(root).encode()
