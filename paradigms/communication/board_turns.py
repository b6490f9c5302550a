"""The subject leads: they choose a phrase from a board, or spell a text, and then confirm it."""

from collections import deque
from functools import cache, cached_property, partial
from itertools import count
from typing import TYPE_CHECKING

from fnirs_bci.errors import UserError
from fnirs_bci.files.boards.item import STOP
from fnirs_bci.files.tables.questions_file import YES_NO, Question
from fnirs_bci.files.word_list import read_word_list
from fnirs_bci.messages.alphabet import SPACE, Alphabet, gist
from fnirs_bci.messages.board_scenes import BoardScenes
from fnirs_bci.messages.board_tree import BoardTree, Ending
from fnirs_bci.messages.choices import board_in_words, require_able_to_spell
from fnirs_bci.messages.language_model import LanguageModel, language_model_type
from fnirs_bci.protocol import instructions as do
from fnirs_bci.protocol.history import History
from fnirs_bci.protocol.results import BoardResults, Results
from fnirs_bci.protocol.scenes import Answer, Scene
from fnirs_bci.protocol.transcript import Entry, Origin
from fnirs_bci.selection.drafting.draft import Draft
from fnirs_bci.selection.drafting.splits import next_split
from fnirs_bci.selection.drafting.tree import Route
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.streams.input_settings import InputSettings

from .conversation_settings import ConversationSettings
from .drafts import Drafts
from .interview import Asking

if TYPE_CHECKING:
    from .conversation import Conversation

MESSAGE_RISK = 0.01
_KEPT_IF_REFUSED, _KEPT_IF_UNANSWERED = 0.01, 0.1  # of a finished draft's odds
_CONFIRMATION_QUESTIONS = 1.2  # its time, in ordinary questions
_READING_S = 7.0
_REMINDER_EVERY = 10  # windows
_LONGEST_GUESS = 300


class BoardTurns:
    """The subject's turns at the board, within the conversation that is its `host`."""

    def __init__(
        self, host: "Conversation", settings: ConversationSettings, input_settings: InputSettings
    ) -> None:
        self._host, self.settings, self.words = host, settings, host.words
        self.transcript, encoding = host.transcript, input_settings.encoding
        self._model_type = language_model_type(settings.language_model)
        self._model_of = cache(self._new_model)
        self._items = board_in_words(settings.board_file, encoding, host.words)
        self._names = read_word_list(settings.words_file, encoding) if settings.words_file else []
        if copy := settings.text_to_copy:
            require_able_to_spell(copy, self._items, host.words)
        self._copy = copy
        self._said_before: tuple[str, ...] = ()
        self._drafts, self._remembered = Drafts((), copy), History()
        self._draft: Draft | None = None  # None between two messages
        self._refused: float | None = None
        self._guesses: deque[str] = deque()
        self._n_choices = 0
        self.has_ended = False  # the subject has no more to say
        self._knows_spelling = False

    @property
    def tree(self) -> BoardTree:
        return self._scenes.tree

    @property
    def has_choices_left(self) -> bool:
        return self._n_choices < self.settings.most_choices

    def allow_more_choices(self) -> None:
        self._n_choices = 0

    def recall(self, history: History) -> None:
        self._said_before, self._drafts = history.said, Drafts(history.drafts, self._copy)
        if self._drafts.open and not self.tree.speller_for(self._drafts.open):
            self._drafts.set_aside()  # until a board has its letters again
            del self._scenes
        self._remembered = self._history

    def guess(self, text: str) -> str:
        if len(text) > _LONGEST_GUESS or not any(map(str.isalnum, text)):
            return f"That will not be offered. Type a sentence of at most {_LONGEST_GUESS} letters."
        if (guess := " ".join(text.split())) not in self._guesses:
            self._guesses.append(guess)
        return ""

    def take_turn(self) -> Asking[Entry | None]:
        if (draft := (yield from self._begin_turn())) is None:
            self.has_ended = True
            return None
        if self._guesses:
            return (yield from self._offer_guess(self._guesses.popleft()))
        entry = yield from self._write(draft)
        self.has_ended = entry.withheld == "calibration failed"
        match (place := self.tree.place(draft.route)).ending:
            case Ending.LEFT:
                self._drafts.set_aside()
                self._close_draft()
            case Ending.RESUMED:
                self._drafts.resume(place.text)
                self._close_draft()
            case Ending.PHRASE | Ending.SPELT:
                yield from self._host.rest()
                origin: Origin = "board" if place.ending is Ending.PHRASE else "spelt"
                entry = yield from self._confirm(self._drafts.as_copied(place.text.strip()), origin)
                if entry.says:
                    is_copied = bool(self._copy) and origin == "spelt"
                    self.has_ended |= place.way[-1].action == STOP or is_copied
                    self._drafts.finish()
                    self._close_draft()
                elif entry.withheld == "no response" and origin == "board":
                    self._close_draft()  # probably noise chose it
                else:
                    self._refused = _KEPT_IF_REFUSED if entry.answer else _KEPT_IF_UNANSWERED
            case None if self._host.is_finishing and place.keys.endswith(SPACE):
                yield from self._host.rest()  # its whole words may be worth saying as they are
                entry = yield from self._confirm(
                    self._drafts.as_copied(place.text.strip()), "spelt"
                )
                if entry.says:
                    self._drafts.finish()
        return entry

    def entry_scene(self, entry: Entry) -> Scene | None:
        words = self.words
        if entry.says:
            spoken = words("Confirmed: {text}", text=entry.says)
            return Answer(entry.says, words("You have said:"), spoken=spoken)
        if entry.origin and entry.answer:
            return Answer(words("Nothing was said. Go on."), entry.question, given=False)
        return None

    def results(self) -> Results:
        drafts = self._drafts
        text = "\n".join([*drafts.finished, *drafts.of_today])
        return BoardResults(tuple(self.transcript.entries), text, tuple(drafts.of_today))

    @cached_property
    def _scenes(self) -> BoardScenes:
        """The board with today's priors and drafts. It is made anew for each message."""
        said, drafts = [*self._said_before, *self._history.said], self._drafts.aside
        tree = BoardTree(self._items, self.words, self._model_of, self._names, said, drafts)
        return BoardScenes(tree, self.words, self._copy)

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

    def remember(self) -> do.Script:
        if (history := self._history) != self._remembered:
            self._remembered = history
            yield do.Remember(history)

    def _close_draft(self) -> None:
        self._draft = None
        del self._scenes

    def _begin_turn(self) -> Asking[Draft | None]:
        tree, text, start = self.tree, self._drafts.open, None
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

    def _write(self, draft: Draft) -> Asking[Entry]:
        """Give windows until the draft is finished, the subject stops, or a carer interrupts."""
        scenes, settings = self._scenes, self.settings
        options = tuple(item.label for item in scenes.tree.menu(()))
        entry = self.transcript.add_draft(scenes.question, options)
        self._host.asked.append(Question(scenes.question))
        self._host.enter_open = partial(self.transcript.revise_draft, entry)
        task_s, read_s = yield from self._host.pace()
        self._n_choices += 1
        shown, last_step = None, 0
        for number in count(1):
            if draft.route != shown:
                yield from self._note(draft, entry)
                yield from self._arrive(draft, shown)
                shown, last_step = draft.route, number
            elif (number - last_step) % _REMINDER_EVERY == 0:
                yield from self._arrive(draft, None)
            split, chance = next_split(draft, scenes.tree, self._host.rng, settings.most_in_a_row)
            marked = scenes.marked(shown, draft.posterior.of_keys(shown), split)
            side = (marked.sides[0 if marked.first_works else 1],)
            yield do.Show(marked, settings.announce_s)
            window = scenes.window(marked, self._host.method.task)
            yield do.Offer(window, task_s, side, chance=chance, read_s=read_s, split=split)
            yield do.Show(scenes.rest(marked), settings.gap_s)
            verdict: Verdict = yield do.Weigh()
            self._n_choices += draft.route != shown and not verdict.is_final
            self.transcript.revise_draft(entry, verdict)
            if (yield from self._host.budget.spare_s(_CONFIRMATION_QUESTIONS)) < 0:
                self._host.finish()
            if verdict.is_final or self._guesses or self._host.is_interrupted or self._is_spent:
                break
        self._host.enter_open = None
        yield from self._note(draft, entry)
        return entry

    @property
    def _is_spent(self) -> bool:
        return self._n_choices > self.settings.most_choices

    def _note(self, draft: Draft, entry: Entry) -> do.Script:
        """Record the draft at once, so that no crash can lose it."""
        place = self.tree.place(draft.route)
        self._drafts.open = place.text if place.alphabet else None
        entry.draft = "" if place.ending is Ending.RESUMED else place.text
        self.transcript.note_change(entry)
        yield from self._host.transcribe()
        yield from self.remember()

    def _arrive(self, draft: Draft, before: Route | None) -> do.Script:
        """Show a new place, with time to think of the next key."""
        scenes, settings = self._scenes, self.settings
        if (alphabet := scenes.tree.place(draft.route).alphabet) and not self._knows_spelling:
            self._knows_spelling = True
            for page in scenes.about_spelling(alphabet):
                yield do.Show(page, _READING_S)
        if (yield do.MayBreak()):
            before = None
        scene = scenes.arrival(draft.route, draft.posterior.of_keys(draft.route), before)
        yield do.Show(scene, settings.think_s if alphabet else settings.question_s)

    def _offer_guess(self, guess: str) -> Asking[Entry]:
        entry = yield from self._confirm(guess, "guess")
        if entry.says:
            # A guess that says something else does not take the draft's place.
            if gist(guess).startswith(gist(self._drafts.open or "")[:-1].strip()):
                self.has_ended |= bool(self._copy and self._drafts.open)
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
        put = partial(self._host.put, proposal=text, risk=MESSAGE_RISK)
        entry = yield from self._host.enter(
            question, words("Please confirm"), put=put, origin=origin
        )
        self.transcript.settle_message(
            entry,
            text if entry.answer == YES_NO[0] else None,
            is_doubted=self._host.has_failed_check,
        )
        return entry
