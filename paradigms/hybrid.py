"""A brain switch turns SSVEP control of a hand orthosis on and off (Bauernfeind 2012, 4.2)."""

from pydantic import Field

from fnirs_bci.protocol.instructions import Phase, Script, Show, Train
from fnirs_bci.protocol.paradigm import FNIRS_TABLES
from fnirs_bci.protocol.scenes import Fixation, Message
from fnirs_bci.protocol.self_paced import Exercise, Reach, Rest
from fnirs_bci.protocol.words import phrase

from .own_task import OwnTaskSettings, task_instruction
from .ssvep import Ssvep, SsvepProtocol

_BLOCK = (2, 3, 4, 3, 2, 1)  # from 1
_TASK_S = 8.0
_RECOVERY_S = (22.0, 30.0)


class HybridSettings(SsvepProtocol, OwnTaskSettings):
    switch_trials: int = Field(
        default=12,
        ge=3,
        le=200,
        title="Practice trials of the switch",
        description="Practice tasks for the switch.",
    )
    calibration_rest_s: float = Field(
        default=120, ge=0, description="Calibration rest, in addition to the gaze trials."
    )
    blocks: int = Field(
        default=3,
        ge=0,
        le=100,
        title="Blocks",
        description="Number of blocks. In each, the hand is closed and opened once.",
    )
    rest_s: float = Field(
        default=60, ge=0, description="Rest after each block, with hand control off."
    )
    timeout_s: float = Field(
        default=240, gt=0, description="Time allowed for one step, before the block is abandoned."
    )


class Hybrid(Ssvep):
    settings: HybridSettings
    settings_type = HybridSettings
    procedure, signals, moves_hand = "hybrid", ("fnirs", "eeg"), True
    tables = ("ssvep", "switch", Ssvep.actuator, *FNIRS_TABLES)
    welcome = (
        phrase(
            "You will move the hand by looking at two lights. A mental task switches that on "
            "and off."
        ),
        *Ssvep.welcome,
        phrase(
            "Your strategy is one mental task, such as subtracting. "
            "If you have been here before, use the same one."
        ),
    )
    about_online = phrase(
        "Use your strategy to lift the ball over the line: that switches control on or off. Then "
        "look at a light to open or close the hand."
    )

    def calibration(self) -> Script:
        yield Phase("calibration")
        if not self.has_ssvep_model:
            yield from self.gazes(self.calibration_trials_per_class)
        yield Show(Fixation(), self.settings.calibration_rest_s)
        for _ in range(self.settings.switch_trials):
            yield Exercise(Message(task_instruction(self.settings, self.words)), _TASK_S)
            yield Show(Fixation(), self.rng.uniform(*_RECOVERY_S))
        yield Train()

    def online(self) -> Script:
        settings = self.settings
        yield Phase("online")
        for _ in range(settings.blocks):
            for position in (1, *_BLOCK):
                if not (yield Reach(True, position, settings.timeout_s)):
                    break
            else:
                self.blocks_completed += 1
            yield Reach(False, timeout_s=settings.timeout_s)
            yield Rest(settings.rest_s)
