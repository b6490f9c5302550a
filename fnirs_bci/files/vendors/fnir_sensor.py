"""The forehead sensor of fNIR Devices (Biopac), which COBI and fNIRSoft both describe.

What they call an optode is a pair. Four sources lie between two rows of five detectors.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from fnirs_bci.streams.info import Column, Kind, StreamInfo, optical_column
from fnirs_bci.streams.montage import Chromophore, Optodes, Position

log = logging.getLogger(__name__)

Signal = tuple[int, float | Chromophore | None]  # an optode from 1, and its band; None is ambient
WAVELENGTHS_NM = (730.0, 850.0)
_N_LONG = 16
_STEP_MM = 25 / math.sqrt(2)
_SHORT_MM = 10.0


def sensor_info(name: str, rate_hz: float, signals: Sequence[Signal]) -> StreamInfo:
    n_optodes = max(optode for optode, _ in signals)
    is_known = n_optodes in (_N_LONG, _N_LONG + 2)
    if not is_known:
        log.warning(
            "%s has %d optodes, whose places are unknown. --montage FILE can give them.",
            name,
            n_optodes,
        )

    def column(optode: int, band: float | Chromophore | None) -> Column:
        if band is None:
            return Column(f"Optode{optode} ambient")
        source, detector = _ends(optode) if is_known else (optode, optode)
        unit = "uM" if isinstance(band, str) else ""
        plain = optical_column(f"S{source}", f"D{detector}", band, unit)
        region = "prefrontal_left" if source <= 2 else "prefrontal_right"
        return replace(plain, region=region) if is_known else plain

    kind: Kind = "haemoglobin" if any(isinstance(b, str) for _, b in signals) else "intensity"
    if any(band is None for _, band in signals):
        log.info("%s: the ambient light is kept in auxiliary columns, and not subtracted.", name)
    columns = tuple(column(*signal) for signal in signals)
    optodes = _positions(n_optodes) if is_known else Optodes()
    return StreamInfo(name, kind, rate_hz, columns, optodes, WAVELENGTHS_NM)


def _ends(optode: int) -> tuple[int, int]:
    """Return the source and detector. Optode 1 is upper left; short 17, 18 use outer sources."""
    if optode > _N_LONG:
        return (1, 11) if optode == _N_LONG + 1 else (4, 12)
    source, corner = divmod(optode - 1, 4)
    return source + 1, 2 * source + corner + 1


def _positions(n_optodes: int) -> Optodes:
    sources = {f"S{n + 1}": ((2 * n - 3) * _STEP_MM, 0.0, 0.0) for n in range(4)}
    detectors: dict[str, Position] = {
        f"D{n + 1}": ((n // 2 * 2 - 4) * _STEP_MM, _STEP_MM * (-1) ** n, 0.0) for n in range(10)
    }
    if n_optodes > _N_LONG:
        outer_mm = 3 * _STEP_MM + _SHORT_MM
        detectors |= {"D11": (-outer_mm, 0.0, 0.0), "D12": (outer_mm, 0.0, 0.0)}
    return Optodes(sources, detectors)
