"""The kinds of decoder, and which of them a recipe asks for."""

from collections.abc import Mapping, Sequence
from typing import Any

from fnirs_bci.decoding.decoder import Decoder
from fnirs_bci.decoding.dip.decoder import DipDecoder
from fnirs_bci.decoding.linear.decoder import LinearDecoder
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.validation.scoring import Score

KINDS: tuple[type[Decoder], ...] = (DipDecoder, LinearDecoder)  # in the order that they are asked


def kinds_for(recipe: Recipe) -> list[type[Decoder]]:
    return [kind for kind in KINDS if kind.is_wanted(recipe)]


def can_refit(recipe: Recipe) -> bool:
    return all(kind.can_refit for kind in kinds_for(recipe))


def findings(recipe: Recipe, score: Score) -> dict[str, Any]:
    return merged([kind.findings(score) for kind in kinds_for(recipe)], "summary")


def merged(parts: Sequence[Mapping[str, Any]], words_key: str) -> dict[str, Any]:
    """All their keys, with the sentences under `words_key` joined."""
    words = " ".join(part[words_key] for part in parts if part.get(words_key))
    keys = {key: value for part in parts for key, value in part.items()}
    return keys | ({words_key: words} if words else {})
