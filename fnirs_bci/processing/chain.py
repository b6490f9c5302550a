"""The one causal path from a source's raw samples to filtered haemoglobin."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from fnirs_bci.errors import UserError
from fnirs_bci.processing.beer_lambert import BeerLambert, density_per_micromolar
from fnirs_bci.processing.butterworth import Butterworth, lowpass_delay_s
from fnirs_bci.processing.cleaning.steps import CleaningSettings, cleaning_steps, find_references
from fnirs_bci.processing.decimate import Decimate
from fnirs_bci.processing.layout import Arrange, Layout, find_layout
from fnirs_bci.processing.moving_average import MovingAverage
from fnirs_bci.processing.optical_density import OpticalDensity
from fnirs_bci.processing.quality import QualityGate, sees_pulse
from fnirs_bci.processing.step import Step
from fnirs_bci.processing.validity import Validity
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk, Floats
from fnirs_bci.streams.info import StreamInfo, optical_column
from fnirs_bci.streams.montage import USUAL_DISTANCE_MM, USUAL_DPF
from fnirs_bci.streams.units import micromolar_per, natural_density_per

log = logging.getLogger(__name__)

# Bauernfeind 2012, 4.1: an order-5 low-pass at 3 Hz on the way down to 10 Hz.
_ANTI_ALIAS_SHARE = 0.3
_ANTI_ALIAS_ORDER = 5


class ChainSettings(Settings):
    dpf: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        default=(USUAL_DPF,),
        min_length=1,
        description="Differential pathlength factor: one value, or one per wavelength, "
        "shortest first.",
    )
    recovery_s: float = Field(
        default=0.5, ge=0, le=60, description="How long a column stays invalid after a bad sample."
    )
    flat_s: float = Field(
        default=3.0,
        ge=0,
        le=3600,
        description="A column that is constant for this long is invalid. 0: never.",
    )
    rate_hz: float = Field(
        default=10.0,
        ge=0,
        description="Downsample to this rate if the source is at least twice as fast. 0: never.",
    )
    highpass_hz: float = Field(default=0.0, ge=0, description="High-pass cut-off. 0: none.")
    lowpass_hz: float = Field(default=0.2, ge=0, description="Low-pass cut-off. 0: none.")
    order: int = Field(default=3, ge=1, le=10, description="Order of each Butterworth filter.")

    detrend_s: float = Field(
        default=0.0, ge=0, le=600, description="Subtract a moving average this long. 0: none."
    )
    smooth_s: float = Field(
        default=0.0, ge=0, le=60, description="Smooth with a moving average this long. 0: none."
    )

    @field_validator("dpf", mode="before")
    @classmethod
    def _one_or_several(cls, dpf: object) -> object:
        return (dpf,) if isinstance(dpf, int | float) else dpf

    @model_validator(mode="after")
    def _passes_something(self) -> Self:
        if 0 < self.lowpass_hz <= self.highpass_hz:
            raise ValueError("highpass_hz must be below lowpass_hz")
        return self

    def decimation(self, source_rate_hz: float) -> int:
        """Return the downsampling factor, with slack so that 249.9 Hz counts as 250 Hz."""
        return int(source_rate_hz / self.rate_hz + 0.1) if self.rate_hz else 1

    @property
    def delay_s(self) -> float:
        filter_s = lowpass_delay_s(self.lowpass_hz, self.order) if self.lowpass_hz else 0.0
        return filter_s + self.smooth_s / 2


class Chain:
    """The steps from raw samples to the `chromophores` of each of `pairs`, in µM at `rate_hz`."""

    def __init__(
        self,
        info: StreamInfo,
        settings: ChainSettings,
        cleaning: CleaningSettings | None = None,
        companions: Sequence[StreamInfo] = (),
    ) -> None:
        cleaning = cleaning or CleaningSettings()
        layout = find_layout(info)
        self.pairs = layout.pairs
        self.chromophores = info.montage.chromophores
        self.n_columns = n_columns = len(self.pairs) * len(self.chromophores)
        self.delay_s = settings.delay_s
        self.source_rate_hz = self.rate_hz = info.rate_hz
        self._references = find_references(cleaning, [info, *companions])
        self._steps = light_steps(info, layout, settings) + _quality_gate(info, layout, cleaning)
        # Back to each pair's first and last band: (pairs, bands, chromophores).
        self.absorption: Floats = np.tile(np.eye(len(self.chromophores)), (len(self.pairs), 1, 1))
        if info.kind != "haemoglobin":
            wavelengths_nm = np.array([column.wavelength_nm or 0.0 for column in info.columns])
            pathlengths_mm = _pathlengths_mm(info, layout, settings.dpf)
            optics = wavelengths_nm[layout.columns], pathlengths_mm
            self._steps.append(BeerLambert(*optics))
            self.absorption = density_per_micromolar(*optics)[:, [0, -1]]

        if (factor := settings.decimation(info.rate_hz)) > 1:
            cutoff_hz = _ANTI_ALIAS_SHARE * settings.rate_hz
            self._steps += [
                Butterworth(n_columns, info.rate_hz, _ANTI_ALIAS_ORDER, lowpass_hz=cutoff_hz),
                Decimate(factor),
            ]
            self.rate_hz /= factor
        self._cleaning = cleaning_steps(
            cleaning, info.montage, self.pairs, self.rate_hz, self._references
        )
        self._filters: list[Step] = []

        if (highest_hz := max(settings.highpass_hz, settings.lowpass_hz)) >= self.rate_hz / 2:
            raise UserError(
                f"A filter at {highest_hz:g} Hz needs more than the {self.rate_hz:.3g} samples per "
                f"second of {info.name}. Keep chain.lowpass_hz and chain.highpass_hz below "
                f"{self.rate_hz / 2:.3g}."
            )
        if highest_hz:
            cutoffs_hz = {"highpass_hz": settings.highpass_hz, "lowpass_hz": settings.lowpass_hz}
            self._filters.append(Butterworth(n_columns, self.rate_hz, settings.order, **cutoffs_hz))
        if n_samples := round(settings.detrend_s * self.rate_hz):
            self._filters.append(MovingAverage(n_columns, n_samples, subtract=True))
        if n_samples := round(settings.smooth_s * self.rate_hz):
            self._filters.append(MovingAverage(n_columns, n_samples))

    def describe(self, source: StreamInfo) -> StreamInfo:
        """Describe the chain's output stream, given its input stream."""
        columns = tuple(
            replace(
                optical_column(p.source, p.detector, c, "uM"),
                distance_mm=p.distance_mm,
                region=p.region,
            )
            for p in self.pairs
            for c in self.chromophores
        )
        return replace(
            source,
            kind="haemoglobin",
            rate_hz=self.rate_hz,
            columns=columns,
            probe_wavelengths_nm=source.montage.wavelengths_nm,
        )

    def push_companions(self, chunks: Sequence[Chunk]) -> None:
        """Take each companion's next samples, before the fNIRS samples of the same time."""
        for reference in self._references:
            if reference.stream > 0:
                reference.push(chunks[reference.stream - 1])

    def process(self, chunk: Chunk) -> Chunk:
        return self.process_stages(chunk)[-1]

    def process_stages(self, chunk: Chunk) -> list[Chunk]:
        """Return the haemoglobin as it is converted, after cleaning, and after filtering."""
        for reference in self._references:
            if reference.stream == 0:
                reference.push(chunk)
        stages = []
        for steps in (self._steps, self._cleaning, self._filters):
            for step in steps:
                chunk = step.process(chunk)
            stages.append(chunk)
        return stages


def light_steps(info: StreamInfo, layout: Layout, settings: ChainSettings) -> list[Step]:
    """Build the steps up to optical density (or given haemoglobin), with NaN for invalid values."""
    columns = [info.columns[index] for index in layout.columns.flat]
    if info.kind == "haemoglobin":
        paths = zip(columns, _pathlengths_mm(info, layout, settings.dpf).flat, strict=True)
        scales = [micromolar_per(column.unit or "uM", path_mm) for column, path_mm in paths]
    else:
        scales = [natural_density_per(column.unit) for column in columns]

    validity = Validity(
        len(columns),
        positive=info.kind == "intensity",
        recovery_samples=round(settings.recovery_s * info.rate_hz),
        # A few equal samples in succession are ordinary on a slow, coarse device.
        flat_samples=max(round(settings.flat_s * info.rate_hz), 10) if settings.flat_s else 0,
    )
    as_wanted = layout.columns.ravel().tolist() == [*range(len(info.columns))] and {*scales} == {1}
    steps: list[Step] = [] if as_wanted else [Arrange(layout.columns, np.array(scales))]
    steps.append(validity)
    if info.kind == "intensity":
        steps.append(OpticalDensity(len(columns)))
    return steps


def _quality_gate(info: StreamInfo, layout: Layout, cleaning: CleaningSettings) -> list[Step]:
    if not (cleaning.min_scalp_coupling or cleaning.min_peak_power):
        return []
    if info.kind == "haemoglobin" or not sees_pulse(info.rate_hz):
        log.warning(
            "Scalp coupling needs the optical signal, sampled fast enough to show the pulse, and "
            "%s does not give that. No pair is left out for it.",
            info.name,
        )
        return []
    n_pairs, n_bands = layout.columns.shape
    limits = cleaning.min_scalp_coupling, cleaning.min_peak_power
    return [QualityGate((n_pairs, n_bands), info.rate_hz, *limits)]


def _pathlengths_mm(info: StreamInfo, layout: Layout, dpf: tuple[float, ...]) -> Floats:
    n_bands = layout.columns.shape[1]
    if info.kind == "haemoglobin":
        dpf = (float(np.mean(dpf)),)
    elif len(dpf) not in (1, n_bands):
        raise UserError(
            f"chain.dpf has {len(dpf)} values and {info.name} has {n_bands} wavelengths. "
            "Give one value, or one for each wavelength."
        )
    elif any(pair.distance_mm is None for pair in layout.pairs):
        log.warning(
            "%s does not give every pair's distance, so %g mm is assumed. That scales the "
            "concentrations, which matters only to a model that was trained with distances. A "
            "montage file (--montage) can give distance_mm.",
            info.name,
            USUAL_DISTANCE_MM,
        )
    distances_mm = [pair.distance_mm or USUAL_DISTANCE_MM for pair in layout.pairs]
    return np.outer(distances_mm, np.broadcast_to(dpf, n_bands))
