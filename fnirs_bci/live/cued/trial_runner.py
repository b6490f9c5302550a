"""Opens and closes cued trials as their samples arrive, and reports each step."""

from collections.abc import Callable
from dataclasses import asdict

from fnirs_bci.decoding.cautions import window_overlap
from fnirs_bci.decoding.decision import Decision, Withheld
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.model_file import MODEL_FILE
from fnirs_bci.live.cued.feedback_loop import FeedbackLoop
from fnirs_bci.live.cued.session_trials import SessionTrials, TrialRecord
from fnirs_bci.live.engine import Arrival, Engine

_LEARNT = (
    "The model was trained on trials of this very recording, so its results are too good. Test it "
    "on another recording."
)


class TrialRunner:
    def __init__(self, engine: Engine, trials: SessionTrials, feedback: FeedbackLoop) -> None:
        self.engine = engine
        self.trials = trials
        self.before_closing: Callable[[], None] = lambda: None
        self.after_closing: Callable[[TrialRecord], None] = lambda trial: None
        self._feedback = feedback
        self._overlap = ""  # which is said once
        engine.consume = self._consume
        if trials.model is not None:
            self._announce(trials.model)

    def begin(
        self,
        onset_s: float,
        duration_s: float,
        label: str | None,
        *,
        feedback_s: float = 0.0,
        repeats: int | None = None,
        option: str | None = None,
    ) -> TrialRecord:
        begun = self.trials.begun
        earlier = None if repeats is None else begun[repeats]
        trial = TrialRecord(len(begun), onset_s, duration_s, label, earlier, feedback_s, option)
        if begun and self.engine.source.brings_cues and not self._overlap:
            self._overlap = window_overlap(
                self.trials.stream.window_s[1], onset_s - begun[-1].onset_s
            )
            if self._overlap:
                self.engine.emit("warning", message=self._overlap)
        self.trials.begin(trial)
        self.engine.emit(
            "trial",
            trial=trial.number,
            onset_s=onset_s,
            duration_s=duration_s,
            label=label,
            repeats=repeats,
            **_offering(trial),
        )
        return trial

    def abandon(self, trial: TrialRecord, why: str, *, withheld: Withheld | None = None) -> None:
        """It is neither learnt from nor decided. One that is not given again is `withheld`."""
        self.trials.open.remove(trial)
        trial.abandoned = True
        if withheld and self.trials.is_online:
            trial.decision = Decision(None, withheld=withheld)
        self.engine.emit("abandoned", trial=trial.number, why=why)

    def abandon_unshown(self) -> None:
        """Whatever the samples say, the subject may not have seen those trials."""
        source, clock = self.engine.source, self.engine.clock
        if source.brings_cues and getattr(clock, "speed", 1) != 1:
            return  # nobody follows a recording at that pace
        for trial in [trial for trial in self.trials.open if not trial.was_shown]:
            end_s = trial.onset_s + (trial.duration_s or self.trials.stream.window_s[1])
            if self.engine.stalls.touches(trial.onset_s, end_s):
                self.abandon(
                    trial, "not shown", withheld="not shown" if source.brings_cues else None
                )
                self.after_closing(trial)

    def go_online(self, model: Model | None) -> None:
        """Without a model, every answer is withheld."""
        self.trials.is_online = True
        if model is not None:
            self._announce(self.trials.adopt(model))

    def learn(self, trial: TrialRecord) -> None:
        if self.trials.learn(trial):
            self.engine.emit("learned", trial=trial.number, label=trial.label)

    def _announce(self, model: Model) -> None:
        self.engine.recorder.folder.save(MODEL_FILE, model.save)
        self.engine.emit("trained", **model.facts(self.trials.first_class))

    def _consume(self, arrival: Arrival) -> None:
        stream = self.trials.stream
        stream.chain.push_companions(arrival.chunks[1:])
        stream.push(arrival.chunks[0])
        if (contact := self.trials.contact) is not None:
            contact.look(stream.newest_s)
        self.engine.contact_lost = contact is not None and contact.is_lost
        self.before_closing()
        self.abandon_unshown()
        for reading in self._feedback.readings():
            public = asdict(reading)
            self.engine.emit("feedback", {"level": public.pop("level")}, **public)
        for trial in list(self.trials.open):
            latest_onset_s = trial.onset_s + self.trials.extra_wait_s
            waited_s = arrival.now_s - stream.end_s(latest_onset_s)
            # Samples that come this late would give an answer to a question long gone.
            overdue = arrival.caught_up and waited_s > self.engine.watchdog.patience_s
            passed = stream.has_passed(latest_onset_s, finished=arrival.finished)
            if passed or (overdue and not arrival.finished) or self.trials.is_ready_early(trial):
                self._close(trial, arrival.n_seen[0])

    def _close(self, trial: TrialRecord, n_seen: int) -> None:
        self._caution_if_learnt(trial)
        self.trials.close(trial)
        if trial.decision is not None:
            self._feedback.blind(trial)
            told = trial.shown or trial.decision
            self.engine.emit(
                "decision",
                {"true": trial.decision.to_json()} if trial.shown else None,
                trial=trial.number,
                onset_s=trial.onset_s,
                samples_seen=n_seen,
                answer=told.answer,
                confidence=told.confidence,
                **_offering(trial),
                **told.to_json(),
            )
            self.learn(trial)
        self.after_closing(trial)

    def _caution_if_learnt(self, trial: TrialRecord) -> None:
        model, engine = self.trials.model, self.engine
        is_due = engine.source.is_recording and _LEARNT not in engine.cautions
        if is_due and model and model.has_learnt(self.trials.stream.cut(trial.onset_s)):
            engine.caution(_LEARNT)


def _offering(trial: TrialRecord) -> dict[str, str]:
    return {} if trial.option is None else {"option": trial.option}
