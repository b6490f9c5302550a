"""How one virtual subject's response differs from the textbook's."""

import math
from dataclasses import dataclass

import numpy as np

_REPEATED_WITHIN_S = 8.0
_TIRING_S = 600.0  # of effort


@dataclass(frozen=True)
class Traits:
    delay_s: float = 0.0
    slowness: float = 1.0  # stretches the response in time
    repeated_share: float = 1.0  # of the response, if the last task has only just ended
    tired_share: float = 1.0  # of the response, after much effort

    @staticmethod
    def varied(seed: int) -> "Traits":
        rng = np.random.default_rng([seed, 7])
        return Traits(rng.uniform(-1, 2.5), rng.uniform(0.9, 1.4), 0.7, 0.6)

    def strength(self, rested_s: float, worked_s: float) -> float:
        """Return a response's share of its full size, after that rest and that much effort."""
        fatigue = (1 - self.tired_share) * -math.expm1(-worked_s / _TIRING_S)
        return (1 - fatigue) * (self.repeated_share if rested_s < _REPEATED_WITHIN_S else 1.0)
