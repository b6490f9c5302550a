"""Follows cues that come from the source: a file's events, or a marker stream."""

import math
from abc import ABC, abstractmethod

from fnirs_bci.decoding.model import Model
from fnirs_bci.live.cued.cue_watch import CueWatch
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.engine import Arrival, SessionOver
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Fixation, Scene

ANSWER_S = 4.0  # an answer stays up this long, even if the next cue comes sooner


class ExternalCues(ABC):
    """The conductor's stand-in for external cues. Without a model, the first trials train one."""

    def __init__(self, runner: TrialRunner, paradigm: Paradigm, awaited: tuple[str, ...]) -> None:
        self._runner, self._paradigm = runner, paradigm
        self._engine, self._trials = runner.engine, runner.trials
        self._calibration = runner.trials.calibration
        self._cue_watch = CueWatch(runner.engine, awaited, are_fixed=self._calibration.is_online)
        self._answer_until_s = -math.inf

    def consume(self, arrival: Arrival) -> None:
        self._runner.push(arrival)
        self._take_cues()
        for trial in self._runner.end_due_trials(arrival):
            self._after(trial)

    def run(self) -> None:
        engine = self._engine
        self._calibration.judge(engine)
        engine.enter("online" if self._calibration.is_online else "calibration")
        try:
            while True:
                if engine.now_s() >= self._answer_until_s:
                    engine.show(self._present_scene(engine.now_s()) or Fixation())
                self._cue_watch.look()
                engine.run_until(engine.clock.now_s() + engine.clock.tick_s)
        except SessionOver:
            self._cue_watch.conclude()
            raise

    def _go_online(self, model: Model | None = None) -> None:
        self._calibration.go_online(self._engine, model)
        self._calibration.judge(self._engine)
        self._engine.enter("online")

    @abstractmethod
    def _take_cues(self) -> None:
        """Begin a trial for each cue that has arrived."""

    @abstractmethod
    def _after(self, trial: TrialRecord) -> None:
        """Act on a trial that has been closed or abandoned."""

    @abstractmethod
    def _present_scene(self, now_s: float) -> Scene | None:
        """Return the scene of the cue that is running, if there is one."""
