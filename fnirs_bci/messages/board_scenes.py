"""What the subject sees and hears at each place of a board."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from fnirs_bci.files.boards.pictures import keep_picture
from fnirs_bci.messages.alphabet import APOSTROPHE, SPACE, Alphabet
from fnirs_bci.messages.board_tree import MOST_TILES, BoardTree, Place
from fnirs_bci.protocol.scenes import Keys, Message
from fnirs_bci.protocol.words import Words
from fnirs_bci.selection.drafting.tree import Route, Split
from fnirs_bci.streams.chunk import Floats

_MOST_LETTER_TILES = 60


@dataclass(frozen=True)
class BoardScenes:
    tree: BoardTree
    words: Words
    copy_text: str = ""

    @property
    def question(self) -> str:
        if self.copy_text:
            return self.words("Spell: {text}", text=self.copy_text)
        return self.words("What do you want to say?")

    def about_spelling(self, alphabet: Alphabet) -> list[Message]:
        words = self.words
        pages = [
            words(
                "Think of your next letter, and follow its mark. When a whole word is named, "
                "follow its mark only if it is your word."
            ),
            words("End every word with Space. After the last space, choose Finished."),
            words("If the draft is wrong, choose Undo. To keep it for later, choose Board."),
            words("Unless they are named, Undo and Board are part of Everything else."),
        ]
        if not alphabet.letters.isascii():  # then its order cannot be taken for granted
            letters = ", ".join(map(_capital, filter(str.isalpha, alphabet.letters)))
            pages.append(words("The letters are in this order: {letters}", letters=letters))
        return [Message(page, words("Spelling")) for page in pages]

    def arrival(
        self, route: Route, of_keys: Sequence[float] | Floats, before: Route | None = None
    ) -> Keys:
        """Show a place before its first window. `before` is the place that was shown last."""
        place, words = self.tree.place(route), self.words
        scene, _ = self._keys(route, of_keys)
        is_undone = before is not None and route[: len(before)] != before
        if place.alphabet is None:
            is_long = len(of_keys) > MOST_TILES
            listed = words("The choices are in alphabetical order. Some of them are:")
            said = [scene.heading, listed if is_long else words("The choices are:"), *scene.keys]
            return replace(scene, caption=words("Think of your choice."), spoken="\n".join(said))
        caption = words("Think of your next letter.")
        is_whole = before is None or is_undone or len(route) > len(before) + 1
        said = [self.question] if before is None and self.copy_text else []
        said += [words("Undone.")] if is_undone else []
        said += [self.read_out(place, is_whole=is_whole) or caption]
        return replace(scene, caption=caption, spoken="\n".join(said))

    def read_out(self, place: Place, *, is_whole: bool = True) -> str:
        """Say a draft's finished words, and then spell the one that is not finished."""
        if not place.keys or place.alphabet is None:
            return ""
        done, _, begun = place.keys.rpartition(SPACE)
        spelt = ", ".join(map(self._letter_name, begun))
        of_word = spelt and self.words("This word so far: {letters}", letters=spelt)
        if not done or (begun and not is_whole):
            return of_word
        draft = self.words("Draft: {text}", text=place.alphabet.text(done))
        return f"{draft}. {of_word}" if of_word else draft

    def marked(self, route: Route, of_keys: Sequence[float] | Floats, split: Split) -> Keys:
        """Announce a window. Only the two marks depend on the coin, and no other word does."""
        words, (scene, shown) = self.words, self._keys(route, of_keys)
        if split.after == route:
            name, is_turned = self._range_name(route, len(of_keys), split)
            marks = tuple(split.is_task_for((*route, key)) for key in shown)
        else:
            name, is_turned, marks = self._word_name(route, split), False, ()
        scene = replace(
            scene,
            stage="next",
            caption=words("Get ready"),
            marks=marks,
            sides=(name, words("Everything else")),
            first_works=split.works != is_turned,
        )
        both = zip(scene.sides, scene.side_marks(words), strict=True)
        return replace(scene, spoken=" ".join(f"{side}: {mark}." for side, mark in both))

    def window(self, marked: Keys, task: str) -> Keys:
        caption = self.words("When your choice is marked Work: {task}.", task=task)
        return replace(marked, stage="now", caption=caption, spoken="")

    def rest(self, marked: Keys) -> Keys:
        return replace(
            marked, stage="rest", caption=self.words("Rest"), marks=(), sides=(), spoken=""
        )

    def _keys(self, route: Route, of_keys: Sequence[float] | Floats) -> tuple[Keys, list[int]]:
        """Lay out a place's tiles, and list their keys. Undo has the number after the last key."""
        place, words = self.tree.place(route), self.words
        most = MOST_TILES if place.alphabet is None else _MOST_LETTER_TILES
        shown = sorted(np.argsort(np.negative(of_keys), kind="stable")[:most].tolist())
        shown += [len(of_keys)] if route else []
        labels = self._labels(place)
        tiles = tuple(labels[key] for key in shown)
        if place.alphabet is not None:
            heading = self.question if self.copy_text else words("Draft, not yet confirmed")
            return Keys(tiles, heading, draft=place.text), shown
        menu = self.tree.menu(place.way)
        pictures = tuple(keep_picture(menu[key].picture) for key in shown if key < len(menu))
        heading = place.way[-1].label if place.way else self.question
        return Keys(tiles, heading, pictures=pictures if any(pictures) else ()), shown

    def _labels(self, place: Place) -> list[str]:
        words = self.words
        if place.alphabet is None:
            return [*(item.label for item in self.tree.menu(place.way)), words("Go back")]
        letters = [*map(_capital, place.alphabet.letters)]
        if not place.keys:
            return [words("Space"), *letters, words("Go back")]
        ending = words("Finished") if place.keys.endswith(SPACE) else words("Space")
        return [ending, *letters, words("Board"), words("Undo")]

    def _range_name(self, route: Route, n_keys: int, split: Split) -> tuple[str, bool]:
        """Name a range of keys, or else the keys outside it if they are simpler to name."""
        place = self.tree.place(route)
        labels = self._labels(place)[: n_keys + bool(route)]
        inside = labels[split.first : split.last + 1]
        outside = [*labels[: split.first], *labels[split.last + 1 :]]
        if place.alphabet is None and n_keys <= MOST_TILES:
            is_turned = 0 < len(outside) < len(inside)
            return "; ".join(outside if is_turned else inside), is_turned
        if len(outside) == 1:
            return outside[0], True
        if place.alphabet is None:
            return self._from_to(inside), False
        runs = groupby(inside, lambda label: (len(label) > 1, label.isalpha(), label.isdigit()))
        return ", ".join(self._from_to([*map(self._letter_name, run)]) for _, run in runs), False

    def _word_name(self, route: Route, split: Split) -> str:
        here, there = self.tree.place(route), self.tree.place((*split.after, split.first))
        if there.alphabet is None:
            return f"\u201c{there.text}\u201d"
        text = there.alphabet.text(there.keys[here.keys.rfind(SPACE) + 1 :]).strip()
        if SPACE in text:
            return self.words("The words \u201c{text}\u201d", text=text)
        return self.words("The word \u201c{text}\u201d", text=text)

    def _from_to(self, names: Sequence[str]) -> str:
        if len(names) < 3:
            return ", ".join(names)
        return self.words("{first} to {last}", first=names[0], last=names[-1])

    def _letter_name(self, letter: str) -> str:
        return self.words("Apostrophe") if letter == APOSTROPHE else _capital(letter)


def _capital(letter: str) -> str:
    return letter.upper() if len(letter.upper()) == 1 else letter
