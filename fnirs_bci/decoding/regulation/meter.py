"""Measures blocks against the rest before them. Live sessions and replays both come by here."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fnirs_bci.decoding.answers import AnswerSettings
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.regulation import localiser
from fnirs_bci.decoding.regulation.contact import N_LEARNT_PIECES, BlockContact
from fnirs_bci.decoding.regulation.movement import Accelerometer
from fnirs_bci.decoding.signal_check.history import UnfilteredHistory
from fnirs_bci.decoding.trials.epochs import EDGE_S
from fnirs_bci.decoding.trials.excerpt import by_the_second
from fnirs_bci.decoding.trials.feature_settings import choose_pairs
from fnirs_bci.errors import UserError
from fnirs_bci.processing.chain import Chain
from fnirs_bci.protocol.block_table import BlockSettings
from fnirs_bci.streams.chunk import Chunk, Floats, Marker, valid_mean
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.montage import CHROMOPHORES, Chromophore
from fnirs_bci.streams.ring import RingBuffer
from fnirs_bci.streams.timing import longest_interval_s

_RISE_S = 5.0  # of the response, which a block's mean leaves out
_LEAST_VALID_SHARE = 0.75
_SPARE_HISTORY_S, _MOST_AT_ONCE_S = 120.0, 10.0

Change = tuple[float | None, float | None]  # of HbO and HbR, in µM


@dataclass(frozen=True)
class Measure:
    """A block's change in each pair that had signal, or the `fault` for which it does not count."""

    changes_um: Mapping[str, Change] = field(default_factory=dict)
    fault: str | None = None

    def mean_um(self, pairs: Sequence[str], chromophore: Chromophore) -> float | None:
        """Return the mean change of some pairs, if at least half of them had signal."""
        index = CHROMOPHORES.index(chromophore)
        given = (self.changes_um[pair][index] for pair in pairs if pair in self.changes_um)
        values = [value for value in given if value is not None]
        return sum(values) / len(values) if values and 2 * len(values) >= len(pairs) else None


def measured_from_s(duration_s: float) -> float:
    return min(_RISE_S, duration_s / 2)


def level_per_um(settings: BlockSettings) -> float:
    return (1 if settings.signal == "HbO" else -1) / settings.scale_um


class BlockMeter:
    def __init__(
        self,
        streams: Sequence[StreamInfo],
        recipe: Recipe,
        answers: AnswerSettings,
        settings: BlockSettings,
    ) -> None:
        self._chain = chain = Chain(streams[0], recipe.chain, recipe.cleaning, streams[1:])
        if settings.signal not in chain.chromophores:
            raise UserError(
                f"protocol.signal is {settings.signal}, and {streams[0].name} has only "
                f"{chain.chromophores[0]}. Set protocol.signal to that."
            )
        self._settings, self._signal = settings, chain.chromophores.index(settings.signal)
        self.pair_names = choose_pairs(chain.pairs, recipe.features)
        position = {pair.name: index for index, pair in enumerate(chain.pairs)}
        self._used = [position[name] for name in self.pair_names]
        self._short = [n for n, p in enumerate(chain.pairs) if p.is_short and n not in self._used]
        self.in_region = localiser.pairs_in_region(
            [chain.pairs[index] for index in self._used], settings.region
        )
        history_s = settings.longest_block_s + settings.baseline_s + _SPARE_HISTORY_S
        self._history = RingBuffer(chain.n_columns, math.ceil(history_s * chain.rate_hz))
        self._unfiltered = UnfilteredHistory(chain, self.pair_names, self._history.capacity)
        self.contact = BlockContact(
            self._unfiltered, len(self._used), answers, is_light=streams[0].kind != "haemoglobin"
        )
        self._accelerometer = Accelerometer(
            settings.accelerometer, streams, settings.most_movement, history_s
        )
        self._cleaned: list[Chunk] | None = [] if settings.localiser else None
        self._onsets_s: list[float] = []  # which the samples have not reached yet
        self._baseline: tuple[float, Floats] = math.nan, np.empty(0)  # with its block's onset
        self._has_begun = False
        self.newest_s = -math.inf

    def begin(self, onset_s: float) -> None:
        self._onsets_s.append(onset_s)

    def push(self, chunks: Sequence[Chunk]) -> None:
        """Take the next raw samples of each stream."""
        self._chain.push_companions(chunks[1:])
        self._accelerometer.push(chunks)
        n_at_once = math.ceil(_MOST_AT_ONCE_S * self._chain.source_rate_hz)
        for start in range(0, len(chunks[0]), n_at_once):
            raw = chunks[0][start : start + n_at_once]
            unfiltered, cleaned, filtered = self._chain.process_stages(raw)
            self._unfiltered.push(unfiltered)
            self._history.push(filtered)
            if self._cleaned is not None:
                values = cleaned.values[:, self._signal :: len(self._chain.chromophores)]
                self._cleaned.append(Chunk(cleaned.times_s, values.copy()))
            self.newest_s = float(raw.times_s[-1])
            self._learn_before_blocks()

    def has_passed(self, time_s: float, *, finished: bool = False) -> bool:
        period_s = 1 / self._chain.source_rate_hz if finished else 0.0
        return self.newest_s + period_s >= time_s - EDGE_S

    def levels(
        self, onset_s: float, start_s: float, end_s: float, pairs: Sequence[str]
    ) -> Iterator[tuple[float, float | None]]:
        """Yield the time and the level of each sample in a span of a block; None without signal."""
        if not len(fresh := self._held(start_s, end_s)):
            return
        if self._baseline[0] != onset_s:
            self._baseline = onset_s, self._mean(onset_s - self._settings.baseline_s, onset_s)
        chosen = [self.pair_names.index(name) for name in pairs]
        changes_um = (fresh.values - self._baseline[1])[:, chosen, self._signal]
        changes_um[:, self.contact.failed_now[chosen]] = np.nan
        is_valid = (np.isnan(changes_um).mean(axis=1) <= 0.5) & (not self.contact.is_lost)
        levels = valid_mean(changes_um, axis=1) * level_per_um(self._settings)
        for time_s, level, valid in zip(fresh.times_s.tolist(), levels, is_valid, strict=True):
            yield time_s, float(level) if valid else None

    def measure(self, onset_s: float, duration_s: float) -> Measure:
        start_s, end_s = onset_s - self._settings.baseline_s, onset_s + duration_s
        fault = self.contact.fault(start_s - EDGE_S, end_s - EDGE_S)
        if fault is None and self._accelerometer.has_moved(start_s, end_s):
            fault = "movement"
        changes_um = self._mean(onset_s + measured_from_s(duration_s), end_s)
        changes_um -= self._mean(start_s, onset_s)
        changes_um[self.contact.failed(start_s - EDGE_S, end_s - EDGE_S)] = np.nan
        by_pair = {}
        for name, row in zip(self.pair_names, changes_um, strict=True):
            if not np.isnan(row).any():
                given = dict(zip(self._chain.chromophores, row.tolist(), strict=True))
                by_pair[name] = given.get("HbO"), given.get("HbR")
        if fault == "no signal" or not by_pair:
            return Measure(fault="no signal")
        return Measure(by_pair, fault)

    def localise(
        self, blocks: Sequence[Marker], spoilt: Sequence[Marker]
    ) -> tuple[localiser.PairEffect, ...]:
        """Fit the localiser's blocks, up to the newest sample. The `spoilt` ones are blanked."""
        if not (blocks and self._cleaned):
            return ()
        start_s = blocks[0].time_s - self._settings.baseline_s
        held = Chunk.join(self._cleaned)
        n_seconds = max(0, math.floor(self.newest_s - start_s))
        gap_s = longest_interval_s(self._chain.rate_hz)
        signals_um = by_the_second(
            Chunk(held.times_s, held.values[:, :, None]), start_s, n_seconds, gap_s
        )[:, :, 0] * np.sign(level_per_um(self._settings))
        times_s = start_s + 0.5 + np.arange(n_seconds, dtype=np.float64)
        for block in spoilt:
            since_s = times_s - block.time_s
            is_spoilt = (since_s > -self._settings.baseline_s) & (
                since_s < block.duration_s + _RISE_S
            )
            signals_um[is_spoilt] = np.nan
        design, weights = localiser.design_of(times_s, blocks, self._settings.localiser_contrast)
        return localiser.pair_effects(
            signals_um[:, self._used],
            signals_um[:, self._short],
            design,
            weights,
            self.pair_names,
            self.in_region,
        )

    def end_localiser(self) -> None:
        self._cleaned = None

    def _learn_before_blocks(self) -> None:
        while self._onsets_s and self.has_passed(self._onsets_s[0]):
            end_s = self._onsets_s.pop(0) - EDGE_S
            self.contact.learn(end_s)
            if not self._has_begun:
                rest_s = N_LEARNT_PIECES * self.contact.piece_s
                self._accelerometer.learn_stillness(end_s - rest_s, end_s)
                self._has_begun = True

    def _held(self, start_s: float, end_s: float) -> Chunk:
        held = self._history.between(start_s, end_s)
        shape = len(held), len(self._chain.pairs), len(self._chain.chromophores)
        return Chunk(held.times_s, held.values.reshape(shape)[:, self._used])

    def _mean(self, start_s: float, end_s: float) -> Floats:
        held = self._held(start_s - EDGE_S, end_s - EDGE_S)
        return mean_if_whole(held.values, (end_s - start_s) * self._chain.rate_hz)


def mean_if_whole(values: Floats, n_expected: float) -> Floats:
    """Average over the first axis. It is NaN where too many samples are invalid or missing."""
    n_valid = (~np.isnan(values)).sum(axis=0)
    is_whole = n_valid >= max(1, _LEAST_VALID_SHARE * math.floor(n_expected))
    return np.where(is_whole, valid_mean(values), np.nan)
