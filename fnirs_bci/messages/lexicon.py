"""Words with their shares, looked up by how they begin."""

from bisect import bisect_left
from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from fnirs_bci.messages.alphabet import SPACE
from fnirs_bci.streams.chunk import Floats

_LAST_CHARACTER = chr(0x10FFFF)


class Lexicon:
    """A list of words whose shares add up to 1. As in wordfreq, ß and ss count as the same."""

    def __init__(self, weights: Mapping[str, float]) -> None:
        total = sum(weights.values())
        entries = sorted((word.casefold() + SPACE, weight) for word, weight in weights.items())
        self._words = [word for word, _ in entries]
        self._sums = [0.0, *accumulate(weight / total for _, weight in entries)]

    def share(self, beginning: str) -> float:
        """Return the share of the words that begin so. With a space at the end, it is one word."""
        beginning = beginning.casefold()
        first = bisect_left(self._words, beginning)
        end = bisect_left(self._words, beginning + _LAST_CHARACTER, first)
        return self._sums[end] - self._sums[first]

    def shares(self, beginning: str, keys: str) -> Floats:
        """Return the share of the words that go on from a beginning with each of the keys."""
        if not self.share(beginning):
            return np.zeros(len(keys))
        return np.array([self.share(beginning + key) for key in keys])
