"""What else moved during a session's blocks, and how much of the feedback's signal it explains."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.regulation.meter import measured_from_s
from fnirs_bci.decoding.trials.excerpt import by_the_second
from fnirs_bci.processing.chain import Chain
from fnirs_bci.processing.cleaning.steps import CleaningSettings
from fnirs_bci.protocol.block_table import BlockSettings
from fnirs_bci.store.block_log import BlockRow
from fnirs_bci.streams.chunk import Chunk, Floats, valid_mean
from fnirs_bci.streams.montage import Chromophore
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.timing import longest_interval_s

AFTER_S = 10  # of each block, for its response to be seen falling
_MOST_AUXILIARY = 9
_LAGS_S, _N_FOLDS = (0, 2, 4, 6), 5  # blood answers breathing and movement a few seconds later


@dataclass(frozen=True, eq=False)
class Courses:
    """One signal in each block, second by second, less its baseline. Blocks are padded with NaN."""

    name: str
    unit: str
    values: Floats  # (blocks, seconds)
    spreads: Floats | None = None  # within each second, which shows breathing depth and shaking


class Confounds:
    """The feedback's signal before and after cleaning, the short pairs, and auxiliary channels."""

    def __init__(
        self,
        recording: Recording,
        recipe: Recipe,
        settings: BlockSettings,
        pairs: Sequence[str],
        blocks: Sequence[BlockRow],
    ) -> None:
        self.blocks, self._lead_s = blocks, math.ceil(settings.baseline_s)
        longest_s = math.ceil(max(block.duration_s for block in blocks))
        self.times_s = np.arange(-self._lead_s, longest_s + AFTER_S, dtype=np.float64) + 0.5
        short = [p.name for p in recording.info.montage.pairs if p.is_short and p.name not in pairs]
        unit, signal = f"µM of {settings.signal}", settings.signal
        plain = _haemoglobin(recording, recipe, CleaningSettings(), signal)
        self.is_cleaned = recipe.cleaning != CleaningSettings()
        clean = (
            _haemoglobin(recording, recipe, recipe.cleaning, signal) if self.is_cleaned else plain
        )

        def mean_of(name: str, by_pair: Mapping[str, Chunk], names: Sequence[str]) -> Courses:
            each = [self._cut(by_pair[pair]) for pair in names if pair in by_pair]
            return Courses(name, unit, valid_mean(np.array(each)))

        self.fed_back = mean_of("The feedback's pairs", clean, pairs)
        self.uncleaned = mean_of("The same before cleaning", plain, pairs)
        self.others = [mean_of("Short pairs", plain, short)] if {*short} & {*plain} else []
        self.others += [self._auxiliary(*each) for each in _auxiliary_columns(recording)]

    def block_means(self, courses: Floats, condition: str) -> list[float]:
        means = (
            float(valid_mean(course[self._inside(block, measured_from_s(block.duration_s))]))
            for block, course in zip(self.blocks, courses, strict=True)
            if block.condition == condition
        )
        return [mean for mean in means if math.isfinite(mean)]

    def explained(self, sources: Sequence[Courses]) -> float | None:
        """Return the share of the feedback signal's variance that these predict in held-out blocks.

        A fit to the same blocks would explain much by chance, since all these signals are slow.
        """
        parts = [
            part for each in sources for part in (each.values, each.spreads) if part is not None
        ]
        lagged = [_delayed(np.nan_to_num(part), lag_s) for part in parts for lag_s in _LAGS_S]
        inside = np.array([self._inside(block, 0) for block in self.blocks])
        inside &= ~np.isnan(self.fed_back.values)
        folds = np.nonzero(inside)[0] % _N_FOLDS
        if len(self.blocks) < _N_FOLDS or len({*folds.tolist()}) < 2:
            return None
        x, y = np.stack(lagged, axis=2)[inside], self.fed_back.values[inside]
        x = np.column_stack([x / np.maximum(x.std(axis=0), 1e-300), np.ones(len(x))])
        missed = 0.0
        for is_held in (folds == fold for fold in {*folds.tolist()}):
            known = x[~is_held]
            ridge = 0.01 * len(known) * np.eye(x.shape[1])
            weights = np.linalg.solve(known.T @ known + ridge, known.T @ y[~is_held])
            missed += ((y[is_held] - x[is_held] @ weights) ** 2).sum()
        return max(0.0, 1 - float(missed / (len(y) * y.var()))) if y.var() else None

    def _inside(self, block: BlockRow, from_s: float) -> np.typing.NDArray[np.bool_]:
        return (self.times_s > from_s) & (self.times_s < block.duration_s)

    def _cut(self, signal: Chunk) -> Floats:
        """Cut a signal of one column, at the chain's rate, into (blocks, seconds)."""
        gap_s = longest_interval_s(1 / float(np.median(np.diff(signal.times_s))))
        held = Chunk(signal.times_s, signal.values[:, :, None])
        starts_s = (block.onset_s - self._lead_s for block in self.blocks)
        cut = [by_the_second(held, start_s, len(self.times_s), gap_s) for start_s in starts_s]
        return self._against_baseline(np.array(cut)[:, :, 0, 0])

    def _auxiliary(self, name: str, unit: str, signal: Chunk) -> Courses:
        """Average every sample of each second, since such a channel may be fast and noisy."""
        signal = signal[~np.isnan(signal.values[:, 0])]
        values = signal.values[:, 0] - (signal.values.mean() if len(signal) else 0.0)
        sums = np.vstack([np.zeros(2), np.column_stack([values, values**2]).cumsum(axis=0)])
        edges_s = np.append(self.times_s - 0.5, self.times_s[-1] + 0.5)
        rows = np.searchsorted(signal.times_s, [[b.onset_s] for b in self.blocks] + edges_s)
        with np.errstate(invalid="ignore"):
            means, squares = (np.diff(sums[rows], axis=1) / np.diff(rows)[:, :, None]).transpose(
                2, 0, 1
            )
        spreads = np.sqrt(np.maximum(squares - means**2, 0))
        return Courses(name, unit, self._against_baseline(means), self._against_baseline(spreads))

    def _against_baseline(self, courses: Floats) -> Floats:
        courses = courses - valid_mean(courses[:, : self._lead_s], axis=1)[:, None]
        is_after = self.times_s > np.array([[b.duration_s + AFTER_S] for b in self.blocks])
        return np.where(is_after, np.nan, courses)


def _haemoglobin(
    recording: Recording, recipe: Recipe, cleaning: CleaningSettings, signal: Chromophore
) -> dict[str, Chunk]:
    chain = Chain(recording.info, recipe.chain, cleaning, [c.info for c in recording.companions])
    chain.push_companions([companion.samples for companion in recording.companions])
    whole = Chunk.join([*map(chain.process, recording.samples.blocks())])
    values = whole.values[:, chain.chromophores.index(signal) :: len(chain.chromophores)]
    return {p.name: Chunk(whole.times_s, values[:, n : n + 1]) for n, p in enumerate(chain.pairs)}


def _auxiliary_columns(recording: Recording) -> list[tuple[str, str, Chunk]]:
    """List the first few channels that are neither light nor EEG, and that change at all."""
    found = [
        (
            column.label,
            column.unit,
            Chunk(stream.samples.times_s, stream.samples.values[:, n : n + 1]),
        )
        for stream in (recording, *recording.companions)
        if stream.info.kind != "eeg"
        for n, column in enumerate(stream.info.columns)
        if not column.pair_name and column.label != "timestamps"
    ]
    return [e for e in found if np.nan_to_num(np.diff(e[2].values[:, 0])).any()][:_MOST_AUXILIARY]


def _delayed(courses: Floats, lag_s: int) -> Floats:
    return np.pad(courses, ((0, 0), (lag_s, 0)))[:, : courses.shape[1]]
