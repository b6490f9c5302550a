"""Which of a subject's earlier sessions show the response that a good session shows."""

import logging
from collections.abc import Sequence

import numpy as np

from fnirs_bci.decoding.decision import Prediction
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.decoding.validation.held_out import is_above
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import counted

log = logging.getLogger(__name__)


def without_other_responses(trials: TrialSet, runs: Sequence[int], model: Model) -> TrialSet:
    """Leaves out those of the `runs` that `model`, which has not seen them, cannot decode. The
    subject may have slept that day, or used another task, or the cap sat elsewhere."""
    if model.held_out is None or not model.held_out.above_chance:
        return trials
    half_way = (model.held_out.balanced_accuracy + 1 / len(trials.classes)) / 2
    unlike = [run for run in runs if not _decodes(model, trials.of_runs([run]), half_way)]
    if unlike:
        log.info(
            "Left out: %s in which the subject's latest response cannot be found.",
            counted(len(unlike), "earlier session"),
        )
    return trials[np.isin(trials.runs, unlike, invert=True)]


def _decodes(model: Model, trials: TrialSet, enough: float) -> bool:
    """A short session can hardly beat its chance limit, so `enough` will do as well."""
    guesses = [Prediction(t.onset_s, t.label, model.decide(t.epoch)) for t in trials.trials]
    score = Score(guesses, trials.classes)
    return is_above(score.balanced_accuracy or 0, min(enough, score.balanced_chance_limit or 1))
