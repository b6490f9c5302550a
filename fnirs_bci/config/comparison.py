"""Which settings make a protocol, and which only fit it to a computer, a cap or a person."""

from collections.abc import Iterator, Mapping
from typing import Any

from fnirs_bci.config.plugins import table_names

_OF_THE_SCREEN = ("full_screen", "monitor", "patch", "voice", "speech_rate", "language")
_FOR_THE_EYES = ("text_size", "high_contrast", "area")
_FREE = (
    *("session.", "input.", "output.", "signal.", "validation.", "triggers."),
    *("description", "features.leave_out", "ssvep.source"),
    *(f"screen.{key}" for key in (*_OF_THE_SCREEN, *_FOR_THE_EYES)),
)


def is_free(key: str) -> bool:
    """Tell whether a dotted key can change without changing the protocol."""
    return key.startswith(_FREE) or key.partition(".")[0] in table_names()


def protocol_changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    """List the dotted keys in which two complete configurations are different protocols."""
    old, new = dict(_flat(before)), dict(_flat(after))
    return [key for key in {**old, **new} if old.get(key) != new.get(key) and not is_free(key)]


def changes_in_words(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    old, new = dict(_flat(before)), dict(_flat(after))
    return [
        f"{key} (from {old.get(key, 'nothing')} to {new.get(key, 'nothing')})"
        for key in protocol_changes(before, after)
    ]


def _flat(tables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in tables.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = {str(number): row for number, row in enumerate(value, 1)}
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
