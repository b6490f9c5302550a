"""A message that is chosen or spelt on a board, in one or more turns of windows."""

from collections.abc import Sequence
from itertools import takewhile

from fnirs_bci.live.cued.scanned_question import evidence_of
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.protocol.scanning import REST, TASK
from fnirs_bci.selection.drafting.draft import Draft
from fnirs_bci.selection.drafting.tree import KeyTree, Route, Split
from fnirs_bci.selection.verdict import CUT_SHORT, Verdict
from fnirs_bci.store.events import DraftJudged, DraftOpened


class ScannedMessage:
    """Feeds a draft with its windows, and records all that a replay needs to do the same."""

    def __init__(self, runner: TrialRunner, tree: KeyTree, start: Route) -> None:
        self._runner, self._start = runner, start
        self.draft = Draft(tree.priors, start, runner.trials.core.scanning)
        self._is_new = True
        self._unread: list[TrialRecord] = []
        self._n_windows, self._began_s = 0, 0.0

    def begin_turn(self, refused: float | None) -> None:
        self.draft.begin_turn(refused)
        self._unread, self._n_windows, self._began_s = [], 0, self._runner.engine.now_s()
        start, self._is_new = self._start if self._is_new else None, False
        self._runner.engine.emit(DraftOpened(start, refused, self.draft.new_branchings()))

    def judge(self, split: Split, tries: Sequence[TrialRecord], meant: Route | None) -> Verdict:
        """Take the tries at one window, and judge the draft by all that have been closed.

        The route that is `meant` only labels windows for the score. Nothing is learnt from them,
        since the subject may have changed their mind on the way.
        """
        trials = self._runner.trials
        for window in tries:
            window.may_teach, window.epoch = False, None
            self.draft.give(split)
            if meant is not None:
                label = trials.class_of[TASK if split.is_task_for(meant) else REST]
                self._runner.label(window, label, learns=False)
        self._unread += tries
        self._n_windows += len(tries)
        closed = [*takewhile(lambda window: window not in trials.open, self._unread)]
        del self._unread[: len(closed)]
        task = trials.calibration.first_class
        for window in closed:
            self.draft.read(evidence_of(window, task))
        progress, read = self.draft.judge(), tuple(window.number for window in closed)
        self._runner.engine.emit(
            DraftJudged(split, len(tries), read, task, self.draft.new_branchings(), progress)
        )
        return self._timed(progress.withheld, is_final=progress.is_final)

    def cut_short(self, *, has_coins: bool) -> Verdict:
        return self._timed(CUT_SHORT, is_final=True)

    def _timed(self, withheld: str | None, *, is_final: bool) -> Verdict:
        now_s = self._runner.engine.now_s()
        return Verdict(
            None,
            withheld,
            rounds=self._n_windows,
            time_s=now_s,
            is_final=is_final,
            n_windows=self._n_windows,
            seconds=now_s - self._began_s,
        )
