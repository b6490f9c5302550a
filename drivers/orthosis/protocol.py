"""The line protocol's frames. docs/hybrid.md describes it; firmware/orthosis.h is the far end."""

import re

VERSION = 2
DRIVEN, STOPPED = 1, 2  # the flags of a reply
HUNDREDTHS = 100  # positions travel in hundredths of a step
OPEN_POSITION, CLOSED_POSITION = 1, 4
HEARTBEAT_TIMEOUT_S = 0.3
LONGEST_LINE = 47


def _crc8(text: bytes) -> int:
    """Return the CRC-8 with polynomial 0x07 and initial value 0."""
    crc = 0
    for byte in text:
        crc ^= byte
        for _ in range(8):
            crc = ((crc << 1) ^ (0x07 if crc & 0x80 else 0)) & 0xFF
    return crc


def frame(*words: object) -> bytes:
    body = " ".join(map(str, words)).encode("ascii")
    return b"%s*%02X\n" % (body, _crc8(body))


class Deframer:
    """A parser of whole, undamaged lines from bytes that are cut anywhere. It drops all else."""

    def __init__(self) -> None:
        self._line = b""

    def lines(self, data: bytes) -> list[tuple[int, str, list[int]]]:
        """Return each complete line's sequence number, word and numbers."""
        *whole, rest = (self._line + data).split(b"\n")
        self._line = rest[: LONGEST_LINE + 1]
        found = []
        for line in whole:
            match = re.fullmatch(
                rb"((\d{1,5}) ([A-Z]{1,7})((?: \d{1,5}){0,4}))\*([0-9A-F]{2})", line
            )
            if match and _crc8(match[1]) == int(match[5], 16):
                found.append((int(match[2]), match[3].decode(), [*map(int, match[4].split())]))
        return found
