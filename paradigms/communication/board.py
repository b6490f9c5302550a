"""The subject leads: they choose a phrase from a board, or spell a text, and then confirm it."""

from collections import deque
from collections.abc import Sequence
from functools import cache, cached_property, partial
from itertools import count

import numpy as np

from fnirs_bci.config.plugins import language_model_type
from fnirs_bci.errors import UserError
from fnirs_bci.files.boards.item import STOP
from fnirs_bci.files.tables.questions_file import YES_NO, Question
from fnirs_bci.files.word_list import read_word_list
from fnirs_bci.messages.alphabet import Alphabet, gist
from fnirs_bci.messages.board_scenes import BoardScenes
from fnirs_bci.messages.board_tree import BoardTree, Ending
from fnirs_bci.messages.choices import board_in_words, require_able_to_spell
from fnirs_bci.messages.language_model import LanguageModel
from fnirs_bci.protocol import instructions as do
from fnirs_bci.protocol.history import History
from fnirs_bci.protocol.results import BoardResults, Results
from fnirs_bci.protocol.scenes import Answer, Scene
from fnirs_bci.protocol.transcript import DRAFT, Entry, Origin
from fnirs_bci.protocol.words import Words, phrase
from fnirs_bci.selection.drafting.draft import Draft
from fnirs_bci.selection.drafting.splits import next_split
from fnirs_bci.selection.drafting.tree import Route
from fnirs_bci.selection.verdict import REPEATED, Verdict
from fnirs_bci.streams.input_settings import InputSettings

from .board_settings import BoardSettings
from .drafts import Drafts
from .interview import Asking
from .scanning import Scanning

MESSAGE_RISK = 0.01
_MOST_SILENCES_ALONE = 4  # with nobody there to wake the subject, or to end the session
_KEPT_IF_REFUSED, _KEPT_IF_UNANSWERED = 0.01, 0.1  # of a finished draft's odds
_READING_S = 8.0
_REMINDER_EVERY = 10  # windows
_LONGEST_GUESS = 300


class Board(Scanning):
    settings: BoardSettings
    settings_type = BoardSettings
    is_open_ended = takes_guesses = True
    about_online = phrase(
        "Now you lead. Choose what you want to say, or spell it. If your choice is not named, "
        "follow the mark of Everything else. Nothing counts until you have confirmed it."
    )

    def __init__(
        self, settings: BoardSettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        self._model_type = language_model_type(settings.language_model)
        self._model_of = cache(self._new_model)
        path = settings.words_file
        self._names = read_word_list(path, input_settings.encoding) if path else []
        self._copy = " ".join(settings.copy_text.split())
        self._said_before: tuple[str, ...] = ()
        self._drafts, self._remembered = Drafts((), self._copy), History()
        self._draft: Draft | None = None  # None between two messages
        self._refused: float | None = None
        self._guesses: deque[str] = deque()
        self._n_choices = 0
        self._is_stopped = self._knows_spelling = False

    def use_words(self, words: Words) -> None:
        super().use_words(words)
        self._items = board_in_words(self.settings.board_file, self._input_settings.encoding, words)
        if self._copy:
            require_able_to_spell(self._copy, self._items, words)

    def recall(self, history: History) -> None:
        self._said_before, self._drafts = history.said, Drafts(history.drafts, self._copy)
        tree = self._scenes.tree
        if self._drafts.open and not tree.speller_for(self._drafts.open):
            self._drafts.set_aside()  # until a board has its letters again
        if speller := tree.speller_for(""):
            tree.priors(tree.route_of(speller))  # the word data loads now, and delays no window
        del self._scenes
        self._remembered = self._history

    def guess(self, text: str) -> str:
        if self._is_stopped or not self.n_left():
            return "The board has ended. Start another session to go on."
        if len(text) > _LONGEST_GUESS or not any(map(str.isalnum, text)):
            return f"That will not be offered. Type a sentence of at most {_LONGEST_GUESS} letters."
        if (guess := " ".join(text.split())) not in self._guesses:
            self._guesses.append(guess)
        return ""

    def n_left(self) -> int:
        is_deserted = not self.is_attended and self.n_silences >= _MOST_SILENCES_ALONE
        n_left = max(0, self.settings.most_choices - self._n_choices)
        return 0 if self._is_stopped or is_deserted else n_left

    def ends_with_check(self) -> bool:
        """Tell whether a last check follows. It does not if the subject has asked to stop."""
        return super().ends_with_check() and not self._is_stopped

    def heading(self, number: int, total: int) -> str:
        return self.words("Question")

    def ask_own(self, heading: str) -> Asking[Entry | None]:
        if (draft := (yield from self._begin_turn())) is None:
            self._is_stopped = True
            return None
        if self._guesses:
            return (yield from self._offer_guess(self._guesses.popleft()))
        entry = yield from self._take_turn(draft)
        self._is_stopped = entry.withheld == "calibration failed"
        match (place := self._scenes.tree.place(draft.route)).ending:
            case Ending.LEFT:
                self._drafts.set_aside()
                self._close_draft()
            case Ending.RESUMED:
                self._drafts.resume(place.text)
                self._close_draft()
            case Ending.PHRASE | Ending.SPELT:
                yield from self.rest()
                origin: Origin = "board" if place.ending is Ending.PHRASE else "spelt"
                entry = yield from self._confirm(self._drafts.as_copied(place.text.strip()), origin)
                if entry.says:
                    is_copied = bool(self._copy) and origin == "spelt"
                    self._is_stopped |= place.way[-1].action == STOP or is_copied
                    self._drafts.finish()
                    self._close_draft()
                elif entry.withheld == "no response" and origin == "board":
                    self._close_draft()  # probably noise chose it
                else:
                    self._refused = _KEPT_IF_REFUSED if entry.answer else _KEPT_IF_UNANSWERED
        return entry

    def feedback(self, entry: Entry) -> do.Script:
        yield from self._remember()
        if entry.withheld not in (DRAFT, REPEATED):
            seconds = self.settings.feedback_s * (2 if entry.says else 1)
            yield do.Show(self.entry_scene(entry), seconds)

    def entry_scene(self, entry: Entry) -> Scene:
        words = self.words
        if entry.says:
            spoken = words("Confirmed: {text}", text=entry.says)
            return Answer(entry.says, words("You have said:"), spoken=spoken)
        if entry.origin and entry.answer:
            return Answer(words("Nothing was said. Go on."), entry.question, given=False)
        return super().entry_scene(entry)

    def summarise(self, outcomes: Sequence[do.Outcome]) -> Results:
        drafts = self._drafts
        text = "\n".join([*drafts.finished, *drafts.of_today])
        return BoardResults(tuple(self.transcript.entries), text, tuple(drafts.of_today))

    @cached_property
    def _scenes(self) -> BoardScenes:
        """The board with today's priors and drafts. It is made anew for each message."""
        said, drafts = [*self._said_before, *self._history.said], self._drafts.aside
        tree = BoardTree(self._items, self.words, self._model_of, self._names, said, drafts)
        return BoardScenes(tree, self.words, self.method.task, self._copy)

    @property
    def _history(self) -> History:
        """This session's part of the history. A copy is not the person's own words."""
        said = (e.says for e in self.transcript.entries if e.says and e.confirmed)
        return History(() if self._copy else tuple(said), self._drafts.saved)

    def _new_model(self, alphabet: Alphabet) -> LanguageModel:
        try:
            return self._model_type(self.words.language or "en", alphabet.by_frequency)
        except Exception as error:
            raise UserError(
                f"The language model '{self.settings.language_model}' cannot be loaded: {error!r}. "
                "Repair it, or set protocol.language_model=wordfreq."
            ) from error

    def _remember(self) -> do.Script:
        if (history := self._history) != self._remembered:
            self._remembered = history
            yield do.Remember(history)

    def _close_draft(self) -> None:
        self._draft = None
        del self._scenes

    def _begin_turn(self) -> Asking[Draft | None]:
        tree, text, start = self._scenes.tree, self._drafts.open, None
        if self._draft is None:
            start = (
                ()
                if text is None
                else tree.route_of_draft(text, tree.speller_for(self._copy or text))
            )
        compose = do.Compose(self._scenes.question, tree, start, self._refused, self._copy or None)
        draft: Draft | None = yield compose
        self._draft, self._refused = draft, None
        return draft

    def _take_turn(self, draft: Draft) -> Asking[Entry]:
        """Give windows until the draft is finished, the subject stops, or a carer interrupts."""
        scenes, settings = self._scenes, self.settings
        options = tuple(item.label for item in scenes.tree.menu(()))
        entry = self.transcript.add_draft(scenes.question, options)
        self.asked.append(Question(scenes.question))
        self._enter_open = partial(self.transcript.revise_draft, entry)
        task_s, read_s = yield from self._pace()
        self._n_choices += 1
        shown, last_step = None, 0
        for number in count(1):
            if draft.route != shown:
                yield from self._note(draft, entry)
                yield from self._arrive(draft, shown)
                shown, last_step = draft.route, number
            elif (number - last_step) % _REMINDER_EVERY == 0:
                yield from self._arrive(draft, None)
            split, chance = next_split(draft, scenes.tree, self.rng, settings.most_in_a_row)
            marked = scenes.marked(shown, draft.posterior.of_keys(shown), split)
            side = (marked.sides[0 if marked.first_works else 1],)
            yield do.Show(marked, settings.announce_s)
            window = scenes.window(marked)
            yield do.Offer(window, task_s, side, chance=chance, read_s=read_s, split=split)
            yield do.Show(scenes.rest(marked), settings.gap_s)
            verdict: Verdict = yield do.Weigh()
            self._n_choices += draft.route != shown and not verdict.is_final
            self.transcript.revise_draft(entry, verdict)
            if verdict.is_final or self._guesses or self.is_interrupted or self._is_spent:
                break
        self._enter_open = None
        yield from self._note(draft, entry)
        return entry

    @property
    def _is_spent(self) -> bool:
        return self._n_choices > self.settings.most_choices

    def _note(self, draft: Draft, entry: Entry) -> do.Script:
        """Record the draft at once, so that no crash can lose it."""
        place = self._scenes.tree.place(draft.route)
        self._drafts.open = place.text if place.alphabet else None
        entry.draft = "" if place.ending is Ending.RESUMED else place.text
        self.transcript.note_change(entry)
        yield from self._transcribe()
        yield from self._remember()

    def _arrive(self, draft: Draft, before: Route | None) -> do.Script:
        """Show a new place, with time to think of the next key."""
        scenes, settings = self._scenes, self.settings
        is_spelling = scenes.tree.place(draft.route).alphabet is not None
        if is_spelling and not self._knows_spelling:
            self._knows_spelling = True
            for page in scenes.about_spelling():
                yield do.Show(page, _READING_S)
        if (yield do.MayBreak()):
            before = None
        scene = scenes.arrival(draft.route, draft.posterior.of_keys(draft.route), before)
        yield do.Show(scene, settings.think_s if is_spelling else settings.question_s)

    def _offer_guess(self, guess: str) -> Asking[Entry]:
        entry = yield from self._confirm(guess, "guess")
        if entry.says:
            # A guess that says something else does not take the draft's place.
            if gist(guess).startswith(gist(self._drafts.open or "")[:-1].strip()):
                self._is_stopped |= bool(self._copy and self._drafts.open)
                self._drafts.finish()
            self._close_draft()
        return entry

    def _confirm(self, text: str, origin: Origin) -> Asking[Entry]:
        """Ask whether the subject means a text, with equal priors and at a low risk."""
        words = self.words
        lines = (
            words("A guess: {text}", text=text)
            if origin == "guess"
            else words("Draft: {text}", text=text),
            words("Is this what you want to say?"),
        )
        question = Question("\n".join(lines))
        put = partial(self.put, proposal=text, risk=MESSAGE_RISK)
        entry = yield from self._enter(question, words("Please confirm"), put=put, origin=origin)
        self.transcript.settle_message(
            entry, text if entry.answer == YES_NO[0] else None, is_doubted=self.has_failed_check
        )
        return entry
