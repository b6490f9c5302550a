"""What the subject is shown, as plain values. Paradigms make them; only the screen draws them."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from fnirs_bci.protocol.words import Words

Stage = Literal["question", "next", "now", "rest"]


@dataclass(frozen=True)
class Fixation:
    """A fixation cross, shown during rest."""


@dataclass(frozen=True)
class Message:
    """Words, with smaller words above, and what to do below. `spoken` is said in their place."""

    text: str
    heading: str = ""
    caption: str = ""
    spoken: str | None = None


@dataclass(frozen=True)
class Briefing:
    """An instruction between the trials, from which the experimenter can move on."""

    text: str
    heading: str = ""


@dataclass(frozen=True)
class Answer:
    """A decoded answer or, if it is not `given`, the reason why there is none."""

    text: str
    heading: str = ""
    given: bool = True
    spoken: str | None = None


@dataclass(frozen=True)
class Choice:
    """A question that is answered with the keyboard or the mouse.

    The reply is one of the `options`. They are shown as their `labels`.
    """

    question: str
    options: tuple[str, ...]
    heading: str = ""
    chosen: str | None = None
    labels: tuple[str, ...] = ()
    spoken: str | None = None
    ends: tuple[str, ...] = ()  # of a rating scale: the words at the first and the last option

    @property
    def shown(self) -> tuple[str, ...]:
        return self.labels or tuple(map(with_capital, self.options))


@dataclass(frozen=True)
class Options:
    """A question whose lettered options are each answered by the mental task in `key`."""

    question: str
    options: tuple[str, ...]
    key: tuple[str, ...]
    heading: str = ""
    answering: bool = False
    spoken: str | None = None


@dataclass(frozen=True)
class Offers:
    """A question whose options take turns. A turn is first "next", and then "now".

    Either the `current` option is offered alone, or every option is marked as `working` or resting.
    """

    question: str
    options: tuple[str, ...]
    stage: Stage = "question"
    current: str | None = None
    heading: str = ""
    caption: str = ""  # what to do
    spoken: str | None = None
    before: tuple[str, ...] = ()  # is said before the next option's name
    working: tuple[str, ...] = ()

    def marks(self, words: Words) -> list[str]:
        """Say for each option what the subject does if they mean it."""
        work, rest = words("Work"), words("Rest")
        return [work if option in self.working else rest for option in self.options]


@dataclass(frozen=True)
class Keys:
    """A board's tiles or, if there is a `draft`, the keys of its speller.

    In a window, two `sides` are named. If they divide the tiles, `marks` tells which of them work.
    """

    keys: tuple[str, ...]
    heading: str = ""
    draft: str | None = None
    pictures: tuple[str, ...] = ()  # by their names in `files/boards/pictures.py`
    stage: Stage = "question"
    sides: tuple[str, ...] = ()
    first_works: bool = False
    marks: tuple[bool, ...] = ()
    caption: str = ""
    spoken: str = ""

    def side_marks(self, words: Words) -> list[str]:
        work, rest = words("Work"), words("Rest")
        return [work, rest] if self.first_works else [rest, work]


@dataclass(frozen=True)
class Blank:
    """A black screen."""


@dataclass(frozen=True)
class Ready:
    """A green bar: a task is about to begin."""


@dataclass(frozen=True)
class Arrow:
    side: Literal["left", "right"]
    caption: str = ""


@dataclass(frozen=True)
class Bar:
    """A green cross, from which a bar follows the feedback level toward a `target`.

    With a `final_level`, it stands still there.
    """

    heading: str = ""
    caption: str = ""
    target: float | None = None
    picture: str = ""
    final_level: float | None = None


@dataclass(frozen=True)
class Thermometer(Bar):
    """A column that is half full at level 0, with an arrow in the direction of the `target`."""


@dataclass(frozen=True)
class Picture:
    """A picture, by its name in `files/boards/pictures.py`, with what to do below it."""

    picture: str
    caption: str = ""


@dataclass(frozen=True)
class Basket:
    """A ball that flies for `seconds` at the feedback level, and the half in which it should end.

    `hit` ends the flight. `hits` are those of all trials so far.
    """

    upper: bool
    hit: bool | None = None
    final_level: float = 0.0
    seconds: float = 8.0
    heading: str = ""
    caption: str = ""
    score: str = ""
    hits: tuple[bool, ...] = ()


@dataclass(frozen=True)
class Gaze:
    """A cue to look at the light of `target_hz`, or at none. `lights_hz` go from left to right."""

    lights_hz: tuple[float, ...]
    target_hz: float | None = None
    eyes_closed: bool = False
    caption: str = ""


@dataclass(frozen=True)
class Hand:
    """The brain switch's ball, whose threshold is at level 0.5, and the hand that it gates."""

    lights_hz: tuple[float, ...]  # the first opens the hand, and the second closes it
    on: bool
    position: float  # 1 is open, and 4 closed
    wanted_on: bool
    wanted_position: int | None = None
    last_command: str = ""
    deaf: bool = False  # just after a toggle
    halt: str = ""  # why nothing can move

    def instruction(self, words: Words) -> str:
        if self.on != self.wanted_on:
            return words("Switch control on") if self.wanted_on else words("Switch control off")
        if self.on:
            return words("Move the hand to {position}", position=self.wanted_position)
        return words("Rest")


Scene = (
    Fixation
    | Message
    | Briefing
    | Answer
    | Choice
    | Options
    | Offers
    | Keys
    | Blank
    | Ready
    | Arrow
    | Bar
    | Thermometer
    | Picture
    | Basket
    | Gaze
    | Hand
)

_STORED_NAMES: dict[type, str] = {scene: scene.__name__ for scene in get_args(Scene)} | {
    Hand: "Control"
}
_BY_NAME = {name: scene for scene, name in _STORED_NAMES.items()}


def scene_to_json(scene: Scene) -> dict[str, Any]:
    return {"scene": _STORED_NAMES[type(scene)], **asdict(scene)}


def scene_from_json(stored: dict[str, Any]) -> Scene:
    fields = {k: tuple(v) if isinstance(v, list) else v for k, v in stored.items() if k != "scene"}
    scene: Scene = _BY_NAME[stored["scene"]](**fields)
    return scene


def with_capital(words: str) -> str:
    """Capitalise the first letter only, since the rest may hold a name."""
    return words[:1].upper() + words[1:]
