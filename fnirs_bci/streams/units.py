"""Units as devices and files spell them."""

import math
import re

from fnirs_bci.errors import UserError

BASE_10_DENSITY, NATURAL_DENSITY = "OD10", "ODe"
MILLIMETRES_PER = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "um": 0.001}

SECONDS_PER = {
    "ms": 1e-3,
    "msec": 1e-3,
    "msecs": 1e-3,
    "millis": 1e-3,
    "milliseconds": 1e-3,
    "us": 1e-6,
}
_MICROMOLAR_PER = {"": 1e6, "m": 1e3, "u": 1.0, "n": 1e-3}
_CONCENTRATION = re.compile(r"([mun]?)(?:m|molar|moles?/l|mol/l|mol/lit(?:er|re)|mol)([cm]m)?")


def natural_density_per(unit: str) -> float:
    """Return the factor from an optical density in `unit` to -ln(I / I0)."""
    return math.log(10) if unit == BASE_10_DENSITY else 1.0


def is_concentration(unit: str) -> bool:
    return _concentration(unit) is not None


def holds_pathlength(unit: str) -> bool:
    """Tell whether a unit of concentration includes a pathlength, as mM·mm does."""
    return bool((match := _concentration(unit)) and match[2])


def _concentration(unit: str) -> re.Match[str] | None:
    spelt = unit.casefold()
    for long, short in (("\u03bc", "u"), ("micro", "u"), ("milli", "m"), ("nano", "n")):
        spelt = spelt.replace(long, short)
    return _CONCENTRATION.fullmatch(re.sub(r"[\s*·.-]", "", spelt))


def micromolar_per(unit: str, pathlength_mm: float) -> float:
    """Return the factor from haemoglobin in `unit` to µM."""
    match = _concentration(unit)
    if match is None:
        raise UserError(
            f"'{unit}' is not a known unit of haemoglobin. Give one of M, mM, uM or mM*mm in the "
            "'unit' column of a montage file (--montage)."
        )
    prefix, length = match.groups()
    return _MICROMOLAR_PER[prefix] * (MILLIMETRES_PER[length] / pathlength_mm if length else 1.0)
