"""A lab's own classifiers. A name is looked up among the installed entry points, never imported."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, ClassVar

import numpy as np

from fnirs_bci.errors import UserError, blaming_plugin, listing
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Floats

_LEAST_PROBABILITY = 1e-3  # a tree's certainty must not become an infinite score


class ClassifierPlugin(ABC):
    """A lab's classifier, registered in the entry point group `fnirs_bci.classifiers`."""

    settings_type: ClassVar[type[Settings]] = Settings

    @abstractmethod
    def build(self, settings: Any) -> Any:
        """Return an unfitted scikit-learn classifier or pipeline, given the `settings_type`."""


@cache
def _installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="fnirs_bci.classifiers")}


def naming_faults(name: str) -> AbstractContextManager[None]:
    return blaming_plugin(f"The classifier '{name}'", "Check its settings and its needs")


def with_defaults(name: str, table: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in a classifier's defaults for a model to store. It must still open without it."""
    if name not in _installed():
        return dict(table)
    settings = _installed()[name].load().settings_type.parse(table, f"classifier '{name}'")
    return dict(settings.model_dump(mode="json", exclude_none=True))


def build(name: str, table: Mapping[str, Any]) -> Any:
    if name not in _installed():
        raise UserError(
            f"The classifier '{name}' of classifier.plugin is not installed. Install its package, "
            f"or correct its name. Installed: {listing(sorted(_installed()))}."
        )
    plugin = _installed()[name].load()
    with naming_faults(name):
        return copy_of(
            name, plugin().build(plugin.settings_type.parse(table, f"classifier '{name}'"))
        )


def copy_of(name: str, estimator: Any) -> Any:
    """Return an unfitted copy whose randomness is fixed, so that each fit of it is the same."""
    from sklearn.base import clone

    methods = ("fit", "predict", "get_params")
    if isinstance(estimator, type) or not all(hasattr(estimator, method) for method in methods):
        raise UserError(f"'{name}' is not a scikit-learn classifier. Give one, such as SVC().")
    with naming_faults(name):
        copy = clone(estimator)
        unseeded = (
            k for k, v in copy.get_params().items() if k.endswith("random_state") and v is None
        )
        return copy.set_params(**dict.fromkeys(unseeded, 0))


def scores_of(fitted: Any, rows: Floats, n_classes: int) -> Floats:
    """Return scores as (rows, classes), from the most telling method that the estimator has."""
    shapes = [value for key, value in fitted.get_params().items() if key.endswith("function_shape")]
    if hasattr(fitted, "decision_function") and (n_classes == 2 or "ovo" not in shapes):
        scores = np.asarray(fitted.decision_function(rows), dtype=float).reshape(len(rows), -1)
        scores = scores * [-0.5, 0.5] if scores.shape[1] == 1 else scores
    elif hasattr(fitted, "predict_proba"):
        scores = np.log(np.asarray(fitted.predict_proba(rows)) + _LEAST_PROBABILITY)
    else:
        scores = np.equal(np.asarray(fitted.predict(rows))[:, None], range(n_classes)).astype(float)
        if not scores.any(axis=1).all():
            raise ValueError("it predicts something other than the classes")
    if scores.shape != (len(rows), n_classes) or not np.isfinite(scores).all():
        raise ValueError("its scores are not one finite number for each class")
    return scores
