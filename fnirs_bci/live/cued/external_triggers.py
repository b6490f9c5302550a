"""Runs a session in which each external cue is a trial."""

import math

from fnirs_bci.decoding.cautions import unscored_feedback
from fnirs_bci.decoding.trials.trial_set import LEAST_TRIALS_PER_CLASS
from fnirs_bci.errors import listing
from fnirs_bci.live.cued.external_cues import ANSWER_S, ExternalCues
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.protocol.instructions import Practice, Trial
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Scene
from fnirs_bci.store.events import SoundPlayed, Warned
from fnirs_bci.streams.chunk import Marker


class ExternalTriggers(ExternalCues):
    def __init__(self, runner: TrialRunner, paradigm: Paradigm) -> None:
        super().__init__(runner, paradigm, runner.trials.classes)
        self._n_answers = 0
        self._cues: dict[int, Practice | Trial] = {}  # of the open trials
        self._ignored: set[str] = set()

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
                self._engine.emit(Warned(message))

    def _begin(self, marker: Marker) -> None:
        role, calibrating = self._trials.role_of[marker.label], not self._calibration.is_online
        cue = self._paradigm.cued(role, marker.duration_s, calibrating=calibrating)
        feedback = isinstance(cue, Trial) and cue.feedback
        # The outcome takes the place of the bar as soon as the window has ended.
        shown_s = min(marker.duration_s or math.inf, self._trials.cutter.window_s[1])
        trial = self._runner.begin(
            marker.time_s, marker.duration_s, marker.label, feedback_s=shown_s if feedback else 0.0
        )
        self._cues[trial.number] = cue
        if feedback:  # which cannot wait for the last answer to go
            self._answer_until_s = -math.inf
            self._engine.show(cue.scene)
            caution = unscored_feedback(self._trials.cutter.window_s[1], marker.duration_s)
            if caution and caution not in self._engine.cautions:
                self._engine.caution(caution)
        if cue.sound:
            self._engine.emit(SoundPlayed(cue.sound))

    def _after(self, trial: TrialRecord) -> None:
        del self._cues[trial.number]
        if trial.decision is not None:
            self._n_answers += 1
            outcome = self._trials.outcome(trial)
            heading = self._engine.words("Answer {number}", number=self._n_answers)
            self._engine.show(self._paradigm.outcome_scene(outcome, heading))
            playing = any(other.feedback_s for other in self._trials.open)
            self._answer_until_s = self._engine.now_s() + (0.0 if playing else ANSWER_S)
        elif not self._calibration.is_online:
            needed = max(self._paradigm.calibration_trials_per_class, LEAST_TRIALS_PER_CLASS)
            if (model := self._calibration.look(self._engine, needed)) is not None:
                self._go_online(model)

    def _present_scene(self, now_s: float) -> Scene | None:
        for trial in reversed(self._trials.open):
            if trial.onset_s <= now_s < trial.onset_s + (trial.duration_s or math.inf):
                return self._cues[trial.number].scene
        return None
