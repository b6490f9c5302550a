"""A board's choices in the subject's language, checked against what a session needs of them."""

from collections.abc import Sequence
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.boards.item import ALPHABET, Item, ways_in
from fnirs_bci.files.boards.read import DEFAULT_BOARD, read_board
from fnirs_bci.messages.alphabet import Alphabet
from fnirs_bci.protocol.scenes import with_capital
from fnirs_bci.protocol.words import Words


def board_in_words(path: Path | None, encoding: str, words: Words) -> list[Item]:
    """Read a board as it is written or, without a path, translate the built-in one."""
    items = read_board(path or DEFAULT_BOARD, encoding)
    for *_, item in ways_in(items):
        if path is None:
            item.label, item.says = words(item.label), item.says and words(item.says)
        item.label = with_capital(item.label)
    return items


def require_able_to_spell(text: str, items: Sequence[Item], words: Words) -> None:
    spellers = [item for *_, item in ways_in(items) if item.action == ALPHABET]
    if not spellers:
        raise UserError(
            "protocol.copy_text needs an alphabet. Add 'Spell [alphabet]' to the board."
        )
    if all(missing := [Alphabet.of(words, item.letters).lacks(text) for item in spellers]):
        raise UserError(
            f"protocol.copy_text has '{missing[0]}', which the board's alphabet lacks. Leave it "
            "out, or list all letters after [alphabet] in the board's file."
        )
