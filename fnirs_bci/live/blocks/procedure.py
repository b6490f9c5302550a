"""A session of blocks."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.decoding.regulation.meter import BlockMeter
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import UserError, listing
from fnirs_bci.live.blocks.conductor import BlockConductor
from fnirs_bci.live.blocks.external import ExternalBlocks, conditions_of
from fnirs_bci.live.blocks.runner import BlockRunner
from fnirs_bci.live.briefings import Briefings, planned_s
from fnirs_bci.live.engine import Engine
from fnirs_bci.live.procedure import Plan, Procedure
from fnirs_bci.protocol.block_table import BlockSettings
from fnirs_bci.protocol.instructions import BeginRun, Brief
from fnirs_bci.protocol.results import Results
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.store.block_results import block_results
from fnirs_bci.store.catalogue import SessionFacts, earlier_sessions_of
from fnirs_bci.store.stored_session import load_events

log = logging.getLogger(__name__)


class BlockProcedure(Procedure):
    def __init__(self, config: Config, model: AnyModel | None, plan: Plan) -> None:
        settings = config.protocol
        assert isinstance(settings, BlockSettings)
        if model is not None:
            raise UserError(f"'{config.core.paradigm}' uses no model. Leave out --model.")
        if config.core.feedback.allocation_file:
            raise UserError(
                "For a blind study of blocks, remove feedback.allocation_file, and make the study "
                "with `fnirs-bci study init --sham`."
            )
        config.new_paradigm(plan.seed)  # a missing file is told before anything is connected
        self.source = source = plan.open(plan.source, config)
        self.facts, self.blinding = plan.facts(config, source), plan.blinding
        streams = (source.info, *source.companions)
        self._meter = BlockMeter(streams, config.core.recipe, config.core.answers, settings)
        self._kept: tuple[str, ...] = ()
        if settings.keep_pairs and settings.localiser and not source.brings_cues:
            self._kept = _last_pairs(plan.out, self.facts, self._meter.pair_names)
            settings = settings.without_localiser() if self._kept else settings
            if outside := [name for name in self._kept if name not in self._meter.in_region]:
                log.warning(
                    "%s from the last visit is kept, but lies outside the region '%s'. To choose "
                    "anew, switch protocol.keep_pairs off.",
                    listing(outside),
                    settings.region,
                )
        self._settings, self.config = settings, replace(config, protocol=settings)
        self._paradigm, self._log = self.config.new_paradigm(plan.seed), BlockLog()
        self._condition_of = conditions_of(source.event_counts or (), settings)
        self.role_of = {name: name for name in self._condition_of.values()}
        self._left_s, self.duration_s = _time_left(self.config, plan.seed), source.duration_s
        if not source.brings_cues:
            told_s = planned_s(self._paradigm, config.core.screen, 0, 0)
            self.duration_s = self.online_s = self._left_s[0] + told_s

    def conduct(self, engine: Engine) -> None:
        self._log.follow(engine.start(self.blinding.group if self.blinding else None))
        runner = BlockRunner(engine, self._meter, self._settings, self._log, self.blinding)
        if self._settings.localiser is None:
            pairs = self._kept or tuple(self._meter.in_region)
            runner.choose(pairs, "last visit" if self._kept else "settings")
        if self.source.brings_cues:
            follower = ExternalBlocks(runner, self._paradigm, self._condition_of)
            with engine.feeding(follower.consume):
                follower.run()
        else:
            briefings = Briefings(engine, self._paradigm, self.config.core.screen)
            with engine.feeding(runner.consume):
                BlockConductor(runner, self._paradigm, briefings, self._left_s).run()

    def score(self) -> Score:
        return Score([], tuple(self.role_of))

    def results(self) -> Results:
        return block_results(self._log, self._settings.signal)


def _time_left(config: Config, seed: int) -> dict[int, float]:
    """Return the time from the start of each run to the end of the last, by the run's index."""
    left_s, total_s = {}, 0.0
    for instruction in reversed(config.new_paradigm(seed).rehearsal(calibrating=False)):
        if isinstance(instruction, BeginRun):
            left_s[instruction.index] = total_s
        elif not (isinstance(instruction, Brief) and config.core.screen.instructions == "off"):
            total_s += getattr(instruction, "seconds", 0.0)
    return left_s


def _last_pairs(out: Path, today: SessionFacts, in_use: Sequence[str]) -> tuple[str, ...]:
    """Return the pairs of the subject's last visit that chose any, if today's cap has them.

    Pairs that were taken only because none responded are not worth keeping.
    """
    if not today.subject:
        log.warning("Without a subject's code, no pairs can be kept. The localiser is run.")
    for entry in earlier_sessions_of(out, today):
        with suppress(UserError):
            found = BlockLog(load_events(entry.folder)).regulation()
            is_guess = found.pairs_chosen_by == "localiser" and not found.localiser_responds
            if found.pairs_chosen_by in (None, "settings") or is_guess:
                continue
            if missing := [name for name in found.pairs if name not in in_use]:
                log.warning(
                    "The last visit's %s is not in use today, so the localiser is run again.",
                    listing(missing),
                )
                break
            return found.pairs
    else:
        log.info("No earlier visit has found pairs that respond, so the localiser is run.")
    return ()
