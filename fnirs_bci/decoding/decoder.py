"""What every kind of decoder provides: an epoch in, evidence out."""

from abc import abstractmethod
from typing import Any, ClassVar, Self

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.decoding.validation.held_out import HeldOut
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.settings import Settings


class Decoder(Settings):
    """A model holds one or more, and asks them in turn. `kinds.py` lists the kinds.

    A kind's own fields are stored at the top level of the model's file.
    """

    can_refit: ClassVar[bool] = False

    classes: tuple[str, ...]
    recipe: Recipe
    pair_names: tuple[str, ...]

    @classmethod
    @abstractmethod
    def is_wanted(cls, recipe: Recipe) -> bool: ...

    @classmethod
    @abstractmethod
    def fit(cls, trials: TrialSet, *, calibrated: bool) -> Self:
        """The `trials` all have signal. Uncalibrated, it is quicker to fit, and never sure."""

    @classmethod
    def describe(cls, recipe: Recipe) -> str:
        """What a methods section should say of it, beside the features and the classifier."""
        return ""

    @classmethod
    def findings(cls, score: Score) -> dict[str, Any]:
        """Results of its own. `summary` says them in words."""
        return {}

    @classmethod
    def variants(cls, recipe: Recipe) -> dict[str, Recipe]:
        """Other recipes that a cross-validation should compare, by name."""
        return {}

    @property
    @abstractmethod
    def route(self) -> str:
        """What its decisions are called in a model of several decoders."""

    @property
    @abstractmethod
    def decides_at_s(self) -> float:
        """From the cue. It uses no later sample."""

    @property
    @abstractmethod
    def summary(self) -> str: ...

    @abstractmethod
    def facts(self, first_class: str) -> dict[str, Any]:
        """For the `trained` event. `verdict` says in words how its training went."""

    @abstractmethod
    def decide(self, epoch: Epoch | None) -> Decision | None:
        """None leaves the trial to the next decoder."""

    @property
    def is_above_chance(self) -> bool:
        """False keeps the whole model from answering."""
        return True

    @property
    def validation(self) -> HeldOut | None:
        """How its training trials fared when they were held out."""
        return None

    @property
    def donor_names(self) -> tuple[str, ...]:
        """The other people whose trials it borrowed."""
        return ()

    def control(self, epoch: Epoch | None) -> str | None:
        """Its guess from the seconds before the cue, if it makes one."""
        return None

    def has_learnt(self, epoch: Epoch | None) -> bool:
        """Whether this very trial was among those that it was trained on."""
        return False

    def refitted(self, epoch: Epoch | None, label: str) -> Self:
        """Having learnt from one more trial; or itself, if it cannot."""
        return self

    @classmethod
    def for_trials(cls, trials: TrialSet, **own: object) -> Self:
        shared = {name: getattr(trials, name) for name in Decoder.model_fields}
        return cls.model_validate(shared | own)
