"""A self-paced paradigm, and its instructions beside `Phase`, `Show` and `Train`."""

from dataclasses import dataclass
from typing import ClassVar

from fnirs_bci.protocol.paradigm import Paradigm, ProcedureName, Signal
from fnirs_bci.protocol.scenes import Gaze, Scene


@dataclass(frozen=True)
class Look:
    """A cued gaze. Before `Train` it calibrates; after, it is scored."""

    scene: Gaze
    seconds: float


@dataclass(frozen=True)
class Exercise:
    """A cued try at the switch's mental task. All other time in calibration counts as rest."""

    scene: Scene
    seconds: float


@dataclass(frozen=True)
class Reach:
    """Waits until hand control is `on`, or off, and the hand at `position`. Gives back if so."""

    on: bool
    position: int | None = None
    timeout_s: float = 180.0
    seconds: float = 10.0  # a guess, for the progress bar


@dataclass(frozen=True)
class Rest:
    """A period in which hand control should be off, and stay so."""

    seconds: float


class SelfPaced(Paradigm):
    actuator: ClassVar[str] = "orthosis"  # which also holds the lights
    procedure: ClassVar[ProcedureName] = "gazes"
    signals: ClassVar[tuple[Signal, ...]] = ("eeg",)
    tables: ClassVar[tuple[str, ...]] = ("ssvep", actuator)
    has_lights = True
    lights_hz: tuple[float, ...] = (8.0, 13.0)  # set by the session
    has_ssvep_model = False  # likewise: no gazes need be practised
    blocks_completed = 0
