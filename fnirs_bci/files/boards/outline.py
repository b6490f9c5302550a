"""A board as an outline: one choice on each line, under the choice that leads to it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from fnirs_bci.errors import UserError
from fnirs_bci.files.boards.item import ALPHABET, BACK, DEEPEST, STOP, Item
from fnirs_bci.files.boards.pictures import read_picture
from fnirs_bci.files.tables.table import Sheet

LEVEL = 1000  # the indentation that a column, or a level of numbering, stands for
# A bullet, or the numbering of an outline: "2.", "2.1" or "b)".
MARKER = re.compile(r"([-*\u2022\u2013\u25e6\u25aa]|\d+[.)]|\d+(?:\.\d+)+\.?|[a-z][.)]|o(?=\t))\s+")
_ACTION = re.compile(r"(.*?)\s*\[\s*(\w*)\s*\]\s*(.*)")
_ALMOST_ACTION = re.compile(rf"[({{<]\s*({ALPHABET}|{STOP})\s*[)}}>]", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """One choice. In a table, one that `leads_on` in its row may have been named in another."""

    number: int
    indent: int
    words: str
    says: str = ""
    picture: str = ""
    leads_on: bool = False


def lines_of_text(written: Sequence[str]) -> list[Line]:
    """Read an outline's lines. If none is indented, the numbering gives the levels."""
    kept = [(n, line) for n, line in enumerate(written, 1) if line.strip()[:1] not in ("", "#")]
    if any(re.match(r"\s*\d+\.\d", line) for _, line in kept):  # then "2 Drink" is numbered too
        kept = [(number, re.sub(r"^(\s*\d+)(?=\s)", r"\1.", line)) for number, line in kept]
    indents = [indent_of(line) for _, line in kept]
    markers = [found[1] if (found := MARKER.match(line.lstrip())) else "" for _, line in kept]
    if len({*indents}) == 1:
        indents = [LEVEL * level for level in levels_of(markers)]
    return [
        Line(number, indent, _unquoted(line.strip().removeprefix(marker).strip().rstrip(",; ")))
        for (number, line), indent, marker in zip(kept, indents, markers, strict=True)
    ]


def indent_of(line: str) -> int:
    spaced = line.expandtabs(4)
    return len(spaced) - len(spaced.lstrip())


def levels_of(markers: Sequence[str]) -> list[int]:
    """Tell each line's level by its marker: "2.1" is under "2.", as is a marker of another kind."""
    kinds = [re.sub(r"[a-z]", "a", re.sub(r"\d+", "1", m)).rstrip(".)") for m in markers]
    if not all(kinds):  # headings with lists under them; or else, a stray marker
        has_lists = not kinds[0] and any(a and b for a, b in pairwise(kinds))
        kinds = kinds if has_lists else [""] * len(kinds)
    order = [*dict.fromkeys(kinds)]
    return [order.index(kind) for kind in kinds]


def board_of(lines: Iterable[Line], sheet: Sheet) -> list[Item]:
    top, place = Item(""), f"{sheet.path}, {'line' if sheet.name is None else 'row'}"
    parents = [(-1, top)]  # each with its indentation
    steps: dict[int, int] = {}  # by line: how much more it is indented than its parent
    for line in lines:
        try:
            item = _item(line.words, line.says)
            if line.picture:
                item.picture = read_picture(sheet.path.parent / line.picture.replace("\\", "/"))
            _place(item, line, parents)
        except UserError as error:
            raise UserError(f"{place} {line.number}: {error}") from None
        if len(parents) > 2:
            steps[line.number] = line.indent - parents[-2][0]
    _refuse_stray_space(place, steps)
    return top.children


def _unquoted(words: str) -> str:
    is_quoted = words.startswith('"') and words.endswith('"')
    return words[1:-1].replace('""', '"').strip() if is_quoted else words


def _refuse_stray_space(place: str, steps: Mapping[int, int]) -> None:
    """Refuse a stray space, which would turn the choice above into a menu that cannot be said."""
    if max(steps.values(), default=0) > 1 and 1 in steps.values():
        number = next(number for number, step in steps.items() if step == 1)
        raise UserError(
            f"{place} {number}: it is indented one space more than the choice above. Remove "
            "that space, or indent it as far as the other levels."
        )


def _item(words: str, sentence: str) -> Item:
    if round_brackets := _ALMOST_ACTION.search(f"{words} {sentence}"):
        raise UserError(f"Write [{round_brackets[1].casefold()}] in square brackets.")
    words, action, after = _without_action(words)
    if not action:
        sentence, action, after = _without_action(sentence)
    if {*words, *sentence} & {*"[]"}:
        raise UserError(
            f"Square brackets are only for [{ALPHABET}] and [{STOP}], and both must be there. "
            "Correct them, or remove them."
        )
    parts = (words, "", sentence) if sentence else words.partition("=")
    label, _, says = (" ".join(part.split()) for part in parts)
    if not label:
        raise UserError("The choice has no name. Write it first, as in 'Head = My head hurts'.")
    letters = after.replace(",", " ").split()
    letters = [*dict.fromkeys(letters[0] if len(letters) == 1 else letters)]
    if len({letter.casefold() for letter in letters}) < len(letters):
        raise UserError("The alphabet has a letter in two cases. Keep one.")
    return Item(label, says, action, tuple(letters))


def _without_action(words: str) -> tuple[str, str, str]:
    """Split a text into the words before an action, the action, and the words after it."""
    if not (marked := _ACTION.fullmatch(words)):
        return words, "", ""
    if (action := marked[2].casefold()) not in (ALPHABET, STOP):
        raise UserError(f"[{marked[2]}] is not known. Use [{ALPHABET}] or [{STOP}].")
    if action == STOP and marked[3]:
        raise UserError(f"[{STOP}] must end its line. Put the words before it.")
    return marked[1], action, marked[3]


def _place(item: Item, line: Line, parents: list[tuple[int, Item]]) -> None:
    outdented_from = line.indent
    while line.indent <= parents[-1][0]:
        outdented_from, _ = parents.pop()
    parent = parents[-1][1]
    if outdented_from != line.indent:
        raise UserError(
            f"'{item.label}' is in line with no choice above it. Correct its indentation."
        )
    if parent.says or parent.action:
        raise UserError(
            f"'{item.label}' is indented under '{parent.label}', which says or does something "
            "itself. Correct its indentation."
        )
    if len(parents) > DEEPEST:
        raise UserError(f"There are more than {DEEPEST} levels. Indent less.")
    if (name := item.label.casefold()) == BACK.casefold():
        raise UserError(f"The board adds '{item.label}' itself. Remove the line, or rename it.")
    twin = next((other for other in parent.children if other.label.casefold() == name), None)
    if twin is None:
        parent.children.append(item)
    elif not line.leads_on:
        raise UserError(f"'{item.label}' is there twice. Remove one.")
    parents.append((line.indent, twin or item))
