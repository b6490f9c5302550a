"""A trained model, and its JSON file."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fnirs_bci.decoding.classifier import LinearClassifier, fit_classifier
from fnirs_bci.decoding.decision import FALL_BACK, NO_SIGNAL, Decision
from fnirs_bci.decoding.dip.cutter import CONTROL, EARLY
from fnirs_bci.decoding.dip.route import EarlyRoute, Judge
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.stored_model import StoredModel, require_montage
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.features import FeatureSpace
from fnirs_bci.errors import counted
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.montage import Montage


@dataclass(frozen=True)
class HeldOut:
    """How the training trials fared in contiguous folds."""

    balanced_accuracy: float
    chance_limit: float
    trials: int

    @property
    def above_chance(self) -> bool:
        return self.balanced_accuracy > self.chance_limit

    def __str__(self) -> str:
        verdict = "above chance" if self.above_chance else "NOT above chance; calibrate more"
        return (
            f"Held out, it is {self.balanced_accuracy:.0%} right in {self.trials} trials. "
            f"Chance limit {self.chance_limit:.0%}: {verdict}."
        )


class Model(StoredModel):
    """All that is needed to decode: the chain, window, montage, classes and weights."""

    format: Literal["fnirs-bci model"] = "fnirs-bci model"
    classes: tuple[str, ...] = Field(min_length=2)
    training_trials: dict[str, int]
    simulated: bool
    held_out: HeldOut | None = None
    sharpness: float = Field(default=0.0, ge=0)  # from scores to calibrated log odds
    recipe: Recipe
    montage: Montage
    pair_names: tuple[str, ...] = Field(min_length=1)
    space: FeatureSpace
    classifier: LinearClassifier
    early: EarlyRoute | None = None

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        space, classifier, n_classes = self.space, self.classifier, len(self.classes)
        pairs = [pair for group in (*space.groups, *space.sides) for pair in group]
        if not (
            len(space)
            and len({*self.classes}) == n_classes
            and classifier.fits(len(space), n_classes)
            and self.recipe.dip.is_on == (self.early is not None)
            and (
                self.early is None
                or self.early.fits(len(self.pair_names), n_classes, by_pair=self.recipe.by_pair)
            )
            and all(space.groups)
            and space.groups
            and len(space.sides) == 2 * ("laterality" in space.measures)
            and all(0 <= pair < len(self.pair_names) for pair in pairs)
            and {*self.pair_names} <= {pair.name for pair in self.montage.pairs}
        ):
            raise ValueError("the weights do not fit the classes and features")
        return self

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

    @property
    def choice(self) -> str:
        """What a search has settled on, in words."""
        if self.recipe.features.search == "pair":
            first, second = (self.pair_names[group[0]] for group in self.space.groups)
            return f"{first} and {second} at {self.space.value_at_s:g} s"
        return "the window {:g} to {:g} s".format(*self.space.within_s)

    @property
    def summary(self) -> str:
        counts = ", ".join(f"{self.training_trials.get(c, 0)} of '{c}'" for c in self.classes)
        window = "{:g} to {:g} s".format(*self.recipe.features.window_s)
        lines = [
            f"Trained on {counts}, with {counted(len(self.pair_names), 'pair')}.",
            f"Window {window}; filter delay {self.recipe.chain.delay_s:.1f} s.",
            f"The search chose {self.choice}." if self.recipe.features.search != "none" else "",
            str(self.held_out or ""),
            self.early.summary if self.early else "",
        ]
        return "\n".join(filter(None, lines))

    def decide(self, epoch: Epoch | None, space: FeatureSpace | None = None) -> Decision:
        """On the model's features, or on the same ones over another window."""
        if self.early is None or epoch is None or space is not None:
            return self._decide_in(space or self.space, epoch)
        end_s = self.recipe.features.window_s[1]
        return self.decide_early(epoch) or self._timed(
            self._decide_in(self.space, epoch), epoch, FALL_BACK, end_s
        )

    def decide_early(self, epoch: Epoch | None) -> Decision | None:
        """None if the trial has to wait for its ordinary response."""
        judge, settings = self.early and self.early.judge, self.recipe.dip
        if (
            epoch is None
            or not judge
            or (scores := self._early_scores(judge, epoch, EARLY)) is None
        ):
            return None
        evidence = (scores - scores.mean()) * judge.sharpness
        decision = Decision(
            self.classes[int(scores.argmax())],
            dict(zip(self.classes, evidence.tolist(), strict=True)),
        )
        return self._timed(decision, epoch, settings.variant, settings.decides_at_s)

    def _early_scores(self, judge: Judge | None, epoch: Epoch, view: str) -> Floats | None:
        if self.early is None or judge is None:
            return None
        settings = self.recipe.dip
        features = self.early.finder.features(
            epoch.views.get(view), settings, by_pair=self.recipe.by_pair
        )
        return judge.scores(features, settings.confidence)

    def _timed(self, decision: Decision, epoch: Epoch, route: str, decided_s: float) -> Decision:
        scores = self._early_scores(self.early.control if self.early else None, epoch, CONTROL)
        return replace(
            decision,
            route=route,
            decided_s=decided_s,
            delay_s=round(decided_s + self.recipe.chain.delay_s, 3),
            control=None if scores is None else self.classes[int(scores.argmax())],
        )

    def _decide_in(self, space: FeatureSpace, epoch: Epoch | None) -> Decision:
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
        evidence = (scores - scores.mean()) * (0.0 if doubtful else self.sharpness)
        return Decision(
            self.classes[int(scores.argmax())],
            dict(zip(self.classes, evidence.tolist(), strict=True)),
            level=float(scores[0] - scores[1]) * self.level_scale if len(scores) == 2 else None,
        )

    def has_learnt(self, epoch: Epoch | None) -> bool:
        """Whether this very trial was among those that it was trained on."""
        features, examples = self.space.extract(epoch), np.array(self.classifier.examples)
        if features is None or not len(examples) or not np.nan_to_num(features).any():
            return False
        same = np.isclose(examples, features, rtol=1e-6, atol=1e-12) | np.isnan(features)
        return bool(same.all(axis=1).any())

    def refitted(self, epoch: Epoch | None, label: str) -> "Model":
        """Having learnt from one more trial. What was searched for or calibrated stays."""
        features, old = self.space.extract(epoch), self.classifier
        if features is None or not old.examples or old.outlying(features).any():
            return self
        examples = np.vstack([old.examples, features])
        targets = np.array([*old.targets, self.classes.index(label)])
        classifier = fit_classifier(examples, targets, len(self.classes), self.recipe.classifier)
        counts = Counter(self.training_trials) + Counter([label])
        return self.changed(classifier=classifier, training_trials=counts)

    def changed(self, **fields: object) -> "Model":
        """A copy, without anything that was cached."""
        kept = {name: getattr(self, name) for name in Model.model_fields}
        return Model.model_validate(kept | fields)

    def require_montage(self, info: StreamInfo) -> None:
        require_montage(self.montage, info)
