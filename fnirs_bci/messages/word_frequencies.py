"""The built-in language model: wordfreq's words, backed by the statistics of their letters."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import islice

import numpy as np

from fnirs_bci.messages.alphabet import SPACE, Alphabet
from fnirs_bci.messages.language_model import LanguageModel
from fnirs_bci.messages.lexicon import Lexicon
from fnirs_bci.streams.chunk import Floats

log = logging.getLogger(__name__)

_MOST_WORDS, _WORDS_FOR_LETTERS = 100_000, 20_000
_UNKNOWN_SHARE = 0.04  # of the words, such as names
# How often another word of the list follows without a space. Korean is listed by morphemes.
_JOINED_SHARES, _USUAL_JOINED_SHARE = {"de": 0.03, "ko": 0.5}, 0.003
_LONGEST_WORD = 30
_CONTEXT = 2  # letters
_DIGIT_SHARE = 0.002


class WordFrequencies(LanguageModel):
    """A word is one of the list, several of them joined, or any letters. Context is not used."""

    def __init__(self, language: str, letters: str) -> None:
        super().__init__(language, letters)
        code = re.split(r"[-_.@]", language.strip())[0].casefold() or "en"
        self._keys = SPACE + letters
        self._lexicon, self._letters = _load(code, letters)
        self._joined = _JOINED_SHARES.get(code, _USUAL_JOINED_SHARE)
        if self._lexicon is None:
            log.warning(
                "There are no word frequencies for '%s' with this alphabet, so spelling is slower. "
                "List the subject's usual words in protocol.words_file.",
                language,
            )

    def next_letters(self, text: str) -> Mapping[str, float]:
        word = text.rpartition(SPACE)[2][-_LONGEST_WORD:]
        weights = _UNKNOWN_SHARE * self._letters.share(word) * self._letters.after(word)
        if (lexicon := self._lexicon) is not None:
            joins = [1 - _UNKNOWN_SHARE]  # the weight of a new part beginning at each letter
            for end in range(1, len(word) + 1):
                whole = (w * lexicon.share(word[n:end] + SPACE) for n, w in enumerate(joins) if w)
                joins.append(self._joined * sum(whole))
            listed = sum(w * lexicon.shares(word[n:], self._keys) for n, w in enumerate(joins) if w)
            weights += listed * np.append(1 - self._joined, np.ones(len(self.letters)))
        return dict(zip(self._keys, weights.tolist(), strict=True))


class _LetterModel:
    """Predicts a letter from the two before it in its word."""

    def __init__(self, letters: str, words: list[str]) -> None:
        self._keys = SPACE + letters
        by_rank = np.array(
            [_DIGIT_SHARE if c.isdigit() else 1 / (n + 6) for n, c in enumerate(letters)]
        )
        self._without_data = np.append(0.17, 0.83 * by_rank / by_rank.sum())
        padded = "".join(SPACE * _CONTEXT + word + SPACE for word in words)
        self._counts: dict[str, Floats] = defaultdict(lambda: np.zeros(len(self._keys)))
        triples = Counter(padded[n : n + _CONTEXT + 1] for n in range(len(padded) - _CONTEXT))
        for triple, count in triples.items():
            if not triple.endswith(SPACE * 2):
                for start in range(_CONTEXT + 1):
                    self._counts[triple[start:-1]][self._keys.index(triple[-1])] += count

    def after(self, word: str) -> Floats:
        context, shares = (SPACE * _CONTEXT + word)[-_CONTEXT:], self._without_data
        for start in range(_CONTEXT, -1, -1):
            if (counts := self._counts.get(context[start:])) is not None:
                shares = 0.65 * counts / counts.sum() + 0.35 * shares
        return shares

    def share(self, beginning: str) -> float:
        places = enumerate(map(self._keys.index, beginning))
        return float(np.prod([self.after(beginning[:n])[key] for n, key in places]))


@lru_cache(maxsize=2)
def _load(code: str, letters: str) -> tuple[Lexicon | None, _LetterModel]:
    import wordfreq

    weights: dict[str, float] = defaultdict(float)
    alphabet, keys = Alphabet(letters), {*letters}
    bands = wordfreq.get_frequency_list(code) if code in wordfreq.available_languages() else []
    listed = ((word, wordfreq.cB_to_freq(-n)) for n, band in enumerate(bands) for word in band)
    for word, frequency in islice(listed, _MOST_WORDS):
        spelt = word if keys.issuperset(word) else alphabet.spelling(word)
        # wordfreq writes every longer number with zeros.
        if spelt and SPACE not in spelt and not re.search(r"\d", word):
            weights[spelt] += frequency
    wordfreq.get_frequency_list.cache_clear()
    if sum(weights.values()) < 0.3:  # of all that is written: the alphabet is another language's
        return None, _LetterModel(letters, [])
    return Lexicon(weights), _LetterModel(letters, [*islice(weights, _WORDS_FOR_LETTERS)])
