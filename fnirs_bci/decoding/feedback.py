"""The scale of neurofeedback: how one feature becomes a level on the screen."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import Field

from fnirs_bci.decoding.trials.features import FeatureSpace
from fnirs_bci.errors import UserError
from fnirs_bci.settings import Settings


@dataclass(frozen=True)
class Scale:
    direction: str  # "up" or "down": the way that the signal goes to lift the level
    gain_per_um: float
    boundary_um: float


class FeedbackSettings(Settings):
    direction: Literal["auto", "up", "down"] = Field(
        default="auto",
        title="Direction of the signal",
        description="Which way the subject's task moves the signal.",
    )
    gain_per_um: float | None = Field(
        default=None,
        gt=0,
        description="Level per µM; 1 is the top of the screen. By default, from training.",
    )
    boundary_um: float | None = Field(
        default=None, description="The signal at the screen's middle. By default, from training."
    )
    allocation_file: Path | None = Field(
        default=None, description="For sham feedback: each subject's yoked session, or 'none'."
    )

    @property
    def n_by_hand(self) -> int:
        return sum(
            [self.direction != "auto", self.gain_per_um is not None, self.boundary_um is not None]
        )


def require_one_value(space: FeatureSpace) -> None:
    if len(space) != 1:
        raise UserError(
            f"A direction, gain and boundary describe one feature, and there are {len(space)}. "
            "Remove them from [feedback], or use the features of the preset 'bar'."
        )
