"""What a driver of something that moves provides."""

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

    @abstractmethod
    def set_lights(self, frequencies_hz: Sequence[float]) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Stop, turn off the lights, and disconnect."""
