"""What a table's headings say of its columns: 'S1-D2 760', 'ch3_850nm', 'left HbO (uM)'."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

from fnirs_bci.errors import listing
from fnirs_bci.streams.info import Column, Kind, chromophore_named, most_direct, optical_column
from fnirs_bci.streams.montage import Chromophore
from fnirs_bci.streams.units import BASE_10_DENSITY, is_concentration

log = logging.getLogger(__name__)

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_SOURCE = r"(?<![a-z])(?:source|src|tx|s)[ _-]*(?P<source>\d+)"
_DETECTOR = r"(?:detector|det|rx|d)[ _-]*(?P<detector>\d+)"
_PAIRS = (
    rf"{_SOURCE}\W*_*{_DETECTOR}",
    rf"(?<![a-z]){_DETECTOR}\W*_*{_SOURCE}",
    r"s(?P<source>\d+)[ _-]*d(?P<detector>\d+)",
    r"(?:ch(?:an(?:nel)?)?|optode|pair)[ _.-]*(?P<source>(?P<detector>\d+))",
)
_NOT_A_BAND = {"total", "tot", "diff", "sat", "phase", "ph", "ambient", "dark"}
_DENSITIES = {"od": "", "dod": "", "abs": BASE_10_DENSITY, "absorbance": BASE_10_DENSITY}
_FILLERS = {"nm", "hb", *_DENSITIES}


@dataclass(frozen=True)
class _Heading:
    text: str
    unit: str
    kind: Kind | None = None
    band: float | Chromophore | None = None
    pair: tuple[str, str] | None = None
    rest: str = ""  # the words that are left, which may name its pair


def columns_from(headings: Sequence[str], name: str) -> tuple[Kind, tuple[Column, ...]]:
    """Parse headings into columns. Those of the least processed kind make the pairs."""
    # In HbO1, HbO2, HbO3 the 2 is a channel's number.
    counts_hbo = any(re.search(r"(?i)hbo(?!2)\d", heading) for heading in headings)
    parsed = [_parse(heading, counts_hbo) for heading in headings]
    kind = most_direct(heading.kind for heading in parsed) or "intensity"
    pairs = _pairs_by_rest([h for h in parsed if h.kind == kind], name)
    columns = []
    for h in parsed:
        if h.kind == kind:
            column = optical_column(*(h.pair or pairs[h.rest]), h.band, h.unit)
            columns.append(replace(column, label=h.text))
        else:
            columns.append(Column(h.text, unit=h.unit))
    return kind, tuple(columns)


def names_a_band(heading: str) -> bool:
    return _parse(heading, counts_hbo=False).kind is not None


def chromophore_of(heading: str) -> Chromophore | None:
    band = _parse(heading, counts_hbo=False).band
    return band if isinstance(band, str) else None


def _parse(heading: str, counts_hbo: bool) -> _Heading:
    text, unit = heading.casefold(), ""
    if bracket := _BRACKETS.search(heading):
        unit = bracket[1].strip()
        if is_concentration(unit):
            text = heading[: bracket.start()].casefold()
    elif ending := re.search(r"[ _]([munµμ]M|[munµμ]?mol(?:/[lL])?)$", heading):
        text, unit = heading[: ending.start()].casefold(), ending[1]
    pair = None
    if found := next(filter(None, (re.search(pattern, text) for pattern in _PAIRS)), None):
        pair = f"S{int(found['source'])}", f"D{int(found['detector'])}"
        text = text.replace(found[0], " ")
    text = re.sub(r"de[ _-]oxy", "deoxy", text)
    text = re.sub(r"(?<![a-z])(?:δ|delta|d)(?=hb|hhb|o2hb|oxy|deoxy)|δ(?=od|abs)", " ", text)
    words = re.findall(("" if counts_hbo else "hbo2|") + r"o2hb|[^\W\d_]+|\d+(?:\.\d+)?", text)
    if _NOT_A_BAND & set(words):
        return _Heading(heading, unit)

    def rest(band: str) -> str:
        return " ".join(word for word in words if word != band and word not in _FILLERS)

    if named := sorted(filter(chromophore_named, words), key=lambda word: word == "hb"):
        is_name = bracket is not None and re.fullmatch(r"(?i)left|right|[lr]|\w*\d[\w -]*", unit)
        chromophore = chromophore_named(named[0])
        return _Heading(
            heading, "" if is_name else unit, "haemoglobin", chromophore, pair, rest(named[0])
        )
    lights = [word for word in words if word[0].isdigit() and 600 <= float(word) <= 1100]
    if not lights:
        return _Heading(heading, unit)
    density = next((_DENSITIES[word] for word in words if word in _DENSITIES), None)
    kind: Kind = "intensity" if density is None else "optical_density"
    return _Heading(heading, density or "", kind, float(lights[0]), pair, rest(lights[0]))


def _pairs_by_rest(optical: Sequence[_Heading], name: str) -> dict[str, tuple[str, str]]:
    """Assign pairs to headings that name none: one shared pair, unless a band would repeat."""
    loose = [heading for heading in optical if heading.pair is None]
    taken = {optode for heading in optical for optode in heading.pair or ()}
    # By name, so that a model still fits if another file has the columns in another order.
    rests = sorted(
        {h.rest for h in loose}, key=lambda r: re.sub(r"\d+", lambda n: n[0].zfill(9), r)
    )
    numbers = {rest: int(rest) for rest in rests if rest.isdecimal() and int(rest)}
    free = (n for n in count(1) if not {f"S{n}", f"D{n}"} & taken)
    if len({heading.band for heading in loose}) == len(loose):
        numbers = dict.fromkeys(rests, next(free))
    elif taken or len(set(numbers.values())) < len(rests):
        numbers = dict(zip(rests, free, strict=False))
    if len(rests) > 1 or (rests and taken):
        log.info(
            "%s: its headings name no source and detector, so %s. --montage FILE can name them.",
            name,
            listing((f"'{rest}' is S{n}-D{n}" for rest, n in numbers.items()), most=6),
        )
    return {rest: (f"S{n}", f"D{n}") for rest, n in numbers.items()}
