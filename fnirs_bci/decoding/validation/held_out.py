"""Whether a model has learnt anything."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from fnirs_bci.decoding.validation.chance import balanced_chance_limit


def is_above(accuracy: float, chance_limit: float) -> bool:
    """Tell whether an accuracy exceeds its limit by more than a rounding error."""
    return accuracy > chance_limit + 1e-9


@dataclass(frozen=True)
class HeldOut:
    """The cross-validated accuracy of the training trials, in contiguous folds."""

    balanced_accuracy: float
    chance_limit: float
    trials: int

    @property
    def above_chance(self) -> bool:
        return is_above(self.balanced_accuracy, self.chance_limit)

    def allowing(self, lucky_share: float, counts: Iterable[int]) -> "HeldOut":
        """Return a copy with a stricter limit, for one of many tries. `counts` is by class."""
        limit = balanced_chance_limit(
            tuple(sorted(counts)), cross_validated=True, lucky_share=lucky_share
        )
        return replace(self, chance_limit=max(limit, self.chance_limit))

    def as_control(self, *, beside_donors: bool) -> str:
        """Word this as the pre-cue control's result. Donors have no such windows to lend."""
        alone = " and without borrowing" if beside_donors else ""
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
        """The accuracy and limit as text, with a decimal if whole per cents would be equal."""
        shares = self.balanced_accuracy, self.chance_limit
        n_decimals = int(len({f"{share:.0%}" for share in shares}) == 1)
        return [f"{share:.{n_decimals}%}" for share in shares]

    def __str__(self) -> str:
        accuracy, limit = self._per_cents
        verdict = "above chance" if self.above_chance else "NOT above chance; calibrate more"
        if accuracy == limit and not self.above_chance:
            verdict = f"it only equals that limit, which is {verdict}"
        return (
            f"Accuracy in testing: {accuracy} in {self.trials} trials. Chance limit {limit}: "
            f"{verdict}."
        )
