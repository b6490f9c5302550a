"""Whitens the signal across columns and in time, and matches it with the expected response."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import logsumexp

from fnirs_bci.decoding.continuous.examples import ORDER, steps_of
from fnirs_bci.decoding.continuous.packed import Packed
from fnirs_bci.decoding.continuous.shape import Shape, responses
from fnirs_bci.decoding.trials.excerpt import CONTEXT_S, CueTime, Excerpt
from fnirs_bci.streams.chunk import Floats, Mask

_OUTLYING = 1.5  # times the usual power, above which a second counts for less
_BURSTING = 3.0  # times the power of a quiet second
_BURST_S, _BURST_WEIGHT = 8, 1 / 3  # real rest has bursts too, so they count for less
_MOST_BEFORE, _MOST_AFTER = 3, 2  # neighbouring windows that are allowed for
_MOST_MISSING_SHARE = 0.5
_TEMPERING = 2.0  # responses vary in size, so the likelihood of a fixed size is too sure


@dataclass(frozen=True)
class Match:
    """How much of the expected response a window holds.

    `Reading` explains `size`, `carried`, `ahead` and `stray`.
    """

    size: float
    carried: tuple[float, ...]
    ahead: float
    precision: float  # one over the variance of `size`, if the noise is as in training
    lead: float  # from -1 to 1, positive for the task, if no neighbour's class is known
    stray: float


@dataclass(frozen=True)
class MatchedFilter:
    pairs: tuple[int, ...]
    task_s: float  # of a task whose length no pace has set
    shape: Shape
    pattern_um: Packed  # the response's size in each column
    unmixing: Packed  # (columns, components)
    whitening: Packed  # each component's filter, (components, ORDER + 1), the latest second first
    usual_power: float  # of a whitened second of noise

    def __post_init__(self) -> None:
        (n_columns,) = self.pattern_um.shape
        shapes = self.unmixing.shape, self.whitening.shape
        if shapes != ((n_columns, n_columns), (n_columns, ORDER + 1)):
            raise ValueError("the matched filter's arrays do not fit each other")

    def match(self, excerpt: Excerpt) -> Match | None:
        """Match a trial, or return None if too little of it has signal. No label is used."""
        steps_um = steps_of(excerpt, self.pairs)
        is_gap = np.isnan(steps_um).mean(axis=1) > _MOST_MISSING_SHARE
        is_missing = np.isnan(steps_um[~is_gap]).any(axis=0)
        if is_missing.mean() > _MOST_MISSING_SHARE:
            return None
        unmixing = self._without(is_missing)
        white = whitened(np.nan_to_num(steps_um) @ unmixing, self.whitening.array)
        own = min(excerpt.own, _MOST_BEFORE)
        cues = excerpt.cues[excerpt.own - own : excerpt.own + 1 + _MOST_AFTER]
        expected = self._expected(cues, len(excerpt.levels_um), unmixing)
        counts = np.where(lagged(is_gap.astype(float)).any(axis=-1), 0.0, 1.0)
        overlaps, matches = _normal_equations(expected, white, counts)
        sizes = np.linalg.lstsq(overlaps, matches, rcond=1e-6)[0]
        left = (white - expected @ sizes) * counts[:, None]
        counts *= robust_weights(left, self.usual_power)
        overlaps, matches = _normal_equations(expected, white, counts)
        if (precision := float(overlaps[own, own])) < 1e-9:
            return None
        shares = (overlaps[own] / precision).tolist()
        lead = _log_odds(overlaps, matches, own) * _TEMPERING / precision
        stray = _stray_energy(left, expected[:, :, own]) + _BURST_WEIGHT * _burst_energy(left)
        return Match(
            float(matches[own]) / precision,
            tuple(reversed(shares[:own])),
            sum(shares[own + 1 :], 0.0),
            precision,
            min(max(lead, -1.0), 1.0),
            stray / float((expected[:, :, own] ** 2).sum()),
        )

    def precision(self, task_s: float, read_s: float) -> float:
        """Return the precision to expect of a window of that length."""
        cue = CueTime(0.0, task_s, read_s)
        return float(
            (self._expected([cue], CONTEXT_S + int(read_s), self.unmixing.array) ** 2).sum()
        )

    def _expected(self, cues: Sequence[CueTime], n_seconds: int, unmixing: Floats) -> Floats:
        """Return each cue's whitened response, as (seconds, components, cues)."""
        # In a file, a task and a rest may last differently long, which would give the label away.
        lengths_s = np.array([cue.duration_s if cue.read_s else self.task_s for cue in cues])
        times_s = np.arange(n_seconds)[:, None] + 0.5 - CONTEXT_S
        courses = responses([self.shape], times_s - [cue.onset_s for cue in cues], lengths_s)
        filters = (self.pattern_um.array @ unmixing)[:, None] * self.whitening.array
        expected: Floats = filters @ lagged(np.diff(courses[:, :, 0], axis=0)).transpose(0, 2, 1)
        return expected

    def _without(self, is_missing: Mask) -> Floats:
        """Return an unmixing that estimates missing columns, so that shared noise still cancels."""
        unmixing = self.unmixing.array
        if not is_missing.any():
            return unmixing
        scaled = unmixing * self.whitening.array[:, 0]
        fit = np.linalg.lstsq(scaled[is_missing].T, scaled.T, rcond=None)[0]
        return unmixing - fit.T @ unmixing[is_missing]


def lagged(series: Floats) -> Floats:
    """Give each second from the `ORDER`th a last axis: itself, and the seconds before it."""
    return sliding_window_view(series, ORDER + 1, axis=0)[..., ::-1]


def whitened(components: Floats, whitening: Floats) -> Floats:
    white: Floats = (lagged(components) * whitening).sum(axis=2)
    return white


def robust_weights(noise: Floats, usual_power: float) -> Floats:
    """Weigh each second down as far as its whitened noise is too large, as after a jolt."""
    weights: Floats = 1 / np.maximum(1, (noise**2).mean(axis=1) / (_OUTLYING * usual_power))
    return weights


def _normal_equations(expected: Floats, white: Floats, counts: Floats) -> tuple[Floats, Floats]:
    weighted = (expected * counts[:, None, None]).reshape(-1, expected.shape[2])
    return weighted.T @ expected.reshape(weighted.shape), weighted.T @ white.ravel()


def _stray_energy(left: Floats, own: Floats) -> float:
    """Return the energy that has a response's time course, but not its pattern over the columns."""
    return float((((left * own).sum(axis=0) ** 2) / ((own**2).sum(axis=0) + 1e-300)).sum())


def _burst_energy(left: Floats) -> float:
    """Return the energy of the seconds after the cue that stand far out of the noise."""
    energies, after_cue = (left**2).sum(axis=1), CONTEXT_S - ORDER
    quiet = np.quantile(energies[energies > 0], 0.25) if energies.any() else 0.0
    return float(np.maximum(0, energies[after_cue:][:_BURST_S] - _BURSTING * quiet).sum())


def _log_odds(overlaps: Floats, matches: Floats, own: int) -> float:
    """Return a window's log odds of the task, summed over all that its neighbours may have been."""
    cases = np.array([*product((0.0, 1.0), repeat=len(matches))])
    fits = (cases @ matches - ((cases @ overlaps) * cases).sum(axis=1) / 2) / _TEMPERING
    return float(logsumexp(fits[cases[:, own] == 1]) - logsumexp(fits[cases[:, own] == 0]))
