"""The ordinary decoder: features of one window, weighed by a linear classifier."""

from dataclasses import asdict
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from fnirs_bci.decoding.borrowing.donors import Borrowed
from fnirs_bci.decoding.classifier import LinearClassifier, fit_classifier
from fnirs_bci.decoding.decision import FALL_BACK, NO_SIGNAL, Decision
from fnirs_bci.decoding.decoder import Decoder
from fnirs_bci.decoding.linear.training import calibrate, choose_space, fit_in
from fnirs_bci.decoding.probabilities import saturated, separation_of
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.features import FeatureSpace
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.decoding.validation.held_out import HeldOut

UNTRAINED_GAIN_PER_UM = 2.0


class LinearDecoder(Decoder):
    can_refit = True

    held_out: HeldOut | None = None
    sharpness: float = Field(default=0.0, ge=0)  # from scores to calibrated log odds
    saturates: bool = False  # its scores, before that; from format 3 on
    borrowed: Borrowed | None = None
    space: FeatureSpace
    classifier: LinearClassifier

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        space = self.space
        pairs = [pair for group in (*space.groups, *space.sides) for pair in group]
        if not (
            len(space)
            and self.classifier.fits(len(space), len(self.classes))
            and all(space.groups)
            and space.groups
            and len(space.sides) == 2 * ("laterality" in space.measures)
            and all(0 <= pair < len(self.pair_names) for pair in pairs)
        ):
            raise ValueError("the weights do not fit the classes and features")
        return self

    @classmethod
    def is_wanted(cls, recipe: Recipe) -> bool:
        return True

    @classmethod
    def fit(cls, trials: TrialSet, *, calibrated: bool) -> Self:
        space = choose_space(trials)
        loan = trials.donors.loan(trials.fewest_of_a_class) if trials.donors else None
        held_out, sharpness = calibrate(trials, loan) if calibrated else (None, 0.0)
        classifier = fit_in(space, trials, loan)
        return cls.for_trials(
            trials,
            held_out=held_out,
            sharpness=sharpness,
            saturates=True,
            borrowed=loan and loan.record,
            space=space,
            classifier=classifier,
        )

    @property
    def route(self) -> str:
        return FALL_BACK

    @property
    def decides_at_s(self) -> float:
        return self.recipe.features.window_s[1]

    @cached_property
    def level_scale(self) -> float:
        """From the first class's lead to a level, at which the classes' means are 1 apart."""
        classifier = self.classifier
        if not classifier.examples:
            return 1.0
        leads = np.array(classifier.examples) @ np.subtract(
            classifier.weights[0], classifier.weights[1]
        )
        first, others = (
            leads[np.equal(classifier.targets, 0)],
            leads[np.not_equal(classifier.targets, 0)],
        )
        # Classes that hardly differ must not blow noise up to the size of the screen.
        return 1 / float(max(first.mean() - others.mean(), first.std() + others.std(), 1e-12))

    @cached_property
    def _separation(self) -> float:
        return separation_of(self.classifier) if self.classifier.examples else 1.0

    @property
    def choice(self) -> str:
        """What a search has settled on, in words."""
        if self.recipe.features.search == "pair":
            first, second = (self.pair_names[group[0]] for group in self.space.groups)
            return f"{first} and {second} at {self.space.value_at_s:g} s"
        return "the window {:g} to {:g} s".format(*self.space.within_s)

    @property
    def summary(self) -> str:
        searched = self.recipe.features.search != "none"
        lines = [
            f"The search chose {self.choice}." if searched else "",
            str(self.borrowed or ""),
            str(self.held_out or ""),
        ]
        return "\n".join(filter(None, lines))

    def facts(self, first_class: str) -> dict[str, Any]:
        facts: dict[str, Any] = {}
        if (held_out := self.held_out) is not None:
            facts = asdict(held_out)
            facts |= {"above_chance": held_out.above_chance, "verdict": str(held_out)}
        if self.borrowed is not None:
            facts["donors"] = self.donor_names
            facts["verdict"] = f"{facts.get('verdict', '')} {self.borrowed}".strip()
        if len(self.space) == 1 and len(self.classes) == 2:
            facts["scale"] = self.scale(first_class)
        return facts

    def scale(self, first_class: str) -> dict[str, Any]:
        """The feedback's direction, gain and boundary that weights on one feature amount to."""
        first = self.classes.index(first_class)
        weights, offsets = np.ravel(self.classifier.weights), self.classifier.offsets
        slope = float(weights[first] - weights[1 - first])
        lead = offsets[first] - offsets[1 - first]
        return {
            "direction": "down" if slope < 0 else "up",
            "gain_per_um": abs(slope) * self.level_scale or UNTRAINED_GAIN_PER_UM,
            "boundary_um": -lead / slope if slope else 0.0,
        }

    @property
    def is_above_chance(self) -> bool:
        return self.held_out is not None and self.held_out.above_chance

    @property
    def validation(self) -> HeldOut | None:
        return self.held_out

    @property
    def donor_names(self) -> tuple[str, ...]:
        return self.borrowed.donors if self.borrowed else ()

    def decide(self, epoch: Epoch | None) -> Decision:
        return self.decide_in(self.space, epoch)

    def decide_in(self, space: FeatureSpace, epoch: Epoch | None) -> Decision:
        """On the same features over another window."""
        features = space.extract(epoch)
        if features is None:
            return NO_SIGNAL
        groups = np.array(space.group_of_feature)
        failed = np.isin(groups, groups[self.classifier.outlying(features)])
        # A few wild pairs are left out. If most are wild, it was the head that moved.
        doubtful = (failed | np.isnan(features)).mean() > 0.5 and failed.any()
        scores = self.classifier.scores(
            features if doubtful else np.where(failed, np.nan, features)
        )
        centred = saturated(scores, self._separation) if self.saturates else scores - scores.mean()
        evidence = centred * (0.0 if doubtful else self.sharpness)
        return Decision(
            self.classes[int(scores.argmax())],
            dict(zip(self.classes, evidence.tolist(), strict=True)),
            level=float(scores[0] - scores[1]) * self.level_scale if len(scores) == 2 else None,
        )

    def has_learnt(self, epoch: Epoch | None) -> bool:
        features, examples = self.space.extract(epoch), np.array(self.classifier.examples)
        if features is None or not len(examples) or not np.nan_to_num(features).any():
            return False
        same = np.isclose(examples, features, rtol=1e-6, atol=1e-12) | np.isnan(features)
        return bool(same.all(axis=1).any())

    def refitted(self, epoch: Epoch | None, label: str) -> Self:
        """What was searched for or calibrated stays."""
        features, old = self.space.extract(epoch), self.classifier
        if features is None or self.donor_names or not old.examples or old.outlying(features).any():
            return self
        examples = np.vstack([old.examples, features])
        targets = np.array([*old.targets, self.classes.index(label)])
        classifier = fit_classifier(examples, targets, len(self.classes), self.recipe.classifier)
        return self.changed(classifier=classifier)
