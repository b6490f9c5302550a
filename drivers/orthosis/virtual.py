"""The reference firmware's behaviour in Python, for sessions without hardware."""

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

_S_PER_HUNDREDTH, _SLOW_S_PER_HUNDREDTH = 0.006, 0.018
_LOWEST, _HIGHEST = OPEN_POSITION * HUNDREDTHS, CLOSED_POSITION * HUNDREDTHS


class VirtualDevice:
    def __init__(self) -> None:
        self.position = self._target = _LOWEST
        self.lights_chz = [0, 0]
        self.driven = False
        self._greeted = self._pressed = self._stopped = False
        self._heard_s = self._stepped_s = 0.0
        self._pace_s = _S_PER_HUNDREDTH
        self._deframer = Deframer()

    def set_stop_button(self, pressed: bool) -> None:
        self._pressed = pressed
        if pressed:
            self._stopped, self._target, self.lights_chz = True, self.position, [0, 0]

    def exchange(self, data: bytes, now_s: float) -> bytes:
        """Let time pass until `now_s`, then answer `data`."""
        until_s = min(now_s, self._heard_s + HEARTBEAT_TIMEOUT_S)
        n_steps = max(0, int((until_s - self._stepped_s) / self._pace_s))
        self._stepped_s += n_steps * self._pace_s
        self.position += max(-n_steps, min(n_steps, self._target - self.position))
        if now_s - self._heard_s > HEARTBEAT_TIMEOUT_S:
            self._target, self._greeted, self.lights_chz = self.position, False, [0, 0]
        if self._target == self.position:
            self._stepped_s = now_s
        replies = []
        for sequence, word, numbers in self._deframer.lines(data):
            verdict = self._obey(word, numbers, now_s)
            self._heard_s = now_s if self._greeted else self._heard_s
            flags = DRIVEN * self.driven + STOPPED * self._stopped
            replies.append(frame(sequence, verdict, self.position, self._target, VERSION, flags))
        return b"".join(replies)

    def _obey(self, word: str, numbers: list[int], now_s: float) -> str:
        match word, numbers:
            case "HELLO", []:
                self._target, self._greeted = self.position, True
            case _ if not self._greeted:
                return "WHO"
            case "STOP", []:
                self._target = self.position
            case "RELEASE", []:
                self._stopped = self._pressed
            case "PING", []:
                pass
            case _ if self._stopped:
                return "NO"
            case "PLACE", [position] if not self.driven and _LOWEST <= position <= _HIGHEST:
                self.position, self._target, self.driven = position, position, True
            case "MOVE", [step] if (
                self.driven
                and _LOWEST <= step * HUNDREDTHS <= _HIGHEST
                and abs(step * HUNDREDTHS - self.position) <= HUNDREDTHS
            ):
                self._head_for(step * HUNDREDTHS, _S_PER_HUNDREDTH, now_s)
            case "OPEN", [] if self.driven:
                self._head_for(_LOWEST, _SLOW_S_PER_HUNDREDTH, now_s)
            case "LEDS", [first, second] if max(first, second) <= 6000:
                self.lights_chz = numbers
            case _:
                return "NO"
        return "OK"

    def _head_for(self, target: int, pace_s: float, now_s: float) -> None:
        self._stepped_s = self._stepped_s if pace_s == self._pace_s else now_s
        self._target, self._pace_s = target, pace_s
