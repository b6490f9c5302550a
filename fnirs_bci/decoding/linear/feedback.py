"""Neurofeedback as a model of one number: its direction, gain and boundary are the weights."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import Field

from fnirs_bci.decoding.classifier import LinearClassifier
from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.kinds import kinds_for
from fnirs_bci.decoding.linear.decoder import UNTRAINED_GAIN_PER_UM, LinearDecoder
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.epochs import EDGE_S, EpochCutter
from fnirs_bci.decoding.trials.features import FeatureSpace
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.errors import UserError
from fnirs_bci.settings import Settings


class FeedbackSettings(Settings):
    direction: Literal["auto", "up", "down"] = Field(
        default="auto",
        title="Direction of the signal",
        description="Which way the subject's task moves the signal.",
    )
    gain_per_um: float | None = Field(
        default=None,
        gt=0,
        description="Level per µM; 1 is the top of the screen. By default, from training.",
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


def linear_part(model: Model) -> LinearDecoder:
    return next(decoder for decoder in model.decoders if isinstance(decoder, LinearDecoder))


def adjusted(model: Model, by_hand: FeedbackSettings, first_class: str) -> Model:
    """The model, with whatever is set by hand in the place of what it learnt."""
    if not by_hand.n_by_hand:
        return model
    learnt = linear_part(model)
    require_one_value(learnt.space)
    scale = learnt.scale(first_class) | by_hand.model_dump(exclude_defaults=True)
    slope = scale["gain_per_um"] * (1 if scale["direction"] == "up" else -1)
    half = slope / 2 if model.classes[0] == first_class else -slope / 2
    offset = -half * scale["boundary_um"]
    own = learnt.changed(classifier=LinearClassifier(((half,), (-half,)), (offset, -offset)))
    return model.changed(decoders=[own if each is learnt else each for each in model.decoders])


def untrained(nothing: TrialSet) -> Model:
    """For a first session: a rise above the baseline counts for the first class."""
    require_one_value(nothing.space)
    half = UNTRAINED_GAIN_PER_UM / 2
    classifier = LinearClassifier(((half,), (-half,)), (0.0, 0.0))
    decoder = LinearDecoder.for_trials(nothing, space=nothing.space, classifier=classifier)
    if len(kinds_for(nothing.recipe)) > 1:
        raise UserError("An early route needs calibration trials. Set dip.variant=off.")
    return Model.for_trials(replace(nothing, trials=[]), [decoder])


def decide_so_far(model: Model, cutter: EpochCutter, onset_s: float, time_s: float) -> Decision:
    """What the model makes of a trial up to its sample at `time_s`, with the window slid there."""
    decoder, since_s = linear_part(model), time_s - onset_s
    start_s, end_s = decoder.space.within_s
    length_s = 0.0 if {*decoder.space.measures} <= {"mean", "value"} else end_s - start_s
    window_s = (min(since_s, max(0.0, since_s - length_s)), since_s + 2 * EDGE_S)
    space = replace(decoder.space, within_s=window_s, value_at_s=since_s)
    return decoder.decide_in(space, cutter.cut_window(onset_s, window_s))
