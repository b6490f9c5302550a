"""Positions for optodes that are named by their place in the 10-20, 10-10 or 10-5 system."""

import math
import re
from collections.abc import Iterable
from functools import cache

from fnirs_bci.streams.montage import Optodes, Position

TEMPLATE = "The positions are those of a template head (Colin27), and were not measured."
_PLACE = re.compile(
    r"(?i)(?:^|[_ ])((?:N|Fp|AF|F|FC|FT|C|T|CP|TP|P|PO|O|I)[A-Z]{0,2}(?:z|\d\d?h?))$"
)


def template_positions(names: Iterable[str]) -> dict[str, Position]:
    """Place those of the optodes whose name is a place, or ends in one as S1_FC3 does."""
    places = {name: match[1].casefold() for name in names if (match := _PLACE.search(name))}
    return {name: _template()[place] for name, place in places.items() if place in _template()}


def is_template(optodes: Optodes) -> bool:
    placed = {**optodes.sources_mm, **optodes.detectors_mm}
    usual = template_positions(placed)
    return bool(placed) and all(
        n in usual and math.dist(at, usual[n]) < 0.01 for n, at in placed.items()
    )


@cache
def _template() -> dict[str, Position]:
    from mne.channels import get_builtin_montages, make_standard_montage

    name = next(n for n in ("colin27_1005", "standard_1005") if n in get_builtin_montages())
    in_metres = make_standard_montage(name).get_positions()["ch_pos"]
    return {place.casefold(): (*(1000 * at).tolist(),) for place, at in in_metres.items()}
