"""Runs a scan whose questions and offers come from the source: a file, or a marker stream."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass, field

from fnirs_bci.decoding.cautions import NOT_ABOVE_CHANCE
from fnirs_bci.decoding.trials.trial_set import TooFewTrials
from fnirs_bci.errors import counted, listing
from fnirs_bci.live.cued.cue_watch import CueWatch
from fnirs_bci.live.cued.external_triggers import ANSWER_S
from fnirs_bci.live.cued.failed_calibration import TOO_FEW_TRIALS
from fnirs_bci.live.cued.scanned_question import ScannedQuestion
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.engine import SessionOver
from fnirs_bci.protocol.instructions import CUT_SHORT, Verdict
from fnirs_bci.protocol.scanning import Scanning
from fnirs_bci.protocol.scenes import Fixation, Message, Scene
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.scan_cues import asked, offered

_TOGETHER_S = 0.03  # a question and its first offer may have one time, and come in either order


@dataclass(eq=False)
class _Cued:
    """Nothing announces its options or rounds. A round ends where an option comes again."""

    question: ScannedQuestion
    rounds: list[list[TrialRecord]] = field(default_factory=list)
    is_over: bool = False  # no more offers will come

    def options(self, n_rounds: int) -> list[str]:
        return [*dict.fromkeys(t.option or "" for each in self.rounds[:n_rounds] for t in each)]

    def is_whole(self, index: int) -> bool:
        if self.is_over or index < len(self.rounds) - 1:
            return True
        in_round = {trial.option for each in self.rounds[index:] for trial in each}
        return index > 0 and in_round >= {*self.options(index)}


class ExternalScan:
    """Without a model, the trials before the first question calibrate one."""

    def __init__(self, runner: TrialRunner, paradigm: Scanning) -> None:
        self._runner = runner
        self._engine = runner.engine
        self._trials = runner.trials
        self._paradigm = paradigm
        self._undecided: deque[_Cued] = deque()
        self._n_asked = 0
        self._offers: defaultdict[str, list[str]] = defaultdict(list)  # of this question, by key
        self._cues: list[tuple[Marker, Scene]] = []  # that are due, or being shown
        self._answer_until_s = -math.inf
        practice = () if runner.trials.is_online else runner.trials.classes
        self._cue_watch = CueWatch(
            runner.engine, (*practice, "question", "offer:OPTION"), are_fixed=not practice
        )
        runner.before_closing = self._take_cues
        runner.after_closing = lambda trial: self._move_on()

    def run(self) -> None:
        engine = self._engine
        if (model := self._trials.model) is not None and not self._trials.can_answer(model):
            engine.caution(NOT_ABOVE_CHANCE)
        engine.enter("online" if self._trials.is_online else "calibration")
        try:
            while True:
                self._update_scene()
                self._cue_watch.look()
                engine.run_until(engine.clock.now_s() + engine.clock.tick_s)
        except SessionOver:
            self._cue_watch.conclude()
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
            is_practice = marker.label in self._trials.classes and not self._trials.is_online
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
            elif not self._trials.is_online and not self._n_asked:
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
        self._cues.append((marker, Message(text)))

    def _offer(self, marker: Marker, spelt: str) -> None:
        (spellings := self._offers[spelt.casefold()]).append(spelt)
        option, most_rounds = spellings[0], self._trials.scanning.most_rounds
        if not self._n_asked:
            self._engine.acquisition.warn_once(
                "Offers that come before any 'question' event are ignored. Send that first."
            )
        elif len(spellings) > most_rounds:
            self._engine.acquisition.warn_once(
                f"A question had more than {counted(most_rounds, 'round')}, and the later offers "
                "are ignored. If they belong to a new question, send 'question' before them."
            )
        if not self._undecided or (cued := self._undecided[-1]).is_over:
            return
        if not cued.rounds or option in (trial.option for trial in cued.rounds[-1]):
            if len(cued.rounds) == most_rounds:
                cued.is_over = True
                return
            cued.rounds.append([])
        trial = self._runner.begin(marker.time_s, marker.duration_s, None, option=option)
        cued.rounds[-1].append(trial)
        self._answer_until_s = -math.inf  # the subject must see what is offered
        self._present(marker, self._paradigm.window_scene(cued.question.text, option))

    def _present(self, marker: Marker, scene: Scene) -> None:
        self._cues.append((marker, scene))
        self._engine.emit("sound", name="beep")

    def _move_on(self) -> None:
        """Train, or weigh a round, as soon as the windows that it needs are closed."""
        practising = any(trial.option is None for trial in self._trials.open)
        if self._n_asked and not self._trials.is_online and not practising:
            self._train()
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
            verdict = cued.question.weigh_round(options, windows, is_last=is_last)
            if verdict.is_final:
                self._tell(self._undecided.popleft().question.text, options, verdict)

    def _train(self) -> None:
        """The cues cannot be stopped, so a calibration that fails is only reported."""
        try:
            model = self._trials.fit()
            failure = "" if self._trials.can_answer(model) else NOT_ABOVE_CHANCE
        except TooFewTrials:
            model, failure = None, TOO_FEW_TRIALS
        self._runner.go_online(model)
        if failure:
            self._engine.caution(failure)
        self._engine.enter("online")

    def _tell(self, question: str, options: list[str], verdict: Verdict) -> None:
        entry = self._paradigm.transcript.add(question, tuple(options), verdict)
        self._engine.emit("transcript", **entry.row)
        if not any(cued.rounds for cued in self._undecided):  # or it would hide an offer
            self._engine.show(self._paradigm.entry_scene(entry))
            self._answer_until_s = self._engine.now_s() + ANSWER_S

    def _update_scene(self) -> None:
        now_s, usual_s = self._engine.now_s(), self._trials.stream.window_s[1]
        self._cues = [
            (m, s) for m, s in self._cues[-1:] if now_s < m.time_s + (m.duration_s or usual_s)
        ]
        if now_s >= self._answer_until_s:
            self._engine.show(self._cues[0][1] if self._cues else Fixation())
