"""What is reported of a training, apart from the decoders that it gave."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from fnirs_bci.decoding.feedback import Scale
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.validation.scoring import Score

Kind = TypeVar("Kind")


@dataclass(frozen=True)
class PairCircles:
    """The radii of the initial dip's two threshold circles, for each of the `pairs`."""

    inner_um: tuple[float, ...]
    outer_um: tuple[float, ...]
    most_active: int
    pairs: tuple[str, ...]


@dataclass(frozen=True)
class ResponseSize:
    """The held-out response in the pair where it is largest, with its 95 % interval."""

    mean_um: float
    low_um: float
    high_um: float


@dataclass(frozen=True)
class TrainingReport:
    """The results of a training: balanced, held-out accuracies, and a `verdict` in words."""

    trials: Mapping[str, int] = field(default_factory=dict)  # of each class
    tasks: tuple[str, ...] = ()
    checks_signal: bool = False
    verdict: str | None = None
    balanced_accuracy: float | None = None
    chance_limit: float | None = None
    above_chance: bool | None = None
    control_accuracy: float | None = None
    control_chance_limit: float | None = None
    donors: tuple[str, ...] | None = None
    scale: Scale | None = None
    circles: PairCircles | None = None
    response: ResponseSize | None = None

    def verdict_with(self, sentences: object) -> str:
        return f"{self.verdict or ''} {sentences}".strip()


class Reporter(Generic[Kind]):
    """Reports on one kind of decoder."""

    def summary(self, decoder: Kind) -> str:
        """Describe a fitted decoder, for the terminal."""
        return ""

    def add_to(self, report: TrainingReport, decoder: Kind, first_class: str) -> TrainingReport:
        return report

    def method(self, recipe: Recipe) -> str:
        """Say what a methods section needs beside the features and the classifier."""
        return ""

    def findings(self, score: Score) -> dict[str, Any]:
        """Give the decoder's own results as JSON, in which `summary` says them in words."""
        return {}

    def variants(self, recipe: Recipe) -> dict[str, Recipe]:
        """Name other recipes that a cross-validation should compare."""
        return {}
