"""Chooses how to borrow. That is tried on the donors alone, each in turn as the newcomer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fnirs_bci.decoding.borrowing.blends import BLENDS, OWN, Blend, Pool, StandardisedExamples
from fnirs_bci.decoding.classifier import LinearClassifier
from fnirs_bci.errors import listing
from fnirs_bci.streams.chunk import Floats, Indices, Mask, valid_mean

LEAST_DONORS = 2  # so that one can be left out
_MOST_NEWCOMERS = 24
_TRIED_SIZES = (5, 10, 20, 40)  # trials of each class
# Standard errors above chance. The best of the blends reached 1.7 on shuffled labels.
_LEAST_EVIDENCE = 3.5


@dataclass(frozen=True, eq=False)
class Donor:
    """Another person's examples in time order, in the borrower's features. Jitter adds rows."""

    name: str
    examples: Floats
    targets: Indices
    n_trials: int

    def shares_trials_with(self, other: "Donor") -> bool:
        """Tell whether two donors share trials, as a recording and its copy or model do."""
        some = self._prints[:: 1 + len(self._prints) // 10]  # enough, for whole recordings
        same = np.isclose(some[:, None], other._prints, rtol=1e-5, atol=0)
        return bool(same.all(axis=2).any())

    @cached_property
    def _prints(self) -> Floats:
        """A fingerprint of each example: three numbers, however many features it has."""
        rows = self.examples[self.examples.any(axis=1)]
        prints: Floats = rows @ np.random.default_rng(0).standard_normal((rows.shape[1], 3))
        return prints


@dataclass(frozen=True)
class Borrowed:
    """A model's record of what it borrowed. The accuracies are the donors', as newcomers."""

    donors: tuple[str, ...]
    blend: Blend
    accuracy: float
    own_accuracy: float

    def __str__(self) -> str:
        if not self.donors:
            return "Nothing was borrowed: it did not help the other people, when tried on them."
        return (
            f"Borrowed from {listing(self.donors, most=8)}: {self.blend}. On those people, that "
            f"raised the accuracy from {self.own_accuracy:.0%} to {self.accuracy:.0%}."
        )


@dataclass(frozen=True, eq=False)
class Loan:
    record: Borrowed
    pool: Pool

    @property
    def is_taken(self) -> bool:
        return self.record.blend != OWN

    def fit(self, features: Floats, targets: Indices) -> LinearClassifier:
        """Fit a blended classifier. It keeps no donor's examples, so none are passed on."""
        filled = np.where(np.isnan(features), np.nan_to_num(valid_mean(features)), features)
        own = StandardisedExamples.of(filled, targets)
        ((scaled, offsets),) = self.pool.discriminants(own, [self.record.blend])
        weights = scaled / own.spread
        return LinearClassifier.of(weights, offsets - weights @ own.centre, filled, targets)


class Donors:
    def __init__(self, donors: Sequence[Donor]) -> None:
        self._donors = donors
        self._loans: dict[int, Loan] = {}

    def __len__(self) -> int:
        return len(self._donors)

    def loan(self, n_trials_per_class: int) -> Loan:
        """Return the loan for a person with about this many trials per class."""
        size = min(_TRIED_SIZES, key=lambda size: abs(np.log(size / max(n_trials_per_class, 1))))
        if size not in self._loans:
            self._loans[size] = Loan(self._choose(size), self._pool())
        return self._loans[size]

    @cached_property
    def _summaries(self) -> list[tuple[Floats, Floats]]:
        people = (StandardisedExamples.of(donor.examples, donor.targets) for donor in self._donors)
        return [(person.means, person.noise(Pool.rows_for_each(len(self)))) for person in people]

    def _pool(self, without: int | None = None) -> Pool:
        kept = [summary for index, summary in enumerate(self._summaries) if index != without]
        return Pool([means for means, _ in kept], [noise for _, noise in kept])

    def _choose(self, size: int) -> Borrowed:
        newcomers = self._donors[:_MOST_NEWCOMERS]
        accuracies = np.mean(
            [_tried(donor, self._pool(index), size) for index, donor in enumerate(newcomers)],
            axis=0,
        )
        best, chance = int(accuracies.argmax()), 1 / (newcomers[0].targets.max() + 1)
        error = np.sqrt(chance * (1 - chance) / sum(donor.n_trials for donor in newcomers))
        # Among donors with nothing to give, one blend would still come first.
        if BLENDS[best] == OWN or accuracies[best] < chance + _LEAST_EVIDENCE * error:
            return Borrowed((), OWN, float(accuracies[0]), float(accuracies[0]))
        names = tuple(donor.name for donor in self._donors)
        return Borrowed(names, BLENDS[best], float(accuracies[best]), float(accuracies[0]))


def _tried(donor: Donor, pool: Pool, size: int) -> Floats:
    """Return each blend's balanced accuracy, training on a few of the donor's trials."""
    recalls = []
    for is_training in _slices(donor, size):
        own = StandardisedExamples.of(donor.examples[is_training], donor.targets[is_training])
        tests = (donor.examples[~is_training] - own.centre) / own.spread
        guesses = np.array(
            [(tests @ w.T + b).argmax(axis=1) for w, b in pool.discriminants(own, BLENDS)]
        )
        truth = donor.targets[~is_training]
        recalls += [(guesses[:, truth == k] == k).mean(axis=1) for k in range(len(own.means))]
    accuracies: Floats = np.mean(recalls, axis=0)
    return accuracies


def _slices(donor: Donor, size: int) -> Iterator[Mask]:
    """Yield masks of each class's first, middle and last trials, leaving a third to test."""
    rows_per_trial = max(1, round(len(donor.targets) / donor.n_trials))
    for place in (0.0, 0.5, 1.0):
        chosen = np.zeros(len(donor.targets), dtype=bool)
        for target in np.unique(donor.targets):
            rows = np.flatnonzero(donor.targets == target)
            n_all = len(rows) // rows_per_trial
            n_taken = max(1, min(size, 2 * n_all // 3))
            first = int(place * (n_all - n_taken))
            chosen[rows[first * rows_per_trial : (first + n_taken) * rows_per_trial]] = True
        yield chosen
