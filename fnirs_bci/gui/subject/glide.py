"""Smooth motion from samples that come more slowly than frames."""

_LONGEST_GLIDE_S = 1.0


class Glide:
    """Moves at an even pace to each new level, arriving when the next one is due.

    That costs one sample period of delay, and never shows a level that was not measured or passed.
    """

    def __init__(self) -> None:
        self._from = self._to = 0.0
        self._since_s: float | None = None
        self._period_s = 0.1

    def reset(self) -> None:
        self._from = self._to = 0.0
        self._since_s = None

    def aim(self, level: float, now_s: float) -> None:
        self._from, self._to = self.at(now_s), level
        if self._since_s is not None:  # averaged, since samples may come in bursts
            self._period_s += 0.4 * (min(now_s - self._since_s, _LONGEST_GLIDE_S) - self._period_s)
        self._since_s = now_s

    def arrive(self) -> None:
        self._from = self._to

    def at(self, now_s: float) -> float:
        if self._since_s is None:
            return self._to
        share = min(1.0, (now_s - self._since_s) / max(self._period_s, 1e-6))
        return self._from + share * (self._to - self._from)
