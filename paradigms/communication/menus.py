"""A board's choices, laid out in menus that one scan can offer."""

from collections.abc import Sequence

from fnirs_bci.files.board_file import MORE, Item
from fnirs_bci.files.tables.scan_questions_file import MOST_OPTIONS
from fnirs_bci.protocol.words import phrase

SPACE = phrase("Space")
LETTER = "letter"  # an item's action
LETTERS = phrase("E T A O I N S H R D L C U M W F G Y P B V K J X Q Z")  # the commonest first
_BESIDE_BACK = MOST_OPTIONS - 1
_LETTER_GROUPS = MOST_OPTIONS - 2  # beside Undo, and the way back


def paged(items: Sequence[Item], most: int = MOST_OPTIONS) -> list[Item]:
    """What does not fit on a level goes under "More"."""
    if len(items) > most:
        items = [*items[: most - 1], Item(MORE, children=[*items[most - 1 :]])]
    for item in items:
        item.children = paged(item.children, _BESIDE_BACK)
    return [*items]


def alphabet(letters: Sequence[str]) -> list[Item]:
    """The commonest letters take the fewest choices."""
    items = [Item(SPACE, " ", LETTER), *(Item(letter, letter, LETTER) for letter in letters)]
    return _grouped(items, _LETTER_GROUPS)


def _grouped(letters: Sequence[Item], most: int) -> list[Item]:
    """As many as possible stand alone, then come full groups, and the last holds all the rest."""
    if len(letters) <= most:
        return [*letters]
    fits_alone = len(letters) - 1 <= (most - 1) * _BESIDE_BACK
    size = len(letters) if most == 1 else 1 if fits_alone else _BESIDE_BACK
    first = letters[0]
    if size > 1:
        label = " ".join(letter.label for letter in letters[:size])
        first = Item(label, children=_grouped(letters[:size], _BESIDE_BACK))
    return [first, *_grouped(letters[size:], most - 1)]


def leads_to(item: Item, letter: str) -> bool:
    if item.children:
        return any(leads_to(child, letter) for child in item.children)
    return item.action == LETTER and item.says.casefold() == letter.casefold()
