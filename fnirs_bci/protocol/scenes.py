"""What the subject is shown, as plain values. Paradigms make them; only the screen draws them."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

Stage = Literal["question", "next", "now", "rest"]


@dataclass(frozen=True)
class Fixation:
    """Rest."""


@dataclass(frozen=True)
class Message:
    """Words, with smaller words above and below."""

    text: str
    heading: str = ""
    caption: str = ""


@dataclass(frozen=True)
class Answer:
    """A decoded answer or, if it is not `given`, the reason why there is none."""

    text: str
    heading: str = ""
    given: bool = True


@dataclass(frozen=True)
class Choice:
    """A question that is answered with the keyboard or the mouse."""

    question: str
    options: tuple[str, ...]
    heading: str = ""
    chosen: str | None = None


@dataclass(frozen=True)
class Options:
    """A question whose lettered options are each answered by the mental task in `key`."""

    question: str
    options: tuple[str, ...]
    key: tuple[str, ...]
    heading: str = ""
    answering: bool = False


@dataclass(frozen=True)
class Offers:
    """A question whose options take turns: the `current` one is first "next", and then "now"."""

    question: str
    options: tuple[str, ...]
    stage: Stage = "question"
    current: str | None = None
    heading: str = ""
    caption: str = ""  # what to do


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
    """A green cross, from which a bar follows the feedback level."""


@dataclass(frozen=True)
class Basket:
    """A ball at the feedback level, and the half in which it should end. `hit` ends the flight."""

    upper: bool
    hit: bool | None = None
    final_level: float = 0.0


@dataclass(frozen=True)
class Gaze:
    """Look at the light of `target_hz`, or at none. `lights_hz` are from left to right."""

    lights_hz: tuple[float, ...]
    target_hz: float | None = None
    eyes_closed: bool = False
    caption: str = ""


@dataclass(frozen=True)
class Control:
    """The brain switch's ball, whose threshold is at level 0.5, and the hand that it gates."""

    lights_hz: tuple[float, ...]  # the first opens the hand, and the second closes it
    on: bool
    position: float  # 1 is open, and 4 closed
    wanted_on: bool
    wanted_position: int | None = None
    last_command: str = ""
    deaf: bool = False  # just after a toggle
    halt: str = ""  # why nothing can move


Scene = (
    Fixation
    | Message
    | Answer
    | Choice
    | Options
    | Offers
    | Blank
    | Ready
    | Arrow
    | Bar
    | Basket
    | Gaze
    | Control
)

_BY_NAME = {scene.__name__: scene for scene in get_args(Scene)}


def scene_to_json(scene: Scene) -> dict[str, Any]:
    return {"scene": type(scene).__name__, **asdict(scene)}


def scene_from_json(stored: dict[str, Any]) -> Scene:
    fields = {k: tuple(v) if isinstance(v, list) else v for k, v in stored.items() if k != "scene"}
    scene: Scene = _BY_NAME[stored["scene"]](**fields)
    return scene


def with_capital(words: str) -> str:
    """The rest stays as it was written: it may hold a name."""
    return words[:1].upper() + words[1:]


def spoken_words(scene: Scene) -> str:
    """What a subject who cannot see the scene needs to hear."""
    match scene:
        case Message() | Answer():
            return scene.text
        case Choice():
            return "" if scene.chosen else f"{scene.heading} {scene.question}"
        case Options(answering=False):
            lettered = (
                f"{letter}: {option}."
                for letter, option in zip("ABCD", scene.options, strict=False)
            )
            return " ".join([scene.question, *lettered])
        case Offers(stage="question"):
            return " ".join([scene.question, *(f"{option}." for option in scene.options)])
        case Offers():
            return {"next": scene.current or "", "now": "Now", "rest": "Rest"}[scene.stage]
        case Gaze():
            return scene.caption
        case Arrow():
            return scene.side
    return ""
