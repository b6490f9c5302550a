"""What the brain switch, the lights and the hand have done, from a session's events alone."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from fnirs_bci.store.events import Event


@dataclass
class Span:
    start_s: float
    end_s: float = math.inf


class ControlLog:
    def __init__(self, events: Iterable[Event] = (), most_readings: int | None = None) -> None:
        # Each is a time, the switch's value, and its threshold.
        self.readings: deque[tuple[float, float, float]] = deque(maxlen=most_readings)
        self.lights: dict[str, float] = {}  # the latest probabilities
        self.commands: list[Event] = []
        self.positions: list[tuple[float, float]] = []
        self.on: list[Span] = []
        self.stopped: list[Span] = []
        self.halt = ""
        for event in events:
            self.follow(event)

    @property
    def is_on(self) -> bool:
        return _is_open(self.on)

    def follow(self, event: Event) -> None:
        time_s = event.time_s
        match event.kind, event.data:
            case "feedback", {"value": value, "shown": shown} as data if "trial" not in data:
                # Earlier releases recorded only the ball's height, which is 0.5 at the threshold.
                threshold = data.get("threshold", value / shown / 2 if shown else math.nan)
                self.readings.append((time_s, math.nan if value is None else value, threshold))
            case "lights", {"probabilities": probabilities}:
                self.lights = probabilities
            case "command", _:
                self.commands.append(event)
            case "switch", {"on": on}:
                _turn(self.on, on, time_s)
            case "safety", data:
                self.halt = data.get("halt", "" if "stopped" in data else self.halt)
                _turn(self.on, data.get("on", self.is_on) and not self.halt, time_s)
                _turn(self.stopped, data.get("stopped", _is_open(self.stopped)), time_s)
            case "position" | "scene", {"position": position}:
                if not self.positions or self.positions[-1][1] != position:
                    self.positions.append((time_s, position))


def _is_open(spans: list[Span]) -> bool:
    return bool(spans) and spans[-1].end_s == math.inf


def _turn(spans: list[Span], on: bool, time_s: float) -> None:
    if on and not _is_open(spans):
        spans.append(Span(time_s))
    elif not on and _is_open(spans):
        spans[-1].end_s = time_s
