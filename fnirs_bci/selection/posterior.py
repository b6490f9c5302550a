"""Adds up evidence about candidates by Bayes' rule."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from fnirs_bci.selection.reading import Reading
from fnirs_bci.selection.verdict import REPEATED
from fnirs_bci.streams.chunk import Floats, Mask

ENDING_FAULTS = ("skipped", REPEATED, "calibration failed")  # one such window ends its question
MOST_FAULTS_IN_A_ROW = 6
_FAR_LOG_ODDS = 4.0

Candidate = TypeVar("Candidate")
Side = tuple[str, ...]  # the options for which the subject does the task during one window


@dataclass(frozen=True)
class Posterior(Generic[Candidate]):
    """Each candidate's log prior plus its log likelihood, up to a constant."""

    log_weights: Mapping[Candidate, float]

    def updated(self, log_likelihoods: Mapping[Candidate, float]) -> "Posterior[Candidate]":
        """Add one observation. A candidate that it does not name keeps its weight."""
        return Posterior({c: w + log_likelihoods.get(c, 0.0) for c, w in self.log_weights.items()})

    @property
    def probabilities(self) -> dict[Candidate, float]:
        most = max(self.log_weights.values(), default=0.0)
        odds = {candidate: math.exp(w - most) for candidate, w in self.log_weights.items()}
        total = sum(odds.values())
        return {candidate: each / total for candidate, each in odds.items()}


@dataclass(frozen=True)
class Nobody:
    """The candidate that nobody is answering, while a share of the windows looks like the task."""

    task_share: float

    def log_likelihood(self, log_odds: float) -> float:
        return math.log1p(self.task_share * math.expm1(log_odds))


@dataclass(frozen=True)
class Turn:
    """The side that does the task in one window.

    If a coin chose between it and the other options, `chance` is the probability that it had.
    """

    side: Side
    chance: float | None = None


@dataclass(frozen=True)
class Window:
    """The decoder's log odds of task against rest in one turn, or why it has none."""

    side: Side
    log_odds: float = 0.0
    fault: str | None = None
    chance: float | None = None
    reading: Reading | None = None  # only from a decoder of the continuous signal

    def log_likelihoods(self, gains: Floats, earlier: Mask) -> tuple[Floats, Floats, float]:
        """Return those of rest and of the task as (candidates, gains), and of a restless signal.

        `earlier` is (candidates, windows): who did the task in the windows before, latest first.
        """
        if (reading := self.reading) is not None:
            return *reading.log_likelihoods(gains, earlier), reading.restless_log_likelihood()
        log_odds = min(max(self.log_odds, -_FAR_LOG_ODDS), _FAR_LOG_ODDS)
        task = np.tile(np.where(gains > 0, log_odds, 0.0), (len(earlier), 1))
        return np.zeros_like(task), task, float(np.logaddexp(0, log_odds)) - math.log(2)
