"""A question whose options are offered in turn, from its first window to its verdict."""

from collections.abc import Sequence
from dataclasses import replace

from fnirs_bci.decoding.decision import NO_SIGNAL
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.protocol.scanning import REST, TASK
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.store.events import RoundJudged


class ScannedQuestion:
    """A scanned question. Its `truth` labels windows only after the verdict, so cannot sway it."""

    def __init__(self, runner: TrialRunner, text: str, truth: str | None = None) -> None:
        self._runner = runner
        self.text = text
        self.truth = truth
        self.n_rounds = 0
        self._windows: list[TrialRecord] = []

    def judge_round(
        self, options: Sequence[str], windows: Sequence[TrialRecord], *, is_last: bool = False
    ) -> Verdict:
        """Judge the question with one more round's windows, which have all been closed."""
        engine, trials = self._runner.engine, self._runner.trials
        self._windows += windows
        self.n_rounds += bool(windows)
        task = trials.calibration.first_class
        evidence = [(w.decision or NO_SIGNAL).as_window(w.side, task) for w in self._windows]
        verdict = trials.core.scanning.rule.judge(options, evidence, self.n_rounds)
        verdict = replace(verdict, is_final=verdict.is_final or is_last)
        engine.emit(RoundJudged(tuple(window.number for window in self._windows), task, verdict))
        if verdict.is_final and self.truth is not None:
            for window in self._windows:
                label = trials.class_of[TASK if self.truth in window.side else REST]
                # A subject who did not answer may have done nothing, which must not be learnt.
                self._runner.label(window, label, learns=verdict.answer == self.truth)
        return replace(verdict, time_s=engine.now_s(), truth=self.truth)
