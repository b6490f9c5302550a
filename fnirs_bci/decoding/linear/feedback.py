"""Neurofeedback as a model of one number: its direction, gain and boundary are the weights."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from fnirs_bci.decoding.classifier import LinearClassifier
from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.epochs import EDGE_S, EpochCutter
from fnirs_bci.decoding.trials.features import FeatureSpace
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.errors import UserError
from fnirs_bci.settings import Settings

_UNTRAINED_GAIN_PER_UM = 2.0


class FeedbackSettings(Settings):
    direction: Literal["auto", "up", "down"] = Field(
        default="auto", description="Which way the subject's task moves the signal."
    )
    gain_per_um: float | None = Field(
        default=None, gt=0, description="1 is the top of the screen. By default, from training."
    )
    boundary_um: float | None = Field(
        default=None, description="The signal at the screen's middle. By default, from training."
    )
    allocation_file: Path | None = Field(
        default=None, description="For sham control: each subject's donor session, or 'none'."
    )

    @property
    def n_by_hand(self) -> int:
        return sum(
            [self.direction != "auto", self.gain_per_um is not None, self.boundary_um is not None]
        )


def require_one_value(space: FeatureSpace) -> None:
    if len(space) != 1:
        raise UserError(
            f"A direction, gain and boundary describe one feature, and there are {len(space)}. "
            "Remove them from [feedback], or use the features of the preset 'bar'."
        )


def scale_of(model: Model, first_class: str) -> FeedbackSettings:
    """The direction, gain and boundary that a model of one feature amounts to."""
    first = model.classes.index(first_class)
    weights, offsets = np.ravel(model.classifier.weights), model.classifier.offsets
    slope, lead = float(weights[first] - weights[1 - first]), offsets[first] - offsets[1 - first]
    return FeedbackSettings(
        direction="down" if slope < 0 else "up",
        gain_per_um=abs(slope) * model.level_scale or _UNTRAINED_GAIN_PER_UM,
        boundary_um=-lead / slope if slope else 0.0,
    )


def adjusted(model: Model, by_hand: FeedbackSettings, first_class: str) -> Model:
    """The model, with whatever is set by hand in the place of what it learnt."""
    if not by_hand.n_by_hand:
        return model
    require_one_value(model.space)
    scale = scale_of(model, first_class).model_copy(
        update=by_hand.model_dump(exclude_defaults=True)
    )
    slope = (scale.gain_per_um or 0.0) * (1 if scale.direction == "up" else -1)
    half = slope / 2 if model.classes[0] == first_class else -slope / 2
    offset = -half * (scale.boundary_um or 0.0)
    return model.changed(classifier=LinearClassifier(((half,), (-half,)), (offset, -offset)))


def untrained(nothing: TrialSet) -> Model:
    """For a first session: a rise above the baseline counts for the first class."""
    require_one_value(nothing.space)
    half = _UNTRAINED_GAIN_PER_UM / 2
    return Model(
        classes=nothing.classes,
        training_trials={},
        simulated=nothing.simulated,
        recipe=nothing.recipe,
        montage=nothing.montage,
        pair_names=nothing.pair_names,
        space=nothing.space,
        classifier=LinearClassifier(((half,), (-half,)), (0.0, 0.0)),
    )


def decide_so_far(model: Model, cutter: EpochCutter, onset_s: float, time_s: float) -> Decision:
    """What the model makes of a trial up to its sample at `time_s`, with the window slid there."""
    since_s = time_s - onset_s
    start_s, end_s = model.space.within_s
    length_s = 0.0 if {*model.space.measures} <= {"mean", "value"} else end_s - start_s
    window_s = (min(since_s, max(0.0, since_s - length_s)), since_s + 2 * EDGE_S)
    space = replace(model.space, within_s=window_s, value_at_s=since_s)
    return model.decide(cutter.cut(onset_s, window_s), space)
