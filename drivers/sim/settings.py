"""The virtual subject's settings."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from fnirs_bci.settings import Settings

from ..lockin.instrument import InstrumentSettings

KNOTS_HZ = 50  # how often the head is looked at, for the photodiode


class SimLockinSettings(InstrumentSettings):
    rate_hz: int = Field(
        default=48_000,
        ge=8000,
        le=200_000,
        multiple_of=KNOTS_HZ,
        description="The photodiode's sample rate.",
    )


class SimSettings(Settings):
    rate_hz: float = Field(default=10.0, ge=0.5, le=1000, description="Samples per second.")
    wavelengths_nm: tuple[Annotated[float, Field(ge=650, le=950)], ...] = Field(
        default=(760.0, 850.0),
        min_length=2,
        description="The wavelengths, unless a montage file gives others.",
    )
    response_um: float = Field(
        default=0.35,
        ge=0,
        le=100,
        title="Simulated response",
        description="Typical size of the HbO response.",
    )
    noise: float = Field(
        default=1.0, gt=0, le=10, description="Scales all else that moves the signal."
    )
    dip_share: float = Field(
        default=0.3, ge=0, le=2, description="A finger's initial dip, as a share of its response."
    )
    ssvep_uv: float = Field(default=1.5, ge=0, description="Amplitude of the response to a light.")
    light_error: float = Field(
        default=0.0,
        ge=-0.1,
        le=0.1,
        description="The fraction by which the lights flicker too fast.",
    )
    vital_signs: bool = Field(
        default=False, description="Also simulate the channels 'pressure' and 'breathing'."
    )
    dozes_through: tuple[str, ...] = Field(
        default=(),
        description="Scanned questions, by their words, that the subject sleeps through.",
    )
    wants: tuple[Annotated[str, Field(pattern=r"\S")], ...] = Field(
        default=(),
        description="Sentences to say on the board, in order. The session then ends.",
    )
    background: Path | None = Field(
        default=None,
        description="A recording whose cap and signal, looped, replace the simulated ones.",
    )
    varied: bool = Field(
        default=False,
        description="The response has its own delay and shape, is weaker when repeated, and fades.",
    )
    learning: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="How fast the response grows with feedback that follows the subject's effort.",
    )
    task_gains: dict[str, Annotated[float, Field(ge=-10, le=10)]] = Field(
        default={}, description="A factor on the response, by a mental task's words. Others have 1."
    )
    online_gain: float = Field(
        default=1.0, ge=-10, le=10, description="After calibration, a factor on the response."
    )
    late_s: float = Field(
        default=0.0, ge=0, le=60, description="After calibration, the response's extra delay."
    )
    wave_um: float = Field(
        default=0.0, ge=0, le=100, description="After calibration, a slow wave in all pairs."
    )
    wave_period_s: float = Field(default=27.0, ge=1, description="The period of that wave.")
    reacts_to: str = Field(
        default="",
        description="A word that brings a response of 13 s whenever it is named, even in sleep.",
    )
    coughs_at: str = Field(
        default="", description="After calibration, a cough in each task window of this option."
    )
    lockin: SimLockinSettings = SimLockinSettings()

    def idle_keys(self) -> dict[str, str]:
        replaced = ("rate_hz", "wavelengths_nm", "noise", "vital_signs") if self.background else ()
        waveless = {} if self.wave_um else {"wave_period_s": "sim.wave_um is 0"}
        return dict.fromkeys(replaced, "sim.background is used") | waveless
