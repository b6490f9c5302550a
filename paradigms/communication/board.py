"""The subject leads: through a tree of needs and phrases, and an alphabet."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np
from pydantic import Field

from fnirs_bci.errors import UserError
from fnirs_bci.files.board_file import ALPHABET, BACK, MORE, STOP, Item, read_board
from fnirs_bci.files.tables.questions_file import Question
from fnirs_bci.protocol.instructions import Outcome
from fnirs_bci.protocol.results import BoardResults, Results
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.protocol.words import Words, phrase
from fnirs_bci.streams.input_settings import InputSettings

from .hangul import composed, letters_of
from .menus import LETTER, LETTERS, SPACE, all_under, alphabet, leads_to, paged
from .scanning import Scanning
from .scanning_settings import ScanningProtocolSettings

UNDO, FINISHED = phrase("Undo"), phrase("Finished")
_ADDED = (UNDO, FINISHED, phrase("Back"), phrase("More"), SPACE)  # to any board
DEFAULT_BOARD = Path(str(files("fnirs_bci.configs") / "board.txt"))
_MOST_SILENCES_ALONE = 4  # with nobody there to wake the subject, or to end the session


class BoardSettings(ScanningProtocolSettings):
    check_every: int = Field(
        default=10,
        ge=0,
        description=ScanningProtocolSettings.model_fields["check_every"].description,
    )
    board_file: Path | None = Field(
        default=None,
        title="Board",
        description="Your own needs and phrases, in a copy of configs/board.txt.",
    )
    copy_text: str = Field(
        default="",
        title="Text to copy",
        description="For a test: ask the subject to spell this, and then end.",
    )
    most_choices: int = Field(
        default=200, ge=1, le=1000, description="End after this many, if nobody has stopped it."
    )


class Board(Scanning):
    settings: BoardSettings
    settings_type = BoardSettings
    is_open_ended = True
    about_online = phrase(
        "Now you lead. Choose what you want to say, step by step. To spell, choose a group of "
        "letters, and then a letter."
    )

    def __init__(
        self, settings: BoardSettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        items = read_board(settings.board_file or DEFAULT_BOARD, input_settings.encoding)
        self._path = [Item("", children=paged(items))]
        built_in = [] if settings.board_file else [*all_under(self._path[0])]
        self._built_in = {*_ADDED, *(t for item in built_in for t in (item.label, item.says))}
        self._letters: list[str] = []  # of the text that is being spelt
        self._texts: list[str] = []  # that were finished
        self._n_choices = 0
        self._is_stopped = self._is_copied = False
        self._copy = " ".join(settings.copy_text.split())

    def use_words(self, words: Words) -> None:
        super().use_words(words)
        alphabets = [item for item in all_under(self._path[0]) if item.action == ALPHABET]
        for item in alphabets:
            item.children = alphabet(item.letters or [*dict.fromkeys(words(LETTERS).split())])
        if self._copy:
            self._path.append(_able_to_spell(self._copy, alphabets))
        for item in all_under(self._path[0]):
            if item.label not in _ADDED and self.shown(item.label) in map(words, (BACK, MORE)):
                raise UserError(f"The board adds '{item.label}' itself. Remove it, or rename it.")

    def shown(self, option: str) -> str:
        if option in self._built_in:
            return self.words(option)
        first, *others = option.split() or [""]
        if first == SPACE and all(len(letter) == 1 for letter in others):
            return " ".join([self.words(SPACE), *others])
        return super().shown(option)

    def n_left(self) -> int:
        is_deserted = not self.is_attended and self.n_silences >= _MOST_SILENCES_ALONE
        is_over = self._is_stopped or self._is_copied or is_deserted
        return 0 if is_over else self.settings.most_choices - self._n_choices

    def ends_with_check(self) -> bool:
        """Tell whether a last check follows. It does not if the subject has asked to stop."""
        return super().ends_with_check() and not self._is_stopped

    def heading(self, number: int, total: int) -> str:
        return self.words("Choice {number}", number=number)

    def next_question(self) -> Question:
        self._n_choices += 1
        menu = self._path[-1]
        words = self.shown(menu.label) if menu.label else self.words("What do you want to say?")
        if self._is_spelling:
            words = self.words("Your text: {text}", text=self._text) + "_"
        if self._copy:
            words = f"{self.words('Spell: {text}', text=self._copy)}\n{words}"
        ways_out = [BACK] if len(self._path) > 1 else []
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

    def summarise(self, outcomes: Sequence[Outcome]) -> Results:
        text = "\n".join(filter(None, [*self._texts, self._text.strip()]))
        return BoardResults(tuple(self.transcript.entries), text)

    @property
    def _is_spelling(self) -> bool:
        return any(item.action == ALPHABET for item in self._path)

    @property
    def _text(self) -> str:
        """The text spelt so far. The alphabet has one case, so a copy takes its original's."""
        spelt = composed("".join(self._letters))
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
            way = [self.shown(each.label) for each in [*self._path[1:], item] if each.label != MORE]
            says = self.words(item.says) if item.says in self._built_in else item.says
            entry.says = says or ": ".join(way)
            self._path, self._is_stopped = self._path[:1], item.action == STOP

    def _copying(self) -> str:
        """Return the choice that brings the text nearest to the one to be copied."""
        menu, spelt = self._path[-1], [letter.casefold() for letter in self._letters]
        wanted = [letter.casefold() for letter in letters_of(self._copy)]
        if wanted[: len(spelt)] == spelt != wanted:
            letter = wanted[len(spelt)]
            return next((item.label for item in menu.children if leads_to(item, letter)), BACK)
        if menu.action != ALPHABET:
            return BACK
        return FINISHED if spelt == wanted else UNDO


def _able_to_spell(text: str, alphabets: Sequence[Item]) -> Item:
    if not alphabets:
        raise UserError(
            "protocol.copy_text needs an alphabet. Add 'Spell [alphabet]' to the board."
        )
    if missing := [letter for letter in letters_of(text) if not leads_to(alphabets[0], letter)]:
        raise UserError(
            f"protocol.copy_text has '{missing[0]}', which the board's alphabet lacks. Leave it "
            "out, or list all letters after [alphabet] in the board's file."
        )
    return alphabets[0]
