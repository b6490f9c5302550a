"""Reads the events of a BrainVoyager or Turbo-Satori protocol (.prt)."""

import re
from collections.abc import Iterator
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.text import read_text
from fnirs_bci.streams.chunk import Floats, Marker

_SECONDS_PER = {"msec": 1e-3, "ms": 1e-3, "seconds": 1.0, "sec": 1.0}
_IN_SAMPLES = ("volumes", "frames", "samples")


def is_prt(path: Path) -> bool:
    return path.suffix.casefold() == ".prt"


def read_prt(path: Path, times_s: Floats, period_s: float, encoding: str) -> tuple[Marker, ...]:
    """Read events, whose onsets count from the first of the recording's `times_s`."""
    text = read_text(path, encoding)
    resolution = re.search(r"(?im)^\s*ResolutionOfTime:\s*(\w+)", text)
    unit = resolution[1].casefold() if resolution else "volumes"
    if unit not in (*_SECONDS_PER, *_IN_SAMPLES):
        raise UserError(f"{path} counts its time in '{unit}'. Save it in msec or Volumes.")

    def time_of(sample: float) -> float:
        inside = min(max(int(sample) - 1, 0), len(times_s) - 1)
        return float(times_s[inside] - times_s[0]) + (sample - 1 - inside) * period_s

    markers = []
    for label, first, last in _intervals(path, text):
        if unit in _IN_SAMPLES:  # from 1, and the last one belongs to the event
            start_s, end_s = time_of(first), time_of(last) + period_s
        else:
            start_s, end_s = first * _SECONDS_PER[unit], last * _SECONDS_PER[unit]
        markers.append(Marker(start_s, label, round(end_s - start_s, 9)))
    return tuple(markers)


def _intervals(path: Path, text: str) -> Iterator[tuple[str, float, float]]:
    if (counted := re.search(r"(?im)^\s*NrOfConditions:[ \t]*(\d+)", text)) is None:
        raise UserError(f"{path} has no line 'NrOfConditions'. Save the protocol again.")
    numbered = enumerate(text[counted.end() :].split("\n"), text.count("\n", 0, counted.end()) + 1)
    lines = [(n, line.strip()) for n, line in numbered if line.strip()][::-1]

    def take(pattern: str, what: str) -> re.Match[str]:
        if not lines:
            raise UserError(f"{path} ends where {what} should follow. Save the protocol again.")
        number, line = lines.pop()
        if (match := re.fullmatch(pattern, line)) is None:
            raise UserError(f"{path}, line {number}: {what} should stand here. Correct it.")
        return match

    for _ in range(int(counted[1])):
        label = take(r".+", "a condition's name")[0]
        for _ in range(int(take(r"\d+", f"the number of intervals of '{label}'")[0])):
            # A weight may follow.
            both = take(r"(\d+(?:\.\d*)?)\s+(\d+(?:\.\d*)?)(\s.*)?", f"an interval of '{label}'")
            yield label, float(both[1]), max(float(both[1]), float(both[2]))
        take(r"(?i)colou?r:.*", f"the Color that ends '{label}'")
    if lines:
        raise UserError(f"{path} has more conditions than NrOfConditions says. Correct that line.")
