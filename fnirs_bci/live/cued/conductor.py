"""Carries out a paradigm's instructions."""

from contextlib import closing
from dataclasses import replace
from functools import partial

from fnirs_bci.decoding.model import Model
from fnirs_bci.errors import UserError
from fnirs_bci.live.briefings import Briefings
from fnirs_bci.live.cued.agenda import AgendaKeeper
from fnirs_bci.live.cued.declaration import declare_on_screen, declare_unasked
from fnirs_bci.live.cued.pacing import choose_pace
from fnirs_bci.live.cued.scanned_message import ScannedMessage
from fnirs_bci.live.cued.scanned_question import ScannedQuestion
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.task_search import TaskSearch
from fnirs_bci.live.cued.trial_giver import TrialGiver
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.cued.virtual_subject import Prompter
from fnirs_bci.live.cued.weak_day import WeakDay
from fnirs_bci.live.engine import Arrival, SessionOver
from fnirs_bci.protocol import instructions as do
from fnirs_bci.protocol.history import History
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Blank, Fixation, Scene
from fnirs_bci.selection.drafting.draft import Draft
from fnirs_bci.selection.drafting.tree import Split
from fnirs_bci.store.events import PracticeShortened, Transcribed
from fnirs_bci.store.history import HISTORY_FILE, write_history
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.scan_cues import QUESTION


class Conductor:
    def __init__(self, runner: TrialRunner, paradigm: Paradigm) -> None:
        self._runner, self._paradigm = runner, paradigm
        self._engine, self._trials = runner.engine, runner.trials
        self._calibration = runner.trials.calibration
        self._prompter = Prompter(runner.engine.source.subject, paradigm.activities)
        self._prompter.task = self._calibration.task
        self._search, self._weak_day = TaskSearch(runner), WeakDay(runner.engine, paradigm)
        self._agenda = AgendaKeeper(runner.engine, paradigm)
        briefings = Briefings(runner.engine, paradigm, runner.trials.core.screen)
        self._giver = TrialGiver(runner, briefings, self._prompter)
        self._giver.record_cue = self._search.record_cue
        self._schedule = self._giver.schedule
        self._question = ScannedQuestion(runner, "")
        self._options: tuple[str, ...] = ()
        self._round: list[TrialRecord] = []
        self._message: ScannedMessage | None = None
        self._open: ScannedQuestion | ScannedMessage = self._question  # whichever came last
        self._split: Split | None = None  # of the last window, on a board

    def consume(self, arrival: Arrival) -> None:
        self._runner.push(arrival)
        list(self._runner.end_due_trials(arrival))

    def run(self) -> None:
        self._schedule.restart()
        with closing(self._search):
            if self._calibration.is_online:
                self._judge()
            else:
                self._practise()
        try:
            do.play(self._paradigm.online(), self._carry_out)
        except SessionOver:
            verdict = self._open.cut_short(has_coins=self._paradigm.settings.has_coins)
            do.play(self._paradigm.close_open_question(verdict), self._carry_out)
            declare_unasked(self._runner, self._prompter)
            raise
        self._giver.finish_trials()
        self._question.learn()

    def _practise(self) -> None:
        """Play the practice, and look at it in each rest. Once it is enough, skip the remainder."""
        enough: Model | None = None
        spared_s = 0.0

        def carry_out(instruction: do.Instruction) -> object:
            nonlocal enough, spared_s
            can_look = not (self._trials.open or self._calibration.is_online)
            match instruction:
                case do.Show() | do.Practice() if enough:
                    spared_s += instruction.seconds
                    return None
                case do.Appraise() if enough:
                    return None
                case do.Train() if enough:
                    self._engine.emit(PracticeShortened(spared_s))
                    return self._train(enough)
                case do.Show(Fixation() | Blank()) if can_look:
                    self._engine.show(instruction.scene)
                    with self._engine.stalls.forgiving():
                        enough = self._calibration.look(self._engine)
            return self._carry_out(instruction)

        do.play(self._paradigm.calibration(), carry_out)

    def _train(self, enough: Model | None) -> bool:
        self._giver.end_practice(replaces_spoilt=enough is None)
        self._calibration.go_online(self._engine, enough)
        self._engine.stalls.forgive()
        self._judge()
        self._schedule.restart_if_late()
        return self._calibration.can_answer

    def _learn(self, rest: Scene) -> None:
        """Learn from the last question in the rest after it, where that can delay no cue."""
        if self._question.has_lesson:
            self._engine.show(rest)
            with self._engine.stalls.forgiving():
                self._question.learn()

    def _judge(self) -> None:
        self._calibration.judge(self._engine, self._weak_day)
        if not self._calibration.is_online:
            self._schedule.restart()
            in_full = self._paradigm.settings.calibration_trials_per_class
            self._paradigm.calibration_trials_per_class = in_full
            self._practise()

    def _compose(self, compose: do.Compose) -> Draft | None:
        with self._engine.stalls.forgiving():
            compose.board.prepare()
        if not self._prompter.compose(compose):
            return None
        if compose.start is not None or self._message is None:
            self._message = ScannedMessage(self._runner, compose.board, compose.start or ())
        self._open = self._message
        self._message.begin_turn(compose.refused)
        self._engine.recorder.cue(Marker(self._schedule.due_s, QUESTION))
        return self._message.draft

    def _remember(self, history: History) -> None:
        try:
            self._engine.recorder.folder.save(HISTORY_FILE, partial(write_history, history=history))
        except UserError as error:  # the transcript still has the draft, and the session goes on
            self._engine.acquisition.warn_once(f"The draft is not saved for next time. {error}")

    def _carry_out(self, instruction: do.Instruction) -> object:
        self._agenda.tell()
        match instruction:
            case do.Phase(name):
                self._giver.enter(name)
            case do.Show(Fixation() | Blank() as scene, seconds):
                self._learn(scene)
                self._giver.rest(scene, seconds)
            case do.Show():
                self._giver.show(instruction)
            case do.Practice():
                self._giver.practise(instruction)
            case do.Train():
                return self._train(None)
            case do.Appraise(n_trials):
                self._giver.finish_trials()
                with self._engine.stalls.forgiving():
                    return self._calibration.appraise(n_trials)
            case do.TryTask(task):
                self._giver.finish_trials()
                self._search.try_task(task)
                self._prompter.task = task
            case do.CompareTasks():
                self._giver.finish_trials()
                with self._engine.stalls.forgiving():
                    return self._search.compare(instruction)
            case do.SettleTask(task):
                self._search.settle(task)
            case do.TimeLeft():
                return float(self._engine.ends_s - self._engine.clock.now_s())
            case do.Wait(scene):
                self._learn(scene)
                return self._giver.wait(instruction)
            case do.ChoosePace():
                return choose_pace(instruction, self._runner)
            case do.Trial():
                trial = self._giver.give(instruction)
                self._giver.finish_trials()
                meant = self._prompter.meant_in(trial.number)
                return replace(
                    self._trials.outcome(trial), time_s=self._engine.now_s(), meant=meant
                )
            case do.Ask(text, options):
                self._options = options
                self._open = self._question = ScannedQuestion(
                    self._runner, text, self._prompter.ask(instruction), instruction.risk
                )
                self._engine.recorder.cue(Marker(self._schedule.due_s, QUESTION))
            case do.Compose():
                return self._compose(instruction)
            case do.Remember(history):
                self._remember(history)
            case do.MayBreak():
                return self._giver.break_if_due()
            case do.Offer(split=split):
                self._split = split
                n_before = len(self._trials.begun)
                window = self._giver.give(instruction)
                # With coins, a try that was abandoned may still carry into the windows after it.
                self._round += [window] if window.chance is None else self._trials.begun[n_before:]
                return not window.abandoned
            case do.Weigh():
                windows, self._round = self._round, []
                if windows[-1].chance is None or windows[-1].abandoned:
                    self._giver.finish_trials()
                if self._message is not None and self._split is not None:
                    wish = self._prompter.wish
                    return self._message.judge(self._split, windows, wish.route if wish else None)
                return self._question.judge_round(self._options, windows)
            case do.Transcribe(entry):
                self._engine.emit(Transcribed(entry))
                self._prompter.hear(entry)
            case do.Alert():
                choice = self._weak_day.after_alert(instruction)
                self._schedule.restart_if_late()
                return choice
            case do.Declare():
                return declare_on_screen(instruction, self._runner, self._schedule, self._prompter)
        return None
