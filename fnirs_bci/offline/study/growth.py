"""Whether regulation grows over the visits, and whether it grows more with real feedback."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import t as student

from fnirs_bci.decoding.regulation.estimates import Estimate, Interval
from fnirs_bci.study.randomisation import GROUPS, Group

INTERACTION, VISIT, GROUP = "group by visit", "visit", "group"
_LEAST_IN_A_GROUP = 2


@dataclass(frozen=True)
class Observation:
    subject: str
    group: Group
    visit: int
    value_um: float


@dataclass(frozen=True)
class Effect:
    name: str
    estimate_um: float  # for each visit, if the effect is of the visits
    standard_error_um: float
    interval_um: Interval
    t: float
    degrees: int
    p_value: float


@dataclass(frozen=True)
class Growth:
    """The effects, the chief one first. `size` is its Hedges' g, by each person's own figure."""

    effects: tuple[Effect, ...]
    size: Estimate
    has_random_slopes: bool
    centre_visit: float
    n_people: int


def growth(observations: Sequence[Observation]) -> Growth | None:
    """Fit a linear mixed model by REML, or return None if there are too few people.

    People differ in how fast they learn, so each has their own slope. Without that, and without
    taking the degrees of freedom from the number of people, too many tests would be significant.
    """
    people = {each.subject: each.group for each in observations}
    counts = [n for group in GROUPS if (n := [*people.values()].count(group))]
    visits = np.array([each.visit for each in observations], dtype=float)
    values_um = np.array([each.value_um for each in observations])
    if not counts or min(counts) < _LEAST_IN_A_GROUP or not (unit_um := float(values_um.std())):
        return None
    centre = float(visits.min() + visits.max()) / 2
    is_real = np.array([0.5 if each.group == "real" else -0.5 for each in observations])
    has_visits, has_groups = len(observations) > len(people) + 1, len(counts) > 1
    columns = {
        INTERACTION: is_real * (visits - centre) if has_visits and has_groups else None,
        VISIT: visits - centre if has_visits else None,
        GROUP: is_real if has_groups else None,
    }
    if not (kept := {name: column for name, column in columns.items() if column is not None}):
        return None
    design = np.column_stack([*kept.values(), np.ones(len(visits))])
    subjects = [each.subject for each in observations]
    random = np.column_stack([np.ones(len(visits)), visits - centre])
    n_random = 0 if not has_visits else 2 if len(observations) > 2 * len(people) else 1
    while (fitted := _fit(values_um / unit_um, design, subjects, random[:, :n_random])) is None:
        if (n_random := n_random - 1) < 1:
            return None
    degrees = len(people) - len(counts)
    effects = [
        _effect(name, unit_um * fitted.params[index], unit_um * fitted.bse[index], degrees)
        for index, name in enumerate(kept)
    ]
    size = _hedges_g(observations, by_slope=has_visits)
    return Growth(tuple(effects), size, n_random == 2, centre, len(people))


def _fit(values: np.ndarray, design: np.ndarray, subjects: list[str], random: np.ndarray) -> Any:
    """Return the first fit that converges to usable standard errors, or None."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.regression.mixed_linear_model import MixedLM

    if np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    if not random.shape[1]:
        return OLS(values, design).fit()
    model = MixedLM(values, design, subjects, random)
    for method in ("bfgs", "powell", "nm"):
        # A variance near zero gives warnings, though it does no harm to the fixed effects.
        with warnings.catch_warnings(record=True), suppress(np.linalg.LinAlgError):
            warnings.simplefilter("always")
            fitted = model.fit(method=[method], maxiter=1000)
            if fitted.converged and np.isfinite([*fitted.bse_fe, fitted.llf]).all():
                _ = fitted.bse  # which warns too, the first time
                return fitted
    return None


def _effect(name: str, estimate_um: float, error_um: float, degrees: int) -> Effect:
    estimate_um, error_um = float(estimate_um), float(error_um)
    margin_um, t = float(student.ppf(0.975, degrees)) * error_um, estimate_um / error_um
    interval_um = estimate_um - margin_um, estimate_um + margin_um
    p_value = 2 * float(student.sf(abs(t), degrees))
    return Effect(name, estimate_um, error_um, interval_um, t, degrees, p_value)


def _hedges_g(observations: Sequence[Observation], *, by_slope: bool) -> Estimate:
    """Standardise each person's own slope, or mean: between the groups, or else against zero."""
    by_person: dict[tuple[Group, str], list[tuple[int, float]]] = {}
    for each in observations:
        by_person.setdefault((each.group, each.subject), []).append((each.visit, each.value_um))
    by_group: dict[Group, list[float]] = {}
    for (group, _), points in sorted(by_person.items()):
        visits, values_um = np.array(points).T
        if len(points) > 1 or not by_slope:
            figure = np.polyfit(visits, values_um, 1)[0] if by_slope else values_um.mean()
            by_group.setdefault(group, []).append(float(figure))
    samples = [np.array(figures) for figures in by_group.values()]
    degrees = sum(len(sample) - 1 for sample in samples)
    if degrees < 2 or len(samples) != len({each.group for each in observations}):
        return Estimate()
    spread = math.sqrt(sum(len(sample) * sample.var() for sample in samples) / degrees)
    difference = samples[0].mean() - sum(sample.mean() for sample in samples[1:])
    g = float((1 - 3 / (4 * degrees - 1)) * difference / spread) if spread else math.nan
    n_all = sum(map(len, samples))
    margin = 1.96 * math.sqrt(sum(1 / len(sample) for sample in samples) + g**2 / (2 * n_all))
    return Estimate(g, (g - margin, g + margin))
