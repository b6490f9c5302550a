"""Training and evaluation on recordings."""

import logging
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fnirs_bci.config.loading import Config, ConfigLike, as_config
from fnirs_bci.decoding.answers import unspoilt
from fnirs_bci.decoding.cautions import NOT_ABOVE_CHANCE, cautions_for
from fnirs_bci.decoding.classifier import GivenEstimator
from fnirs_bci.decoding.decision import Prediction
from fnirs_bci.decoding.kinds import early_kinds, reporters
from fnirs_bci.decoding.model import Model, fit_model
from fnirs_bci.decoding.model_file import AnyModel, is_model_file
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.self_paced_model import SelfPacedModel
from fnirs_bci.decoding.trials.trial_set import TooFewTrials, gather_trials
from fnirs_bci.decoding.validation.cross_validation import (
    Progress,
    cross_validate,
    refitted_null,
    split,
)
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import UserError, counted, listing
from fnirs_bci.files.folders import with_bids_listed
from fnirs_bci.files.read import read_recording
from fnirs_bci.offline.evaluation import Evaluation
from fnirs_bci.offline.labelled_recordings import (
    Recordings,
    config_for,
    labels_in,
    read_for_training,
    read_labelled,
)
from fnirs_bci.offline.ssvep import SsvepEvaluation, evaluate_ssvep, train_ssvep
from fnirs_bci.store.catalogue import is_session, subject_of, subjects_of, tasks_of
from fnirs_bci.store.donor_folder import with_donors
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.recording import REST

log = logging.getLogger(__name__)


def train(paths: Sequence[str | Path], config: ConfigLike) -> AnyModel:
    """Fit a model on the events of recordings: of EEG, if the configuration is for SSVEP.

    The model has `classes` and `save(path)`, and can be given to `evaluate` and to `run`.
    """
    paths, config = _listed(paths), as_config(config)
    if len(subjects := subjects_of(paths)) > 1:
        log.warning(
            "These recordings are of different subjects: %s. The model mixes them.",
            listing(subjects),
        )
    if config.decodes_eeg:
        return train_ssvep(paths, config).changed(subjects=subjects, trained=date.today())
    recordings, classes = read_for_training(paths, config)
    trials = gather_trials([*recordings.values()], classes, config.core.recipe)
    trials = with_donors(trials, config, subjects, tasks := _tasks(paths, config))
    kept = unspoilt(trials, config.core.answers)
    if n_spoilt := len(trials) - len(kept):
        log.info("Left out for movement or no signal: %s.", counted(n_spoilt, "trial"))
    model = (
        fit_model(kept)
        .with_control(kept)
        .changed(subjects=subjects, tasks=tasks, trained=date.today())
    )
    if not model.can_answer(config.core.answers):
        log.warning("%s", NOT_ABOVE_CHANCE)
    return model


def evaluate(
    paths: Sequence[str | Path],
    config: ConfigLike | None = None,
    model: AnyModel | None = None,
    *,
    classifier: Any = None,
    progress: Progress = lambda done, total: None,
) -> Evaluation | SsvepEvaluation:
    """Score `model` on recordings or, without one, cross-validate the configuration on them.

    `config` is by default that of the first session, or else `yes-no`. A `classifier` is any
    scikit-learn classifier: a copy of it is fitted in each fold, and for the pre-cue control, on
    features (trials, features) that are scaled by the training trials. The result has `to_json()`.
    """
    paths = _listed(paths)
    config = as_config(config) if config else config_for(paths)
    if hasattr(model, "get_params"):
        raise UserError("`model` is for a trained model. Give this one as classifier=...")
    if classifier is not None:
        config = _with_estimator(config, classifier, has_model=model is not None)
    cautions = cautions_for(model, subjects_of(paths), _tasks(paths, config)) if model else []
    if isinstance(model, Model) and not model.can_answer(config.core.answers):
        cautions.insert(0, NOT_ABOVE_CHANCE)
    for caution in cautions:
        log.warning("%s", caution)
    if model and config.core.calibration.borrow:
        log.warning("A model was given, so nothing is borrowed.")
    if isinstance(model, Model):
        return replace(_score_model(paths, config, model), cautions=cautions)
    if isinstance(model, SelfPacedModel) or config.decodes_eeg:
        return evaluate_ssvep(paths, config, model)
    return cross_validate_read(*read_for_training(paths, config), config, progress)


def features(
    paths: Sequence[str | Path], config: ConfigLike | None = None
) -> tuple[Floats, NDArray[np.str_]]:
    """Return the trials of recordings as `(X, y)` for scikit-learn, in the order of time.

    `X` is (trials, features), unscaled: means are in µM and slopes in µM/s. Its columns go by
    measure, then by pair, and then by signal. `y` is (trials,), with the labels. A trial without
    signal is left out, and a feature of a pair without signal is 0. Neighbouring trials are not
    independent, so do not shuffle them for cross-validation.
    """
    paths = _listed(paths)
    config = as_config(config) if config else config_for(paths)
    if config.decodes_eeg:
        raise UserError(f"'{config.core.paradigm}' has no features of trials. Use another preset.")
    recordings, classes = read_for_training(paths, config)
    trials = gather_trials([*recordings.values()], classes, config.core.recipe)
    kept = trials.usable(least=1)
    if n_left_out := len(trials) - len(kept):
        log.warning("Left out for having no signal: %s.", counted(n_left_out, "trial"))
    rows = np.array([kept.space.extract(trial.epoch) for trial in kept.trials])
    return np.nan_to_num(rows), np.array([trial.label for trial in kept.trials])


def _with_estimator(config: Config, estimator: Any, *, has_model: bool) -> Config:
    if has_model or config.decodes_eeg or config.core.calibration.borrow:
        raise UserError(
            "A classifier is cross-validated on these fNIRS trials alone. Leave out the model and "
            "calibration.borrow, and use a configuration with cued trials."
        )
    kind = estimator if isinstance(estimator, type) else type(estimator)
    own = {"plugin": kind.__name__, "settings": {}, "estimator": estimator}
    given = GivenEstimator.model_construct(**dict(config.core.classifier) | own)
    given.new_estimator()
    return config.with_core(classifier=given)


def require_replaceable(model_path: Path) -> None:
    """Refuse a path at which a mistyped command would overwrite a recording with a model."""
    if model_path.is_dir() or is_session(model_path.parent):
        raise UserError(f"{model_path} is a folder, or is inside a session. Name a new file.")
    if model_path.is_file() and model_path.stat().st_size and not is_model_file(model_path):
        raise UserError(f"{model_path} exists and is not a model. Name another file for --model.")


def _tasks(paths: Iterable[str | Path], config: Config) -> tuple[str, ...]:
    """Return the sessions' mental tasks or, for other recordings, the one that is configured."""
    return tasks_of(paths) or tuple(filter(None, [config.protocol.named_task]))


def _listed(paths: Sequence[str | Path]) -> Sequence[str | Path]:
    return with_bids_listed([paths] if isinstance(paths, str | os.PathLike) else paths)


def cross_validate_read(
    by_path: Recordings,
    classes: tuple[str, ...],
    config: Config,
    progress: Progress = lambda done, total: None,
) -> Evaluation:
    recipe, settings = config.core.recipe, config.core.validation
    recordings = [*by_path.values()]
    trials = gather_trials(recordings, classes, recipe)
    trials = with_donors(trials, config, subjects_of(by_path), _tasks(by_path, config))
    repeats = split(trials, settings, [subject_of(path) for path in by_path])
    folds = repeats[0]
    scores = [
        Score(
            predictions,
            classes,
            cross_validated=True,
        )
        for predictions in cross_validate(
            trials, repeats, settings.cores, progress, config.core.answers
        )
    ]
    null = refitted_null(trials, folds, settings, progress) if settings.refit_permutations else ()

    def score_variant(variant: Recipe) -> Score:
        own = gather_trials(recordings, classes, variant)
        (predictions,) = cross_validate(own, [folds], settings.cores, progress, None)
        return Score(predictions, classes, cross_validated=True)

    variants = {
        name: score_variant(variant)
        for reporter in reporters(recipe)
        for name, variant in reporter.variants(recipe).items()
    }
    control = None
    if not early_kinds(recipe):  # an early route brings a control of its own
        guesses: list[Prediction] = []
        with suppress(TooFewTrials):
            (guesses,) = cross_validate(
                trials.before_the_cue(), [folds], settings.cores, progress, None
            )
        control = Score(guesses, classes, cross_validated=True)
    method = settings.describe(len(folds))
    if recipe.cleaning.steps:
        method += f", after the lab's own step {listing(recipe.cleaning.steps)}"
    if recipe.classifier.plugin:
        method += f", with the classifier {recipe.classifier.plugin}"
    if trials.donors:
        method += f", with {len(trials.donors)} other people to borrow from"
    return Evaluation(scores, method, trials, null, variants, control=control)


def _score_model(paths: Sequence[str | Path], config: Config, model: Model) -> Evaluation:
    classes = config.core.classes or model.classes
    if unknown := [label for label in classes if label not in model.classes]:
        raise UserError(
            f"The model's classes are {listing(model.classes)}; it does not know "
            f"{listing(unknown)}. Say which label is which class, with --classes "
            "LABEL=CLASS,LABEL=CLASS, or train a model of those."
        )
    recordings, _ = read_labelled(paths, config, model.classes, model.recipe)
    for recording in recordings.values():
        model.require_montage(recording.info)
    trials = gather_trials([*recordings.values()], classes, model.recipe, model.pair_names)
    if not {trial.label for trial in trials.trials} - ({REST} if len(classes) > 1 else set()):
        own = labels_in(read_recording(path, config.core.input) for path in recordings)
        raise UserError(
            f"There is no whole trial of {listing(classes)}; the events are {listing(own)}. Use a "
            "recording with the model's classes, with the same spelling and case, or say which "
            "label is which class: --classes LABEL=CLASS,LABEL=CLASS."
        )
    if n_learnt := sum(model.has_learnt(trial.epoch) for trial in trials.trials):
        log.warning(
            "The model was trained on %d of these trials, so the score is overestimated. Use "
            "other recordings, or cross-validate by leaving out --model.",
            n_learnt,
        )
    refit = config.core.calibration.refit and not model.early_decoders and not model.donors
    predictions = []
    for trial in trials.trials:
        decision = model.answer(trial.epoch, config.core.answers)
        predictions.append(Prediction(trial.onset_s, trial.label, decision, trial.run))
        if refit and not decision.is_spoilt:
            model = model.refitted(trial.epoch, trial.label)
    method = "saved model, refitted after each trial" if refit else "saved model"
    return Evaluation([Score(predictions, model.classes)], method, trials)
