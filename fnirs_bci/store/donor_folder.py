"""Reads a folder of other people's models, sessions or recordings, to borrow from."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.answers import unspoilt
from fnirs_bci.decoding.borrowing.donors import LEAST_DONORS, Donor, Donors
from fnirs_bci.decoding.cautions import quoted_tasks, subject_key
from fnirs_bci.decoding.model import Model, fit_model
from fnirs_bci.decoding.model_file import MODEL_FILE, is_model_file
from fnirs_bci.decoding.trials.trial_set import LEAST_TRIALS_PER_CLASS, TrialSet, gather_trials
from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.read import read_recording
from fnirs_bci.selection.task_race import task_key
from fnirs_bci.store.catalogue import is_session, model_with_task, subject_of, tasks_of
from fnirs_bci.streams.montage import Montage

log = logging.getLogger(__name__)

_RECORDINGS = (".snirf", ".nirs", ".xdf")
_DEEPEST = 4  # as in BIDS: sub-01/ses-1/nirs/file


def require_donor_folder(folder: Path) -> None:
    if folder.is_file():
        raise UserError(
            f"{folder} is a file. To borrow, give a folder with several people's files."
        )
    if not folder.is_dir():
        raise UserError(f"There is no folder {folder} to borrow from. Check the path.")


def with_donors(
    own: TrialSet, config: Config, subjects: Sequence[str], tasks: Sequence[str]
) -> TrialSet:
    """Attach donors to the trials. Each lends once, from the file with their most trials."""
    if (folder := config.core.calibration.borrow) is None:
        return own
    require_donor_folder(folder)
    own_keys = {*map(subject_key, subjects)}
    found: list[tuple[str, Donor]] = []  # with their person's key, if that is known
    left_out = defaultdict(list)
    n_own = 0
    for path in _candidates(folder, _DEEPEST):
        try:
            named = subject_of(path if path.is_dir() else path.relative_to(folder))
            model = None if subject_key(named) in own_keys else _model_of(path, own, config)
            if model is None or own_keys & {*map(subject_key, model.subjects)}:
                n_own += 1
            else:
                _require_same_task(model, tasks)
                donor = _donor(path, model, own)
                found.append((subject_key(donor.name) if model.subjects else "", donor))
        except UserError as error:
            left_out[str(error)].append(path.name)
    donors = _one_for_each_person(found)
    reasons = [f"{listing(names, most=3)}: {why}" for why, names in left_out.items()]
    if len(donors) < LEAST_DONORS:
        raise UserError(
            f"Borrowing needs {LEAST_DONORS} other people or more with this montage, these classes "
            f"and this window, and {folder} has {len(donors)}. "
            + (
                "Files of the people who are being trained or tested do not count. "
                if n_own
                else ""
            )
            + ("Several files of one person count once. " if len(found) > len(donors) else "")
            + "".join(f"{reason} " for reason in reasons[:3])
            + "Add their models or sessions, or leave out --borrow."
        )
    for reason in reasons:
        log.warning("Not borrowed from %s", reason)
    if unnamed := [donor.name for key, donor in donors if not key]:
        log.warning(
            "Nothing says whose these are, so each is taken for another person: %s. If that is "
            "wrong, the gain is overestimated: put sub-NAME in the recordings' names.",
            listing(unnamed, most=5),
        )
    return replace(own, donors=Donors([donor for _, donor in donors]))


def _one_for_each_person(found: Sequence[tuple[str, Donor]]) -> list[tuple[str, Donor]]:
    """Keep each person's largest file, knowing them by their key or by shared trials.

    Counted twice, a person would be tested on themselves.
    """
    is_same = [
        [
            (key != "" and key == other_key) or donor.shares_trials_with(other)
            for other_key, other in found
        ]
        for key, donor in found
    ]
    n_people, person_of = connected_components(np.reshape(is_same, (len(found), len(found))))
    people = (compress(found, person_of == person) for person in range(n_people))
    return [max(files, key=lambda file: (file[1].n_trials, file[0])) for files in people]


def _candidates(folder: Path, depth: int) -> Iterator[Path]:
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        for path in paths:
            if path.is_dir() and not is_session(path):
                yield from _candidates(path, depth - 1) if depth > 1 else ()
            elif path.is_dir() or path.suffix.casefold() in _RECORDINGS or _is_model(path):
                yield path
    except OSError as error:
        log.warning("Cannot read all of %s: %s.", folder, error.strerror)


def _is_model(path: Path) -> bool:
    return path.suffix.casefold() == ".json" and path.is_file() and is_model_file(path)


def _model_of(path: Path, own: TrialSet, config: Config) -> Model:
    """Load a donor's model, or train one on a recording or a session whose model does not fit."""
    is_model = _is_model(path)
    if is_model or (path / MODEL_FILE).is_file():
        try:
            return _fitting(path, own)
        except UserError:
            if is_model:
                raise
    with _without_notes():
        return _trained_on(path, own, config)


@contextmanager
def _without_notes() -> Iterator[None]:
    """Silence notes on donors' units and missing trials, which would bury the subject's own."""
    package_log = logging.getLogger("fnirs_bci")
    level = package_log.level
    package_log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        package_log.setLevel(level)


def _trained_on(path: Path, own: TrialSet, config: Config) -> Model:
    recording = read_recording(path)
    _require_alike(own, recording.info.montage, simulated=recording.info.simulated)
    if not {*own.classes} <= {*recording.event_counts}:
        raise UserError(f"it has no trials of {listing(own.classes)}.")
    trials = unspoilt(gather_trials([recording], own.classes, own.recipe), config.core.answers)
    subjects = tuple(filter(None, [subject_of(path)]))
    return fit_model(trials, calibrated=False).changed(subjects=subjects, tasks=tasks_of([path]))


def _fitting(path: Path, own: TrialSet) -> Model:
    if not isinstance(model := model_with_task(path), Model):
        raise UserError("it is an SSVEP model.")
    _require_alike(own, model.montage, simulated=model.simulated)
    if {*model.classes} != {*own.classes}:
        raise UserError(f"its classes are {listing(model.classes)}.")
    theirs, ours = model.recipe, own.recipe
    if theirs.features.window_s != ours.features.window_s:
        raise UserError("its window is {:g} to {:g} s.".format(*theirs.features.window_s))
    alike = theirs.features.changed(pairs=ours.features.pairs, leave_out=ours.features.leave_out)
    if (theirs.chain, theirs.cleaning, alike) != (ours.chain, ours.cleaning, ours.features):
        raise UserError("it has another chain, or other features.")
    return model


def _require_alike(own: TrialSet, montage: Montage, *, simulated: bool) -> None:
    if simulated != own.simulated:
        raise UserError("simulated and real data are never mixed.")
    if difference := own.montage.difference_from(montage):
        raise UserError(f"it has another montage: {difference}.")


def _require_same_task(model: Model, tasks: Sequence[str]) -> None:
    if tasks and not {*map(task_key, model.tasks)} <= {*map(task_key, tasks)}:
        raise UserError(
            f"its mental task is {quoted_tasks(model.tasks)}, not {quoted_tasks(tasks)}."
        )


def _donor(path: Path, model: Model, own: TrialSet) -> Donor:
    if len(model.subjects) > 1:
        raise UserError("it mixes several people.")
    if min(model.training_trials.get(c, 0) for c in model.classes) < LEAST_TRIALS_PER_CLASS:
        raise UserError("it holds too few trials.")
    if model.pair_names == own.pair_names and any(model.has_learnt(t.epoch) for t in own.trials):
        raise UserError("it holds the very trials that are being trained or tested.")
    file_name = path.parent.name if path.name == MODEL_FILE else path.stem
    name = next(iter(model.subjects), file_name)
    return model.decoder.lend(name, sum(model.training_trials.values()), own)
