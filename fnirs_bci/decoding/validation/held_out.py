"""Whether a model has learnt anything."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from fnirs_bci.decoding.validation.chance import balanced_chance_limit


def is_above(accuracy: float, chance_limit: float) -> bool:
    """An accuracy can equal its limit, and rounding must not lift it over."""
    return accuracy > chance_limit + 1e-9


@dataclass(frozen=True)
class HeldOut:
    """How the training trials fared in contiguous folds."""

    balanced_accuracy: float
    chance_limit: float
    trials: int

    @property
    def above_chance(self) -> bool:
        return is_above(self.balanced_accuracy, self.chance_limit)

    def allowing(self, lucky_share: float, counts: Iterable[int]) -> "HeldOut":
        """With a stricter limit, for one of several tries. `counts` are those of the classes."""
        limit = balanced_chance_limit(
            tuple(sorted(counts)), cross_validated=True, lucky_share=lucky_share
        )
        return replace(self, chance_limit=max(limit, self.chance_limit))

    def as_control(self, *, beside_donors: bool) -> str:
        """In words, if it is of windows that end at the cue. Donors have none of those to lend."""
        alone = " and without borrowing" * beside_donors
        verdict = (
            "The control is above chance too, so some or all of the accuracy may come from the "
            "order or the rhythm of the cues."
            if self.above_chance
            else "That is not above chance, as it should be."
        )
        accuracy, limit = self._per_cents
        return (
            f"Control, on a window that ends at the cue{alone}: {accuracy} "
            f"(chance limit {limit}). {verdict}"
        )

    @property
    def _per_cents(self) -> list[str]:
        """With a decimal where whole numbers would hide which is higher."""
        shares = self.balanced_accuracy, self.chance_limit
        n_decimals = int(len({f"{share:.0%}" for share in shares}) == 1)
        return [f"{share:.{n_decimals}%}" for share in shares]

    def __str__(self) -> str:
        verdict = "above chance" if self.above_chance else "NOT above chance; calibrate more"
        accuracy, limit = self._per_cents
        return (
            f"Held-out accuracy: {accuracy} in {self.trials} trials. Chance limit {limit}: "
            f"{verdict}."
        )
