"""Every word that a subject sees or hears goes through here, from English into their language."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

PLACEHOLDER = re.compile(r"\{(\w+)\}")


def phrase(english: str) -> str:
    """Mark words for the catalogue where they are written. They are translated when shown."""
    return english


@dataclass(frozen=True)
class Words:
    language: str = ""  # such as de_DE
    translations: Mapping[str, str] = field(default_factory=dict)

    def __call__(self, english: str, /, **values: object) -> str:
        """Translate a text and fill in its values. Without a translation, it stays in English."""
        template = self.translations.get(english, english)
        return PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), template)


ENGLISH = Words()
