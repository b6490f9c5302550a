"""A board's choices, whatever file they come from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

ALPHABET, STOP = "alphabet", "stop"
BACK = "Go back"  # which the board adds itself
DEEPEST = 8


@dataclass(eq=False)
class Item:
    """A choice that opens its `children` or `says` something. An alphabet may have `letters`."""

    label: str
    says: str = ""
    action: str = ""
    letters: tuple[str, ...] = ()
    children: list["Item"] = field(default_factory=list, repr=False)
    picture: bytes = field(default=b"", repr=False)  # the content of an image file


Way = tuple[Item, ...]  # the choices that lead to an item, and that item


def ways_in(items: Sequence[Item], above: Way = ()) -> Iterator[Way]:
    """Walk a board in reading order."""
    for item in items:
        yield (way := (*above, item))
        yield from ways_in(item.children, way)


def sentence_of(way: Way) -> str:
    """Return what a choice says: its own sentence, or else the names of the choices on its way."""
    return way[-1].says or ": ".join(item.label for item in way)
