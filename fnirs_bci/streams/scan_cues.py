"""The events that cue a scanned question: `question` or `question:TEXT`, and `offer:OPTION`."""

from collections.abc import Collection

QUESTION, OFFER = "question", "offer"


def asked(label: str) -> str | None:
    """Return the text, perhaps empty, of the question that this event opens, or None."""
    return _after(QUESTION, label)


def offered(label: str) -> str | None:
    """Return the option whose window this event opens, or None."""
    return _after(OFFER, label) or None


def side_of(offer: str) -> tuple[str, ...]:
    """Split what an event offers into its options."""
    return tuple(dict.fromkeys(filter(None, map(str.strip, offer.split("|"))))) or (offer,)


def offer_cue(side: Collection[str]) -> str:
    return f"{OFFER}:{'|'.join(side)}"


def without_scan_cues(labels: Collection[str]) -> list[str]:
    """Return the labels that can be classes. Without any offer, `question` is one of them."""
    if not any(map(offered, labels)):
        return [*labels]
    return [label for label in labels if not offered(label) and asked(label) is None]


def _after(word: str, label: str) -> str | None:
    first, _, rest = label.partition(":")
    return rest.strip() if first.strip().casefold() == word else None
