"""Policies that say what to offer next."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from fnirs_bci.selection.posterior import Side

_KEPT_ODDS = 50.0  # an option stays in the running while the leader is less than this far ahead


class OfferPolicy(Protocol):
    def next_round(self, probabilities: Mapping[str, float]) -> list[Side]:
        """Return the windows to give before the question is judged again."""


class ShuffledRounds:
    """Offers each option alone, in an order that differs from that of the round before."""

    def __init__(
        self, options: Sequence[str], rng: np.random.Generator, *, narrows_down: bool = False
    ) -> None:
        self._options, self._rng, self._narrows_down = options, rng, narrows_down
        self._order: list[str] = []

    def next_round(self, probabilities: Mapping[str, float]) -> list[Side]:
        last = self._order
        while self._order == last:
            self._order = [self._options[n] for n in self._rng.permutation(len(self._options))]
        is_narrowed = self._narrows_down and probabilities
        running = _in_the_running(probabilities) if is_narrowed else self._options
        return [(option,) for option in self._order if option in running]


def _in_the_running(probabilities: Mapping[str, float]) -> list[str]:
    """Keep the options that are not far behind, and always a second one to compare with."""
    ranked = sorted(probabilities, key=probabilities.__getitem__, reverse=True)
    least = probabilities[ranked[0]] / _KEPT_ODDS
    return [*ranked[:2], *(option for option in ranked[2:] if probabilities[option] > least)]
