"""A question whose options are offered in windows, from its first window to its verdict."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.trials.trial_set import LabelledTrial
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.protocol.scanning import REST, TASK
from fnirs_bci.selection.posterior import Window
from fnirs_bci.selection.stopping import judge
from fnirs_bci.selection.verdict import CUT_SHORT, Verdict
from fnirs_bci.store.events import QuestionLearned, RoundJudged


class ScannedQuestion:
    """A scanned question. Its `truth` labels windows only after the verdict, so cannot sway it."""

    def __init__(
        self, runner: TrialRunner, text: str, truth: str | None = None, risk: float | None = None
    ) -> None:
        self._runner, self._settings = runner, runner.trials.core.scanning.at_most(risk)
        self.text = text
        self.truth = truth
        self.n_rounds = 0
        self._asked_s = runner.engine.now_s()
        self._windows: list[TrialRecord] = []
        self._answer: str | None = None  # until it has been learnt from

    def judge_round(
        self, options: Sequence[str], windows: Sequence[TrialRecord], *, is_last: bool = False
    ) -> Verdict:
        """Take one more round's windows, and judge the question by all that have been closed."""
        engine, trials = self._runner.engine, self._runner.trials
        self._windows += windows
        closed = [*takewhile(lambda window: window not in trials.open, self._windows)]
        if self._windows and not closed:
            return Verdict(None, is_final=False)
        has_coins = any(window.chance is not None for window in closed)
        self.n_rounds = len(closed) if has_coins else self.n_rounds + bool(windows)
        task = trials.calibration.first_class
        evidence = [evidence_of(window, task) for window in closed]
        verdict = judge(self._settings, options, evidence, self.n_rounds)
        verdict = replace(verdict, is_final=verdict.is_final or is_last)
        engine.emit(RoundJudged(tuple(window.number for window in closed), task, verdict))
        if verdict.is_final and self.truth is not None:
            for window in self._windows:
                # A subject who did not answer may have done nothing, which must not be learnt.
                label = self._class_of(window, self.truth)
                self._runner.label(window, label, learns=verdict.answer == self.truth)
        if verdict.is_final and has_coins:
            self._answer = verdict.answer
            for window in self._windows:
                window.may_teach = False  # for the last one, which closes too late
                window.epoch = window.epoch if verdict.answer else None
        return self._timed(replace(verdict, truth=self.truth))

    def cut_short(self, *, has_coins: bool) -> Verdict:
        risk = self._settings.risk if has_coins else None
        return self._timed(Verdict(None, CUT_SHORT, None, self.n_rounds, risk=risk))

    @property
    def has_lesson(self) -> bool:
        return self._answer is not None

    def learn(self) -> None:
        """Fit the model again with the windows, as the answer labels them. No truth is used."""
        answer, self._answer = self._answer, None
        given = [window for window in self._windows if not window.abandoned]
        if answer is None or not any(window.epoch for window in given):
            return
        labels = tuple(self._class_of(window, answer) for window in given)
        self._runner.trials.running.learn(
            [LabelledTrial(w.onset_s, each, w.epoch) for w, each in zip(given, labels, strict=True)]
        )
        unread = tuple(window.number for window in given if not window.epoch)
        self._runner.engine.emit(QuestionLearned(tuple(w.number for w in given), labels, unread))
        for window in given:
            window.epoch = None

    def _class_of(self, window: TrialRecord, meant: str) -> str:
        return self._runner.trials.class_of[TASK if meant in window.side else REST]

    def _timed(self, verdict: Verdict) -> Verdict:
        now_s = self._runner.engine.now_s()
        n_windows = len(self._windows)
        return replace(verdict, time_s=now_s, n_windows=n_windows, seconds=now_s - self._asked_s)


def evidence_of(window: TrialRecord, task_class: str) -> Window:
    why = "no signal" if window.chance is None else window.abandoned
    decision = window.decision or Decision(None, withheld=why)
    return decision.as_window(window.side, task_class, window.chance)
