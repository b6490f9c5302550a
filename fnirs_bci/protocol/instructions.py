"""What a paradigm yields, and the outcome that a trial gives back."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol

from fnirs_bci.protocol.history import History
from fnirs_bci.protocol.scenes import Briefing, Choice, Scene
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.selection.drafting.tree import KeyTree, Route, Split
from fnirs_bci.selection.pace import Pace
from fnirs_bci.selection.posterior import Side

Sound = Literal["beep", "double", "low"]


@dataclass(frozen=True)
class Phase:
    """Names the part of the session that begins here."""

    name: str


@dataclass(frozen=True)
class Show:
    """Shows a scene, for longer if its words are still being spoken. `audio` says its question."""

    scene: Scene
    seconds: float
    audio: Path | None = None


@dataclass(frozen=True)
class Practice:
    """A calibration trial, in which the subject has been told to produce the class `label`."""

    scene: Scene
    seconds: float
    label: str
    sound: Sound | None = "beep"


@dataclass(frozen=True)
class Train:
    """Fits the model on the calibration trials so far, and gives back whether it can answer."""


@dataclass(frozen=True)
class Appraise:
    """Tries a model of the earlier practice on the latest `n_trials`.

    It gives back how many of them it gets right, or None if there is no such model yet.
    """

    n_trials: int


@dataclass(frozen=True)
class ChoosePace:
    """Gives back the pace that suits the subject's response, or None if that is not known.

    `around_s` is the time that a question takes outside its windows.
    """

    paces: tuple[Pace, ...]
    around_s: float


@dataclass(frozen=True)
class TryTask:
    """Gives the practice that follows to this mental task, apart from that of the others."""

    task: str


@dataclass(frozen=True)
class CompareTasks:
    """Gives back a `Standing` for each task that was tried. The fields are as in `ChoosePace`."""

    paces: tuple[Pace, ...]
    around_s: float


@dataclass(frozen=True)
class SettleTask:
    """Ends the comparison with the task that was tried last, or with none that works."""

    task: str | None


@dataclass(frozen=True)
class TimeLeft:
    """Gives back the seconds that are left of the session's budget."""


@dataclass(frozen=True)
class Wait:
    """Shows a scene until `is_over`, but at most `most_s`. It gives back whether it is over."""

    scene: Scene
    most_s: float
    is_over: Callable[[], bool]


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
class Block(Trial):
    """A trial that is measured and not decided. It gives back nothing, and plays its `clip`."""

    clip: Path | None = None


@dataclass(frozen=True)
class BeginRun:
    """Begins a run of a table of blocks, by its index there."""

    index: int


@dataclass(frozen=True)
class Brief:
    """Shows an instruction or a break, from which the experimenter can move on."""

    scene: Briefing
    seconds: float


@dataclass(frozen=True)
class Recap:
    """Gives back the level of the last block, to be shown after it; None if it had no signal."""


@dataclass(frozen=True)
class Localise:
    """Chooses the pairs for the feedback, and gives back whether to repeat the localiser."""


@dataclass(frozen=True)
class Rate:
    """Asks for a rating of the run. The options are the numbers of the scale."""

    scene: Choice
    most_s: float


@dataclass(frozen=True)
class Ask:
    """Opens a question whose options are then offered. Its `truth` only serves the score.

    A question may ask for a lower `risk` than usual, and whether the subject means a `proposal`.
    """

    text: str
    options: tuple[str, ...]
    truth: str | None = None
    risk: float | None = None
    proposal: str | None = None


@dataclass(frozen=True)
class Wish:
    """The text that somebody wants to say, and the route that they take toward it."""

    route: Route
    text: str


class Sayable(KeyTree, Protocol):
    """A board, with what a virtual subject must know of it."""

    @property
    def sentences(self) -> Sequence[str]: ...

    def prepare(self) -> None:
        """Do whatever is slow, before the first window."""

    def wish(self, sentence: str, start: Route) -> Wish: ...


@dataclass(frozen=True)
class Compose:
    """Begins a turn at the board, with a new draft at `start` or else with the last one.

    It gives back the `Draft`, which each `Weigh` then moves on, or None if a virtual subject has
    no more to say. A finished draft that was `refused` keeps that share of its odds. The `truth`
    only serves the score.
    """

    text: str
    board: Sayable
    start: Route | None
    refused: float | None = None
    truth: str | None = None


@dataclass(frozen=True)
class Remember:
    """Saves this session's part of the person's history."""

    history: History


@dataclass(frozen=True)
class MayBreak:
    """Gives the subject their break if it is due, and gives back whether it was."""


@dataclass(frozen=True)
class Offer:
    """A window in which the subject does the task if they mean one of the options on its `side`.

    It does not wait for its decision. It gives back whether the round should go on. If a coin chose
    the side, `chance` is the probability that it had, and `read_s` is that of the pace. On a board,
    the `split` tells which messages the side stands for.
    """

    scene: Scene
    seconds: float
    side: Side
    sound: Sound | None = "beep"
    chance: float | None = None
    read_s: float | None = None
    split: Split | None = None


@dataclass(frozen=True)
class Weigh:
    """Ends a round of offers, and gives back a `Verdict`. It waits for no window with a coin."""


@dataclass(frozen=True)
class Transcribe:
    """Records an entry of the transcript. A later one of the same `number` replaces it."""

    entry: Entry


@dataclass(frozen=True)
class Alert:
    """Pauses until the experimenter has chosen an option, or has ended the session.

    It gives back that option, or None at once if nobody attends the session.
    """

    headline: str
    advice: str
    options: tuple[str, ...]


@dataclass(frozen=True)
class Declare:
    """Asks which class the subject meant in an earlier trial, and gives that back if it is known.

    The options are the classes.
    """

    scene: Choice
    seconds: float
    trial: int


@dataclass(frozen=True)
class Outcome:
    """A trial's outcome. `answer` is one of the paradigm's classes, or None if `withheld`."""

    trial: int
    answer: str | None
    withheld: str | None = None
    level: float | None = None  # between two classes, positive towards the first
    label: str | None = None
    confidence: float | None = None
    time_s: float = 0.0  # when it was given
    meant: str | None = None  # which only a virtual subject can tell
    onset_s: float = 0.0


Cue = Practice | Trial | Offer
Scanning = Ask | ChoosePace | Weigh | Compose | Remember | MayBreak
Calibrating = Appraise | Train | TryTask | CompareTasks | SettleTask
Attending = Alert | Declare | TimeLeft | Wait
OfBlocks = Phase | Show | Block | BeginRun | Brief | Recap | Localise | Rate
Instruction = Phase | Show | Cue | Calibrating | Scanning | Transcribe | Attending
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
