"""Classifiers. Linear ones are kept as plain numbers; any other is fitted again when it is used."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from fnirs_bci.decoding import lab_classifiers
from fnirs_bci.decoding.shrinkage import shrinkage_lda
from fnirs_bci.errors import UserError
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Floats, Indices, Mask, valid_mean

Rows = tuple[tuple[float, ...], ...]
ClassifierKind = Literal["shrinkage-lda", "lda", "svm"]

_OUTLIER_SIGMAS = 10.0
_LEAST_TRIALS_TO_JUDGE = 16
_IMPUTATION_SHRINKAGE = 0.25


class ClassifierSettings(Settings):
    kind: ClassifierKind = Field(
        default="shrinkage-lda",
        description="LDA with Ledoit-Wolf shrinkage, plain LDA, or a linear SVM.",
    )
    scaling: Literal["standard", "range"] = Field(
        default="standard", description="Scale training features to unit variance, or to [-1, 1]."
    )
    jitter_s: float = Field(
        default=0.75,
        ge=0,
        le=5,
        description="Also train on each trial shifted this much earlier and later.",
    )
    continuous: bool = Field(
        default=False,
        description="Blend in a decoder of the continuous signal. A scan with coins turns it on.",
    )
    svm_c: float = Field(
        default=1.0, gt=0, description="The SVM's penalty for a misclassified trial."
    )
    plugin: str = Field(
        default="",
        description="The name of a lab's own classifier, which is used in place of kind.",
    )
    settings: dict[str, Any] = Field(
        default_factory=dict,
        validate_default=True,
        description="That classifier's settings, as [classifier.settings].",
    )

    @field_validator("settings")
    @classmethod
    def _with_defaults(cls, settings: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        try:
            return lab_classifiers.with_defaults(info.data.get("plugin", ""), settings)
        except UserError as error:
            raise ValueError(str(error).removesuffix(".")) from None

    def idle_keys(self) -> dict[str, str]:
        if self.plugin:
            return dict.fromkeys(("kind", "svm_c"), "classifier.plugin is used")
        return {"settings": "classifier.plugin is not set"}

    @property
    def name(self) -> str:
        return self.plugin or self.kind

    def new_estimator(self) -> Any:
        return lab_classifiers.build(self.plugin, self.settings)


class GivenEstimator(ClassifierSettings):
    """The settings for an estimator that a program has handed over. It cannot be stored."""

    estimator: Any = Field(exclude=True)

    def new_estimator(self) -> Any:
        return lab_classifiers.copy_of(self.plugin, self.estimator)


class _Trained(ABC):
    """A classifier that keeps its training trials, to learn on and to replace a failed pair."""

    examples: Rows
    targets: tuple[int, ...]

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        examples = np.array(self.examples or [[0.0] * self._n_features])
        mean, spread = examples.mean(axis=0), examples.std(axis=0)
        spread = np.where(spread > 1e-9 * np.abs(mean), spread, np.inf)
        return mean, spread, (examples - mean) / spread

    @property
    def _n_features(self) -> int:
        return len(self.examples[0])

    def fits(self, n_features: int, n_classes: int) -> bool:
        """Tell whether all sizes agree, which they may not in a damaged file."""
        return (
            {len(row) for row in self.examples} <= {n_features}
            and len(self.examples) == len(self.targets)
            and {*self.targets} in (set(), {*range(n_classes)})
        )

    def outlying(self, features: Floats) -> Mask:
        """Mark features far outside the training range: a loose optode, not a response."""
        mean, spread, examples = self._arrays
        judged = len(examples) >= _LEAST_TRIALS_TO_JUDGE
        far: Mask = judged & (np.abs(features - mean) > _OUTLIER_SIGMAS * spread)
        return far

    def scores(self, features: Floats) -> Floats:
        """Return a score for each class. Features that are NaN are estimated from the others."""
        mean, spread, examples = self._arrays
        if (missing := np.isnan(features)).any():
            # The weights cancel shared noise between pairs, so a missing one cannot just be set
            # to its mean. It is estimated from the others, by ridge regression on the examples.
            seen = examples[:, ~missing]
            ridge = len(examples) * _IMPUTATION_SHRINKAGE / (1 - _IMPUTATION_SHRINKAGE)
            known = ((features - mean) / spread)[~missing]
            if len(known) < len(seen):  # two forms of one solution; the smaller is solved
                shares = seen @ np.linalg.solve(seen.T @ seen + ridge * np.eye(len(known)), known)
            else:
                shares = np.linalg.solve(seen @ seen.T + ridge * np.eye(len(seen)), seen @ known)
            estimate = mean + np.nan_to_num(spread, posinf=0.0) * (shares @ examples)
            features = np.where(missing, estimate, features)
        return self._scores(features)

    @abstractmethod
    def _scores(self, features: Floats) -> Floats: ...

    @abstractmethod
    def example_scores(self) -> Floats:
        """Return the training trials' scores (trials, classes), up to a constant for each class."""


@dataclass(frozen=True)
class LinearClassifier(_Trained):
    """A classifier that scores each class as `weights @ features + offsets`, scaling included."""

    weights: Rows
    offsets: tuple[float, ...]
    examples: Rows = ()
    targets: tuple[int, ...] = ()

    @staticmethod
    def of(
        weights: Floats, offsets: Floats, examples: Floats, targets: Indices
    ) -> "LinearClassifier":
        return LinearClassifier(
            tuple(map(tuple, weights.tolist())),
            tuple(offsets.tolist()),
            tuple(map(tuple, examples.tolist())),
            tuple(targets.tolist()),
        )

    @cached_property
    def _weights(self) -> Floats:
        return np.array(self.weights)

    @property
    def _n_features(self) -> int:
        return len(self.weights[0])

    def fits(self, n_features: int, n_classes: int) -> bool:
        return (
            {len(row) for row in self.weights} == {n_features}
            and len(self.weights) == len(self.offsets) == n_classes
            and super().fits(n_features, n_classes)
        )

    def _scores(self, features: Floats) -> Floats:
        scores: Floats = self._weights @ features + self.offsets
        return scores

    def example_scores(self) -> Floats:
        scores: Floats = np.array(self.examples) @ self._weights.T
        return scores


@dataclass(frozen=True, kw_only=True)
class EstimatorClassifier(_Trained):
    """Any scikit-learn classifier, as its settings and its training trials. Nothing is pickled."""

    settings: ClassifierSettings
    examples: Rows
    targets: tuple[int, ...]

    @cached_property
    def _fitted(self) -> tuple[Any, Floats, Floats]:
        examples, estimator = np.array(self.examples), self.settings.new_estimator()
        centre, spread = _scaling(examples, examples.mean(axis=0), self.settings)
        with lab_classifiers.naming_faults(self.settings.plugin):
            estimator.fit((examples - centre) / spread, np.array(self.targets))
        return estimator, centre, spread

    def fits(self, n_features: int, n_classes: int) -> bool:
        return bool(self.examples) and super().fits(n_features, n_classes)

    def _scores(self, features: Floats) -> Floats:
        scores: Floats = self._of_rows(features[None])[0]
        return scores

    def example_scores(self) -> Floats:
        return self._of_rows(np.array(self.examples))

    def _of_rows(self, rows: Floats) -> Floats:
        estimator, centre, spread = self._fitted
        with lab_classifiers.naming_faults(self.settings.plugin):
            return lab_classifiers.scores_of(
                estimator, (rows - centre) / spread, max(self.targets) + 1
            )


Classifier = LinearClassifier | EstimatorClassifier


def warm_up() -> None:
    """Import scikit-learn now, so that its seconds of loading do not stall a running session."""
    import_module("sklearn.discriminant_analysis")
    import_module("sklearn.svm")


def fit_classifier(
    features: Floats, targets: Indices, n_classes: int, settings: ClassifierSettings
) -> Classifier:
    """Fit on `features` (trials, features). `targets` must hold all of 0 to `n_classes - 1`."""
    means = np.nan_to_num(valid_mean(features))
    filled = np.where(np.isnan(features), means, features)
    if settings.plugin:
        examples = tuple(map(tuple, filled.tolist()))
        return EstimatorClassifier(
            settings=settings, examples=examples, targets=(*targets.tolist(),)
        )
    centre, spread = _scaling(filled, means, settings)
    varies = np.isfinite(spread)

    weights, offsets = np.zeros((n_classes, features.shape[1])), np.zeros(n_classes)
    if varies.any():
        scaled = (filled - centre)[:, varies] / spread[varies]
        scaled_weights, offsets = _fit(scaled, targets, n_classes, settings)
        weights[:, varies] = scaled_weights / spread[varies]
    return LinearClassifier.of(weights, offsets - weights @ centre, filled, targets)


def _scaling(filled: Floats, means: Floats, settings: ClassifierSettings) -> tuple[Floats, Floats]:
    """Return each feature's centre and spread. The spread of one that never varies is infinite."""
    low, high = filled.min(axis=0), filled.max(axis=0)
    centre, spread = (high + low) / 2, (high - low) / 2
    if settings.scaling == "standard":
        centre, spread = means, filled.std(axis=0)
    return centre, np.where(high - low > 1e-9 * np.abs(centre), spread, np.inf)


def _fit(
    scaled: Floats, targets: Indices, n_classes: int, settings: ClassifierSettings
) -> tuple[Floats, Floats]:
    if settings.kind == "shrinkage-lda":
        weights, offsets = shrinkage_lda(scaled, targets, n_classes)
        return weights - weights.mean(axis=0), offsets - offsets.mean()

    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.svm import SVC

    # Classes count equally: how often each was cued says nothing about the next answer.
    if settings.kind == "svm":
        fitted = [
            SVC(kernel="linear", C=settings.svm_c, class_weight="balanced").fit(
                scaled, targets == target
            )
            for target in (range(n_classes) if n_classes > 2 else [1])
        ]
    else:
        priors = np.full(n_classes, 1 / n_classes)
        with np.errstate(invalid="ignore"):  # a figure that we do not use, if the means coincide
            fitted = [LinearDiscriminantAnalysis(priors=priors).fit(scaled, targets)]
    weights = np.concatenate([model.coef_ for model in fitted])
    offsets = np.concatenate([model.intercept_ for model in fitted])
    if n_classes == 2:  # scikit-learn gives only the second class's lead over the first
        return np.concatenate([-weights, weights]) / 2, np.concatenate([-offsets, offsets]) / 2
    return weights, offsets
