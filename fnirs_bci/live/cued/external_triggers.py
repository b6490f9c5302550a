"""Runs a session whose cues come from the source: a file's events, or a marker stream."""

import math
from contextlib import suppress

from fnirs_bci.decoding.cautions import NOT_ABOVE_CHANCE, unscored_feedback
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.trial_set import LEAST_TRIALS_PER_CLASS, TooFewTrials
from fnirs_bci.errors import listing
from fnirs_bci.live.cued.cue_watch import CueWatch
from fnirs_bci.live.cued.practice_watch import PracticeWatch
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.engine import SessionOver
from fnirs_bci.protocol.instructions import Practice, Trial
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Fixation
from fnirs_bci.streams.chunk import Marker

ANSWER_S = 4.0  # an answer stays up this long, even if the next cue comes sooner


class ExternalTriggers:
    """Without a model, the first trials calibrate one."""

    def __init__(self, runner: TrialRunner, paradigm: Paradigm, watch: PracticeWatch) -> None:
        self._runner = runner
        self._engine = runner.engine
        self._trials = runner.trials
        self._paradigm = paradigm
        self._watch = watch
        self._answer_until_s = -math.inf
        self._n_answers = 0
        self._cues: dict[int, Practice | Trial] = {}  # of the open trials
        self._cue_watch = CueWatch(
            runner.engine, runner.trials.classes, are_fixed=runner.trials.is_online
        )
        self._ignored: set[str] = set()
        runner.before_closing = self._take_cues
        runner.after_closing = self._closed

    def run(self) -> None:
        self._caution_if_failed()
        self._engine.enter("online" if self._trials.is_online else "calibration")
        try:
            while True:
                self._update_scene()
                self._cue_watch.look()
                self._engine.run_until(self._engine.clock.now_s() + self._engine.clock.tick_s)
        except SessionOver:
            self._cue_watch.conclude()
            raise

    def _take_cues(self) -> None:
        markers = self._engine.acquisition.markers
        while markers:
            marker = markers.popleft()
            self._cue_watch.hear(marker.label, is_cue=marker.label in self._trials.classes)
            if marker.label in self._trials.classes:
                self._begin(marker)
            elif marker.label not in self._ignored and len(self._ignored) < 10:
                self._ignored.add(marker.label)
                classes = listing(self._trials.classes)
                message = (
                    f"Events '{marker.label}' trigger no trial: the classes are {classes}. "
                    f"{self._cue_watch.relabelling}, or let the protocol give the cues with "
                    "--markers none."
                )
                self._engine.emit("warning", message=message)

    def _begin(self, marker: Marker) -> None:
        role, calibrating = self._trials.role_of[marker.label], not self._trials.is_online
        cue = self._paradigm.cued(role, marker.duration_s, calibrating=calibrating)
        feedback = isinstance(cue, Trial) and cue.feedback
        # The outcome takes the place of the bar as soon as the window has ended.
        shown_s = min(marker.duration_s or math.inf, self._trials.stream.window_s[1])
        trial = self._runner.begin(
            marker.time_s, marker.duration_s, marker.label, feedback_s=shown_s if feedback else 0.0
        )
        self._cues[trial.number] = cue
        if feedback:  # which cannot wait for the last answer to go
            self._answer_until_s = -math.inf
            self._engine.show(cue.scene)
            caution = unscored_feedback(self._trials.stream.window_s[1], marker.duration_s)
            if caution and caution not in self._engine.cautions:
                self._engine.caution(caution)
        if cue.sound:
            self._engine.emit("sound", name=cue.sound)

    def _closed(self, trial: TrialRecord) -> None:
        del self._cues[trial.number]
        if trial.decision is not None:
            self._n_answers += 1
            outcome = self._trials.outcome(trial)
            heading = self._engine.words("Answer {number}", number=self._n_answers)
            self._engine.show(self._paradigm.outcome_scene(outcome, heading))
            playing = any(other.feedback_s for other in self._trials.open)
            self._answer_until_s = self._engine.now_s() + (0.0 if playing else ANSWER_S)
        elif not self._trials.is_online:
            self._train_if_enough()

    def _train_if_enough(self) -> None:
        """The triggers cannot be stopped, so a calibration that fails is only reported."""
        needed = max(self._paradigm.calibration_trials_per_class, LEAST_TRIALS_PER_CLASS)
        with suppress(TooFewTrials):  # the next trials take the place of spoilt ones
            if self._trials.calibration.fewest_of_a_class >= needed:
                model: Model | None = self._trials.fit(needed)
            else:
                model = self._watch.look(self._engine.emit)
            if model is not None:
                self._runner.go_online(model)
                self._caution_if_failed()
                self._engine.enter("online")

    def _caution_if_failed(self) -> None:
        if (model := self._trials.model) is not None and not self._trials.can_answer(model):
            self._engine.caution(NOT_ABOVE_CHANCE)

    def _update_scene(self) -> None:
        now_s = self._engine.now_s()
        if now_s < self._answer_until_s:
            return
        for trial in reversed(self._trials.open):
            if trial.onset_s <= now_s < trial.onset_s + (trial.duration_s or math.inf):
                self._engine.show(self._cues[trial.number].scene)
                return
        self._engine.show(Fixation())
