"""The prior of the next letter: a language model, mixed with the person's own words."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from fnirs_bci.errors import PluginFault
from fnirs_bci.messages.alphabet import SPACE, Alphabet
from fnirs_bci.messages.language_model import LanguageModel
from fnirs_bci.messages.lexicon import Lexicon
from fnirs_bci.streams.chunk import Floats

_ANY_KEY = 0.005  # shared by all keys, so that no model can forbid one
_MOST_OWN, _MOST_FOLLOWING = 0.3, 0.5
# The counts at which own words, and those that have followed a word, get half of these shares.
_HALF_OWN_AT, _HALF_FOLLOWING_AT = 30, 3
_NAME_COUNT = 3.0  # a word of the person's list counts as said this often


class LetterPrior:
    """Gives the probabilities of a space and of each letter, in the alphabet's order."""

    def __init__(
        self,
        model: LanguageModel,
        alphabet: Alphabet,
        sentences: Iterable[str] = (),
        names: Iterable[str] = (),
    ) -> None:
        self._model, self._keys = model, SPACE + alphabet.letters
        self._of_model: dict[str, Floats] = {}
        own: dict[str, float] = defaultdict(float)
        following: dict[str, Counter[str]] = defaultdict(Counter)
        for sentence in sentences:
            for before, word in pairwise(["", *alphabet.spelling(sentence).split()]):
                following[before][word] += 1
                own[word] += 1
        for spelt in (alphabet.spelling(name).split() for name in names):
            for before, word in pairwise(spelt):
                following[before][word] += 1
            for word in spelt:
                own[word] += _NAME_COUNT
        self._own = _share(sum(own.values()), _HALF_OWN_AT, _MOST_OWN), Lexicon(own)
        self._following = {
            before: (_share(counts.total(), _HALF_FOLLOWING_AT, _MOST_FOLLOWING), Lexicon(counts))
            for before, counts in following.items()
        }

    def after(self, text: str) -> Floats:
        """Return the probabilities after a text. That of a space after a space means nothing."""
        *earlier, word = text.split(SPACE)
        start = len(text) - len(word)
        steps = (
            self._modelled(text[:n])[self._keys.index(text[n])] for n in range(start, len(text))
        )
        # Each source is weighed by how well it has predicted the word so far.
        weights = max(math.prod(steps), 1e-200) * self._modelled(text)
        following = self._following.get(earlier[-1] if earlier else "")
        for share, lexicon in filter(None, [self._own, following]):
            weights = (1 - share) * weights + share * lexicon.shares(word, self._keys)
        return _with_any_key(weights)

    def _modelled(self, text: str) -> Floats:
        if text not in self._of_model:
            try:
                given = self._model.next_letters(text)
                weights = np.array([given.get(key, 0.0) for key in self._keys], dtype=float)
                if not (np.isfinite(weights) & (weights >= 0)).all():
                    raise ValueError("a weight is negative or not a number")
            except Exception as error:
                name = type(self._model).__name__
                raise PluginFault(f"The language model {name} has failed: {error!r}.") from error
            weights[0] *= bool(text) and not text.endswith(SPACE)
            self._of_model[text] = _with_any_key(weights, 1e-9)
        return self._of_model[text]


def _share(count: float, half_at: float, most: float) -> float:
    return most * count / (count + half_at)


def _with_any_key(weights: Floats, share: float = _ANY_KEY) -> Floats:
    total = weights.sum()
    return (
        (1 - share) * weights / total + share / len(weights)
        if total
        else weights + 1 / len(weights)
    )
