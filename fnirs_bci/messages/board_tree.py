"""A board as one tree of keys: its menus, and under an alphabet every text that can be spelt."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.boards.item import ALPHABET, Item, Way, sentence_of, ways_in
from fnirs_bci.messages.alphabet import SPACE, Alphabet, gist, sort_key
from fnirs_bci.messages.language_model import LanguageModel
from fnirs_bci.messages.prior import LetterPrior
from fnirs_bci.protocol.instructions import Wish
from fnirs_bci.protocol.words import Words
from fnirs_bci.selection.drafting.tree import Route

MOST_TILES = 16  # a longer menu is put in alphabetical order, so that a range of it can be named
END_KEY = 0  # among an alphabet's keys: a space or, after a space, the end of the message
_RESUME = "resume"  # an item's action
_SPELLING_SHARE, _DRAFT_SHARES, _LEAVING_SHARE = 0.25, (0.2, 0.05), 0.01
_ENDING_SHARES = (1e-9, 0.1, 0.17, 0.25)  # after that many words, or more
_MOST_FROM_USE, _HALF_FROM_USE_AT, _FORGETTING = 0.7, 5.0, 0.98
_RANK_OFFSET = 4  # the first choice of a menu is twice as probable as the fifth


class Ending(Enum):
    PHRASE = auto()
    SPELT = auto()
    LEFT = auto()  # the speller, for the board
    RESUMED = auto()  # an earlier draft


@dataclass(frozen=True)
class Place:
    """Where a route leads. Under an `alphabet`, `keys` are the letters that have been spelt."""

    way: Way = ()
    alphabet: Alphabet | None = None
    keys: str = ""
    ending: Ending | None = None

    @property
    def text(self) -> str:
        """The draft so far, or the sentence that a choice stands for."""
        if self.alphabet is not None:
            return self.alphabet.text(self.keys)
        return sentence_of(self.way) if self.ending else ""


class BoardTree:
    """All that can be said on a board, with priors from its order and from the person's history."""

    def __init__(
        self,
        items: Sequence[Item],
        words: Words,
        model_of: Callable[[Alphabet], LanguageModel],
        names: Sequence[str] = (),
        said: Sequence[str] = (),
        drafts: Sequence[str] = (),
    ) -> None:
        ways = [way for way in ways_in(items) if not way[-1].children]
        self._spellers = {
            w: Alphabet.of(words, w[-1].letters) for w in ways if w[-1].action == ALPHABET
        }
        self._phrases = {way: sentence_of(way) for way in ways if way not in self._spellers}
        self._resumable = [
            Item(words("Go on: {text}", text=text.strip()), text, _RESUME)
            for text in [text for text in drafts if self.speller_for(text)][: len(_DRAFT_SHARES)]
        ]
        self._top = Item("", children=[*self._resumable, *items])
        self._weights = self._weigh(items, said)
        self._menus: dict[Item, list[Item]] = {}
        own = [*self._phrases.values(), *said]
        self._prior_of = cache(lambda letters: LetterPrior(model_of(letters), letters, own, names))
        self.place = cache(self._place)
        self.priors = cache(self._priors)

    @property
    def sentences(self) -> list[str]:
        return [*self._phrases.values()]

    def prepare(self) -> None:
        """Load the word data, which would otherwise delay the speller's first window."""
        for alphabet in self._spellers.values():
            self._prior_of(alphabet)

    def menu(self, way: Way) -> list[Item]:
        """List the choices of a menu, in the order of their keys."""
        if (parent := way[-1] if way else self._top) not in self._menus:
            choices = [*parent.children]
            if len(choices) > MOST_TILES:
                choices.sort(key=lambda item: sort_key(item.label))
            self._menus[parent] = choices
        return self._menus[parent]

    def can_name(self, route: Route, start: Route) -> bool:
        place = self.place(route)
        if self.place(start).alphabet is None:
            return place.ending is Ending.PHRASE
        return place.ending is None and place.keys.endswith(SPACE)

    def route_of(self, way: Way) -> Route:
        return tuple(self.menu(way[:depth]).index(item) for depth, item in enumerate(way))

    def speller_for(self, text: str) -> Way | None:
        """Find the first alphabet that has all the letters of a text."""
        return next(
            (way for way, letters in self._spellers.items() if not letters.lacks(text)), None
        )

    def route_of_draft(self, text: str, speller: Way | None = None) -> Route:
        """Return the route that spells the beginning of a message, up to any last space."""
        way = speller or self.speller_for(text) or next(iter(self._spellers))
        alphabet = self._spellers[way]
        keys = alphabet.spelling(text)
        keys += SPACE * (bool(keys) and text.endswith(SPACE))
        return (*self.route_of(way), *map((SPACE + alphabet.letters).index, keys))

    def wish(self, sentence: str, start: Route) -> Wish:
        """Find the route that somebody who wants to say a sentence would take from `start`."""
        here, wanted = self.place(start), gist(sentence)
        if here.alphabet is not None:
            spelt = self._spelling(sentence, here.way)
            if _is_worth_going_on(here.keys, self.place(spelt.route).keys):
                return spelt
            return replace(spelt, route=(*start, len(self.priors(start)) - 1))
        named = [way for way, says in self._phrases.items() if gist(says) == wanted]
        named += [way for way in self._phrases if gist(way[-1].label) == wanted]
        if named:
            return Wish(self.route_of(named[0]), self._phrases[named[0]])
        spelt = self._spelling(sentence)
        for item in self._resumable:
            begun = self.place(self.route_of_draft(item.says)).keys
            if _is_worth_going_on(begun, self.place(spelt.route).keys):
                return replace(spelt, route=self.route_of((item,)))
        return spelt

    def _spelling(self, sentence: str, speller: Way | None = None) -> Wish:
        route = self.route_of_draft(sentence + SPACE, speller) if self._spellers else ()
        if not self.place(route).keys:
            raise UserError(
                f"'{sentence}' is not on the board, and cannot be spelt. Add it to the board, or "
                "add 'Spell [alphabet]'."
            )
        return Wish((*route, END_KEY), self.place(route).text.strip())

    def _place(self, route: Route) -> Place:
        way: Way = ()
        for depth, key in enumerate(route, 1):
            way = (*way, self.menu(way)[key])
            if way in self._spellers:
                return _spelt(way, self._spellers[way], route[depth:])
        if not way or way[-1].children:
            return Place(way)
        return Place(way, ending=Ending.RESUMED if way[-1].action == _RESUME else Ending.PHRASE)

    def _priors(self, route: Route) -> tuple[float, ...]:
        if (place := self.place(route)).ending is not None:
            return ()
        if place.alphabet is None:
            weights = np.array([self._weights[item] for item in self.menu(place.way)])
        else:
            weights = self._prior_of(place.alphabet).after(place.keys)
            if not place.keys or place.keys.endswith(SPACE):
                ending = _ENDING_SHARES[min(place.keys.count(SPACE), len(_ENDING_SHARES) - 1)]
                weights = np.append(ending, (1 - ending) * weights[1:] / weights[1:].sum())
            if place.keys:  # before the first letter, Undo leads back to the board
                weights = np.append(weights, _LEAVING_SHARE)
        return tuple((weights / weights.sum()).tolist())

    def _weigh(self, items: Sequence[Item], said: Sequence[str]) -> dict[Item, float]:
        """Weigh each choice by the carer's order, and by how often and how lately it was used."""
        by_order = {
            way: np.prod([1 / (rank + _RANK_OFFSET) for rank in ranks]) * _RANK_OFFSET ** len(way)
            for way, ranks in _ranked(items)
            if way in self._phrases
        }
        of_spelling = _SPELLING_SHARE / len(self._spellers) if self._spellers else 0.0
        scale = (1 - of_spelling * len(self._spellers)) / (sum(by_order.values()) or 1)
        by_gist = {gist(says): way for way, says in reversed(self._phrases.items())}
        uses: dict[Way, float] = defaultdict(float)
        for age, sentence in enumerate(reversed(said)):
            if way := by_gist.get(gist(sentence)) or next(iter(self._spellers), None):
                uses[way] += _FORGETTING**age
        for_each_use = _MOST_FROM_USE / (sum(uses.values()) + _HALF_FROM_USE_AT)
        from_order = 1 - for_each_use * sum(uses.values())
        weights: dict[Item, float] = defaultdict(
            float, zip(self._resumable, _DRAFT_SHARES, strict=False)
        )
        for way in (*self._phrases, *self._spellers):
            usual = float(scale * by_order[way]) if way in by_order else of_spelling
            for item in way:
                weights[item] += from_order * usual + for_each_use * uses[way]
        return weights


def _ranked(
    items: Sequence[Item], above: Way = (), ranks: Route = ()
) -> list[tuple[Way, tuple[int, ...]]]:
    """List the ways to all choices without children, with their places in the carer's order."""
    return [
        found
        for rank, item in enumerate(items)
        for found in _ranked(item.children, (*above, item), (*ranks, rank))
        or [((*above, item), (*ranks, rank))]
    ]


def _spelt(way: Way, alphabet: Alphabet, route: Route) -> Place:
    """Follow an alphabet's keys: the space, each letter, and last the way back to the board."""
    keys, letters = "", SPACE + alphabet.letters
    for key in route:
        if key == len(letters) or (key == END_KEY and not keys):
            return Place(way, alphabet, keys, Ending.LEFT)
        if key == END_KEY and keys.endswith(SPACE):
            return Place(way, alphabet, keys, Ending.SPELT)
        keys += letters[key]
    return Place(way, alphabet, keys)


def _is_worth_going_on(begun: str, wanted: str) -> bool:
    return wanted.startswith(begun[: -(-len(begun) // 2)])
