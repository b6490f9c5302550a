"""What a driver of something that moves provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from fnirs_bci.settings import Settings
from fnirs_bci.streams.clock import Clock


class Actuator(ABC):
    """A hand with numbered positions, and the lights that the subject steers it with.

    It must be polled several times a second. Left alone, it comes to a halt.
    """

    settings_type: ClassVar[type[Settings]]

    position: float  # as last reported; between two while it moves, or if it was stopped there
    position_known: bool = True  # if not, it moves only after `place`
    stop_pressed: bool = False  # its own stop button, until `release`
    moving: bool
    ready: bool  # it answers, and will take a command
    reach: tuple[int, int]  # the lowest and the highest position allowed
    least_interval_s: float  # between two moves

    @abstractmethod
    def __init__(self, settings: Settings, clock: Clock) -> None:
        """Connect, or raise a `UserError` that says what to do."""

    @abstractmethod
    def poll(self) -> list[float]:
        """Keep the line alive, and return the positions reported since the last call."""

    @abstractmethod
    def move_to(self, position: int) -> None: ...

    @abstractmethod
    def stop(self) -> None: ...

    def place(self, position: float) -> None:  # noqa: B027 - only for those that can lose theirs
        """Take the position that the experimenter has seen."""

    def open_slowly(self) -> None:
        """Move towards the lowest position. This is called again until that is reached."""
        self.move_to(math.ceil(self.position) - 1)

    def release(self) -> None:  # noqa: B027 - only for those with a button
        """End the stop, unless the button is still pressed."""

    @abstractmethod
    def set_lights(self, frequencies_hz: Sequence[float]) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Stop, turn off the lights, and disconnect."""
