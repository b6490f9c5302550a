"""Whether a model has learnt anything."""

from dataclasses import dataclass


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

    def as_control(self, *, beside_donors: bool) -> str:
        """In words, if it is of windows that end at the cue. Donors have none of those to lend."""
        alone = " and without borrowing" * beside_donors
        verdict = (
            "The control is above chance too, so some or all of the accuracy may come from the "
            "order or the rhythm of the cues."
            if self.above_chance
            else "That is not above chance, as it should be."
        )
        return (
            f"Control, on a window that ends at the cue{alone}: {self.balanced_accuracy:.0%} "
            f"(chance limit {self.chance_limit:.0%}). {verdict}"
        )

    def __str__(self) -> str:
        verdict = "above chance" if self.above_chance else "NOT above chance; calibrate more"
        return (
            f"Held-out accuracy: {self.balanced_accuracy:.0%} in {self.trials} trials. Chance "
            f"limit {self.chance_limit:.0%}: {verdict}."
        )
