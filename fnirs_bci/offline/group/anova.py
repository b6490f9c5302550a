"""Repeated-measures analysis of variance with two factors.

statsmodels has no correction for sphericity, which neighbouring times always break.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import helmert
from scipy.stats import f as fisher

from fnirs_bci.streams.chunk import Floats


@dataclass(frozen=True)
class Effect:
    effect: str
    f: float
    df_effect: int
    df_error: int
    p: float
    epsilon: float  # of Greenhouse and Geisser
    p_corrected: float
    partial_eta_squared: float


def repeated_measures(cells: Floats, factors: tuple[str, str]) -> list[Effect]:
    """Test complete (people, levels, levels) cells, skipping effects with no error variance."""
    n_people = len(cells)
    (mean_a, contrasts_a), (mean_b, contrasts_b) = (
        np.split(helmert(n_levels, full=True), [1]) for n_levels in cells.shape[1:]
    )
    effects = []
    for name, contrasts in (
        (factors[0], np.kron(contrasts_a, mean_b)),
        (factors[1], np.kron(mean_a, contrasts_b)),
        (" by ".join(factors), np.kron(contrasts_a, contrasts_b)),
    ):
        scores = cells.reshape(n_people, -1) @ contrasts.T
        residuals = scores - scores.mean(axis=0)
        scatter = residuals.T @ residuals
        explained, error = n_people * float(np.sum(scores.mean(axis=0) ** 2)), scatter.trace()
        if error > 0:
            df_effect, df_error = len(contrasts), len(contrasts) * (n_people - 1)
            f = float(explained / df_effect / (error / df_error))
            epsilon = float(error**2 / (df_effect * np.sum(scatter**2)))
            p, corrected = (float(fisher.sf(f, e * df_effect, e * df_error)) for e in (1, epsilon))
            size = float(explained / (explained + error))
            effects.append(Effect(name, f, df_effect, df_error, p, epsilon, corrected, size))
    return effects
