"""The settings of a scan's stopping rules."""

from typing import Self

from pydantic import Field

from fnirs_bci.settings import Settings


class ScanningSettings(Settings):
    risk: float = Field(
        default=0.05,
        ge=1e-6,
        le=0.5,
        title="Risk of a false answer",
        description="The highest probability of an answer that nobody meant. 0.05 is 5 %.",
    )
    confidence: float = Field(
        default=0.98, ge=0.5, lt=1, description="The probability that an answer must have."
    )
    most_windows: int = Field(
        default=30,
        ge=1,
        le=200,
        description="With coins, the most windows that are read for one question.",
    )
    most_rounds: int = Field(
        default=5, ge=1, le=20, description="Without coins, the most rounds for one question."
    )
    nobody_prior: float = Field(
        default=0.15, gt=0, lt=1, description="The probability, at first, that nobody answers."
    )
    most_log_odds: float = Field(
        default=2.5,
        gt=0,
        le=10,
        description="The most that one window counts, since errors repeat. With coins it is 4.",
    )
    learn: bool = Field(
        default=True, description="With coins, go on learning from each question that is answered."
    )

    def at_most(self, risk: float | None) -> Self:
        """Return the settings for a question that must not have more than this risk."""
        return self if risk is None or risk >= self.risk else self.changed(risk=risk)
