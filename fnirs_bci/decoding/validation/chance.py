"""The accuracy that guessing exceeds no more than once in 40 times, from exact distributions."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import expit, logit
from scipy.stats import binom

from fnirs_bci.streams.chunk import Floats

_LUCKY_SHARE = 0.025
_LEAST_STEPS = 2000  # from an accuracy of 0 to one of 1
_BIASES = np.arange(0.05, 1, 0.05)  # how often a guesser may name one class
# Folds train on each other's trials, so they are lucky together. On random labels that added 0.55
# to 0.8 times the variance of independent guesses.
_SHARED_VARIANCE = 0.8


def chance_limit(n_trials: int, chance: float) -> float:
    """Return the chance limit of plain accuracy, if each trial is right with this `chance`."""
    return float(binom.isf(_LUCKY_SHARE, n_trials, chance)) / n_trials


@lru_cache(maxsize=256)
def balanced_chance_limit(
    counts: tuple[int, ...], *, cross_validated: bool = False, lucky_share: float = _LUCKY_SHARE
) -> float:
    """Return balanced accuracy's chance limit for these class `counts`, under any guessing bias."""
    n_classes = len(counts)
    if n_classes == 1:
        return 1.0
    even = np.full(n_classes, 1 / n_classes)
    guessers = [even] + [
        np.where(
            np.arange(n_classes) == counts.index(min(counts)), bias, (1 - bias) / (n_classes - 1)
        )
        for bias in (_BIASES if len({*counts}) > 1 else ())  # it only helps if the classes differ
    ]
    distributions = [_distribution(counts, chances) for chances in guessers]
    if cross_validated:
        # The luck that the folds share moves every trial's chance alike.
        n_effective = n_classes**2 / sum(1 / n for n in counts)
        spread = math.sqrt(_SHARED_VARIANCE / (n_effective * even[0] * (1 - even[0])))
        nodes, weights = hermegauss(9)
        lucky = [_distribution(counts, expit(logit(even) + spread * node)) for node in nodes]
        distributions.append(np.average(lucky, axis=0, weights=weights))
    return max(_limit_of(distribution, lucky_share) for distribution in distributions)


def limit_for_best_of(n_tries: int, counts: tuple[int, ...]) -> float:
    """Return the chance limit for the best of several cross-validations (Bonferroni's bound)."""
    return balanced_chance_limit(counts, cross_validated=True, lucky_share=_LUCKY_SHARE / n_tries)


def _distribution(counts: tuple[int, ...], chances: Floats) -> Floats:
    """Return the distribution of a guesser's balanced accuracy, rounded up to even steps."""
    n_steps = max(counts) * math.ceil(_LEAST_STEPS / len(counts) / max(counts))  # for each class
    n_all = len(counts) * n_steps + 1
    spectrum = np.ones(n_all // 2 + 1, dtype=complex)
    for count, chance in zip(counts, chances, strict=True):
        hits = np.arange(count + 1)
        steps = -(-hits * n_steps // count)
        spectrum *= np.fft.rfft(np.bincount(steps, binom.pmf(hits, count, chance), n_all))
    return np.fft.irfft(spectrum, n_all)


def _limit_of(distribution: Floats, lucky_share: float) -> float:
    step = int(np.argmax(1 - distribution.cumsum() <= lucky_share))
    return step / (len(distribution) - 1)
