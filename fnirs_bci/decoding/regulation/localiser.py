"""Finds the pairs that respond to a contrast, by a general linear model of one run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import stdtr

from fnirs_bci.decoding.trials.task_response import task_response
from fnirs_bci.errors import UserError, listing
from fnirs_bci.streams.chunk import Floats, Marker, valid_mean
from fnirs_bci.streams.montage import Pair

ALPHA = 0.05  # for all the pairs together
AR_ORDER = 6  # at 1 Hz, which spans over half a Mayer wave
_N_ROUNDS, _LEAST_DEGREES = 3, 20
_HUBER_SDS, _SD_PER_MAD = 2.5, 1.4826


@dataclass(frozen=True)
class PairEffect:
    """One pair's contrast. Without enough signal, its figures are None. `p_value` is one-sided."""

    pair: str
    size_um: float | None = None
    t: float | None = None
    p_value: float | None = None
    is_in_region: bool = True
    responds: bool = False


def best_pairs(effects: Sequence[PairEffect], n_pairs: int) -> tuple[str, ...]:
    """Return the best of the pairs that respond or, if none does, the best of the region."""
    tested = [each for each in effects if each.is_in_region and each.t is not None]
    ranked = sorted([e for e in tested if e.responds] or tested, key=lambda e: -(e.t or 0.0))
    return tuple(each.pair for each in ranked[:n_pairs])


def pairs_in_region(pairs: Sequence[Pair], region: str) -> list[str]:
    """List the pairs whose region's name contains `region`, or which lie on that side."""

    def plain(name: str | None) -> str:
        return (name or "").casefold().replace("_", " ").strip()

    wanted = plain(region)
    if found := [p.name for p in pairs if wanted in plain(p.region) or wanted == p.side]:
        return found
    known = listing(sorted({name for p in pairs for name in (p.region, p.side) if name}))
    raise UserError(
        f"protocol.region is '{region}', and no pair in use lies there. The cap's regions are: "
        f"{known}. Correct it, or name the regions in a montage file (--montage)."
    )


def design_of(
    times_s: Floats, blocks: Sequence[Marker], contrast: tuple[str, str]
) -> tuple[Floats, Floats]:
    """Return a regressor for each label, then a constant and a drift; and contrast weights."""
    labels = [*dict.fromkeys(block.label for block in blocks)]
    design = np.zeros((len(times_s), len(labels) + 2))
    for block in blocks:
        response = task_response(times_s - block.time_s, block.duration_s)
        design[:, labels.index(block.label)] += response
    design[:, -2], design[:, -1] = 1.0, np.linspace(-1, 1, len(times_s))
    weights = [(label == contrast[0]) - (label == contrast[1]) for label in labels]
    return design, np.array([*weights, 0, 0], dtype=float)


def pair_effects(
    signals_um: Floats,
    scalp_um: Floats,
    design: Floats,
    weights: Floats,
    names: Sequence[str],
    in_region: Sequence[str],
) -> tuple[PairEffect, ...]:
    """Test each column of `signals_um` (seconds, pairs), with the short pairs' mean as a nuisance.

    A pair responds if it passes a one-sided test with Bonferroni's correction within the region.
    """
    scalp_um = scalp_um[:, np.isnan(scalp_um).mean(axis=0) < 0.25]
    if scalp_um.shape[1]:
        design = np.column_stack([design, valid_mean(scalp_um - valid_mean(scalp_um), axis=1)])
        weights = np.append(weights, 0.0)
    effects = []
    for name, signal_um in zip(names, signals_um.T, strict=True):
        is_inside = name in in_region
        if (fitted := _fit(design, signal_um, weights)) is None:
            effects.append(PairEffect(name, is_in_region=is_inside))
        else:
            responds = is_inside and fitted[2] < ALPHA / len(in_region)
            effects.append(PairEffect(name, *fitted, is_inside, responds))
    return tuple(effects)


def _fit(design: Floats, signal: Floats, weights: Floats) -> tuple[float, float, float] | None:
    """Return the contrast's size, t and p.

    Slow noise would inflate t, so both sides are whitened by an autoregression of the residuals.
    Jolts are given less weight (Huber).
    """
    if len(signal) <= AR_ORDER or not weights.any():
        return None
    lagged = sliding_window_view(np.column_stack([design, signal]), AR_ORDER + 1, axis=0)
    lagged = lagged[~np.isnan(lagged).any(axis=(1, 2))]  # (seconds, columns, lags)
    if (degrees := len(lagged) - design.shape[1] - AR_ORDER) < _LEAST_DEGREES:
        return None
    whitener, trust = np.eye(AR_ORDER + 1)[-1], np.ones((len(lagged), 1))
    for _ in range(_N_ROUNDS + 1):
        white = trust * (lagged @ whitener)
        x, y = white[:, :-1], white[:, -1]
        sizes = np.linalg.lstsq(x, y)[0]
        residuals = lagged[:, -1] - np.einsum("scl,c->sl", lagged[:, :-1], sizes)
        past = np.linalg.lstsq(trust * residuals[:, :-1], trust[:, 0] * residuals[:, -1])[0]
        whitener = np.append(-past, 1.0)
        surprises = np.abs(residuals @ whitener)[:, None] + 1e-300
        trust = np.minimum(1, _HUBER_SDS * _SD_PER_MAD * np.median(surprises) / surprises)
    variance = (
        ((y - x @ sizes) ** 2).sum() / degrees * (weights @ np.linalg.pinv(x.T @ x) @ weights)
    )
    if not variance > 0:
        return None
    t = float(weights @ sizes) / math.sqrt(variance)
    # The noise at the task's own pace is known only as well as one band of an AR spectrum.
    return float(weights @ sizes), t, float(stdtr(degrees / (2 * AR_ORDER), -t))
