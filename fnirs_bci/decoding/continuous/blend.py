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
_ECHO_RIDGE = 0.1  # in a fixed order of classes, the echo cannot be told from the class
# On its own, a window is the classifier's unless the filter adds to it. In a scan it is the other
# way round, and stricter, since only the filter knows true rest whatever came before it.
_CLEARLY_FOR_A_VOTE, _CLEARLY_FOR_A_GAUGE = 2.0, 6.0


@dataclass(frozen=True)
class Tested:
    """Both decoders' results for a window that they had not seen."""

    is_task: bool
    classifier_lead: float
    filter_lead: float
    size: float  # the matched filter's, less what the neighbours are known to have added
    carried: float  # what the earlier windows added
    precision: float
    stray: float

    @staticmethod
    def of(is_task: bool, lead: float, match: Match, earlier: Sequence[float]) -> "Tested":
        """`earlier` is 1 for each task in the windows before, the latest first."""
        carried = sum(c * share for c, share in zip(match.carried, earlier, strict=False))
        size = match.size - carried - match.ahead / 2
        return Tested(is_task, lead, match.lead, size, carried, match.precision, match.stray)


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
        of_classifier, of_filter = _weights(leads[:, 1], leads[:, 0], is_task, _CLEARLY_FOR_A_VOTE)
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
    carry_gain: float  # from what the filter expects of a neighbour to what that adds to the blend
    noise_variance: float  # of a window whose precision is 1
    stray_gain: float  # small for a person whose task, or whose noise, always has artefacts

    @staticmethod
    def fit(tested: Sequence[Tested]) -> "Gauge | None":
        """Return None unless tasks score higher than rests."""
        scores = np.array([(each.size, each.classifier_lead) for each in tested]).reshape(-1, 2)
        is_task = np.array([each.is_task for each in tested], dtype=bool)
        if min(is_task.sum(), (~is_task).sum()) < 2:
            return None
        echo = _echo(scores[:, 1], is_task, carried := np.array([t.carried for t in tested]))
        scores[:, 1] -= echo * carried
        recency = 0.5 ** (np.arange(len(tested))[::-1] / _HALF_LIFE_WINDOWS)
        rest, task = (np.average(scores[c], 0, recency[c]) for c in (~is_task, is_task))
        # A cue alone may bring a small response. But true rest must never read as more than none.
        rest[0] = max(rest[0], 0.0)
        weights = np.array(_weights(scores[:, 0], scores[:, 1], is_task, _CLEARLY_FOR_A_GAUGE))
        if (distance := float(weights @ (task - rest))) <= 1e-6:
            return None
        weights, precisions = weights / distance, np.array([each.precision for each in tested])
        errors = (((scores - rest) @ weights) ** 2 * precisions)[~is_task]
        gain = float(task[0] - rest[0])
        prior = _PRIOR_EXCESS / gain**2 if weights[0] and gain > 0.3 else errors.mean()
        variance = (errors.sum() + _PRIOR_WINDOWS * prior) / (len(errors) + _PRIOR_WINDOWS)
        of_filter, of_classifier = weights.tolist()
        carry_gain = of_filter * max(gain, 0.0) + of_classifier * echo
        strays = of_filter**2 * np.array([each.stray for each in tested])
        usual_stray = max(0.0, float(np.median(strays[is_task]) - np.median(strays[~is_task])))
        stray_spread = float(np.ptp(np.quantile(strays, [0.25, 0.75])))
        stray_gain = of_filter**2 / max(1 + usual_stray, stray_spread)
        zero = float(rest @ weights)
        return Gauge(of_filter, of_classifier, zero, carry_gain, float(variance), stray_gain)

    def noise_sd(self, precision: float) -> float:
        return max(_LEAST_NOISE_SD, math.sqrt(self.noise_variance / precision))

    def reading(self, match: Match, classifier_lead: float) -> Reading:
        return Reading(
            self.of_filter * match.size + self.of_classifier * classifier_lead - self.zero,
            self.noise_sd(match.precision),
            tuple(self.carry_gain * each for each in match.carried),
            self.carry_gain * match.ahead,
            self.stray_gain * match.stray,
        )


def _echo(leads: Floats, is_task: Mask, carried: Floats) -> float:
    """Return how much of what earlier tasks carry over shows in the classifier's lead.

    Without this, the rest that follows a task would be mistaken for true rest.
    """
    within = carried - np.where(is_task, carried[is_task].mean(), carried[~is_task].mean())
    return float(within @ leads / (within @ within + _ECHO_RIDGE))


def _weights(trusted: Floats, other: Floats, is_task: Mask, clearly: float) -> tuple[float, float]:
    """Return the weights of two scores, which add up to 1, by linear discriminant analysis.

    The `other` counts only for what it adds by more than `clearly` squared standard errors.
    """
    scores = np.column_stack([trusted, other])
    task, rest = scores[is_task], scores[~is_task]
    (own, joint), (_, others) = (np.cov(task.T) + np.cov(rest.T)) / 2 + 1e-6 * np.eye(2)
    distance, other_distance = task.mean(axis=0) - rest.mean(axis=0)
    shared = joint / own
    added, variance = other_distance - shared * distance, others - shared * joint
    luck = clearly * variance * (1 / len(task) + 1 / len(rest) + distance**2 / own / len(scores))
    if added <= 0 or added**2 <= luck:
        return 1.0, 0.0
    of_other = (added - luck / added) / variance
    of_trusted = max(0.0, distance / own - shared * of_other)
    return float(of_trusted / (of_trusted + of_other)), float(of_other / (of_trusted + of_other))
