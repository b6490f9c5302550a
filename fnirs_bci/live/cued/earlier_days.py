"""Compares a subject's response of today with that of earlier sessions."""

import logging
from collections.abc import Sequence

from fnirs_bci.decoding.answers import AnswerSettings
from fnirs_bci.decoding.decision import Decision, Prediction
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.trial_set import LabelledTrial, TrialSet
from fnirs_bci.decoding.validation.held_out import HeldOut, is_above
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import counted

log = logging.getLogger(__name__)


def tested_today(model: Model, today: TrialSet, settings: AnswerSettings) -> HeldOut:
    """Score an earlier model. A trial that fails the signal check counts as wrong."""
    guesses = []
    for trial in today.trials:
        decision = model.answer(trial.epoch, settings)
        guess = None if decision.is_spoilt else decision.predicted
        guesses.append(Prediction(trial.onset_s, trial.label, Decision(guess or "none")))
    score = Score(guesses, today.classes)
    return HeldOut(score.balanced_accuracy or 0, score.balanced_chance_limit or 1, len(guesses))


def similar_sessions(
    sessions: Sequence[Sequence[LabelledTrial]],
    model: Model,
    trained_on: Sequence[LabelledTrial] = (),
) -> list[Sequence[LabelledTrial]]:
    """Keep the sessions that a model can decode. In the others, the subject may have slept."""
    if model.held_out is None or not model.held_out.above_chance:
        return [*sessions]
    half_way = (model.held_out.balanced_accuracy + 1 / len(model.classes)) / 2
    alike = [each for each in sessions if each is trained_on or _decodes(model, each, half_way)]
    if len(alike) < len(sessions):
        log.info(
            "Left out: %s in which the subject's latest response cannot be found.",
            counted(len(sessions) - len(alike), "earlier session"),
        )
    return alike


def _decodes(model: Model, trials: Sequence[LabelledTrial], enough: float) -> bool:
    """Tell whether accuracy beats chance or `enough`: a short session can hardly beat chance."""
    guesses = [Prediction(t.onset_s, t.label, model.decide(t.epoch)) for t in trials]
    score = Score(guesses, model.classes)
    return is_above(score.balanced_accuracy or 0, min(enough, score.balanced_chance_limit or 1))
