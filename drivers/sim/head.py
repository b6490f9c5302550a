"""The light that comes back from a virtual subject's head."""

import numpy as np

from fnirs_bci.processing.beer_lambert import density_per_micromolar
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.montage import USUAL_DISTANCE_MM, USUAL_DPF, Montage

from .physiology import RATE_HZ, Physiology
from .regions import reaches_brain
from .subject import Subject

_BLOCK = 500  # noise is drawn in fixed blocks, so that it does not depend on how it is asked for


class Head:
    """A simulated head. Its noise depends on the seed, not on the response or the cues."""

    def __init__(
        self,
        montage: Montage,
        response_um: float,
        seed: int,
        *,
        noise: float = 1.0,
        dip_share: float = 0.3,
    ) -> None:
        # Apart from the paradigm's generator, which has the bare seed.
        mind, body, optics = (np.random.default_rng([seed, part]) for part in (1, 2, 3))
        self.subject = Subject(montage, response_um, mind, dip_share)
        self._noise_gain = noise
        self._physiology = Physiology(body, reaches_brain(montage))
        n_pairs, n_wavelengths = len(montage.pairs), len(montage.wavelengths_nm)
        distances_mm = np.array([[pair.distance_mm or USUAL_DISTANCE_MM] for pair in montage.pairs])
        self._absorption = density_per_micromolar(
            np.tile(montage.wavelengths_nm, (n_pairs, 1)),
            np.tile(distances_mm * USUAL_DPF, (1, n_wavelengths)),
        )
        self._brightness = optics.lognormal(-0.7, 0.3, (n_pairs, n_wavelengths))
        self._first = 0  # the number of the first sample in `_noise`
        self._noise = np.empty((0, n_pairs + 1, 3))  # the last 'pair' is the body's rhythms

    def sample(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Return intensities (samples, pairs, wavelengths) and true µM (samples, pairs, 2).

        Times must not go back.
        """
        noise = self._noise_gain * self._noise_at(times_s)[:, :-1]
        haemoglobin_um = noise[:, :, :2] + self.subject.haemoglobin_um(times_s)
        density = (haemoglobin_um[:, :, None, :] * self._absorption).sum(axis=3) + noise[:, :, 2:]
        return self._brightness * np.exp(-density), haemoglobin_um

    def vital_signs(self, times_s: Floats) -> Floats:
        """Return blood pressure (mmHg) and breathing, (samples, 2). Call before `sample`."""
        phase, breathing, mayer = self._noise_at(times_s, forget=False)[:, -1].T
        beat = (phase / (2 * np.pi)) % 1
        wave = np.exp(-(((beat - 0.25) / 0.1) ** 2)) + 0.35 * np.exp(-(((beat - 0.55) / 0.12) ** 2))
        return np.column_stack([75 + 4 * mayer + 45 * wave, breathing])

    def _noise_at(self, times_s: Floats, *, forget: bool = True) -> Floats:
        before, share = np.divmod(times_s * RATE_HZ, 1)
        rows = before.astype(int) - self._first
        while len(self._noise) < rows[-1] + 2:
            pairs, body = self._physiology.next(_BLOCK)
            self._noise = np.concatenate([self._noise, np.hstack([pairs, body[:, None]])])
        step = self._noise[rows + 1] - self._noise[rows]
        noise: Floats = self._noise[rows] + share[:, None, None] * step
        if forget:
            self._noise = self._noise[rows[-1] :]
            self._first += int(rows[-1])
        return noise
