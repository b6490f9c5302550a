"""A response's measured size in one window, and what it says about task and rest."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import log_expit

from fnirs_bci.streams.chunk import Floats, Mask

# Today's response may be weaker or stronger than the one that was learnt.
GAINS = np.array([0.3, 0.55, 1.0, 1.6, 3.0, 6.0])
GAIN_PRIORS = np.array([0.05, 0.3, 0.48, 0.12, 0.03, 0.02])
_EFFORT_SD = 0.35  # how much a response's size varies, as a share of it
_LAPSE_SHARE = 0.05  # of the windows in which the subject means to do the task, and does not
_TAIL_DEGREES = 12.0  # of Student's t, so that an artefact is not taken for a sure sign


@dataclass(frozen=True)
class Reading:
    """A window's response, on a scale from 0 for true rest to 1 for this person's usual task.

    Responses outlast their windows. `carried` is what a task in each of the windows before adds
    to `size`, the latest first, and `ahead` is what a task in the next window adds. `stray` is the
    energy of artefacts, such as another pattern or a sudden burst, as a share of a response's.
    """

    size: float
    noise_sd: float
    carried: tuple[float, ...] = ()
    ahead: float = 0.0
    stray: float = 0.0

    def log_likelihoods(self, gains: Floats, earlier: Mask) -> tuple[Floats, Floats]:
        """Return the log likelihoods of rest and of the task, each as (candidates, gains).

        `earlier` is (candidates, windows): who did the task in the windows before, latest first.
        """
        n_known = min(len(self.carried), earlier.shape[1])
        shares = earlier[:, :n_known] * np.array(self.carried[:n_known])
        left = self.size - np.outer(shares.sum(axis=1) + self.ahead / 2, gains)
        unsteady = _EFFORT_SD**2 * (shares**2).sum(axis=1) + self.ahead**2 / 4
        variance = self.noise_sd**2 + np.outer(unsteady, gains**2)
        rest = _log_density(left, variance)
        task = _log_density(left - gains, variance + (_EFFORT_SD * gains) ** 2)
        return rest, np.logaddexp(task + math.log1p(-_LAPSE_SHARE), rest + math.log(_LAPSE_SHARE))

    def restless_log_likelihood(self) -> float:
        """Return the log likelihood if the signal swings as far as responses do, for no reason."""
        return float(_log_density(np.array(self.size), np.array(self.noise_sd**2 + 1.0)))


def bits_per_window(noise_sd: float) -> float:
    """Return the information that a window with a fair coin carries, at that level of noise."""
    nodes, weights = hermegauss(15)
    no_past, usual = np.zeros((1, 0), dtype=bool), np.ones(1)
    cases = (
        (0.5, 0.0, noise_sd, -1),
        (_LAPSE_SHARE / 2, 0.0, noise_sd, 1),
        ((1 - _LAPSE_SHARE) / 2, 1.0, math.hypot(noise_sd, _EFFORT_SD), 1),
    )
    lost = 0.0
    for share, mean, sd, sign in cases:
        for node, weight in zip(nodes, weights / weights.sum(), strict=True):
            rest, task = Reading(mean + sd * node, noise_sd).log_likelihoods(usual, no_past)
            lost -= share * weight * log_expit(sign * (task - rest)).item()
    return max(0.0, 1 - lost / math.log(2))


def _log_density(deviation: Floats, variance: Floats) -> Floats:
    """Return the log density of Student's t, up to a constant."""
    tails = np.log1p(deviation**2 / variance / _TAIL_DEGREES)
    density: Floats = -((_TAIL_DEGREES + 1) * tails + np.log(variance)) / 2
    return density
