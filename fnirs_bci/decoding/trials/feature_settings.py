"""Which features the user asks for, and of which pairs."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fnirs_bci.errors import UserError, listing
from fnirs_bci.settings import Settings
from fnirs_bci.streams.montage import CHROMOPHORES, SHORT_MM, Chromophore, Pair

Measure = Literal[
    "mean", "slope", "minimum", "peak", "variance", "skewness", "kurtosis", "value", "laterality"
]

Signal = Literal["HbO", "HbR", "HbT", "COE", "CBV", "intensity"]

PairNames = tuple[Annotated[int, Field(ge=1)] | str, ...]

_LONGEST_SPAN_S = 600.0


def require_window(window_s: tuple[float, float]) -> None:
    if not -_LONGEST_SPAN_S <= window_s[0] < window_s[1] <= _LONGEST_SPAN_S:
        raise ValueError(
            f"window_s must end after it starts, within {_LONGEST_SPAN_S:g} s of the cue"
        )


class FeatureSettings(Settings):
    window_s: tuple[float, float] = Field(
        default=(2.0, 15.0), description="Start and end of the decoded window, from the cue."
    )
    baseline_s: float = Field(
        default=2.0,
        ge=0,
        le=_LONGEST_SPAN_S,
        description="Length of the pre-cue baseline, whose mean is subtracted. 0: none.",
    )
    measures: tuple[Measure, ...] = Field(
        default=("mean", "slope"), min_length=1, description="What is measured in the window."
    )
    signals: tuple[Signal, ...] = Field(
        default=("HbO", "HbR"),
        min_length=1,
        description="The signals that features are computed from. 'intensity' is the light's "
        "relative change, at the shortest and the longest wavelength.",
    )
    pooling: Literal["channel", "region", "average"] = Field(
        default="channel", description="Features of each pair, or averaged by region or over all."
    )
    value_at_s: float | None = Field(
        default=None, description="When 'value' is read. By default, at the window's end."
    )
    pairs: PairNames = Field(
        default=(),
        description="Use only these pairs, by name or number. By default, all long ones.",
    )
    leave_out: PairNames = Field(default=(), description="Never use these pairs.")
    min_distance_mm: float = Field(
        default=SHORT_MM,
        ge=0,
        description="Shorter pairs see only the scalp, and give no features.",
    )
    search: Literal["none", "pair", "window"] = Field(
        default="none",
        description="Let training choose two antagonistic pairs and a time point, or a part of "
        "the window.",
    )

    @model_validator(mode="after")
    def _window_runs_forward(self) -> Self:
        require_window(self.window_s)
        start_s, end_s = self.window_s
        if self.value_at_s is not None and not start_s <= self.value_at_s <= end_s:
            raise ValueError("value_at_s must lie in window_s")
        return self


def choose_signals(
    chromophores: Sequence[Chromophore], settings: FeatureSettings
) -> tuple[Signal, ...]:
    """Choose the signals for features. Asked for HbO and HbR, a source with one gives that."""
    if len(chromophores) > 1:
        return settings.signals
    (only,) = chromophores
    if {*settings.signals} not in ({only}, {*CHROMOPHORES}):
        raise UserError(
            f"features.signals asks for {listing(settings.signals)}, and the source has {only} "
            f"""alone. Set features.signals='["{only}"]'."""
        )
    return (only,)


def find_pairs(wanted: PairNames, names: Sequence[str]) -> list[str | None]:
    """Look up pairs by name in any case, or by number from 1. An unknown pair gives None."""
    known = {name.casefold(): name for name in names}
    known |= {str(number): name for number, name in enumerate(names, 1)}
    return [known.get(str(name).casefold()) for name in wanted]


def choose_pairs(pairs: Sequence[Pair], settings: FeatureSettings) -> tuple[str, ...]:
    """Return the names of the pairs that give features."""
    names = [pair.name for pair in pairs]

    def resolved(wanted: PairNames, key: str) -> list[str]:
        found = find_pairs(wanted, names)
        if None in found:
            raise UserError(
                f"features.{key} names the pair {wanted[found.index(None)]}. Give a number up to "
                f"{len(names)}, or one of: {listing(names)}."
            )
        return list(dict.fromkeys(filter(None, found)))

    long = [p.name for p in pairs if (p.distance_mm or np.inf) >= settings.min_distance_mm]
    left_out = resolved(settings.leave_out, "leave_out")
    chosen = tuple(n for n in resolved(settings.pairs, "pairs") or long if n not in left_out)
    if not chosen:
        raise UserError(
            f"Every pair is left out, or shorter than {settings.min_distance_mm:g} mm. Change the "
            "[features] settings, or correct the distances with a montage file (--montage)."
        )
    return chosen
