"""A board's file: one choice on each line, indented under the choice that leads to it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.text import read_text

ALPHABET, STOP = "alphabet", "stop"
BACK, MORE = "Back", "More"  # which the board adds itself
_DEEPEST = 8
_BULLET = re.compile(r"[-*\u2022\u2013]\s+|\d+[.)]\s+")
_ACTION = re.compile(r"(.*?)\s*\[\s*(\w*)\s*\]\s*(.*)")
_ALMOST_ACTION = re.compile(rf"[({{<]\s*({ALPHABET}|{STOP})\s*[)}}>]", re.IGNORECASE)


@dataclass(eq=False)
class Item:
    """A choice that opens its `children` or `says` something. An alphabet may have `letters`."""

    label: str
    says: str = ""
    action: str = ""
    letters: tuple[str, ...] = ()
    children: list["Item"] = field(default_factory=list, repr=False)


def read_board(path: Path, encoding: str = "auto") -> list[Item]:
    """Read a board's file, and return the choices of its top level."""
    content = read_text(path, encoding)
    if content.lstrip().startswith("{\\rtf"):
        raise UserError(f"{path} is rich text. Save it as plain text.")
    top = Item("")
    parents = [(-1, top)]  # each with its indentation
    steps: dict[int, int] = {}  # by line: how much more it is indented than its parent
    for number, written in enumerate(content.split("\n"), 1):
        # A spreadsheet indents with empty cells, and pads rows with them.
        line = re.sub(r"^[,;]+", lambda cells: "\t" * len(cells[0]), written).expandtabs(4)
        words = line.strip().rstrip(",; ")
        if words.startswith('"') and words.endswith('"'):
            words = words[1:-1].replace('""', '"').strip()
        if not words or words.startswith("#"):
            continue
        indent = len(line) - len(line.lstrip())
        try:
            _place(_item(words), indent, parents)
        except UserError as error:
            raise UserError(f"{path}, line {number}: {error}") from None
        if len(parents) > 2:
            steps[number] = indent - parents[-2][0]
    _refuse_stray_space(path, steps)
    if len(top.children) < 2:
        raise UserError(
            f"{path} needs two choices or more at its top level. Write each at the start of a line."
        )
    return top.children


def _refuse_stray_space(path: Path, steps: Mapping[int, int]) -> None:
    """Refuse a stray space, which would turn the choice above into a menu that cannot be said."""
    if max(steps.values(), default=0) > 1 and 1 in steps.values():
        number = next(number for number, step in steps.items() if step == 1)
        raise UserError(
            f"{path}, line {number}: it is indented one space more than the choice above. Remove "
            "that space, or indent it as far as the other levels."
        )


def _item(words: str) -> Item:
    if bullet := _BULLET.match(words):
        words = words[bullet.end() :]
    if round_brackets := _ALMOST_ACTION.search(words):
        raise UserError(f"Write [{round_brackets[1].casefold()}] in square brackets.")
    action, after = "", ""
    if marked := _ACTION.fullmatch(words):
        words, action, after = marked[1], marked[2].casefold(), marked[3]
        if action not in (ALPHABET, STOP):
            raise UserError(f"[{marked[2]}] is not known. Use [{ALPHABET}] or [{STOP}].")
        if action == STOP and after:
            raise UserError(f"[{STOP}] must end its line. Put the words before it.")
    if {*words} & {*"[]"}:
        raise UserError(
            f"Square brackets are only for [{ALPHABET}] and [{STOP}], and both must be there. "
            "Correct them, or remove them."
        )
    label, _, says = (" ".join(part.split()) for part in words.partition("="))
    if not label:
        raise UserError("The choice has no name. Write it first, as in 'Head = My head hurts'.")
    letters = after.replace(",", " ").split()
    letters = [*dict.fromkeys(letters[0] if len(letters) == 1 else letters)]
    if len({letter.casefold() for letter in letters}) < len(letters):
        raise UserError("The alphabet has a letter in two cases. Keep one.")
    return Item(label, says, action, tuple(letters))


def _place(item: Item, indent: int, parents: list[tuple[int, Item]]) -> None:
    outdented_from = indent
    while indent <= parents[-1][0]:
        outdented_from, _ = parents.pop()
    parent = parents[-1][1]
    if outdented_from != indent:
        raise UserError(
            f"'{item.label}' is in line with no choice above it. Correct its indentation."
        )
    if parent.says or parent.action:
        raise UserError(
            f"'{item.label}' is indented under '{parent.label}', which says or does something "
            "itself. Correct its indentation."
        )
    if len(parents) > _DEEPEST:
        raise UserError(f"There are more than {_DEEPEST} levels. Indent less.")
    if item.label.casefold() in (BACK.casefold(), MORE.casefold()):
        raise UserError(f"The board adds '{item.label}' itself. Remove the line, or rename it.")
    if item.label.casefold() in (other.label.casefold() for other in parent.children):
        raise UserError(f"'{item.label}' is there twice. Remove one.")
    parent.children.append(item)
    parents.append((indent, item))
