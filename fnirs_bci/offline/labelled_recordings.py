"""Reads the recordings that are trained or scored on."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from fnirs_bci.config.core_settings import DEFAULT_PRESET
from fnirs_bci.config.loading import Config, load_config
from fnirs_bci.decoding.cautions import quoted_tasks
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.trials.classes import choose_classes, lacks_rest
from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.folders import with_bids_listed
from fnirs_bci.files.marked_bad import with_shared_marks
from fnirs_bci.files.read import read_recording
from fnirs_bci.store.catalogue import (
    SessionEntry,
    is_session,
    require_not_blind,
    session_folder,
    tasks_of,
)
from fnirs_bci.store.folder import CONFIG_FILE
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)


Recordings = dict[Path, Recording]


def read_labelled(
    paths: Sequence[str | Path], config: Config, classes: Sequence[str], recipe: Recipe
) -> tuple[Recordings, Config]:
    """Read each recording once, and add trials of rest if the `classes` call for them."""
    if not paths:
        raise UserError("No recording was given. Give at least one.")
    require_not_blind(paths)
    config = config.for_classes(classes)
    recordings: Recordings = {}
    for path in with_bids_listed(paths):
        recording = read_recording(path, config.core.input)
        values = recording.samples.values
        earlier = (other.samples.values for other in recordings.values())
        # The same trials on both sides of a fold would inflate the score.
        if any(np.array_equal(values, other, equal_nan=True) for other in earlier):
            log.warning("%s repeats a recording given before it, and is left out.", path)
        else:
            recordings[path] = recording
    if not config.core.input.rest_before_s and lacks_rest(labels_in(recordings.values()), classes):
        with_rest = config.with_rest_events(recipe.features.window_s[1])
        return read_labelled(paths, with_rest, classes, recipe)
    return recordings, config


def read_for_training(
    paths: Sequence[str | Path], config: Config
) -> tuple[Recordings, tuple[str, ...]]:
    """Read recordings of one montage, and choose the classes to tell apart."""
    recipe = config.core.recipe
    recipe.warn_of_delay()
    if len(tasks := tasks_of(paths)) > 1:
        log.warning(
            "These sessions are of different mental tasks, %s, and their trials are mixed. Choose "
            "those of one task.",
            quoted_tasks(tasks),
        )
    recordings, config = read_labelled(paths, config, config.core.classes, recipe)
    first, *others = recordings
    montage = recordings[first].info.montage
    for other in others:
        if difference := montage.difference_from(recordings[other].info.montage):
            raise UserError(
                f"{first} and {other} have different montages: {difference}. "
                "Use recordings of one montage."
            )
    recordings = dict(zip(recordings, with_shared_marks([*recordings.values()]), strict=True))
    return recordings, choose_classes(labels_in(recordings.values()), config.core.classes)


def preset_for(paths: Sequence[Path]) -> str:
    """Choose the settings to train with. A scan with coins needs the continuous decoder."""
    tables = [SessionEntry.read(path).tables for path in paths if is_session(path)]
    has_coins = any(each.get("protocol", {}).get("coins") for each in tables)
    return "scan" if has_coins else DEFAULT_PRESET


def session_config(folder: Path, overrides: Sequence[str] = ()) -> Config:
    """Load a session's settings without [input]: its recording already holds what that added."""
    path = session_folder(folder) / CONFIG_FILE
    own, changed = load_config(path).core.input, load_config(path, overrides)
    asked = {key: value for key, value in changed.core.input if value != getattr(own, key)}
    return changed.with_core(input=InputSettings(**asked))


def config_for(paths: Sequence[str | Path], overrides: Sequence[str] = ()) -> Config:
    """Choose the settings to evaluate with: the first session's, if all the paths are sessions."""
    folders = [*map(Path, paths)]
    if folders and all(map(is_session, folders)):
        try:
            has_second_source = session_config(folders[0]).has_second_source
        except UserError as error:
            log.warning("The settings of %s are used. %s", DEFAULT_PRESET, error)
        else:
            if not has_second_source:  # whose own settings would ask for its EEG alone
                return _config_of_first(folders, overrides)
    return load_config(DEFAULT_PRESET, overrides)


def config_of_sessions(folders: Sequence[Path], overrides: Sequence[str] = ()) -> Config:
    """Load the first session's settings, for an analysis of each subject's own trials."""
    paradigms = {SessionEntry.read(folder).paradigm for folder in folders}
    if len(paradigms) > 1:
        raise UserError(
            f"These sessions are of different protocols: {listing(sorted(paradigms))}. Choose "
            "those of one protocol."
        )
    config = _config_of_first(folders, overrides)
    return config.with_core(calibration=config.core.calibration.changed(borrow=None))


def _config_of_first(folders: Sequence[Path], overrides: Sequence[str]) -> Config:
    config, entries = session_config(folders[0], overrides), map(SessionEntry.read, folders)
    first, *others = ([entry.tables.get(t) for t in Recipe.model_fields] for entry in entries)
    if any(other != first for other in others):
        log.warning("The sessions' settings differ. Those of %s are used for all.", folders[0].name)
    if any(each.startswith("calibration.borrow") for each in overrides):
        return config
    return config.with_core(calibration=config.core.calibration.changed(borrow=None))


def labels_in(recordings: Iterable[Recording]) -> list[str]:
    return sorted({label for recording in recordings for label in recording.event_counts})
