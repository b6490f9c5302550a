"""A subject's earlier sessions, so that calibration adds up."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.model_file import MODEL_FILE
from fnirs_bci.decoding.trials.classes import lacks_rest
from fnirs_bci.decoding.trials.trial_set import LabelledTrial, TrialSet, gather_trials
from fnirs_bci.errors import UserError, counted
from fnirs_bci.files.folders import RECORDING_FILE
from fnirs_bci.files.read import read_recording
from fnirs_bci.store.catalogue import SessionEntry, SessionFacts, sessions_in
from fnirs_bci.store.events import OfferShown, QuestionLearned
from fnirs_bci.store.folder import MODELS_FOLDER, folder_name
from fnirs_bci.store.stored_session import load_events
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.scan_cues import offered

log = logging.getLogger(__name__)

_SAME_VISIT = timedelta(hours=6)
_MOST_LEARNT_WINDOWS = 60  # of one session; more would add little but waiting at the start


def earlier_models(parent: Path, subject: str, config: Config) -> list[Path]:
    """List the subject's model folders for this paradigm: those trained apart, then sessions."""
    paradigms = {config.core.paradigm, *config.paradigm_type.shares_models_with}
    patterns = [folder_name(subject, "????-??-??_??????", paradigm) for paradigm in paradigms]
    apart = {path for each in patterns for path in (parent / MODELS_FOLDER).glob(f"{each}*")}
    folders = sorted(apart, reverse=True)
    folders += [
        s.folder for s in sessions_in(parent) if s.is_of(subject) and s.paradigm in paradigms
    ]
    return [folder for folder in folders if (folder / MODEL_FILE).is_file()]


@dataclass(frozen=True)
class Earlier:
    """The trials of each earlier session, oldest first."""

    finished: list[list[LabelledTrial]]
    unfinished: list[list[LabelledTrial]]  # the latest, which ended in their practice a while ago


def earlier_trials(parent: Path, facts: SessionFacts, config: Config, today: TrialSet) -> Earlier:
    """Cut the labelled trials of the subject's comparable sessions by today's recipe."""
    earlier, n_sessions, n_trials = Earlier([], []), 0, 0
    left_out: dict[str, list[str]] = {}
    for entry in _without_copies(sessions_in(parent)) if facts.subject else ():
        if n_sessions >= config.core.calibration.earlier_sessions:
            break
        try:
            is_comparable = entry.is_comparable(facts, config.paradigm_type, config.protocol)
            if is_comparable and (found := _trials_of(entry.folder, today)):
                is_resumed = _is_unfinished(entry) and not earlier.finished
                (earlier.unfinished if is_resumed else earlier.finished).insert(0, found)
                n_sessions, n_trials = n_sessions + 1, n_trials + len(found)
        except UserError as error:
            left_out.setdefault(str(error), []).append(entry.folder.name)
    for why, (latest, *older) in left_out.items():
        likewise = f" The same holds for {counted(len(older), 'older session')}." if older else ""
        log.warning("The earlier session %s is not reused. %s%s", latest, why, likewise)
    if n_trials:
        sessions = counted(n_sessions, "earlier session")
        log.info("Reusing %s from %s.", counted(n_trials, "trial"), sessions)
    return earlier


def _without_copies(entries: Iterable[SessionEntry]) -> list[SessionEntry]:
    """Keep the longest copy of a session that was copied or rescued, so that it counts once."""
    copies: dict[SessionFacts, list[SessionEntry]] = {}
    for entry in entries:
        copies.setdefault(entry.facts, []).append(entry)
    return [max(same, key=_recording_bytes) for same in copies.values()]


def _recording_bytes(entry: SessionEntry) -> int:
    try:
        return (entry.folder / RECORDING_FILE).stat().st_size
    except OSError:
        return 0


def _is_unfinished(entry: SessionEntry) -> bool:
    started = entry.facts.started
    is_recent = started is not None and datetime.now().astimezone() - started < _SAME_VISIT
    return is_recent and not (entry.folder / MODEL_FILE).exists()


def _trials_of(folder: Path, today: TrialSet) -> list[LabelledTrial]:
    recording = read_recording(folder)
    if any(map(offered, recording.event_counts)):
        learnt = _learnt_windows(folder)[-_MOST_LEARNT_WINDOWS:]
        recording = replace(recording, markers=tuple(sorted([*recording.markers, *learnt])))
    has_classes = any(label in recording.event_counts for label in today.classes)
    if recording.info.simulated != today.simulated or not has_classes:
        return []
    if difference := today.montage.difference_from(recording.info.montage):
        raise UserError(f"It has another montage: {difference}.")
    if lacks_rest(recording.event_counts, today.classes) and len(today.classes) == 2:
        lead_s = today.recipe.features.window_s[1]
        recording = read_recording(folder, InputSettings(rest_before_s=lead_s))
    return list(gather_trials([recording], today.classes, today.recipe, today.pair_names).trials)


def _learnt_windows(folder: Path) -> list[Marker]:
    """List the windows of a scan's answered questions, each labelled by its question's answer."""
    events = load_events(folder)
    offers = {event.trial: event for event in events if isinstance(event, OfferShown)}
    return [
        Marker(offers[trial].onset_s, label, offers[trial].duration_s)
        for event in events
        if isinstance(event, QuestionLearned)
        for trial, label in zip(event.trials, event.labels, strict=True)
    ]
