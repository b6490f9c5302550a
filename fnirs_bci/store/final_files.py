"""The files that a session's folder gains at its end, or when it is repaired."""

import logging
from dataclasses import replace
from typing import Any

from fnirs_bci.errors import UserError
from fnirs_bci.files.snirf.writer import write_snirf
from fnirs_bci.files.tables.tsv_writer import write_tsv
from fnirs_bci.store import events as ev
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.store.block_tables import EVENT_COLUMNS, event_cells, write_block_tables
from fnirs_bci.store.folder import is_running
from fnirs_bci.store.results_json import entry_to_json
from fnirs_bci.store.stored_session import StoredSession
from fnirs_bci.streams.chunk import Marker

log = logging.getLogger(__name__)

SNIRF_FILE = "recording.snirf"
EVENTS_FILE = "events.tsv"
TRANSCRIPT_FILE = "transcript.tsv"
_EVENT_HEADINGS = (
    "onset",
    "duration",
    "trial_type",
    "predicted",
    "answer",
    "confidence",
    "withheld",
    "cue",
    "route",
    "delay_s",
    "detail",
)


def finish_folder(session: StoredSession) -> None:
    """Write a session's SNIRF and its tables. All are made from what `load_session` reads."""
    recording = session.recording
    if session.all_of(ev.Transcribed):
        said = [entry_to_json(e) | {"options": " | ".join(e.options)} for e in session.transcript]
        write_tsv(session.folder / TRANSCRIPT_FILE, [*said[0]], said)
    # Trials whose true answer nobody declared go through the same change of time base.
    labelled_s = {marker.time_s for marker in recording.markers}
    cues = session.all_of(ev.CueGiven)
    unlabelled = [Marker(c.onset_s, "", c.duration_s) for c in cues if c.onset_s not in labelled_s]
    happenings = [*filter(None, map(_hand_row, session.events))]
    markers = [*recording.markers, *unlabelled]
    written = replace(recording, markers=(*markers, *(Marker(t, "") for t, _ in happenings)))
    if recording.info.kind != "eeg":
        path = session.folder / SNIRF_FILE
        written = write_snirf(path, written, session.subject, session.started).recording
    decisions = {
        e.onset_s: e.decision.to_json()
        | {"answer": e.decision.answer, "confidence": e.decision.confidence}
        for e in session.all_of(ev.TrialDecided)
    }
    onsets_s = {cue.trial: cue.onset_s for cue in cues}
    for drawn in session.all_of(ev.CueDrawn):
        decisions.setdefault(onsets_s[drawn.trial], {})["cue"] = "late" if drawn.late else "on time"
    for abandoned in session.all_of(ev.TrialAbandoned):
        decisions[onsets_s[abandoned.trial]] = {"withheld": abandoned.why}
    headings = [*_EVENT_HEADINGS]
    if (blocks := BlockLog(session.events)).runs:
        write_block_tables(session.folder, blocks, session.subject)
        headings += EVENT_COLUMNS
        for onset_s, cells in event_cells(blocks).items():
            decisions.setdefault(onset_s, {}).update(cells)
    start_s = float(written.samples.times_s[0])
    rows = [
        decisions.get(marker.time_s, {})
        | {
            "onset": moved.time_s - start_s,
            "duration": marker.duration_s,
            "trial_type": marker.label,
        }
        for marker, moved in zip(markers, written.markers, strict=False)
    ]
    for (_, row), moved in zip(happenings, written.markers[len(markers) :], strict=True):
        rows.append(row | {"onset": moved.time_s - start_s, "duration": 0.0})
    rows.sort(key=lambda row: (row["onset"], row["trial_type"]))
    write_tsv(session.folder / EVENTS_FILE, headings, rows)


def _hand_row(event: ev.Event) -> tuple[float, dict[str, Any]] | None:
    """Return the time and the cells of something that happened to the hand, or to hand control."""
    match event:
        case ev.SwitchToggled(time_s, _, words):
            return time_s, {"trial_type": "toggle", "detail": words}
        case ev.LightDetected(time_s, light, words, refused):
            cells = {"predicted": light, "answer": None if refused else light, "withheld": refused}
            return time_s, cells | {"trial_type": "command", "detail": words}
        case ev.HandMoved(position):
            return event.time_s, {"trial_type": "position", "detail": position}
        case ev.SafetyNote(words):
            kinds = {ev.EmergencyStopped: "emergency stop", ev.StopReleased: "release"}
            other = "halt" if isinstance(event, ev.Halted) and event.halt else "safety"
            return event.time_s, {"trial_type": kinds.get(type(event), other), "detail": words}
    return None


def repair_folder(session: StoredSession) -> None:
    """Write what an interrupted session lacks. Its recording is left as it is."""
    needed = [EVENTS_FILE] if session.recording.info.kind == "eeg" else [EVENTS_FILE, SNIRF_FILE]
    is_whole = all((session.folder / name).exists() for name in needed)
    if not is_whole and not is_running(session.folder):
        try:
            finish_folder(session)
        except UserError as error:
            log.warning("%s cannot be completed. %s", session.folder, error)
        else:
            log.info("%s was not finished, and has been repaired.", session.folder)
