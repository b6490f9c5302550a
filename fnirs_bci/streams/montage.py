"""Where light goes in and comes out."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

Chromophore = Literal["HbO", "HbR"]
CHROMOPHORES: tuple[Chromophore, Chromophore] = ("HbO", "HbR")
Position = tuple[float, float, float]
USUAL_DISTANCE_MM = 30.0  # for a pair whose own is unknown
USUAL_DPF = 6.0  # the light's path, in distances
_MOST_NUMBER = 10_000  # in an optode's name
SHORT_MM = 15.0  # light that travels less far has seen only the scalp


@dataclass(frozen=True)
class Optodes:
    """Optode positions by name. A flat layout has z = 0; one of unknown position is absent."""

    sources_mm: Mapping[str, Position] = field(default_factory=dict)
    detectors_mm: Mapping[str, Position] = field(default_factory=dict)


@dataclass(frozen=True)
class Pair:
    """A source and a detector: what papers call a channel."""

    source: str
    detector: str
    distance_mm: float | None = None
    region: str | None = None

    @property
    def name(self) -> str:
        return f"{self.source}-{self.detector}"

    @property
    def is_short(self) -> bool:
        return self.distance_mm is not None and self.distance_mm < SHORT_MM

    @property
    def side(self) -> str | None:
        """The pair's side, by region or by a 10-20 place in an optode's name (D1_C3 is left)."""
        if named := re.search(r"left|right", self.region or ""):
            return named[0]
        places = (
            re.search(r"_[A-Za-z]{1,3}(\d+)h?$", name) for name in (self.detector, self.source)
        )
        return next((("right", "left")[int(place[1]) % 2] for place in places if place), None)


@dataclass(frozen=True)
class Montage:
    pairs: tuple[Pair, ...]
    wavelengths_nm: tuple[float, ...]
    optodes: Optodes = field(default_factory=Optodes)
    chromophores: tuple[Chromophore, ...] = CHROMOPHORES  # light gives both; an export may hold one

    @property
    def distance_range_mm(self) -> tuple[float, float] | None:
        known = [pair.distance_mm for pair in self.pairs if pair.distance_mm is not None]
        return (min(known), max(known)) if known else None

    def pair(self, name: str) -> Pair:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Pair]:
        return {pair.name: pair for pair in self.pairs}

    def numbered_optodes(self) -> tuple[list[str], list[str]]:
        """List the sources and the detectors so that other tools' optode n is at index n - 1."""
        sources = [*self.optodes.sources_mm, *(pair.source for pair in self.pairs)]
        detectors = [*self.optodes.detectors_mm, *(pair.detector for pair in self.pairs)]
        return _numbered("S", sources), _numbered("D", detectors)

    def midpoint_mm(self, pair: Pair) -> Position | None:
        start = self.optodes.sources_mm.get(pair.source)
        end = self.optodes.detectors_mm.get(pair.detector)
        if start is None or end is None:
            return None
        x, y, z = ((a + b) / 2 for a, b in zip(start, end, strict=True))
        return x, y, z

    def halves(self, pairs: Sequence[Pair]) -> tuple[list[int], list[int]]:
        """Return the indices in `pairs` of the left and the right ones: by name, or else x."""
        sides = [pair.side for pair in pairs]
        across = [point[0] for pair in pairs if (point := self.midpoint_mm(pair))]
        if not any(sides) and len(across) == len(pairs):
            middle = (min(across) + max(across)) / 2
            sides = [
                None if abs(x - middle) < 1 else "left" if x < middle else "right" for x in across
            ]
        left, right = ([n for n, s in enumerate(sides) if s == side] for side in ("left", "right"))
        return left, right

    def difference_from(self, other: "Montage") -> str | None:
        """Say why `other` is not this cap, or return None. The order of pairs is ignored."""
        mine = {pair.name: pair for pair in self.pairs}
        theirs = {pair.name: pair for pair in other.pairs}
        if len(mine) != len(theirs):
            return f"{len(mine)} pairs against {len(theirs)}"
        if missing := [name for name in mine if name not in theirs]:
            return f"pair {missing[0]} is in only one of them"
        if self.chromophores != other.chromophores:
            return f"{_haemoglobin(self)} against {_haemoglobin(other)}"
        if not (self._has_wavelengths_of(other) and other._has_wavelengths_of(self)):
            return f"{_nanometres(self)} against {_nanometres(other)}"
        for name, pair in mine.items():
            here, there = pair.distance_mm, theirs[name].distance_mm
            # Digitised positions differ by a few millimetres from one day to the next.
            if here and there and abs(here - there) > 3 + 0.25 * max(here, there):
                return f"pair {name} spans {here:.0f} mm against {there:.0f} mm"
        return None

    def _has_wavelengths_of(self, other: "Montage") -> bool:
        # Haemoglobin streams need not say what light they came from.
        return not self.wavelengths_nm or all(
            any(abs(theirs - mine) <= 10 for mine in self.wavelengths_nm)
            for theirs in other.wavelengths_nm
        )


def _numbered(letter: str, names: Sequence[str]) -> list[str]:
    """List optode names so that one such as S3 keeps its number, even if S2 is not in use."""
    unique = list(dict.fromkeys(names))
    numbers = [re.fullmatch(rf"{letter}([1-9]\d*)", name) for name in unique]
    highest = max(int(match[1]) if match else _MOST_NUMBER for match in numbers)
    return [f"{letter}{n + 1}" for n in range(highest)] if highest < _MOST_NUMBER else unique


def _haemoglobin(montage: Montage) -> str:
    return " and ".join(montage.chromophores) + (" alone" if len(montage.chromophores) == 1 else "")


def _nanometres(montage: Montage) -> str:
    return "/".join(f"{wavelength:g}" for wavelength in montage.wavelengths_nm) + " nm"
