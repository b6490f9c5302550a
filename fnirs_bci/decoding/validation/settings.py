"""How recordings are cross-validated, and which analyses are compared."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from fnirs_bci.decoding.classifier import ClassifierKind
from fnirs_bci.decoding.trials.feature_settings import Measure, Signal, require_window
from fnirs_bci.settings import Settings


class ValidationSettings(Settings):
    scheme: Literal["contiguous", "repeated", "leave-one-out", "run", "subject"] = Field(
        default="contiguous",
        description="How trials are split. 'repeated' shuffles, so slow noise can inflate the "
        "accuracy.",
    )
    folds: int = Field(
        default=5, ge=2, description="Number of folds, for 'contiguous' and 'repeated'."
    )
    repeats: int = Field(
        default=10, ge=1, le=1000, description="Number of repetitions, for 'repeated'."
    )
    refit_permutations: int = Field(
        default=0,
        ge=0,
        le=100_000,
        description="Number of validations on shuffled labels. 0: shuffle against the predictions.",
    )
    cores: int = Field(default=0, ge=0, description="Number of CPU cores to use. 0: all.")
    compare_windows_s: tuple[tuple[float, float], ...] = Field(
        default=((0.0, 10.0), (2.0, 7.0)),
        description="The windows that `evaluate --compare` tries beside features.window_s.",
    )
    compare_measures: tuple[Annotated[tuple[Measure, ...], Field(min_length=1)], ...] = Field(
        default=(("mean",), ("slope",)), description="The sets of measures that it tries."
    )
    compare_signals: tuple[Annotated[tuple[Signal, ...], Field(min_length=1)], ...] = Field(
        default=(("HbO",), ("HbR",)), description="The sets of signals that it tries."
    )
    compare_classifiers: tuple[ClassifierKind, ...] = Field(
        default=("shrinkage-lda", "lda", "svm"), description="The classifiers that it tries."
    )

    @field_validator("compare_windows_s")
    @classmethod
    def _are_windows(
        cls, windows_s: tuple[tuple[float, float], ...]
    ) -> tuple[tuple[float, float], ...]:
        for window_s in windows_s:
            require_window(window_s)
        return windows_s

    def describe(self, n_folds: int) -> str:
        return {
            "contiguous": f"{n_folds} contiguous folds",
            "repeated": f"{self.repeats} times {n_folds} shuffled folds",
            "leave-one-out": "leave one trial out",
        }.get(self.scheme, f"leave one {self.scheme} out")
