"""The ordinary decoder: features of one window, weighed by a linear classifier."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from fnirs_bci.decoding.borrowing.donors import Borrowed, Donor
from fnirs_bci.decoding.classifier import Classifier, LinearClassifier, fit_classifier
from fnirs_bci.decoding.decision import FALL_BACK, NO_SIGNAL, Decision
from fnirs_bci.decoding.decoder import MainDecoder, RunningDecoder
from fnirs_bci.decoding.feedback import FeedbackSettings, Scale, require_one_value
from fnirs_bci.decoding.linear.training import calibrate, choose_space, fit_in, held_out_scores
from fnirs_bci.decoding.probabilities import saturated, separation_of
from fnirs_bci.decoding.trials.epochs import EDGE_S, Epoch, EpochCutter
from fnirs_bci.decoding.trials.features import FeatureSpace
from fnirs_bci.decoding.trials.trial_set import LabelledTrial, TrialSet
from fnirs_bci.errors import UserError

_UNTRAINED_GAIN_PER_UM = 2.0


class LinearDecoder(MainDecoder):
    sharpness: float = Field(default=0.0, ge=0)  # from scores to calibrated log odds
    saturates: bool = False  # its scores, before that; from format 3 on
    borrowed: Borrowed | None = None
    space: FeatureSpace
    classifier: Classifier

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
    def untrained(cls, no_trials: TrialSet) -> Self:
        require_one_value(no_trials.space)
        classifier = _on_one_value(_UNTRAINED_GAIN_PER_UM, 0.0)
        return cls.for_trials(no_trials, space=no_trials.space, classifier=classifier)

    @classmethod
    def fit(cls, trials: TrialSet, *, calibrated: bool) -> Self:
        space, loan = choose_space(trials), trials.loan
        held_out, sharpness = (
            calibrate(trials, held_out_scores(trials, loan)) if calibrated else (None, 0.0)
        )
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
        """The factor from the first class's lead to a level. It puts the class means 1 apart."""
        classifier = self.classifier
        if not classifier.examples:
            return 1.0
        leads = np.subtract(*classifier.example_scores().T[:2])
        first, others = (
            leads[np.equal(classifier.targets, 0)],
            leads[np.not_equal(classifier.targets, 0)],
        )
        # Classes that hardly differ must not blow noise up to the size of the screen.
        return 1 / float(max(first.mean() - others.mean(), first.std() + others.std(), 1e-12))

    @cached_property
    def _separation(self) -> float:
        return separation_of(self.classifier) if self.classifier.examples else 1.0

    def scale(self, first_class: str) -> Scale:
        """Work out the feedback's scale from the weights on a single feature."""
        if not isinstance(self.classifier, LinearClassifier):
            raise UserError("[feedback] cannot scale a lab's own classifier. Remove one of them.")
        first = self.classes.index(first_class)
        weights, offsets = np.ravel(self.classifier.weights), self.classifier.offsets
        slope = float(weights[first] - weights[1 - first])
        lead = offsets[first] - offsets[1 - first]
        gain_per_um = abs(slope) * self.level_scale or _UNTRAINED_GAIN_PER_UM
        return Scale("down" if slope < 0 else "up", gain_per_um, -lead / slope if slope else 0.0)

    def rescaled(self, by_hand: FeedbackSettings, first_class: str) -> Self:
        require_one_value(self.space)
        changes = by_hand.model_dump(exclude_defaults=True, exclude={"allocation_file"})
        scale = replace(self.scale(first_class), **changes)
        rises = (scale.direction == "up") == (self.classes[0] == first_class)
        slope = scale.gain_per_um if rises else -scale.gain_per_um
        return self.changed(classifier=_on_one_value(slope, scale.boundary_um))

    @property
    def donor_names(self) -> tuple[str, ...]:
        return self.borrowed.donors if self.borrowed else ()

    def start(self) -> RunningDecoder:
        _ = self._separation  # a lab's classifier is fitted now, and not during the first trial
        return super().start()

    def decide(self, epoch: Epoch | None) -> Decision:
        return self._decide_in(self.space, epoch)

    def decide_so_far(self, cutter: EpochCutter, onset_s: float, time_s: float) -> Decision:
        since_s, (start_s, end_s) = time_s - onset_s, self.space.within_s
        length_s = 0.0 if {*self.space.measures} <= {"mean", "value"} else end_s - start_s
        window_s = (min(since_s, max(0.0, since_s - length_s)), since_s + 2 * EDGE_S)
        space = replace(self.space, within_s=window_s, value_at_s=since_s)
        return self._decide_in(space, cutter.cut_window(onset_s, window_s))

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

    def refitted(self, trials: Sequence[LabelledTrial]) -> Self:
        """Keep what was searched for or calibrated, and fit only the weights again."""
        old = self.classifier
        new = [
            (features, self.classes.index(trial.label))
            for trial in (trials if old.examples and not self.donor_names else ())
            if (features := self.space.extract(trial.epoch)) is not None
            and not old.outlying(features).any()
        ]
        if not new:
            return self
        examples = np.vstack([old.examples, *(features for features, _ in new)])
        targets = np.array([*old.targets, *(target for _, target in new)])
        classifier = fit_classifier(examples, targets, len(self.classes), self.recipe.classifier)
        return self.changed(classifier=classifier)

    def lend(self, name: str, n_trials: int, borrower: TrialSet) -> Donor:
        if not self.classifier.examples:
            raise UserError("it holds too few trials.")
        own = {feature: n for n, feature in enumerate(_feature_names(self.space, self.pair_names))}
        # A pair that the donor left out is a column of zeros, which says nothing.
        columns = [
            own.get(each, -1) for each in _feature_names(borrower.space, borrower.pair_names)
        ]
        if columns.count(-1) > len(columns) / 2:
            raise UserError("it uses other pairs.")
        examples = np.pad(self.classifier.examples, ((0, 0), (0, 1)))[:, columns]
        order = np.array([borrower.classes.index(label) for label in self.classes])
        return Donor(name, examples, order[[*self.classifier.targets]], n_trials)


def _on_one_value(slope: float, boundary: float) -> LinearClassifier:
    half = slope / 2
    return LinearClassifier(((half,), (-half,)), (-half * boundary, half * boundary))


def _feature_names(space: FeatureSpace, pair_names: Sequence[str]) -> list[object]:
    """Say what each feature is of. A region is known by its place."""
    is_by_pair = len(space.groups) == len(pair_names)
    groups = [pair_names[g[0]] if is_by_pair else n for n, g in enumerate(space.groups)]
    plain = [(m, group) for m in space.measures if m != "laterality" for group in groups]
    rows = plain + [("laterality", "")] * space.measures.count("laterality")
    return [(row, signal) for row in rows for signal in space.signals]
