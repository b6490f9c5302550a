"""Carries out a paradigm's instructions."""

import math
from dataclasses import dataclass, replace

from fnirs_bci.decoding.cautions import NOT_ABOVE_CHANCE
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.trial_set import TooFewTrials
from fnirs_bci.live.briefings import Briefings
from fnirs_bci.live.cued.declaration import ask_virtual_subject, declare
from fnirs_bci.live.cued.experimenter import raise_alert
from fnirs_bci.live.cued.failed_calibration import RESTART, TOO_FEW_TRIALS, choose_next
from fnirs_bci.live.cued.preparation import Preparation
from fnirs_bci.live.cued.scanned_question import ScannedQuestion
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.engine import SessionOver
from fnirs_bci.live.schedule import Schedule
from fnirs_bci.protocol.instructions import (
    CUT_SHORT,
    Alert,
    Ask,
    Declare,
    Instruction,
    Offer,
    Phase,
    Practice,
    Show,
    Train,
    Transcribe,
    Trial,
    Verdict,
    Weigh,
    play,
)
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scanning import REST, TASK
from fnirs_bci.protocol.scenes import Blank, Fixation, Message, Scene
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.scan_cues import OFFER, QUESTION
from fnirs_bci.streams.source import Task

_LEAST_REST_AFTER_BREAK_S = 5.0  # a break comes only before a rest, for the signal to settle
_LEAST_REST_S = 10.0  # after a pause, and before a trial is repeated
_MOST_REPLACEMENTS = 2  # of one practice trial


@dataclass(frozen=True)
class _Given:
    """A practice trial, and all that it takes to give it again."""

    number: int
    cue: Practice
    rest: Show
    lead_in: list[Show]


class Conductor:
    def __init__(
        self,
        runner: TrialRunner,
        paradigm: Paradigm,
        preparation: Preparation,
        briefings: Briefings,
    ) -> None:
        self._briefings = briefings
        self._runner = runner
        self._engine = engine = runner.engine
        self._trials = runner.trials
        self._paradigm = paradigm
        self._preparation = preparation
        self._subject = engine.source.subject
        self._schedule = Schedule(engine)
        self._per_class = paradigm.calibration_trials_per_class
        self._rested_s = 0.0
        self._orders = engine.orders
        self._orders.requests |= {"question": paradigm.ask, "confirm": paradigm.confirm}
        self._last_rest = Show(Fixation(), _LEAST_REST_S)
        self._lead_in: list[Show] = []  # what was shown between the last rest and the trial
        self._rest_ended_s = engine.clock.now_s()
        self._practised: dict[float, _Given] = {}  # by onset
        self._question = ScannedQuestion(runner, "")
        self._options: tuple[str, ...] = ()
        self._round: list[TrialRecord] = []

    def run(self) -> None:
        self._schedule.restart()
        if (model := self._trials.model) is None:
            self._calibrate(self._preparation.trials_per_class)
        elif not self._trials.can_answer(model) and not self._calibrates_again(NOT_ABOVE_CHANCE):
            self._engine.caution(NOT_ABOVE_CHANCE)
        try:
            play(self._paradigm.online(), self._carry_out)
        except SessionOver:
            verdict = Verdict(None, CUT_SHORT, None, self._question.n_rounds, self._engine.now_s())
            play(self._paradigm.close_open_question(verdict), self._carry_out)
            ask_virtual_subject(self._runner)
            raise

    def _calibrate(self, trials_per_class: int) -> None:
        """Each rest is a moment to look at the practice. What is not needed is left out."""
        enough: Model | None = None
        spared_s = 0.0

        def carry_out(instruction: Instruction) -> object:
            nonlocal enough, spared_s
            match instruction:
                case Show() | Practice() if enough:
                    spared_s += instruction.seconds
                case Train() if enough:
                    self._engine.emit("shortened", by_s=spared_s)
                    self._practised.clear()
                    self._train(enough)
                case Show(Fixation() | Blank()) if not (
                    self._trials.open or self._trials.is_online
                ):
                    self._engine.show(instruction.scene)
                    enough = self._look()
                    self._carry_out(instruction)
                case _:
                    return self._carry_out(instruction)
            return None

        self._paradigm.calibration_trials_per_class = trials_per_class
        play(self._paradigm.calibration(), carry_out)

    def _look(self) -> Model | None:
        self._engine.stalls.look()
        try:
            return self._preparation.watch.look(self._engine.emit)
        except TooFewTrials:
            return None
        finally:
            self._engine.stalls.forgive()

    def _carry_out(self, instruction: Instruction) -> object:
        match instruction:
            case Phase(name):
                self._engine.enter(name)
                self._briefings.before(name)
                self._schedule.restart_if_late()
                self._rest_ended_s = self._engine.clock.now_s()
            case Show(Fixation() | Blank() as scene, seconds):
                if seconds >= _LEAST_REST_AFTER_BREAK_S and self._briefings.is_break_due:
                    self._take_break()
                self._last_rest, self._lead_in = Show(scene, max(seconds, _LEAST_REST_S)), []
                # Less the rest that was had already, so that the protocol keeps its rhythm.
                seconds, self._rested_s = seconds - self._rested_s, 0.0
                self._rest(scene, seconds)
            case Show(scene, seconds):
                self._lead_in.append(instruction)
                self._schedule.hold(scene, seconds, audio=instruction.audio)
            case Practice():
                self._practise(instruction)
            case Ask():
                self._ask(instruction)
            case Offer():
                self._round.append(self._trial(instruction))
                return not self._round[-1].abandoned
            case Weigh():
                self._finish_trials()
                windows, self._round = self._round, []
                return self._question.weigh_round(self._options, windows)
            case Trial():
                trial = self._trial(instruction)
                self._finish_trials()
                meant = self._subject.declare(trial.number) if self._subject else None
                outcome = self._trials.outcome(trial)
                return replace(outcome, time_s=self._engine.now_s(), meant=meant)
            case Transcribe(row):
                self._engine.emit("transcript", **row)
            case Alert():
                choice = raise_alert(self._engine, instruction)
                self._schedule.restart_if_late()
                return choice
            case Train():
                self._replace_spoilt_practice()
                self._train(None)
            case Declare():
                return declare(instruction, self._runner, self._schedule)
        return None

    def _take_break(self) -> None:
        self._finish_trials()
        self._briefings.take_break()
        self._schedule.restart()
        self._rested_s = 0.0

    def _rest(self, scene: Scene, seconds: float) -> None:
        """A pause cuts it short, and is followed by a whole rest."""
        self._schedule.hold(scene, seconds, lambda: self._orders.paused)
        while self._orders.paused:
            self._engine.show(Message(self._engine.words("Paused")))
            self._engine.run_until(math.inf, lambda: not self._orders.paused)
            self._schedule.restart()
            self._schedule.hold(scene, self._last_rest.seconds, lambda: self._orders.paused)
        self._engine.stalls.look()
        self._rest_ended_s = self._engine.clock.now_s()

    def _ask(self, ask: Ask) -> None:
        truth = self._subject.mean(ask.text, ask.options, ask.truth) if self._subject else ask.truth
        self._question, self._options = ScannedQuestion(self._runner, ask.text, truth), ask.options
        self._engine.recorder.cue(Marker(self._schedule.due_s, QUESTION))

    def _practise(self, cue: Practice) -> None:
        rest, lead_in = self._last_rest, self._lead_in
        trial = self._trial(cue)
        self._practised[trial.onset_s] = _Given(trial.number, cue, rest, lead_in)

    def _replace_spoilt_practice(self) -> None:
        """Only now are there enough trials to know what this person's signal looks like."""
        self._finish_trials()
        for _ in range(_MOST_REPLACEMENTS):
            faults = {
                t: f for t, f in self._trials.spoilt_practice().items() if t in self._practised
            }
            if not faults or len(faults) > len(self._practised) / 2:  # then the cap needs help
                break
            for onset_s, fault in faults.items():
                given = self._practised.pop(onset_s)
                self._engine.emit("abandoned", trial=given.number, why=fault)
                self._last_rest, self._lead_in = given.rest, given.lead_in
                self._engine.stalls.forgive()
                self._lead_in_again()
                self._practise(given.cue)
            self._finish_trials()
        self._practised.clear()

    def _train(self, fitted: Model | None) -> None:
        try:
            model = fitted or self._trials.fit()
            failure = "" if self._trials.can_answer(model) else NOT_ABOVE_CHANCE
        except TooFewTrials:
            model, failure = None, TOO_FEW_TRIALS
        self._runner.go_online(model)
        self._engine.stalls.forgive()
        if failure and not self._calibrates_again(failure):
            self._engine.caution(failure)
        self._schedule.restart_if_late()

    def _calibrates_again(self, failure: str) -> bool:
        """Unattended, the session goes on, and withholds every answer."""
        if not self._engine.stalls.has_screen:
            return False
        choice = choose_next(self._engine, failure)
        self._trials.calibrate_again(from_nothing=choice == RESTART)
        self._schedule.restart()
        self._preparation.watch.start_anew()
        self._calibrate(self._per_class)
        return True

    def _trial(self, cue: Practice | Trial) -> TrialRecord:
        """Again and again, until it has been shown whole, and after what leads up to it."""
        while True:
            self._await_signal()
            if not self._orders.paused:  # a window starts after its words
                self._engine.speech.tell_of(cue.scene)
                self._schedule.await_speech()
            stalled = self._engine.stalls.touches(self._rest_ended_s, math.inf)
            if not self._orders.paused and not stalled:
                trial = self._attempt(cue)
                if not trial.abandoned or self._orders.interruption == "skip":
                    self._lead_in, self._rest_ended_s = [], self._engine.clock.now_s()
                    return trial
            self._lead_in_again()

    def _lead_in_again(self) -> None:
        self._rest(self._last_rest.scene, self._last_rest.seconds)
        for show in self._lead_in:
            self._schedule.hold(show.scene, show.seconds, audio=show.audio)

    def _attempt(self, cue: Practice | Trial) -> TrialRecord:
        onset_s = self._schedule.begin(cue.seconds, is_cue=True)
        label = None if cue.label is None else self._trials.class_of[cue.label]
        feedback, repeats = (cue.feedback, cue.repeats) if isinstance(cue, Trial) else (False, None)
        self._engine.show(cue.scene)  # first, so that the cue is drawn before the trial's event
        option = cue.option if isinstance(cue, Offer) else None
        trial = self._runner.begin(
            onset_s,
            cue.seconds,
            label,
            feedback_s=cue.seconds if feedback else 0.0,
            repeats=repeats,
            option=option,
        )
        if self._subject is not None:
            activities, role = self._paradigm.activities, cue.label
            if option is not None:
                role = TASK if option == self._question.truth else REST
            self._subject.perform(
                Task(trial.number, trial.onset_s, cue.seconds, activities, role, repeats)
            )
        if cue.sound:
            self._engine.emit("sound", name=cue.sound)

        def interrupted() -> bool:
            is_ordered = self._orders.interruption is not None and trial in self._trials.open
            return is_ordered or trial.abandoned

        self._orders.interruption = None
        try:
            self._schedule.wait(cue.seconds, interrupted)
            self._runner.abandon_unshown()
            trial.was_shown = True
        finally:  # only now, or training on this session would take in an abandoned trial
            recorded = label if option is None else f"{OFFER}:{option}"
            if recorded is not None and not interrupted():
                self._engine.recorder.cue(Marker(trial.onset_s, recorded, cue.seconds))
        if interrupted():
            if trial.abandoned:
                self._orders.interruption = None
            elif self._orders.interruption == "skip":
                self._runner.abandon(trial, "skipped", withheld="skipped")
            else:
                self._runner.abandon(trial, "repeated")
            self._schedule.restart()
        elif self._orders.interruption:
            self._orders.interruption = None
            self._engine.emit("warning", message="That trial was already decided, and is kept.")
        if cue.sound:
            self._engine.emit("sound", name="low")
        return trial

    def _await_signal(self) -> None:
        """A trial that could only give "no signal" would waste the subject's effort."""
        watchdog, clock = self._engine.watchdog, self._engine.clock

        def ready() -> bool:
            unbroken_s = clock.now_s() - watchdog.unbroken_since_s
            has_signal = watchdog.state == "ok" and unbroken_s >= self._trials.stream.lead_s
            return has_signal and not self._engine.stalls.is_stalled

        if not ready():
            self._engine.await_samples(ready)
            self._schedule.restart()

    def _finish_trials(self) -> None:
        """Wait for the last sample of a window. If it outlasts its trial, that is time of rest."""
        if open_trials := self._trials.open:
            remaining_s = (
                open_trials[-1].onset_s + self._trials.stream.window_s[1] - self._schedule.due_s
            )
            if remaining_s > 1e-6:
                self._schedule.hold(Fixation(), remaining_s)
                self._rested_s += remaining_s
            self._engine.await_samples(lambda: not open_trials)
