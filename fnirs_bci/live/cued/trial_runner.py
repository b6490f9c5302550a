"""Opens and closes cued trials as their samples arrive, and reports each step."""

from collections.abc import Iterator

from fnirs_bci.decoding.cautions import window_overlap
from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.trials.excerpt import CueTime
from fnirs_bci.decoding.trials.trial_set import LabelledTrial
from fnirs_bci.live.cued.feedback_loop import FeedbackLoop
from fnirs_bci.live.cued.runner import Runner
from fnirs_bci.live.cued.session_trials import SessionTrials, TrialRecord
from fnirs_bci.live.engine import Arrival, Engine
from fnirs_bci.selection.posterior import Side
from fnirs_bci.store import events as ev

_LEARNT = (
    "The model was trained on trials of this very recording, so its results are too good. Test it "
    "on another recording."
)


class TrialRunner(Runner):
    def __init__(self, engine: Engine, trials: SessionTrials, feedback: FeedbackLoop) -> None:
        self.engine = engine
        self.trials, self.open, self.lead_s = trials, trials.open, trials.cutter.lead_s
        self._feedback = feedback
        self._overlap = ""  # which is said once

    def begin(
        self,
        onset_s: float,
        duration_s: float,
        label: str | None,
        *,
        feedback_s: float = 0.0,
        repeats: int | None = None,
        side: Side = (),
        chance: float | None = None,
        read_s: float | None = None,
    ) -> TrialRecord:
        begun = self.trials.begun
        earlier = None if repeats is None else begun[repeats]
        trial = TrialRecord(
            len(begun), onset_s, duration_s, label, earlier, feedback_s, side, chance
        )
        self.trials.cutter.cues.note(CueTime(onset_s, duration_s, read_s))
        if begun and self.engine.source.brings_cues and not self._overlap:
            end_s = self.trials.cutter.window_s[1]
            self._overlap = window_overlap(end_s, onset_s - begun[-1].onset_s)
            if self._overlap:
                self.engine.emit(ev.Warned(self._overlap))
        begun.append(trial)
        self.trials.open.append(trial)
        cue = trial.number, onset_s, duration_s, label, repeats
        self.engine.emit(ev.OfferShown(*cue, side, chance, read_s) if side else ev.TrialBegan(*cue))
        return trial

    def end_s(self, trial: TrialRecord) -> float:
        return trial.onset_s + self.trials.cutter.length_s(trial.onset_s)

    def abandon(self, trial: TrialRecord, why: str, *, withheld: str | None = None) -> None:
        if withheld and self.trials.calibration.is_online:
            trial.decision = Decision(None, withheld=withheld)
        super().abandon(trial, why)

    def label(self, trial: TrialRecord, label: str | None, *, learns: bool = True) -> None:
        """Give a decided trial its true class, which has become known only now."""
        trial.label = label
        self.engine.emit(ev.TrialLabelled(trial.number, label))
        if learns:
            self._learn(trial)

    def push(self, arrival: Arrival) -> None:
        self.trials.cutter.chain.push_companions(arrival.chunks[1:])
        self.trials.running.push(arrival.chunks[0])
        self.engine.contact_lost = self.trials.running.has_lost_contact

    def end_due_trials(self, arrival: Arrival) -> Iterator[TrialRecord]:
        """Give feedback on the new samples, and yield each trial that ends with them."""
        engine, trials, cutter = self.engine, self.trials, self.trials.cutter
        for trial in self.unshown():
            withheld = "not shown" if engine.source.brings_cues else None
            self.abandon(trial, "not shown", withheld=withheld)
            yield trial
        for level in self._feedback.levels():
            engine.emit(level)
        for trial in list(trials.open):
            # Calibration needs a little more signal after each trial than a decision does.
            extra_s = 0.0 if trials.calibration.is_online else trials.core.training_tail_s
            waited_s = arrival.now_s - cutter.end_s(trial.onset_s + extra_s)
            # Samples that come this late would give an answer to a question long gone.
            overdue = arrival.caught_up and waited_s > engine.watchdog.patience_s
            passed = cutter.has_passed(trial.onset_s + extra_s, finished=arrival.finished)
            is_due = passed or (overdue and not arrival.finished)
            if is_due or trials.running.is_ready_early(trial.onset_s):
                self._close(trial, arrival.n_seen[0])
                yield trial

    def _close(self, trial: TrialRecord, n_seen: int) -> None:
        self._caution_if_learnt(trial)
        self.trials.close(trial)
        if trial.decision is not None:
            self._feedback.blind(trial)
            true = trial.decision if trial.shown else None
            told = trial.number, trial.onset_s, n_seen, trial.shown or trial.decision, true
            self.engine.emit(
                ev.OfferDecided(*told, trial.side) if trial.side else ev.TrialDecided(*told)
            )
            self._learn(trial)
            shown, subject = self.trials.outcome(trial), self.engine.source.subject
            if subject and trial.feedback_s and shown.level is not None:
                subject.be_shown(trial.number, self._feedback.slot(trial).aim * shown.level)

    def _learn(self, trial: TrialRecord) -> None:
        """Refit the model on a trial. Its epoch has been kept only if refitting is on."""
        is_due = trial.chance is None  # a question with coins is learnt as a whole
        if is_due and self.trials.running.model and trial.epoch and trial.label is not None:
            self.trials.running.learn([LabelledTrial(trial.onset_s, trial.label, trial.epoch)])
            trial.epoch = None
            self.engine.emit(ev.TrialLearned(trial.number, trial.label))

    def _caution_if_learnt(self, trial: TrialRecord) -> None:
        model, engine = self.trials.running.model, self.engine
        is_due = engine.source.is_recording and _LEARNT not in engine.cautions
        if is_due and model and model.has_learnt(self.trials.cutter.cut(trial.onset_s)):
            engine.caution(_LEARNT)
