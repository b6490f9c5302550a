"""What the brain switch, the lights and the hand have done, from a session's events alone."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from fnirs_bci.protocol.scenes import Hand
from fnirs_bci.store import events as ev


@dataclass
class Span:
    start_s: float
    end_s: float = math.inf


class SelfPacedLog:
    def __init__(self, events: Iterable[ev.Event] = (), most_readings: int | None = None) -> None:
        # Each is a time, the switch's value, and its threshold.
        self.readings: deque[tuple[float, float, float]] = deque(maxlen=most_readings)
        self.lights: dict[str, float] = {}  # the latest probabilities
        self.commands: list[ev.LightDetected] = []
        self.positions: list[tuple[float, float]] = []
        self.on: list[Span] = []
        self.stopped: list[Span] = []
        self.halt = ""
        for event in events:
            self.follow(event)

    @property
    def is_on(self) -> bool:
        return _is_open(self.on)

    def follow(self, event: ev.Event) -> None:
        time_s = event.time_s
        match event:
            case ev.SwitchLevelShown(value=value, threshold=threshold):
                self.readings.append((time_s, math.nan if value is None else value, threshold))
            case ev.LightsWeighed(probabilities):
                self.lights = dict(probabilities)
            case ev.LightDetected():
                self.commands.append(event)
            case ev.SwitchToggled(on=on):
                _turn(self.on, on, time_s)
            case ev.HandTimedOut():
                _turn(self.on, False, time_s)
            case ev.Halted(halt=halt):
                self.halt = halt
                _turn(self.on, self.is_on and not halt, time_s)
                if isinstance(event, ev.EmergencyStopped):
                    _turn(self.stopped, True, time_s)
            case ev.StopReleased():
                self.halt = ""
                _turn(self.stopped, False, time_s)
            case ev.HandMoved(position) | ev.SceneShown(Hand(position=position)):
                if not self.positions or self.positions[-1][1] != position:
                    self.positions.append((time_s, position))


def _is_open(spans: list[Span]) -> bool:
    return bool(spans) and spans[-1].end_s == math.inf


def _turn(spans: list[Span], on: bool, time_s: float) -> None:
    if on and not _is_open(spans):
        spans.append(Span(time_s))
    elif not on and _is_open(spans):
        spans[-1].end_s = time_s
