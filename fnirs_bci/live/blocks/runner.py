"""Opens blocks, gives their feedback, and measures them as their samples arrive."""

import math

from fnirs_bci.decoding.regulation.localiser import best_pairs
from fnirs_bci.decoding.regulation.meter import BlockMeter, level_per_um
from fnirs_bci.decoding.trials.epochs import EDGE_S
from fnirs_bci.live.cued.runner import Runner
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.engine import Arrival, Engine
from fnirs_bci.protocol.block_table import AIMS, BlockSettings, Run
from fnirs_bci.protocol.instructions import Block
from fnirs_bci.store import block_events as of_blocks
from fnirs_bci.store import events as ev
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.store.block_results import NONE_RESPONDS
from fnirs_bci.study.sham import Blinding, Slot


class BlockRunner(Runner):
    def __init__(
        self,
        engine: Engine,
        meter: BlockMeter,
        settings: BlockSettings,
        log: BlockLog,
        blinding: Blinding | None,
    ) -> None:
        self.engine, self.meter, self.settings, self.log = engine, meter, settings, log
        self.open, self.lead_s = [], settings.baseline_s
        self.run = settings.runs[0]
        self.shown_levels: dict[int, float | None] = {}  # of whole blocks, by their numbers
        self._blinding = blinding or Blinding(None, conceals=False)
        self._n_seen = 0

    def emit(self, event: ev.Event) -> None:
        self.log.follow(self.engine.emit(event))

    def begin_run(self, run: Run, left_s: float | None) -> None:
        self.run = run
        self.emit(of_blocks.RunBegan(run.name, run.feedback, run.localiser, left_s))

    def begin(self, block: Block, onset_s: float) -> TrialRecord:
        assert block.label is not None
        trial = TrialRecord(len(self.log.blocks), onset_s, block.seconds, block.label)
        trial.feedback_s = block.seconds if block.feedback else 0.0
        self.open.append(trial)
        self.meter.begin(onset_s)
        direction = self.settings.condition(block.label).direction
        cue = trial.number, onset_s, block.seconds, block.label
        self.emit(of_blocks.BlockBegan(*cue, self.run.name, direction))
        if block.clip:
            self.emit(ev.ClipPlayed(str(block.clip.absolute())))
        return trial

    def end_s(self, trial: TrialRecord) -> float:
        return trial.onset_s + trial.duration_s

    def abandon(self, trial: TrialRecord, why: str, *, withheld: str | None = None) -> None:
        self.log.follow(ev.TrialAbandoned(trial.number, why))
        super().abandon(trial, why)

    def consume(self, arrival: Arrival) -> None:
        meter = self.meter
        meter.push(arrival.chunks)
        self._n_seen = arrival.n_seen[0]
        for trial in self.unshown():
            self.abandon(trial, "not shown")
        for trial in list(self.open):
            self._feed(trial)
            waited_s = arrival.now_s - self.end_s(trial)
            is_overdue = arrival.caught_up and waited_s > self.engine.watchdog.patience_s
            if is_overdue or meter.has_passed(self.end_s(trial), finished=arrival.finished):
                self._close(trial)
        meter.contact.look(meter.newest_s)  # last, so that it cannot delay a level
        self.engine.contact_lost = meter.contact.is_lost

    def test_pairs(self) -> of_blocks.PairsTested:
        with self.engine.stalls.forgiving():
            effects = self.meter.localise(*self.log.localiser_blocks())
        best = best_pairs(effects, self.settings.n_pairs)
        best = best or tuple(self.meter.in_region[: self.settings.n_pairs])
        self.emit(tested := of_blocks.PairsTested(self._n_seen, effects, best))
        return tested

    def choose(self, pairs: tuple[str, ...], by: of_blocks.Chooser) -> None:
        self.meter.end_localiser()
        self.emit(of_blocks.PairsChosen(pairs, by))
        if self.log.tested is not None and not self.log.tested.any_responds:
            self.engine.caution(NONE_RESPONDS)

    def _feed(self, trial: TrialRecord) -> None:
        if not trial.feedback_s:
            return
        start_s = max(trial.onset_s - EDGE_S, math.nextafter(trial.fed_until_s, math.inf))
        span_s = start_s, self.end_s(trial) - EDGE_S
        for time_s, level in self.meter.levels(trial.onset_s, *span_s, self.log.pairs):
            trial.fed_until_s = time_s
            since_s = time_s - trial.onset_s
            shown = self._blinding.shown(level, self._slot(trial), since_s)
            self.engine.emit(ev.TrialLevelShown(shown, level, trial.number, since_s))

    def _close(self, trial: TrialRecord) -> None:
        self.open.remove(trial)
        measure = self.meter.measure(trial.onset_s, trial.duration_s)
        change_um = measure.mean_um(self.log.pairs, self.settings.signal)
        level = None if change_um is None else change_um * level_per_um(self.settings)
        self.emit(of_blocks.BlockMeasured(trial.number, self._n_seen, measure, level))
        if self.log.runs[(slot := self._slot(trial)).run].feedback != "none":
            self.shown_levels[trial.number] = shown = self._blinding.shown(level, slot)
            if shown is not None and (subject := self.engine.source.subject):
                subject.be_shown(trial.number, slot.aim * shown)

    def _slot(self, trial: TrialRecord) -> Slot:
        block = self.log.blocks[trial.number]
        return Slot(trial.number, trial.label, AIMS[block.direction], trial.duration_s, block.run)
