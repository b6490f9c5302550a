"""Units that people write into a table: in a row under its header, or after a number."""

import re
from collections.abc import Sequence

from fnirs_bci.streams.units import MILLIMETRES_PER, is_concentration

_LENGTHS_MM = MILLIMETRES_PER | {"nm": 1e-6, "µm": 1e-3, "μm": 1e-3}
_TIMES_S = {"ms": 1e-3, "msec": 1e-3, "s": 1.0, "sec": 1.0, "seconds": 1.0, "min": 60.0}
_OTHERS = ("v", "mv", "au", "a.u.", "od", "dod", "abs", "counts", "%", "mmhg", "g", "hz", "samples")
_NO_UNIT = ("", "-", "n/a", "#", "text")


def split_unit(numeral: str) -> tuple[str, str]:
    """Split a cell such as '30.5mm' into its number and its unit of length or time, if any."""
    match = re.fullmatch(r"(.*\d)([^\W\d]+)", numeral)
    is_known = match and match[2].casefold() in _LENGTHS_MM | _TIMES_S
    return (match[1], match[2].casefold()) if match and is_known else (numeral, "")


def factor_between(given: str, wanted: str) -> float | None:
    """Return the factor from one unit to another, or None if they measure different things."""
    for sizes in (_LENGTHS_MM, _TIMES_S):
        if given in sizes and wanted in sizes:
            return sizes[given] / sizes[wanted]
    return None


def units_in(cells: Sequence[str]) -> list[str]:
    """Return a row's units, with '' for a cell without one. Any other row gives none."""
    bare = ["" if (unit := c.strip("()[] ")).casefold() in _NO_UNIT else unit for c in cells]
    known = {"", *_LENGTHS_MM, *_TIMES_S, *_OTHERS}
    are_units = all(unit.casefold() in known or is_concentration(unit) for unit in bare)
    return bare if are_units and any(bare) else []


def with_unit(heading: str, unit: str) -> str | None:
    """Add a unit to a heading. Return None if the heading names another one."""
    own = re.split(r"[\s_(\[]+", heading.rstrip(")] "))[1:][-1:]
    if own and own[0].casefold() == unit.casefold():
        return heading
    if own and (factor := factor_between(own[0].casefold(), unit.casefold())):
        return heading if factor == 1 else None
    return f"{heading} ({unit})" if unit else heading
