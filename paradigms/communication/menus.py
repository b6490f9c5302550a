"""A board's choices, laid out in menus that one scan can offer."""

from collections.abc import Iterator, Sequence
from itertools import chain

from fnirs_bci.files.board_file import MORE, Item
from fnirs_bci.files.tables.scan_questions_file import MOST_OPTIONS
from fnirs_bci.protocol.words import phrase

SPACE = phrase("Space")
LETTER = "letter"  # an item's action
LETTERS = phrase("E T A O I N S H R D L C U M W F G Y P B V K J X Q Z")  # the commonest first
_BESIDE_BACK = MOST_OPTIONS - 1
_LETTER_GROUPS = MOST_OPTIONS - 2  # beside Undo, and the way back


def paged(items: Sequence[Item]) -> list[Item]:
    """Put what does not fit on a level under "More"."""
    top = Item("", children=[*items])
    for menu in chain([top], all_under(top)):
        most = MOST_OPTIONS if menu is top else _BESIDE_BACK
        if len(menu.children) > most:
            more = Item(MORE, children=menu.children[most - 1 :])
            menu.children = [*menu.children[: most - 1], more]
    return top.children


def all_under(item: Item) -> Iterator[Item]:
    """Walk a menu in reading order. A long list is too deep for recursion."""
    waiting = item.children[::-1]
    while waiting:
        yield (child := waiting.pop())
        waiting += child.children[::-1]


def alphabet(letters: Sequence[str]) -> list[Item]:
    """Lay out the alphabet so that the commonest letters take the fewest choices."""
    items = [Item(SPACE, " ", LETTER), *(Item(letter, letter, LETTER) for letter in letters)]
    return _grouped(items, _LETTER_GROUPS)


def _grouped(letters: Sequence[Item], most: int) -> list[Item]:
    """Group letters: as many as possible alone, then full groups, and the rest in the last."""
    top = menu = Item("")
    while len(letters) > most:
        fits_alone = len(letters) - 1 <= (most - 1) * _BESIDE_BACK
        if most == 1:
            menu.children.append(rest := Item(_names(letters)))
            menu, most = rest, _BESIDE_BACK
        else:
            group = letters[: 1 if fits_alone else _BESIDE_BACK]
            menu.children.append(group[0] if fits_alone else Item(_names(group), children=[*group]))
            letters, most = letters[len(group) :], most - 1
    menu.children += letters
    return top.children


def _names(letters: Sequence[Item]) -> str:
    return " ".join(letter.label for letter in letters)


def leads_to(item: Item, letter: str) -> bool:
    return any(
        each.action == LETTER and each.says.casefold() == letter.casefold()
        for each in chain([item], all_under(item))
    )
