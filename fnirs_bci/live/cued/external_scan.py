"""Runs a scan whose questions and offers come from the source: a file, or a marker stream."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass, field, replace

from fnirs_bci.errors import counted, listing
from fnirs_bci.live.cued.external_cues import ANSWER_S, ExternalCues
from fnirs_bci.live.cued.scanned_question import ScannedQuestion
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.engine import SessionOver
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scanning import FollowsScanCues
from fnirs_bci.protocol.scenes import Message, Scene
from fnirs_bci.selection.verdict import CUT_SHORT, Verdict
from fnirs_bci.store.events import SoundPlayed, Transcribed
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.scan_cues import asked, offered, side_of

_TOGETHER_S = 0.03  # a question and its first offer may have one time, and come in either order


@dataclass(eq=False)
class _Cued:
    """A question with unannounced options and rounds. A round ends where an option comes again."""

    question: ScannedQuestion
    rounds: list[list[TrialRecord]] = field(default_factory=list)
    is_over: bool = False  # no more offers will come

    def options(self, n_rounds: int) -> list[str]:
        return [*dict.fromkeys(o for each in self.rounds[:n_rounds] for t in each for o in t.side)]

    def is_whole(self, index: int) -> bool:
        if self.is_over or index < len(self.rounds) - 1:
            return True
        in_round = {option for each in self.rounds[index:] for t in each for option in t.side}
        return index > 0 and in_round >= {*self.options(index)}


class ExternalScan(ExternalCues):
    def __init__(self, runner: TrialRunner, paradigm: Paradigm) -> None:
        practice = () if runner.trials.calibration.is_online else runner.trials.classes
        super().__init__(runner, paradigm, (*practice, "question", "offer:OPTION"))
        assert isinstance(paradigm, FollowsScanCues)
        self._scan: FollowsScanCues = paradigm
        self._undecided: deque[_Cued] = deque()
        self._n_asked: int = 0
        self._offers: defaultdict[str, list[str]] = defaultdict(list)  # of this question, by key
        self._cue: tuple[Marker, Scene] | None = None  # the latest

    def run(self) -> None:
        try:
            super().run()
        except SessionOver:
            for trial in list(self._trials.open):
                self._runner.abandon(trial, CUT_SHORT)
            for cued in self._undecided:
                cued.is_over = True
                cued.rounds = [kept for r in cued.rounds if (kept := [t for t in r if t.decision])]
            self._move_on()
            raise

    def _take_cues(self) -> None:
        markers, due = self._engine.acquisition.markers, []
        until_s = self._engine.now_s() - _TOGETHER_S
        while markers and markers[0].time_s <= until_s:
            due.append(markers.popleft())
        for marker in sorted(due, key=lambda m: (m.time_s, asked(m.label) is None)):
            is_practice = marker.label in self._trials.classes and not self._calibration.is_online
            is_cue = is_practice or bool(self._n_asked and offered(marker.label))
            self._cue_watch.hear(marker.label, is_cue=is_cue)
            if (words := asked(marker.label)) is not None:
                self._ask(marker, words)
            elif option := offered(marker.label):
                self._offer(marker, option)
            elif marker.label not in self._trials.classes:
                self._engine.acquisition.warn_once(
                    f"Events '{marker.label}' are ignored. A scan follows 'question' and "
                    f"'offer:OPTION', and calibrates on {listing(self._trials.classes)}."
                )
            elif not self._calibration.is_online and not self._n_asked:
                self._runner.begin(marker.time_s, marker.duration_s, marker.label)
                role = self._trials.role_of[marker.label]
                cue = self._paradigm.cued(role, marker.duration_s, calibrating=True)
                self._present(marker, cue.scene)
        self._move_on()

    def _ask(self, marker: Marker, words: str) -> None:
        self._n_asked += 1
        self._offers.clear()
        if self._undecided:
            self._undecided[-1].is_over = True
        text = words or self._engine.words("Question {number}", number=self._n_asked)
        self._undecided.append(_Cued(ScannedQuestion(self._runner, text)))
        self._cue = marker, Message(text)

    def _offer(self, marker: Marker, spelt: str) -> None:
        for part in side_of(spelt):
            self._offers[part.casefold()].append(part)
        spellings = [self._offers[part.casefold()] for part in side_of(spelt)]
        side, most_rounds = (
            (*(each[0] for each in spellings),),
            self._trials.core.scanning.most_rounds,
        )
        if not self._n_asked:
            self._engine.acquisition.warn_once(
                "Offers that come before any 'question' event are ignored. Send that first."
            )
        elif max(map(len, spellings)) > most_rounds:
            self._engine.acquisition.warn_once(
                f"A question had more than {counted(most_rounds, 'round')}, and the later offers "
                "are ignored. If they belong to a new question, send 'question' before them."
            )
        if not self._undecided or (cued := self._undecided[-1]).is_over:
            return
        if not cued.rounds or any({*side} & {*trial.side} for trial in cued.rounds[-1]):
            if len(cued.rounds) == most_rounds:
                cued.is_over = True
                return
            cued.rounds.append([])
        trial = self._runner.begin(marker.time_s, marker.duration_s, None, side=side)
        cued.rounds[-1].append(trial)
        self._answer_until_s = -math.inf  # the subject must see what is offered
        self._present(marker, self._scan.window_scene(cued.question.text, ", ".join(side)))

    def _present(self, marker: Marker, scene: Scene) -> None:
        self._cue = marker, scene
        self._engine.emit(SoundPlayed("beep"))

    def _after(self, trial: TrialRecord) -> None:
        self._move_on()

    def _move_on(self) -> None:
        """Train, or weigh a round, as soon as the windows that it needs are closed."""
        practising = any(not trial.side for trial in self._trials.open)
        if self._n_asked and not self._calibration.is_online and not practising:
            self._go_online()
        while self._undecided:
            cued = self._undecided[0]
            index = cued.question.n_rounds
            windows = cued.rounds[index] if index < len(cued.rounds) else []
            if not cued.is_whole(index) or any(trial in self._trials.open for trial in windows):
                return
            options, is_last = (
                cued.options(index + 1),
                cued.is_over and index + 1 >= len(cued.rounds),
            )
            verdict = cued.question.judge_round(options, windows, is_last=is_last)
            if verdict.is_final:
                self._tell(self._undecided.popleft().question.text, options, verdict)

    def _tell(self, question: str, options: list[str], verdict: Verdict) -> None:
        entry = self._scan.transcript.add(question, tuple(options), verdict)
        self._engine.emit(Transcribed(replace(entry)))
        if not any(cued.rounds for cued in self._undecided):  # or it would hide an offer
            self._engine.show(self._scan.entry_scene(entry))
            self._answer_until_s = self._engine.now_s() + ANSWER_S

    def _present_scene(self, now_s: float) -> Scene | None:
        if self._cue is None:
            return None
        (marker, scene), usual_s = self._cue, self._trials.cutter.window_s[1]
        return scene if now_s < marker.time_s + (marker.duration_s or usual_s) else None
