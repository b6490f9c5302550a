"""What a paradigm yields, and the outcome that a trial gives back."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, Literal

from fnirs_bci.protocol.scenes import Choice, Scene

Sound = Literal["beep", "double", "low"]


@dataclass(frozen=True)
class Phase:
    """Names the part of the session that begins here."""

    name: str


@dataclass(frozen=True)
class Show:
    scene: Scene
    seconds: float


@dataclass(frozen=True)
class Practice:
    """A calibration trial, in which the subject has been told to produce the class `label`."""

    scene: Scene
    seconds: float
    label: str
    sound: Sound | None = "beep"


@dataclass(frozen=True)
class Train:
    """Fits the model on the calibration trials so far."""


@dataclass(frozen=True)
class Trial:
    """An online trial, which gives back an `Outcome`.

    `label` is its class if the protocol knows it, and only serves the score. With `feedback` the
    scene is sent a level for each sample. A trial that `repeats` one adds to that one's evidence.
    """

    scene: Scene
    seconds: float
    label: str | None = None
    feedback: bool = False
    repeats: int | None = None
    sound: Sound | None = "beep"


@dataclass(frozen=True)
class Declare:
    """Asks which class the subject meant in an earlier trial. The options are the classes."""

    scene: Choice
    seconds: float
    trial: int


@dataclass(frozen=True)
class Outcome:
    """`answer` is one of the paradigm's classes, or None if it was `withheld`."""

    trial: int
    answer: str | None
    withheld: str | None = None
    level: float | None = None  # between two classes, positive towards the first
    label: str | None = None


Instruction = Phase | Show | Practice | Train | Trial | Declare
Script = Generator[Any, Any, None]  # of these instructions, or of the self-paced ones


def play(script: Script, carry_out: Callable[[Any], object]) -> None:
    """Carry out each instruction, and hand the script what comes of it."""
    reply = None
    while True:
        try:
            instruction = script.send(reply)
        except StopIteration:
            return
        reply = carry_out(instruction)
