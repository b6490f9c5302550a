"""Policies that say what to offer next."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from fnirs_bci.selection.posterior import Turn

_KEPT_ODDS = 50.0  # an option stays in the running while the leader is less than this far ahead


class OfferPolicy(Protocol):
    def next_round(self, probabilities: Mapping[str, float]) -> list[Turn]:
        """Return the windows to give before the question is judged again."""


class ShuffledRounds:
    """Offers each option alone, in an order that differs from that of the round before."""

    def __init__(
        self, options: Sequence[str], rng: np.random.Generator, *, narrows_down: bool = False
    ) -> None:
        self._options, self._rng, self._narrows_down = options, rng, narrows_down
        self._order: list[str] = []

    def next_round(self, probabilities: Mapping[str, float]) -> list[Turn]:
        last = self._order
        while self._order == last:
            self._order = [self._options[n] for n in self._rng.permutation(len(self._options))]
        is_narrowed = self._narrows_down and probabilities
        running = _in_the_running(probabilities) if is_narrowed else self._options
        return [Turn((option,)) for option in self._order if option in running]


class CoinTosses:
    """Splits the options into two sides, and tosses a coin for the one that does the task.

    The coin is biased against long runs of effort for any option. `most_in_a_row` is their limit.
    """

    def __init__(
        self, options: Sequence[str], rng: np.random.Generator, most_in_a_row: int
    ) -> None:
        self._options, self._rng, self._most_in_a_row = options, rng, most_in_a_row
        self._runs = dict.fromkeys(options, 0)

    def next_round(self, probabilities: Mapping[str, float]) -> list[Turn]:
        sides = self._split(probabilities)
        if not any(weights := [*map(self._freshness, sides)]):
            tired = [option for option in self._options if not self._freshness([option])]
            sides = tired, [option for option in self._options if option not in tired]
            weights = [0.0, 1.0]
        chances = np.divide(weights, sum(weights))
        won = int(self._rng.random() >= chances[0])
        self._runs = {o: run + 1 if o in sides[won] else 0 for o, run in self._runs.items()}
        return [Turn(tuple(o for o in self._options if o in sides[won]), float(chances[won]))]

    def _split(self, probabilities: Mapping[str, float]) -> tuple[list[str], list[str]]:
        """Deal the options, the likeliest first, each to the side that is less probable so far."""
        weight_of = {option: probabilities.get(option, 1.0) + 1e-9 for option in self._options}
        shuffled = [self._options[n] for n in self._rng.permutation(len(self._options))]
        sides: tuple[list[str], list[str]] = ([], [])
        for option in sorted(shuffled, key=weight_of.__getitem__, reverse=True):
            min(sides, key=lambda side: sum(map(weight_of.__getitem__, side))).append(option)
        return sides

    def _freshness(self, side: Sequence[str]) -> float:
        """Weigh a side by the share of fair coins that would end its longest run in time."""
        return 1 - 0.5 ** (self._most_in_a_row - max(self._runs[option] for option in side))


def _in_the_running(probabilities: Mapping[str, float]) -> list[str]:
    """Keep the options that are not far behind, and always a second one to compare with."""
    ranked = sorted(probabilities, key=probabilities.__getitem__, reverse=True)
    least = probabilities[ranked[0]] / _KEPT_ODDS
    return [*ranked[:2], *(option for option in ranked[2:] if probabilities[option] > least)]
