"""Writes configs/languages/template.pot, from every word that a subject can see or hear.

The shipped catalogues are brought into its order, and gain any new entry untranslated.
"""

import ast
from collections.abc import Iterator
from pathlib import Path

import polib
from fnirs_bci.paradigms.communication.checks import FACTS
from fnirs_bci.paradigms.communication.questions import QUIZ, YES_NO_QUESTIONS

from fnirs_bci.config.language import LANGUAGES, TEMPLATE
from fnirs_bci.config.loading import load_config
from fnirs_bci.files.boards.item import Item
from fnirs_bci.files.boards.read import DEFAULT_BOARD, read_board
from fnirs_bci.messages.alphabet import LETTERS
from fnirs_bci.protocol.block_table import BlockSettings
from fnirs_bci.protocol.paradigm import OUTCOMES

ROOT = Path(__file__).parents[1]
_NOTES = {
    LETTERS: "The alphabet for spelling. List your language's letters, the commonest first.",
    "do your task": "An instruction. It takes the place of {task} in other texts.",
    "Space": "On the board: the gap between two words.",
    "Board": "A key of the speller: go back to the board of phrases.",
    "{first} to {last}": "A range of the alphabet, such as H to N.",
    "Open": "A verb: open the hand.",
    "Close": "A verb: close the hand.",
    "Rest": "An instruction: do nothing.",
    "Work": "A mark under an answer: do the mental task. It must not sound like 'Rest'.",
    "Right": "The side.",
}


def _in_source() -> Iterator[tuple[str, str]]:
    """Yield the first argument of each call of `words` or `phrase`."""
    for path in sorted([*ROOT.glob("fnirs_bci/**/*.py"), *ROOT.glob("paradigms/**/*.py")]):
        calls = [n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.Call)]
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            is_marked = ast.unparse(call.func).rpartition(".")[2] in ("words", "phrase")
            if is_marked and isinstance(first := call.args[0], ast.Constant):
                yield str(first.value), ""


def _on_board(items: list[Item]) -> Iterator[str]:
    for item in items:
        yield from filter(None, (item.label, item.says))
        yield from _on_board(item.children)


def _in_table() -> Iterator[str]:
    table = load_config("blocks").protocol
    assert isinstance(table, BlockSettings)
    yield from (condition.text for condition in table.conditions)
    yield from filter(None, (text for run in table.runs for text in (run.instruction, run.rating)))


def template() -> polib.POFile:
    found = [
        *_in_source(),
        *((text, "") for text in OUTCOMES),
        *((text, "In the preset blocks.") for text in _in_table()),
        *((text, "On the board.") for text in _on_board(read_board(DEFAULT_BOARD))),
        *((text, "A question of yes or no.") for text in YES_NO_QUESTIONS),
        *((fact.text, f"A check question. Its answer must be {fact.answer}.") for fact in FACTS),
        *(
            (text, f"An option for: {row[0]}" if n else "")
            for row in QUIZ
            for n, text in enumerate(row)
        ),
    ]
    catalogue = polib.POFile(wrapwidth=0)
    catalogue.header = "What a subject sees and hears. Keep every {name} in braces as it is."
    catalogue.metadata = {"Language": "", "Content-Type": "text/plain; charset=UTF-8"}
    for text, note in dict(found).items():
        catalogue.append(polib.POEntry(msgid=text, comment=_NOTES.get(text, note)))
    return catalogue


def main() -> None:
    template().save(str(TEMPLATE))
    for path in LANGUAGES.glob("*.po"):
        old, new = polib.pofile(path), template()
        new.header, new.metadata = old.header, old.metadata
        for entry in new:
            entry.msgstr = known.msgstr if (known := old.find(entry.msgid)) else ""
        new.save(str(path))


if __name__ == "__main__":
    main()
