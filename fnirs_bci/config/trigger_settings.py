"""Where triggers go, and their numbers."""

import re
from typing import Annotated

from pydantic import Field, field_validator

from fnirs_bci.settings import Settings

KINDS = ("cue", "decision", "feedback")
LEVEL_STEPS = 100  # from the feedback's code at level -1, to that plus this at level 1


class TriggerSettings(Settings):
    udp: str = Field(default="", description="Send each trigger as JSON to this HOST:PORT.")
    serial: str = Field(default="", description="Send each trigger's code as a byte on this port.")
    lsl: bool = Field(default=False, description="Publish each trigger's code on LSL.")
    baud: int = Field(default=115_200, gt=0, description="The serial port's speed.")
    pulse_ms: float = Field(
        default=10,
        ge=0,
        le=1000,
        description="A byte 0 follows each code after this long. 0: never.",
    )
    codes: dict[str, Annotated[int, Field(ge=0, le=255)]] = Field(
        default_factory=dict,
        description="A number for cue, decision and feedback, or for one label, as in "
        '"decision yes". 0 sends nothing.',
    )

    @property
    def is_on(self) -> bool:
        return bool(self.udp or self.serial or self.lsl)

    @field_validator("udp")
    @classmethod
    def _is_an_address(cls, udp: str) -> str:
        found = re.fullmatch(r"\S+:([0-9]{1,5})", udp)
        if udp and not (found and 0 < int(found[1]) < 65536):
            raise ValueError("give HOST:PORT, as in 127.0.0.1:5005")
        return udp

    @field_validator("codes")
    @classmethod
    def _levels_fit_a_byte(cls, codes: dict[str, int]) -> dict[str, int]:
        if codes.get("feedback", 0) + LEVEL_STEPS > 255:
            raise ValueError(
                f"feedback takes {LEVEL_STEPS} more codes after its own. Give at most "
                f"{255 - LEVEL_STEPS}"
            )
        return codes

    def idle_keys(self) -> dict[str, str]:
        idle = (
            {} if self.serial else dict.fromkeys(("baud", "pulse_ms"), "triggers.serial is not set")
        )
        return idle | ({} if self.is_on else {"codes": "no trigger output is switched on"})
