"""What `scan` and `board` share: options offered in windows, in practice and for real."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from types import MappingProxyType
from typing import ClassVar

from fnirs_bci.files.tables.questions_file import Question
from fnirs_bci.files.tables.scan_questions_file import typed_question
from fnirs_bci.protocol import instructions as do
from fnirs_bci.protocol.paradigm import told_why
from fnirs_bci.protocol.results import Results, ScanResults
from fnirs_bci.protocol.scanning import REST, TASK
from fnirs_bci.protocol.scenes import Answer, Fixation, Scene
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.selection.pace import Pace
from fnirs_bci.selection.verdict import REPEATED, Verdict

from .interview import Asking, Interview
from .methods import ByCoins, InRounds, Method
from .scanning_settings import ANY_TASK, ScanningProtocolSettings


class Scanning(Interview):
    settings: ScanningProtocolSettings
    procedure, tables = "scan", ("scanning", *Interview.tables)
    activities = MappingProxyType({TASK: "chosen task", REST: "rest"})
    montage = "prefrontal-12"
    shares_models_with: ClassVar[tuple[str, ...]] = ("scan", "board", "find-task")

    @property
    def task(self) -> str:
        return self.settings.named_task

    @property
    def around_s(self) -> float:
        """The time that a question takes outside its windows."""
        return self.settings.rest_s + self.settings.question_s + self.settings.feedback_s

    @property
    def method(self) -> Method:
        kind = ByCoins if self.settings.has_coins else InRounds
        return kind(self.settings, self.rng, self.words, self.shown, self.task)

    def briefing(self) -> list[str]:
        """Return the welcome, which tells the subject to choose a task if none has been named."""
        choose = self.words(
            "Use one mental task throughout, such as subtracting. "
            "If you have been here before, use the same one."
        )
        pages = [self.words(text, task=self.method.task) for text in self.method.welcome]
        return [choose, *pages] if self.settings.task == ANY_TASK else pages

    def beeps_briefing(self) -> str:
        return self.words(self.method.about_beeps)

    def calibration(self) -> do.Script:
        yield do.Phase("calibration")
        n_per_class = self.calibration_trials_per_class
        yield from self.method.practice(n_per_class, self.practice_questions())
        has_passed = yield do.Train()
        if has_passed and self.method.practice_is_check:
            self.pass_opening_check()

    def rest(self) -> do.Script:
        yield do.Show(Fixation(), self.settings.rest_s)

    def put(
        self,
        question: Question,
        heading: str,
        *,
        risk: float | None = None,
        proposal: str | None = None,
    ) -> Asking[Verdict]:
        ask = do.Ask(question.text, self.options_of(question), question.answer, risk, proposal)
        while (verdict := (yield from self._put_once(ask, question, heading))).withheld == REPEATED:
            yield from self.rest()
        return verdict

    def feedback(self, entry: Entry) -> do.Script:
        yield do.Show(self.entry_scene(entry), self.settings.feedback_s)

    def typed(self, text: str) -> Question:
        return typed_question(text)

    def entry_scene(self, entry: Entry) -> Scene:
        if entry.answer is None:
            return Answer(told_why(entry.withheld or "", self.words), entry.question, False)
        return Answer(self.shown(entry.answer), entry.question)

    def summarise(self, outcomes: Sequence[do.Outcome]) -> Results:
        return ScanResults(tuple(self.transcript.entries))

    def _put_once(self, ask: do.Ask, question: Question, heading: str) -> Asking[Verdict]:
        settings, method, verdict = self.settings, self.method, Verdict(None)
        asked, policy = method.scene(question, heading), method.policy(ask.options)
        yield ask
        task_s, read_s = yield from self.pace()
        yield do.Show(asked, settings.question_s, question.audio)
        for number in count(1):
            scene = method.in_round(asked, number)
            for turn in policy.next_round(verdict.probabilities):
                yield do.Show(
                    method.at(scene, "next", turn.side), settings.announce_s, question.audio
                )
                scene = replace(scene, before=())
                window = method.at(scene, "now", turn.side)
                if not (
                    yield do.Offer(window, task_s, turn.side, chance=turn.chance, read_s=read_s)
                ):
                    break
                yield do.Show(method.at(scene, "rest"), settings.gap_s)
            else:
                yield do.Show(method.at(scene, "rest"), method.tail_s)
            if (verdict := (yield do.Weigh())).is_final:
                break
        return verdict

    def pace(self) -> Asking[tuple[float, float | None]]:
        """Return a window's length, and for how long its response is followed if that is chosen."""
        settings = self.settings
        if not settings.coins:
            return settings.window_s, None
        chosen = yield do.ChoosePace(settings.paces, self.around_s)
        pace = chosen if isinstance(chosen, Pace) else settings.paces[0]
        return pace.task_s, pace.read_s

    def practice_questions(self) -> Iterator[Question]:
        while True:
            for pair in self.known_questions.next_pairs(1):
                yield from map(self.in_their_words, pair)

    def _rehearsed_reply(self, so_far: Sequence[object]) -> object:
        if not isinstance(so_far[-1], do.Weigh):
            return isinstance(so_far[-1], do.Train) or super()._rehearsed_reply(so_far)
        n_rounds = 0
        for earlier in reversed(so_far):
            n_rounds += isinstance(earlier, do.Weigh)
            if isinstance(earlier, do.Ask):
                answer = earlier.truth or earlier.options[0]
                is_final = n_rounds >= self.method.usual_rounds
                risk = 1.0 if self.settings.has_coins else None
                return Verdict(answer, truth=answer, is_final=is_final, risk=risk)
        return None
