"""A subject's earlier sessions, so that calibration adds up."""

import logging
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import paradigm_type
from fnirs_bci.decoding.cautions import subject_key
from fnirs_bci.decoding.model_file import MODEL_FILE
from fnirs_bci.decoding.trials.classes import lacks_rest
from fnirs_bci.decoding.trials.trial_set import LabelledTrial, TrialSet, gather_trials
from fnirs_bci.errors import UserError, counted
from fnirs_bci.files.read import read_recording
from fnirs_bci.store.folder import CONFIG_FILE, MODELS_FOLDER, folder_name
from fnirs_bci.streams.input_settings import InputSettings

log = logging.getLogger(__name__)

_SAME_VISIT = timedelta(hours=6)


def sessions_in(parent: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Each session's folder and config.toml, newest first."""
    found = []
    for path in parent.glob(f"*/{CONFIG_FILE}"):
        try:
            tables = tomllib.loads(path.read_text(encoding="utf-8"))
            found.append((tables["session"]["started"].timestamp(), path.parent, tables))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            continue  # someone else's folder
    yield from ((folder, tables) for _, folder, tables in sorted(found, key=lambda f: f[:2])[::-1])


def earlier_models(parent: Path, subject: str, config: Config) -> list[Path]:
    """The folders of the subject's models for this paradigm: those trained apart, then sessions."""
    paradigms = {config.core.paradigm, *config.paradigm_type.shares_models_with}
    patterns = [folder_name(subject, "????-??-??_??????", paradigm) for paradigm in paradigms]
    apart = {path for each in patterns for path in (parent / MODELS_FOLDER).glob(f"{each}*")}
    folders = sorted(apart, reverse=True)
    for folder, tables in sessions_in(parent):
        if _is_of(tables["session"], subject) and tables.get("paradigm") in paradigms:
            folders.append(folder)
    return [folder for folder in folders if (folder / MODEL_FILE).is_file()]


@dataclass(frozen=True)
class Earlier:
    """The latest session's trials are of run -1, those before it of run -2, and so on."""

    trials: list[LabelledTrial]
    n_unfinished: int  # of the latest sessions, which ended in their practice a short while ago


def earlier_trials(parent: Path, facts: dict[str, Any], config: Config, today: TrialSet) -> Earlier:
    """The labelled trials of the same subject at the same tasks, cut by today's recipe."""
    trials: list[LabelledTrial] = []
    n_sessions = n_unfinished = 0
    for folder, tables in sessions_in(parent):
        if n_sessions >= config.core.calibration.earlier_sessions or not facts["subject"]:
            break
        try:
            if _is_comparable(tables, facts, config) and (found := _trials_of(folder, today)):
                age = datetime.now().astimezone() - tables["session"]["started"].astimezone()
                is_unfinished = age < _SAME_VISIT and not (folder / MODEL_FILE).exists()
                n_unfinished += is_unfinished and n_unfinished == n_sessions
                n_sessions += 1
                trials = [replace(trial, run=-n_sessions) for trial in found] + trials
        except UserError as error:
            log.warning("The earlier session %s is not reused. %s", folder.name, error)
    if trials:
        sessions = counted(n_sessions, "earlier session")
        log.info("Reusing %s from %s.", counted(len(trials), "trial"), sessions)
    return Earlier(trials, n_unfinished)


def _is_of(facts: dict[str, Any], subject: str) -> bool:
    return subject_key(str(facts.get("subject", ""))) == subject_key(subject)


def _is_comparable(tables: dict[str, Any], facts: dict[str, Any], config: Config) -> bool:
    then = tables["session"]
    if not _is_of(then, facts["subject"]) or then.get("played"):
        return False
    # The same seed is the same simulated signal, with today's answers in it.
    simulated = [str(f.get("source")).partition(":")[0] == "sim" for f in (then, facts)]
    if any(simulated) and (
        then.get("source") != facts["source"] or then.get("seed") == facts["seed"]
    ):
        return False
    earlier = paradigm_type(str(tables.get("paradigm")), "its config.toml")
    return earlier.activities == config.paradigm_type.activities


def _trials_of(folder: Path, today: TrialSet) -> list[LabelledTrial]:
    recording = read_recording(folder)
    has_classes = any(label in recording.event_counts for label in today.classes)
    if recording.info.simulated != today.simulated or not has_classes:
        return []
    if difference := today.montage.difference_from(recording.info.montage):
        raise UserError(f"It has another montage: {difference}.")
    if lacks_rest(recording.event_counts, today.classes) and len(today.classes) == 2:
        lead_s = today.recipe.features.window_s[1]
        recording = read_recording(folder, InputSettings(rest_before_s=lead_s))
    return list(gather_trials([recording], today.classes, today.recipe, today.pair_names).trials)
