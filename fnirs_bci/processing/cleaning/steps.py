"""The optional steps between Beer-Lambert and the filters, in the order that they run."""

import math
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from fnirs_bci.errors import UserError
from fnirs_bci.processing.cleaning.cbsi import Cbsi
from fnirs_bci.processing.cleaning.common_average import CommonAverage
from fnirs_bci.processing.cleaning.lab_steps import Guarded, with_defaults
from fnirs_bci.processing.cleaning.references import JoinReferences, Reference
from fnirs_bci.processing.cleaning.short_regression import ShortRegression
from fnirs_bci.processing.cleaning.sobi import Sobi
from fnirs_bci.processing.cleaning.tddr import Tddr
from fnirs_bci.processing.cleaning.transfer_function import TransferFunction
from fnirs_bci.processing.layout import require_both
from fnirs_bci.processing.step import Step
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Indices
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.montage import Montage, Pair


class CleaningSettings(Settings):
    min_scalp_coupling: float = Field(
        default=0.0, ge=0, le=1, description="Leave a pair out while its SCI is lower. 0: never."
    )
    min_peak_power: float = Field(
        default=0.0,
        ge=0,
        le=0.5,
        description="Leave a pair out while the pulse's peak power is lower. 0: never.",
    )
    tddr: bool = Field(default=False, description="Correct motion artefacts by TDDR.")
    short_regression: bool = Field(default=False, description="Regress out the nearest short pair.")
    systemic: Literal["none", "transfer-function", "sobi"] = Field(
        default="none", description="Remove blood pressure and breathing, which must be recorded."
    )
    pressure: str = Field(default="", description="The channel of continuous blood pressure.")
    breathing: str = Field(default="", description="The channel of breathing.")
    fit_s: float = Field(
        default=60.0,
        ge=30,
        le=1800,
        description="Length of the initial data on which 'systemic' is fitted.",
    )
    taps: int = Field(
        default=10, ge=5, le=15, description="Number of taps of each transfer function."
    )
    common_average: bool = Field(default=False, description="Subtract the mean of the long pairs.")
    cbsi: bool = Field(
        default=False, description="Keep only the anticorrelated part of HbO and HbR (CBSI)."
    )
    steps: dict[str, dict[str, Any]] = Field(
        default_factory=dict,
        description="A lab's own steps, in order: a table [cleaning.steps.NAME] for each.",
    )

    @field_validator("steps")
    @classmethod
    def _with_defaults(cls, steps: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        try:
            return {name: with_defaults(name, table) for name, table in steps.items()}
        except UserError as error:
            raise ValueError(str(error).removesuffix(".")) from None

    @model_validator(mode="after")
    def _has_a_reference(self) -> Self:
        if self.systemic != "none" and not (self.pressure or self.breathing):
            raise ValueError("systemic needs the name of a channel in pressure or breathing")
        return self


def find_references(settings: CleaningSettings, streams: Sequence[StreamInfo]) -> list[Reference]:
    references = []
    if settings.systemic != "none" and settings.pressure:
        references.append(Reference("pressure", settings.pressure, streams))
    if settings.systemic != "none" and settings.breathing:
        references.append(Reference("breathing", settings.breathing, streams))
    return references


def cleaning_steps(
    settings: CleaningSettings,
    montage: Montage,
    pairs: Sequence[Pair],
    rate_hz: float,
    references: Sequence[Reference],
) -> list[Step]:
    n_chromophores = len(montage.chromophores)
    n_columns = n_chromophores * len(pairs)
    bands_hz = [reference.band_hz for reference in references]
    steps: list[Step] = [Tddr(n_columns, rate_hz)] if settings.tddr else []
    if settings.short_regression:
        steps.append(ShortRegression(_nearest_short(montage, pairs), n_chromophores, rate_hz))
    if settings.systemic == "transfer-function":
        removal = TransferFunction(n_columns, rate_hz, bands_hz, settings.fit_s, settings.taps)
        steps += [JoinReferences(references), removal]
    elif settings.systemic == "sobi":
        _require_long_pairs(pairs, "systemic = 'sobi'")
        steps += [JoinReferences(references), Sobi(n_columns, rate_hz, bands_hz, settings.fit_s)]
    if settings.common_average:
        _require_long_pairs(pairs, "common_average")
        steps.append(CommonAverage(np.array([not pair.is_short for pair in pairs]), n_chromophores))
    if settings.cbsi:
        require_both(montage.chromophores, "cleaning.cbsi", "Switch it off.")
        steps.append(Cbsi(len(pairs), rate_hz))
    for name, table in settings.steps.items():
        steps.append(Guarded.named(name, table, rate_hz, tuple(pairs), montage.chromophores))
    return steps


def _require_long_pairs(pairs: Sequence[Pair], setting: str) -> None:
    if sum(not pair.is_short for pair in pairs) < 2:
        raise UserError(f"cleaning.{setting} needs several long pairs. Switch it off.")


def _nearest_short(montage: Montage, pairs: Sequence[Pair]) -> Indices:
    shorts = [index for index, pair in enumerate(pairs) if pair.is_short]
    if not shorts:
        raise UserError(
            "cleaning.short_regression needs a pair under 15 mm, and there is none. Switch it "
            "off, or give the distances in a montage file (--montage)."
        )

    def apart_mm(one: Pair, other: Pair) -> float:
        here, there = montage.midpoint_mm(one), montage.midpoint_mm(other)
        if here and there:
            return math.dist(here, there)
        # Without positions: an optode in common, or else the same side by its 10-20 name.
        shares = one.source == other.source or one.detector == other.detector
        return 0.0 if one is other else 1.0 if shares else 2.0 + (one.side != other.side)

    return np.array([min(shorts, key=lambda s: apart_mm(pair, pairs[s])) for pair in pairs])
