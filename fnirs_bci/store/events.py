"""What happens in a session. The recorder stores each event, and the front ends listen to them."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeVar

EventKind = Literal[
    "start",
    "phase",
    "feedback",
    "detecting",
    "switch",
    "command",
    "lights",
    "position",
    "safety",
    "sound",
    "speech",
    "learned",
    "result",
    "scene",
    "trial",
    "practice",
    "shortened",
    "trained",
    "decision",
    "weighing",
    "transcript",
    "label",
    "order",
    "abandoned",
    "shown",
    "signal",
    "device",
    "gap",
    "warning",
    "end",
]


@dataclass(frozen=True)
class Event:
    """docs/formats.md lists each kind's `data`."""

    time_s: float
    kind: EventKind
    data: dict[str, Any]

    def to_json(self) -> str:
        return json.dumps({"event": self.kind, **self.data}, ensure_ascii=False)

    @staticmethod
    def from_json(time_s: float, stored: str) -> "Event":
        data = json.loads(stored)
        return Event(time_s, data.pop("event"), data)


Listener = Callable[[Event], None]
Result_co = TypeVar("Result_co", covariant=True)


class Performance(Protocol[Result_co]):
    """What a front end shows: a session, or the playback of one."""

    listeners: list[Listener]
    has_lights: bool  # that flicker, and perhaps a hand: then Space stops it too

    def run(self) -> Result_co: ...

    def reply(self, option: str) -> None: ...

    def cue_shown(self, trial: int, onset_s: float) -> None: ...

    def screen_drawn(self) -> None: ...

    def speak(self) -> None:
        """Before `run`: there is a voice, which will report each `speech` event as `spoken`."""

    def spoken(self, number: int, fault: str) -> None: ...

    def warn(self, message: str) -> None: ...

    def stop(self) -> None: ...

    def desert(self) -> None:
        """End it because nobody is there any more."""
