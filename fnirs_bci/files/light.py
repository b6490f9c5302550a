"""Checks that a file's values can be the light or the optical densities that it calls them."""

import logging
from dataclasses import replace

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Chunk, Floats
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.units import BASE_10_DENSITY, NATURAL_DENSITY

log = logging.getLogger(__name__)

_ARTINIS_DARK = 4.81625  # the density of a receiver that sees no light
_MOST_LOOKED_AT = 2000  # samples


def checked_light(recording: Recording, settings: InputSettings) -> Recording:
    info = recording.info
    optical = [n for n, column in enumerate(info.columns) if column.pair_name]
    if optical and info.kind == "intensity":
        values = recording.samples.values
        _require_light(info, values[:: len(values) // _MOST_LOOKED_AT + 1, optical])
    elif optical and info.kind == "optical_density":
        return _as_densities(recording, optical, settings)
    return recording


def _require_light(info: StreamInfo, values: Floats) -> None:
    """Refuse values that are often negative. A dark pair's noise is too, but not most pairs'."""
    n_negative, n_positive = (values < 0).sum(axis=0), (values > 0).sum(axis=0)
    is_lit = n_positive > 20 * n_negative
    if n_negative.sum() > n_positive.sum() / 4 and is_lit.mean() < 0.2:
        share = n_negative.sum() / (n_negative + n_positive).sum()
        raise UserError(
            f"{info.name}: {share:.0%} of its values are negative, so they cannot be light. They "
            "may be haemoglobin or optical density. Export the raw intensity, or say what they are "
            "in the column 'kind' or 'chromophore' of a montage file (--montage)."
        )


def _as_densities(recording: Recording, optical: list[int], settings: InputSettings) -> Recording:
    info, samples = recording.info, recording.samples
    is_dark = np.zeros(samples.values.shape, dtype=bool)
    is_dark[:, optical] = np.abs(samples.values[:, optical] - _ARTINIS_DARK) < 1e-5
    # Now and then a true density passes through that value, but not in every band at once.
    is_dark &= (is_dark.sum(axis=1) > 1)[:, None] | (is_dark.sum(axis=0) > 3)
    base = settings.density_base
    is_open = base == "auto" and info.columns[optical[0]].unit not in (
        BASE_10_DENSITY,
        NATURAL_DENSITY,
    )
    if is_open and is_dark.any():
        base = "10"
        log.warning(
            "%s holds %g, which Artinis devices write for darkness. Those samples are invalid, and "
            "the densities are taken to have base 10. If not: --set input.density_base=e.",
            *(info.name, _ARTINIS_DARK),
        )
    elif is_open and _are_absolute(samples.values[:_MOST_LOOKED_AT, optical]):
        log.warning(
            "%s does not give the base of its optical densities, so e is assumed. For those of "
            "OxySoft or another program with base 10: --set input.density_base=10.",
            info.name,
        )
    if base != "auto":
        unit = BASE_10_DENSITY if base == "10" else NATURAL_DENSITY
        columns = tuple(replace(c, unit=unit) if c.pair_name else c for c in info.columns)
        info = replace(info, columns=columns)
    values = np.where(is_dark, np.nan, samples.values) if is_dark.any() else samples.values
    return replace(recording, info=info, samples=Chunk(samples.times_s, values))


def _are_absolute(densities: Floats) -> bool:
    """Tell whether densities are a device's own. Computed changes of density stay near zero."""
    return bool((densities > 0.2).sum() > 0.9 * np.isfinite(densities).sum())
