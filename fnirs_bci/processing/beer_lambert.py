"""Optical density to haemoglobin, by the modified Beer-Lambert law (Delpy et al. 1988)."""

from functools import cache
from importlib.resources import files

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Chunk, Floats


@cache
def _extinction_table() -> Floats:
    with files(__package__).joinpath("extinction.csv").open(encoding="utf-8") as table:
        return np.loadtxt(table, delimiter=",", skiprows=2, unpack=True)


def density_per_micromolar(wavelengths_nm: Floats, pathlengths_mm: Floats) -> Floats:
    """Return the natural optical density of 1 µM of HbO and of HbR: (..., 2) for inputs (...)."""
    known_nm, *spectra = _extinction_table()
    outside_nm = wavelengths_nm[(wavelengths_nm < known_nm[0]) | (wavelengths_nm > known_nm[-1])]
    if outside_nm.size:
        raise UserError(
            f"Haemoglobin's extinction is tabulated from {known_nm[0]:g} to {known_nm[-1]:g} nm, "
            f"and the source has {outside_nm[0]:g} nm. Correct it with a montage file (--montage)."
        )
    per_cm_molar = np.stack([np.interp(wavelengths_nm, known_nm, s) for s in spectra], axis=-1)
    densities: Floats = np.log(10) * per_cm_molar * 1e-6 * pathlengths_mm[..., None] / 10
    return densities


class BeerLambert:
    """A step from densities (samples, pairs * wavelengths) to µM HbO, HbR (samples, pairs * 2).

    Both arguments are (pairs, wavelengths); a pathlength is the distance times the DPF. More than
    two wavelengths are solved by least squares. One invalid wavelength makes its pair invalid.
    """

    def __init__(self, wavelengths_nm: Floats, pathlengths_mm: Floats) -> None:
        unmixing = np.linalg.pinv(density_per_micromolar(wavelengths_nm, pathlengths_mm))
        n_pairs, n_bands = wavelengths_nm.shape
        # For each band: the column that each output takes from it, and its weight.
        self._first, *self._others = (
            (np.repeat(np.arange(n_pairs) * n_bands + band, 2), unmixing[:, :, band].reshape(1, -1))
            for band in range(n_bands)
        )

    def process(self, chunk: Chunk) -> Chunk:
        # Flat arrays, since NumPy is slow on a last axis of two. The columns need no checking.
        haemoglobin = chunk.values.take(self._first[0], 1, mode="clip") * self._first[1]
        for columns, weights in self._others:
            haemoglobin += chunk.values.take(columns, 1, mode="clip") * weights
        return Chunk(chunk.times_s, haemoglobin)
