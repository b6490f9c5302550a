"""The ways to blend one person's linear discriminant with those of others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fnirs_bci.decoding.shrinkage import shrunk_covariance, solve_covariance
from fnirs_bci.streams.chunk import Floats, Indices

_MOST_POOLED_ROWS = 600  # of the donors' scatter; keeps dense caps and large labs quick
_DONORS_SHARE_OF_NOISE = 0.7
_POOLED_RIDGE, _NOISE_RIDGE = 0.3, 0.1


@dataclass(frozen=True)
class Blend:
    """A way to borrow. `scores` averages the own model's scores with those of one model of all
    donors. `shrinkage` takes most of the noise covariance from them, and `weight` of the means."""

    method: Literal["own", "scores", "shrinkage"]
    weight: float = 0.0

    def __str__(self) -> str:
        if self.method == "scores":
            return f"their model has {self.weight:.0%} of the vote"
        response = f", and {self.weight:.0%} of the response" if self.weight else ""
        return f"the pattern of their noise{response}"


OWN = Blend("own")
BLENDS = (
    OWN,
    *(Blend("scores", weight) for weight in (0.3, 0.5, 0.7)),
    *(Blend("shrinkage", weight) for weight in (0.0, 0.3, 0.6)),
)


@dataclass(frozen=True, eq=False)
class StandardisedExamples:
    """One person's examples (rows, features), standardised by their own centre and spread."""

    centre: Floats
    spread: Floats
    rows: Floats
    targets: Indices
    means: Floats  # (classes, features), which add up to zero

    @staticmethod
    def of(examples: Floats, targets: Indices) -> "StandardisedExamples":
        means = np.array([examples[targets == k].mean(axis=0) for k in range(targets.max() + 1)])
        centre, spread = means.mean(axis=0), examples.std(axis=0)
        spread = np.where(spread > 1e-9 * np.abs(centre), spread, np.inf)
        return StandardisedExamples(
            centre, spread, (examples - centre) / spread, targets, (means - centre) / spread
        )

    def noise(self, most_rows: int) -> Floats:
        """Return F such that F.T @ F is the largest part of the within-class covariance."""
        shares = np.bincount(self.targets)[self.targets] * len(self.means)
        factor = (self.rows - self.means[self.targets]) / np.sqrt(shares)[:, None]
        _, sizes, directions = np.linalg.svd(factor, full_matrices=False)
        largest: Floats = sizes[:most_rows, None] * directions[:most_rows]
        return largest


class Pool:
    """The donors' pooled class means and noise. Each donor counts equally."""

    def __init__(self, means: Sequence[Floats], noises: Sequence[Floats]) -> None:
        self.means: Floats = np.mean(means, axis=0)
        n_donors, (n_classes, n_features) = len(means), self.means.shape
        self._noise = np.vstack(noises) / np.sqrt(n_donors)
        self._variance = max(float((self._noise**2).sum()) / n_features, 1e-9)
        apart = np.vstack([each - self.means for each in means]) / np.sqrt(n_donors * n_classes)
        scatter = np.vstack([self._noise, apart])
        self._all = np.vstack([scatter, self.means / np.sqrt(n_classes)])
        ridge = np.full(n_features, _POOLED_RIDGE * self._variance)
        self._weights = solve_covariance(ridge, np.sqrt(1 - _POOLED_RIDGE) * scatter, self.means)

    @staticmethod
    def rows_for_each(n_donors: int) -> int:
        return max(4, _MOST_POOLED_ROWS // n_donors)

    def discriminants(
        self, own: StandardisedExamples, blends: Sequence[Blend]
    ) -> list[tuple[Floats, Floats]]:
        """Return each blend's weights and offsets for the person's standardised rows."""
        diagonal, factor = shrunk_covariance(own.rows, own.targets, len(own.means))
        alone = self._unit(solve_covariance(diagonal, factor, own.means), own.means)
        pooled = self._unit(self._weights, self.means)
        if any(blend.method == "shrinkage" for blend in blends):
            share = _DONORS_SHARE_OF_NOISE
            both = solve_covariance(
                (1 - share) * diagonal + share * _NOISE_RIDGE * self._variance,
                np.vstack(
                    [np.sqrt(1 - share) * factor, np.sqrt(share * (1 - _NOISE_RIDGE)) * self._noise]
                ),
                np.vstack([own.means, self.means]),
            )

        def blended(blend: Blend) -> Floats:
            shares = np.array([1 - blend.weight, blend.weight])
            if blend.method != "shrinkage":
                return np.tensordot(shares, [alone, pooled], 1)
            means = np.tensordot(shares, [own.means, self.means], 1)
            return self._unit(np.tensordot(shares, np.split(both, 2), 1), means)

        return [(each[:, :-1], each[:, -1]) for each in map(blended, blends)]

    def _unit(self, weights: Floats, means: Floats) -> Floats:
        """Append the offsets as a last column, and scale so that the scores vary by 1."""
        spread = float(np.linalg.norm(self._all @ weights.T)) or 1.0
        return np.column_stack([weights, -(weights * means).sum(axis=1) / 2]) / spread
