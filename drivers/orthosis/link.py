"""The computer's end of the line protocol. It is handed the time, and touches no port."""

import math
from dataclasses import dataclass

from .protocol import (
    CLOSED_POSITION,
    DRIVEN,
    HEARTBEAT_TIMEOUT_S,
    HUNDREDTHS,
    OPEN_POSITION,
    STOPPED,
    VERSION,
    Deframer,
    frame,
)

_HEARTBEAT_S = 0.1
_RESEND_S = 0.06


@dataclass
class _Request:
    sequence: int
    words: tuple[object, ...]
    sent_s: float = -math.inf


class Link:
    """The link to the device. It resends its one outstanding request until that is acknowledged.

    A target is absolute, so hearing it twice does no harm. If answers stop, the request is dropped
    and the device is greeted anew, which also halts it.
    """

    def __init__(self) -> None:
        self.position = float(OPEN_POSITION)
        self.ready = False
        self.position_known = False
        self.other_version: int | None = None  # of a firmware that we cannot use
        self.n_losses = 0
        self._stopped = False
        self._target = self.position
        self._lights: tuple[object, ...] = ("LEDS", 0, 0)
        self._lights_sent = False
        self._request: _Request | None = None
        self._sequence = 0
        self._heard_s = self._sent_s = -math.inf
        self._deframer = Deframer()
        self._reports: list[float] = []

    @property
    def moving(self) -> bool:
        """Whether the hand is moving, is about to, or is not yet known to have stopped."""
        asked = self._is_asking("MOVE", "STOP", "OPEN", "PLACE")
        return self.ready and (asked or self._target != self.position)

    @property
    def stopped(self) -> bool:
        """Whether the wired button has stopped the hand."""
        return self._stopped and not self._is_asking("RELEASE")

    @property
    def idle(self) -> bool:
        return self.ready and self._lights_sent and not (self.moving or self._is_asking("RELEASE"))

    def command(self, *words: object) -> None:
        """Replace any outstanding request with this one, or drop it if not `ready`."""
        if self.ready:
            self._ask(*words)

    def set_lights(self, first_hz: float, second_hz: float) -> None:
        self._lights = ("LEDS", round(100 * first_hz), round(100 * second_hz))
        self._lights_sent = False

    def reports(self) -> list[float]:
        reports, self._reports = self._reports, []
        return reports

    def exchange(self, data: bytes, now_s: float) -> bytes:
        """Take what has come from the device, and return what is to go to it."""
        for line in self._deframer.lines(data):
            self._hear(*line, now_s)
        if self.ready and now_s - self._heard_s > HEARTBEAT_TIMEOUT_S:
            self._lose()
        if self._request is None:
            if not self.ready:
                self._ask("HELLO")
            elif not self._lights_sent:
                self._ask(*self._lights)
            elif now_s - self._sent_s >= _HEARTBEAT_S:
                self._ask("PING")
        request = self._request
        if request is None or now_s - request.sent_s < _RESEND_S:
            return b""
        request.sent_s = self._sent_s = now_s
        # The line end in front finishes off whatever noise has begun.
        return b"\n" + frame(request.sequence, *request.words)

    def _ask(self, *words: object) -> None:
        self._sequence = (self._sequence + 1) % 10_000
        self._request = _Request(self._sequence, words)

    def _is_asking(self, *words: str) -> bool:
        return self._request is not None and self._request.words[0] in words

    def _lose(self) -> None:
        self.n_losses += self.ready
        self.ready, self._request, self._lights_sent = False, None, False

    def _hear(self, sequence: int, verdict: str, numbers: list[int], now_s: float) -> None:
        request = self._request
        if request is None or sequence != request.sequence or len(numbers) < 3:
            return
        if numbers[2] != VERSION or len(numbers) != 4:
            self.other_version = numbers[2]
            return
        position, target = numbers[0] / HUNDREDTHS, numbers[1] / HUNDREDTHS
        sound = OPEN_POSITION <= position <= CLOSED_POSITION
        if verdict not in ("OK", "NO") or not sound:  # it has been reset, or has timed out
            self._lose()
            return
        self._request, self._heard_s, self.ready = None, now_s, True
        self._lights_sent |= request.words == self._lights
        self.position_known, self._stopped = bool(numbers[3] & DRIVEN), bool(numbers[3] & STOPPED)
        if self.position_known:
            self.position, self._target = position, target
            self._reports.append(position)
        else:
            self._target = self.position
