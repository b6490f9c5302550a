"""Weighs the matched filter against the classifier, by windows that neither was trained on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.continuous.matched_filter import Match
from fnirs_bci.selection.reading import Reading
from fnirs_bci.streams.chunk import Floats, Mask

_HALF_LIFE_WINDOWS = 30  # of a window's say in the response's present size
_PRIOR_WINDOWS, _PRIOR_EXCESS = 5, 1.3  # held-out noise is somewhat larger than training's
_LEAST_NOISE_SD = 0.05
_CLEARLY = 2.0  # squared standard errors: the price of a parameter in Akaike's criterion


@dataclass(frozen=True)
class Tested:
    """Both decoders' results for a window that they had not seen."""

    is_task: bool
    classifier_lead: float
    filter_lead: float
    size: float  # the matched filter's, less what the neighbours are known to have added
    precision: float

    @staticmethod
    def of(is_task: bool, lead: float, match: Match, earlier: Sequence[float]) -> "Tested":
        """`earlier` is 1 for each task in the windows before, the latest first."""
        carried = sum(c * share for c, share in zip(match.carried, earlier, strict=False))
        size = match.size - carried - match.ahead / 2
        return Tested(is_task, lead, match.lead, size, match.precision)


@dataclass(frozen=True)
class Vote:
    """The blend for a window on its own, whose neighbours are unknown."""

    of_filter: float
    of_classifier: float
    filter_middle: float

    @staticmethod
    def fit(tested: Sequence[Tested]) -> "Vote":
        leads = np.array([(t.filter_lead, t.classifier_lead) for t in tested]).reshape(-1, 2)
        is_task = np.array([each.is_task for each in tested], dtype=bool)
        if min(is_task.sum(), (~is_task).sum()) < 2:
            return Vote(0.5, 0.5, 0.0)
        middle = (leads[is_task, 0].mean() + leads[~is_task, 0].mean()) / 2
        of_filter, of_classifier = _weights(leads, is_task).tolist()
        return Vote(of_filter, of_classifier, float(middle))

    def lead(self, filter_lead: float, classifier_lead: float) -> float:
        from_filter = self.of_filter * (filter_lead - self.filter_middle)
        return from_filter + self.of_classifier * classifier_lead


@dataclass(frozen=True)
class Gauge:
    """The blend on the scale of a `Reading`, for a rule that knows the earlier windows' sides."""

    of_filter: float
    of_classifier: float
    zero: float
    filter_gain: float  # the size that the filter gives a usual response
    noise_variance: float  # of a window whose precision is 1

    @staticmethod
    def fit(tested: Sequence[Tested]) -> "Gauge | None":
        """Return None unless tasks score higher than rests."""
        scores = np.array([(each.size, each.classifier_lead) for each in tested]).reshape(-1, 2)
        is_task = np.array([each.is_task for each in tested], dtype=bool)
        if min(is_task.sum(), (~is_task).sum()) < 2:
            return None
        recency = 0.5 ** (np.arange(len(tested))[::-1] / _HALF_LIFE_WINDOWS)
        rest, task = (np.average(scores[c], 0, recency[c]) for c in (~is_task, is_task))
        # A cue alone may bring a small response. But true rest must never read as more than none.
        rest[0] = max(rest[0], 0.0)
        weights = _weights(scores, is_task)
        if (distance := float(weights @ (task - rest))) <= 1e-6:
            return None
        weights, precisions = weights / distance, np.array([each.precision for each in tested])
        errors = (((scores - rest) @ weights) ** 2 * precisions)[~is_task]
        gain = float(task[0] - rest[0])
        prior = _PRIOR_EXCESS / gain**2 if weights[0] and gain > 0.3 else errors.mean()
        variance = (errors.sum() + _PRIOR_WINDOWS * prior) / (len(errors) + _PRIOR_WINDOWS)
        of_filter, of_classifier = weights.tolist()
        return Gauge(
            of_filter, of_classifier, float(rest @ weights), max(gain, 0.0), float(variance)
        )

    def noise_sd(self, precision: float) -> float:
        return max(_LEAST_NOISE_SD, math.sqrt(self.noise_variance / precision))

    def reading(self, match: Match, classifier_lead: float) -> Reading:
        share = self.of_filter * self.filter_gain
        return Reading(
            self.of_filter * match.size + self.of_classifier * classifier_lead - self.zero,
            self.noise_sd(match.precision),
            tuple(share * each for each in match.carried),
            share * match.ahead,
        )


def _weights(scores: Floats, is_task: Mask) -> Floats:
    """Return the weights of the filter's and the classifier's scores, which add up to 1.

    This is linear discriminant analysis, in which the filter counts only for what it clearly adds.
    """
    task, rest = scores[is_task], scores[~is_task]
    covariance = (np.cov(task.T) + np.cov(rest.T)) / 2 + 1e-6 * np.eye(2)
    distances = task.mean(axis=0) - rest.mean(axis=0)
    shared = covariance[0, 1] / covariance[1, 1]
    added, variance = (
        distances[0] - shared * distances[1],
        covariance[0, 0] - shared * covariance[0, 1],
    )
    luck = variance * (
        1 / len(task) + 1 / len(rest) + distances[1] ** 2 / covariance[1, 1] / len(scores)
    )
    if added <= 0 or added**2 <= _CLEARLY * luck:
        return np.array([0.0, 1.0])
    of_filter = (added - _CLEARLY * luck / added) / variance
    weights = np.array([of_filter, max(0.0, distances[1] / covariance[1, 1] - shared * of_filter)])
    shares: Floats = weights / weights.sum()
    return shares
