"""The reference firmware's behaviour in Python, for sessions without hardware."""

from .protocol import (
    CLOSED_POSITION,
    HEARTBEAT_TIMEOUT_S,
    HUNDREDTHS,
    OPEN_POSITION,
    VERSION,
    Deframer,
    frame,
)

_S_PER_HUNDREDTH = 0.006
_LOWEST, _HIGHEST = OPEN_POSITION * HUNDREDTHS, CLOSED_POSITION * HUNDREDTHS


class VirtualDevice:
    def __init__(self) -> None:
        self.position = self._target = _LOWEST
        self.lights_chz = [0, 0]
        self._placed = self._greeted = False
        self._heard_s = self._stepped_s = 0.0
        self._deframer = Deframer()

    def exchange(self, data: bytes, now_s: float) -> bytes:
        """Let time pass until `now_s`, then answer `data`."""
        until_s = min(now_s, self._heard_s + HEARTBEAT_TIMEOUT_S)
        n_steps = max(0, int((until_s - self._stepped_s) / _S_PER_HUNDREDTH))
        self._stepped_s += n_steps * _S_PER_HUNDREDTH
        self.position += max(-n_steps, min(n_steps, self._target - self.position))
        if now_s - self._heard_s > HEARTBEAT_TIMEOUT_S:
            self._target, self._greeted, self.lights_chz = self.position, False, [0, 0]
        if self._target == self.position:
            self._stepped_s = now_s
        replies = []
        for sequence, word, numbers in self._deframer.lines(data):
            verdict = self._obey(word, numbers)
            self._heard_s = now_s if self._greeted else self._heard_s
            replies.append(frame(sequence, verdict, self.position, self._target, VERSION))
        return b"".join(replies)

    def _obey(self, word: str, numbers: list[int]) -> str:
        match word, numbers:
            case "HELLO", [position] if _LOWEST <= position <= _HIGHEST:
                self.position = self.position if self._placed else position
                self._target, self._placed, self._greeted = self.position, True, True
            case _ if not self._greeted:
                return "WHO"
            case "STOP", []:
                self._target = self.position
            case "MOVE", [step] if (
                _LOWEST <= step * HUNDREDTHS <= _HIGHEST
                and abs(step * HUNDREDTHS - self.position) <= HUNDREDTHS
            ):
                self._target = step * HUNDREDTHS
            case "LEDS", [first, second] if max(first, second) <= 6000:
                self.lights_chz = numbers
            case "PING", []:
                pass
            case _:
                return "NO"
        return "OK"
