"""The subject leads: through a tree of needs and phrases, and an alphabet."""

from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from fnirs_bci.errors import UserError
from fnirs_bci.files.board_file import ALPHABET, BACK, MORE, STOP, Item, read_board
from fnirs_bci.files.tables.questions_file import Question
from fnirs_bci.protocol.instructions import Outcome
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.streams.input_settings import InputSettings

from .menus import ENGLISH, LETTER, alphabet, leads_to, paged
from .rounds import Rounds, RoundsSettings

UNDO, FINISHED = "Undo", "Finished"
_DEFAULT_BOARD = Path(str(files("fnirs_bci.configs") / "board.txt"))
_MOST_SILENCES_ALONE = 4  # with nobody there to wake the subject, or to end the session


class BoardSettings(RoundsSettings):
    board_file: Path | None = Field(
        default=None, description="Your own needs and phrases, in a copy of configs/board.txt."
    )
    copy_text: str = Field(
        default="", description="For a test: ask the subject to spell this, and then end."
    )
    most_choices: int = Field(
        default=200, ge=1, le=1000, description="End after this many, if nobody has stopped it."
    )


class Board(Rounds):
    settings: BoardSettings
    settings_type = BoardSettings
    follows_cues = False
    is_open_ended = True

    def __init__(
        self, settings: BoardSettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        items = read_board(settings.board_file or _DEFAULT_BOARD, input_settings.encoding)
        top = Item("What do you want to say?", children=paged(items))
        alphabets = [item for item in _all_under(top) if item.action == ALPHABET]
        for item in alphabets:
            item.children = alphabet(item.letters or ENGLISH)
        self._path = [top]
        self._letters: list[str] = []  # of the text that is being spelt
        self._texts: list[str] = []  # that were finished
        self._n_choices = 0
        self._is_stopped = self._is_copied = False
        self._copy = " ".join(settings.copy_text.split())
        if self._copy:
            self._path.append(_able_to_spell(self._copy, alphabets))

    def n_left(self) -> int:
        is_deserted = not self.is_attended and self.n_silences >= _MOST_SILENCES_ALONE
        is_over = self._is_stopped or self._is_copied or is_deserted
        return 0 if is_over else self.settings.most_choices - self._n_choices

    def ends_with_check(self) -> bool:
        """Whoever asks to stop is asked nothing more."""
        return super().ends_with_check() and not self._is_stopped

    def heading(self, number: int, total: int) -> str:
        return f"Choice {number}"

    def next_question(self) -> Question:
        self._n_choices += 1
        menu = self._path[-1]
        words = f"{self._text}_" if self._is_spelling else menu.label
        if self._copy:
            words = f"Spell: {self._copy}\n{words}"
        ways_out = [BACK] * (len(self._path) > 1)
        if menu.action == ALPHABET and self._letters:
            ways_out = [UNDO, FINISHED]
        options = (*(item.label for item in menu.children), *ways_out)
        return Question(words, options, self._copying() if self._copy else None)

    def heard(self, entry: Entry) -> None:
        chosen = next(
            (item for item in self._path[-1].children if item.label == entry.answer), None
        )
        if chosen is not None:
            self._choose(chosen, entry)
        elif entry.answer == UNDO:
            self._letters.pop()
        elif entry.answer == FINISHED:
            entry.says = self._text.strip() or None
            self._texts += filter(None, [entry.says])
            self._letters, self._path, self._is_copied = [], self._path[:1], bool(self._copy)
        elif entry.answer == BACK and not (self._copy and self._path[-1].action == ALPHABET):
            self._path.pop()
        elif entry.withheld == "calibration failed":
            self._is_stopped = True

    def results(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        results = super().results(outcomes)
        text = "\n".join(filter(None, [*self._texts, self._text.strip()]))
        messages = [entry.says for entry in self.transcript.entries if entry.says]
        summary = results.get("summary", "").replace("Questions answered", "Choices made")
        if text:
            summary += f" Spelt: {' / '.join(text.splitlines())}"
        return results | {
            "text": text,
            "messages": messages,
            "summary": summary or "No choice was made.",
        }

    @property
    def _is_spelling(self) -> bool:
        return any(item.action == ALPHABET for item in self._path)

    @property
    def _text(self) -> str:
        """The alphabet has one case, so a copy takes that of its original."""
        spelt = "".join(self._letters)
        start = self._copy[: len(spelt)]
        return start if start.casefold() == spelt.casefold() else spelt

    def _choose(self, item: Item, entry: Entry) -> None:
        if item.children:
            self._path.append(item)
        elif item.action == LETTER:
            self._letters.append(item.says)
            while self._path[-1].action != ALPHABET:
                self._path.pop()
        else:
            way = [each.label for each in [*self._path[1:], item] if each.label != MORE]
            entry.says = item.says or ": ".join(way)
            self._path, self._is_stopped = self._path[:1], item.action == STOP

    def _copying(self) -> str:
        """The choice that brings the text nearest to the one to be copied."""
        menu, text = self._path[-1], self._text
        if self._copy.startswith(text) and text != self._copy:
            letter = self._copy[len(text)]
            return next((item.label for item in menu.children if leads_to(item, letter)), BACK)
        if menu.action != ALPHABET:
            return BACK
        return FINISHED if text == self._copy else UNDO


def _all_under(item: Item) -> Iterator[Item]:
    for child in item.children:
        yield child
        yield from _all_under(child)


def _able_to_spell(text: str, alphabets: Sequence[Item]) -> Item:
    if not alphabets:
        raise UserError(
            "protocol.copy_text needs an alphabet. Add 'Spell [alphabet]' to the board."
        )
    if missing := [letter for letter in text if not leads_to(alphabets[0], letter)]:
        raise UserError(
            f"protocol.copy_text has '{missing[0]}', which the board's alphabet lacks. Leave it "
            "out, or list all letters after [alphabet] in the board's file."
        )
    return alphabets[0]
