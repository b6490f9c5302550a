"""Measures a stored session's blocks again, and repeats its localiser."""

from collections.abc import Iterator

import numpy as np

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.regulation.localiser import PairEffect
from fnirs_bci.decoding.regulation.meter import BlockMeter, Measure
from fnirs_bci.protocol.block_table import BlockSettings
from fnirs_bci.store import block_events as of_blocks
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.store.stored_session import StoredSession

_N_STEPS = 5


def measure_again(session: StoredSession) -> Iterator[tuple[float, Decision, Decision]]:
    """Yield the time of each block and localiser, with its recorded and its new numbers."""
    streams = (session.recording, *session.recording.companions)
    core, origin = CoreSettings.of_session(session.tables, str(session.folder)), str(session.folder)
    settings = BlockSettings.parse(session.tables["protocol"], origin, "protocol")
    meter = BlockMeter([stream.info for stream in streams], core.recipe, core.answers, settings)
    log, n_pushed = BlockLog(), [0] * len(streams)

    def push_until(n_seen: int) -> None:
        if n_seen > n_pushed[0]:
            newest_s = streams[0].samples.times_s[n_seen - 1]
            ends = [
                n_seen,
                *(int(np.searchsorted(s.samples.times_s, newest_s)) for s in streams[1:]),
            ]
            spans = zip(streams, n_pushed, ends, strict=True)
            meter.push([stream.samples[start:end] for stream, start, end in spans])
            n_pushed[:] = ends

    for event in session.events:
        log.follow(event)
        match event:
            case of_blocks.BlockBegan(onset_s=onset_s):
                meter.begin(onset_s)
            case of_blocks.BlockMeasured(trial, n_seen, measure):
                # In steps, or the meter's history of the other streams could overflow.
                for part in np.linspace(n_pushed[0], n_seen, _N_STEPS, dtype=int).tolist():
                    push_until(part)
                block = log.blocks[trial]
                again = meter.measure(block.onset_s, block.duration_s)
                yield block.onset_s, _of_block(block, measure), _of_block(block, again)
            case of_blocks.PairsTested(n_seen, effects):
                push_until(n_seen)
                now = meter.localise(*log.localiser_blocks())
                yield event.time_s, _of_localiser(effects), _of_localiser(now)
            case of_blocks.PairsChosen():
                meter.end_localiser()


def _of_block(block: of_blocks.BlockBegan, measure: Measure) -> Decision:
    numbers = {
        f"{pair} {index}": change_um
        for pair, changes_um in measure.changes_um.items()
        for index, change_um in enumerate(changes_um)
        if change_um is not None
    }
    return Decision(f"{block.run}: {block.label}", numbers, measure.fault)


def _of_localiser(effects: tuple[PairEffect, ...]) -> Decision:
    n_responding = sum(effect.responds for effect in effects)
    t_values = {effect.pair: effect.t for effect in effects if effect.t is not None}
    return Decision(f"pairs that respond: {n_responding}", t_values)
