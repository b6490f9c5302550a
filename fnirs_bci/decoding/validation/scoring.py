"""Accuracy, always beside what guessing can reach."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fnirs_bci.decoding.decision import Prediction
from fnirs_bci.decoding.validation.chance import balanced_chance_limit, chance_limit

_Z_95 = 1.959964


def wilson_interval(share: float, n_trials: float) -> tuple[float, float]:
    """Return the 95 % Wilson interval of a proportion."""
    pull = _Z_95**2 / n_trials
    half = math.sqrt(pull * (share * (1 - share) + pull / 4)) / (1 + pull)
    centre = (share + pull / 2) / (1 + pull)
    return max(0.0, centre - half), min(1.0, centre + half)


@dataclass(frozen=True)
class Score:
    """The accuracies of predictions. Each is None if no trial has both a prediction and a label."""

    predictions: Sequence[Prediction]
    classes: Sequence[str]
    cross_validated: bool = False

    @property
    def scored(self) -> list[Prediction]:
        return [p for p in self.predictions if p.label and p.decision.predicted]

    @property
    def accuracy(self) -> float | None:
        hits = [p.decision.predicted == p.label for p in self.scored]
        return sum(hits) / len(hits) if hits else None

    @property
    def chance_limit(self) -> float | None:
        """The chance limit of `accuracy`, for a guesser who always names the commonest class."""
        counts = self._counts()
        if not counts:
            return None
        return chance_limit(counts.total(), max(counts.values()) / counts.total())

    @property
    def balanced_accuracy(self) -> float | None:
        counts = self._counts()
        hits = Counter(p.label for p in self.scored if p.decision.predicted == p.label)
        return sum(hits[label] / n for label, n in counts.items()) / len(counts) if counts else None

    @property
    def effective_trials(self) -> float:
        """The number of evenly split trials that would make `balanced_accuracy` as noisy."""
        counts = self._counts()
        return len(counts) ** 2 / sum(1 / n for n in counts.values()) if counts else 0.0

    @property
    def balanced_chance_limit(self) -> float | None:
        if not (sizes := self.class_sizes):
            return None
        return balanced_chance_limit(sizes, cross_validated=self.cross_validated)

    @property
    def is_meaningful(self) -> bool:
        """Whether more than one class was scored. An accuracy on one class says nothing."""
        return len(self._counts()) > 1

    @property
    def class_sizes(self) -> tuple[int, ...]:
        return tuple(sorted(self._counts().values()))

    def to_json(self) -> dict[str, Any]:
        """Return the keys that `run` and `evaluate` share."""
        answered = [p for p in self.predictions if p.decision.answer]
        right = [p.decision.answer == p.label for p in answered if p.label]
        return {
            "classes": list(self.classes),
            "trials": len(self.predictions),
            "trials_scored": len(self.scored),
            "answered": len(answered) / len(self.predictions) if self.predictions else None,
            "answer_accuracy": sum(right) / len(right) if right else None,
            "predictions": [prediction.to_json() for prediction in self.predictions],
        }

    def _counts(self) -> Counter[str | None]:
        return Counter(prediction.label for prediction in self.scored)


def mean_balanced_accuracy(repeats: Sequence[Score]) -> float | None:
    accuracies = [a for score in repeats if (a := score.balanced_accuracy) is not None]
    return float(np.mean(accuracies)) if accuracies else None
