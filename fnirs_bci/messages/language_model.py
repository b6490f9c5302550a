"""The interface of a language model. A lab's own is found by entry point, as ours is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoints, entry_points

from fnirs_bci.errors import UserError, listing


class LanguageModel(ABC):
    """Predicts the next letter of a text. It must work without a network, and within 20 ms."""

    def __init__(self, language: str, letters: str) -> None:
        """Take a language such as `de_DE`, and its letters in lower case, the commonest first."""
        self.language, self.letters = language, letters

    @abstractmethod
    def next_letters(self, text: str) -> Mapping[str, float]:
        """Weigh the letters, and the space, that may follow the beginning of a message.

        The weights need not add up to 1. A letter that is left out can still be spelt.
        """


def language_model_type(name: str) -> type[LanguageModel]:
    if name not in (known := _installed()).names:
        raise UserError(
            f"protocol.language_model: '{name}' is not installed. "
            f"Installed: {listing(sorted(known.names))}."
        )
    model: type[LanguageModel] = known[name].load()
    return model


@cache
def _installed() -> EntryPoints:
    return entry_points(group="fnirs_bci.language_models")
