"""Cuts trials out of a stream. Live sessions, replay, training and evaluation all come by here."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fnirs_bci.decoding.signal_check.history import UnfilteredHistory
from fnirs_bci.decoding.signal_check.measures import Stretch, piece_s
from fnirs_bci.decoding.trials.excerpt import CONTEXT_S, CueLog, Excerpt, by_the_second
from fnirs_bci.decoding.trials.tape import Tape
from fnirs_bci.errors import UserError, listing
from fnirs_bci.processing.chain import Chain
from fnirs_bci.streams.chunk import Chunk, Floats, Mask, valid_mean
from fnirs_bci.streams.ring import RingBuffer
from fnirs_bci.streams.timing import longest_interval_s

# Events often fall exactly on a sample. With every edge this much earlier, such a sample stays on
# the same side whatever rounding or clock correction has done to its timestamp.
EDGE_S = 0.0005
_SPARE_HISTORY_S = 60.0
_SPARE_HISTORY_VALUES = 500_000  # markers of a sped-up stream can be minutes behind its samples
_SPARE_HISTORY_SAMPLES = 10_000
_LEAST_VALID_SHARE = 0.75


@dataclass(frozen=True, eq=False)
class Epoch:
    """A trial's window. Times count from the onset.

    The baseline is kept apart, so that all windows of a trial can share one array of levels.
    """

    times_s: Floats
    levels_um: Floats  # (samples, pairs, chromophores)
    baseline_um: Floats | float = 0.0  # NaN for a pair with too few valid samples
    jittered: tuple["Epoch", ...] = ()  # as if the cue had come a little earlier or later
    views: Mapping[str, "Epoch | None"] = field(default_factory=dict)  # its other windows
    unfiltered: Stretch | None = None  # all that can have reached the window through the filters
    control: "Epoch | None" = None  # for training: its window, moved to end at the cue
    excerpt: Excerpt | None = None  # for a decoder of the continuous signal
    features: dict[Hashable, Floats | None] = field(default_factory=dict)  # kept across folds

    @property
    def haemoglobin_um(self) -> Floats:
        return self.levels_um - self.baseline_um

    def without(self, pairs: Mask) -> "Epoch":
        """Return a copy in which those pairs are invalid in the main window."""
        blanked = np.where(pairs[:, None], np.nan, self.baseline_um)
        if (excerpt := self.excerpt) is not None:
            excerpt = replace(
                excerpt, levels_um=np.where(pairs[:, None], np.nan, excerpt.levels_um)
            )
        return replace(self, baseline_um=blanked, excerpt=excerpt, features={})

    def part(self, start_s: float, end_s: float) -> "Epoch":
        inside = (self.times_s >= start_s - EDGE_S) & (self.times_s < end_s - EDGE_S)
        return Epoch(self.times_s[inside], self.levels_um[_rows(inside)], self.baseline_um)


def _rows(chosen: Mask) -> slice | Mask:
    """Turn a mask into a slice where possible, since a slice copies nothing."""
    rows = np.flatnonzero(chosen)
    is_unbroken = len(rows) and rows[-1] - rows[0] == len(rows) - 1
    return slice(rows[0], rows[-1] + 1) if is_unbroken else chosen


@dataclass(frozen=True)
class View:
    """One more window of a trial, against a baseline of its own.

    Each is cut on its own, so that no later sample can make a pair of it invalid.
    """

    name: str
    start_s: float  # from the cue
    length_s: float
    for_training: bool = False  # and for nothing else
    once: bool = False  # it is cut at a stream's first trial, and all later ones share it


class EpochCutter:
    """Runs raw samples through the chain, and keeps enough of the result to cut trials from."""

    def __init__(
        self,
        chain: Chain,
        pair_names: Sequence[str],
        window_s: tuple[float, float],
        baseline_s: float,
        views: Sequence[View] = (),
        *,
        with_excerpts: bool = False,
    ) -> None:
        self.chain = chain
        self.cues = CueLog()
        self._with_excerpts = with_excerpts
        self.pair_names = tuple(pair_names)
        position = {pair.name: index for index, pair in enumerate(chain.pairs)}
        if missing := [name for name in pair_names if name not in position]:
            raise UserError(
                f"The source cannot give haemoglobin for {listing(missing)}, which the model uses. "
                "Describe those pairs in a montage file (--montage), or train again."
            )
        self._positions = [position[name] for name in pair_names]
        self.window_s = window_s
        self._baseline_s = baseline_s
        self._views = views
        self._shared: dict[str, Epoch | None] = {}
        # The baseline ends at the cue, or where the window starts if that is earlier.
        self._baseline_end_s = min(0.0, window_s[0])
        self._start_s = self._baseline_end_s - baseline_s if baseline_s else window_s[0]
        n_columns = chain.n_columns
        self._control_lead_s = max(0.0, window_s[1])
        span_s = window_s[1] - self._start_s + self._control_lead_s
        span_s += CONTEXT_S if with_excerpts else 0
        capacity = math.ceil((span_s + _SPARE_HISTORY_S) * chain.rate_hz)
        spare = min(_SPARE_HISTORY_VALUES // n_columns, _SPARE_HISTORY_SAMPLES)
        self.history = RingBuffer(n_columns, max(capacity, spare))
        self.unfiltered = UnfilteredHistory(chain, pair_names, self.history.capacity)
        ends_s = [view.start_s + view.length_s for view in views if view.start_s >= 0]
        self._checked_from_s = min(
            self._start_s - 2 * chain.delay_s, min([window_s[1], *ends_s]) - piece_s(chain.rate_hz)
        )
        self.newest_s = -math.inf
        self._levels_tape, self._unfiltered_tape = Tape(), Tape()

    @property
    def lead_s(self) -> float:
        """How much signal a trial needs before its onset."""
        return max(0.0, -self._start_s)

    def push(self, raw: Chunk, followers: Sequence[Callable[[Chunk], None]] = ()) -> None:
        """Take the next raw samples, and pass them on to the `followers` once they are filtered."""
        for block in raw.blocks():
            unfiltered, _, filtered = self.chain.process_stages(block)
            self.unfiltered.push(unfiltered)
            for push in (self.history.push, *followers):
                push(filtered)
            self.newest_s = float(raw.times_s[-1])

    def end_s(self, onset_s: float) -> float:
        """Return the time from which no sample affects the trial."""
        return onset_s + self.length_s(onset_s) - EDGE_S

    def length_s(self, onset_s: float) -> float:
        """Return how long a trial is followed from its cue."""
        read_s = self.cues.at(onset_s).read_s if self._with_excerpts else None
        return max(self.window_s[1], read_s or -math.inf)

    def has_passed(self, onset_s: float, *, finished: bool = False) -> bool:
        """Tell whether the trial's last sample is in. None can follow in a `finished` stream."""
        period_s = 1 / self.chain.source_rate_hz if finished else 0.0
        return self.newest_s + period_s >= self.end_s(onset_s)

    def cut_for_training(self, onset_s: float, jitter_s: float) -> Epoch | None:
        """Cut a trial with its pre-cue control, and jittered copies since response delays vary."""
        earlier_s = onset_s - self._control_lead_s
        first_s, last_s = earlier_s + self._start_s, onset_s + self.window_s[1]
        held = self._levels_tape.kept(self._held(first_s - jitter_s, last_s + jitter_s))

        def with_jitter(epoch: Epoch, at_s: float) -> Epoch:
            shifts_s = (-jitter_s, jitter_s) if jitter_s else ()
            moved = (self._window_in(held, at_s + shift_s, self.window_s) for shift_s in shifts_s)
            return replace(epoch, jittered=tuple(filter(None, moved)))

        if (epoch := self._whole(self._window_in(held, onset_s, self.window_s), onset_s)) is None:
            return None
        if (control := self._window_in(held, earlier_s, self.window_s)) is not None:
            control = replace(control, excerpt=self._excerpt(onset_s, ends_at_cue=True))
        return replace(
            with_jitter(epoch, onset_s),
            views={**epoch.views, **self._cut_views(onset_s, for_training=True)},
            control=control and with_jitter(control, earlier_s),
        )

    def cut(self, onset_s: float) -> Epoch | None:
        """Cut a trial. At a gap or before its end, return None (with views, an empty epoch)."""
        return self._whole(self.cut_window(onset_s, self.window_s), onset_s)

    def _whole(self, epoch: Epoch | None, onset_s: float) -> Epoch | None:
        """Add a trial's views, and the unfiltered samples that the signal check needs."""
        if epoch is None and not self._views:
            return None
        stretch = self.unfiltered.between(
            onset_s + self._checked_from_s - EDGE_S, self.end_s(onset_s)
        )
        kept = self._unfiltered_tape.kept(Chunk(stretch.times_s, stretch.values))
        shape = 0, len(self.pair_names), len(self.chain.chromophores)
        epoch = epoch or Epoch(np.empty(0), np.empty(shape))
        return replace(
            epoch,
            views=self._cut_views(onset_s, for_training=False),
            unfiltered=Stretch(kept.times_s - onset_s, kept.values, stretch.rate_hz),
            excerpt=self._excerpt(onset_s),
        )

    def _excerpt(self, onset_s: float, *, ends_at_cue: bool = False) -> Excerpt | None:
        if not self._with_excerpts:
            return None
        length_s = self.length_s(onset_s)
        at_s = onset_s - max(0.0, length_s) if ends_at_cue else onset_s
        held = self._held(at_s - CONTEXT_S - 1, at_s + length_s - EDGE_S)
        n_seconds = CONTEXT_S + max(0, math.floor(length_s + EDGE_S))
        gap_s = longest_interval_s(self.chain.rate_hz)
        levels_um = by_the_second(held, at_s - CONTEXT_S, n_seconds, gap_s)
        return Excerpt(levels_um, self.cues.around(onset_s, length_s))

    def _cut_views(self, onset_s: float, *, for_training: bool) -> dict[str, Epoch | None]:
        cut = {
            view.name: self._shared[view.name]
            if view.name in self._shared
            else self.cut_window(onset_s + view.start_s, (0, view.length_s))
            for view in self._views
            if view.for_training == for_training
        }
        self._shared |= {v.name: cut[v.name] for v in self._views if v.once and v.name in cut}
        return cut

    def cut_window(self, onset_s: float, window_s: tuple[float, float]) -> Epoch | None:
        """Cut any window against the trial's baseline. Return None if that touches a gap."""
        held = self._held(onset_s + min(self._start_s, window_s[0]), onset_s + window_s[1])
        return self._window_in(held, onset_s, window_s)

    def _held(self, start_s: float, end_s: float) -> Chunk:
        """Return a span of the history, with values as (samples, pairs, chromophores)."""
        held = self.history.between(start_s - 2 * EDGE_S, end_s)
        shape = len(held), len(self.chain.pairs), len(self.chain.chromophores)
        return Chunk(held.times_s, held.values.reshape(shape).take(self._positions, axis=1))

    def _window_in(
        self, held: Chunk, onset_s: float, window_s: tuple[float, float]
    ) -> Epoch | None:
        start_s = onset_s + (self._start_s if self._baseline_s else window_s[0]) - EDGE_S
        end_s = onset_s + window_s[1] - EDGE_S
        held = held[_rows((held.times_s >= start_s) & (held.times_s < end_s))]
        intervals_s = np.diff(held.times_s, prepend=start_s, append=end_s)
        times_s = held.times_s - onset_s
        inside = times_s >= window_s[0] - EDGE_S
        if np.abs(intervals_s).max() > longest_interval_s(self.chain.rate_hz) or not inside.any():
            return None

        levels = held.values[_rows(inside)]
        baseline = np.zeros(levels.shape[1:])
        if self._baseline_s:
            baseline = valid_mean(held.values[times_s < self._baseline_end_s - EDGE_S])
        if (invalid := np.isnan(levels) | np.isnan(baseline)).any():
            baseline[invalid.any(axis=2).mean(axis=0) > 1 - _LEAST_VALID_SHARE] = np.nan
        return Epoch(times_s[inside], levels, baseline)
