"""Recordings and sessions in the formats that other tools read."""

import logging
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import paradigm_type
from fnirs_bci.decoding.cautions import subject_key
from fnirs_bci.errors import UserError
from fnirs_bci.files.bids.writer import AnswerRow, BidsRun, add_to_bids
from fnirs_bci.files.folders import with_bids_listed
from fnirs_bci.files.read import read_recording
from fnirs_bci.files.snirf.writer import is_converted_copy, write_snirf
from fnirs_bci.offline.anonymous import anonymous, free_codes
from fnirs_bci.processing.chain import Chain, ChainSettings
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.store.block_tables import EVENT_COLUMNS, event_cells
from fnirs_bci.store.catalogue import SessionEntry, is_session
from fnirs_bci.store.results_json import built_from
from fnirs_bci.store.stored_session import StoredSession, load_session
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)

_USUAL = ("task", "rest", "baseline", "left", "right", "yes", "no")  # event labels that name nobody
_BLOCK = 10_000


def convert(path: Path, output: Path, config: Config, *, to_haemoglobin: bool) -> None:
    if output.suffix.casefold() != ".snirf":
        raise UserError(f"{output} does not end in .snirf. Name a SNIRF file to write.")
    if output.exists() and path.exists() and output.samefile(path):
        raise UserError(f"{output} is the recording itself. Name another file to write.")
    if output.is_file() and output.stat().st_size and not is_converted_copy(output):
        raise UserError(
            f"{output} exists, and may be a recording's only copy. Name another file to write, "
            "or remove that one first."
        )
    recording = read_recording(path, config.core.input)
    if to_haemoglobin:
        recording = _as_haemoglobin(recording, config.core.chain.dpf)
    started = SessionEntry.read(path).facts.started if is_session(path) else recording.started
    write_snirf(output, recording, started=started, is_copy=True)


def export_bids(
    paths: Sequence[Path],
    root: Path,
    config: Config,
    subject: str = "",
    *,
    is_anonymous: bool = False,
) -> list[Path]:
    """Add recordings to a BIDS data set, reading all first. `subject` overrides their own."""
    runs, codes, free = [], dict[object, str](), free_codes(root)
    # Without dates, the sessions' numbers are all that tells their order.
    for path in sorted(with_bids_listed(paths), key=_start_of):
        run, labels = _run_of(path, config)
        if is_anonymous:
            person = subject_key(run.subject) or path
            codes[person] = subject or codes.get(person) or next(free)
            runs.append(anonymous(run, codes[person], labels))
        else:
            runs.append(replace(run, subject=subject or run.subject))
    if is_anonymous and not subject and any(root.glob("sub-*")):
        log.warning(
            "These subjects get new numbers, even if %s has them already. Export all of a person's "
            "sessions together, or give their number with --subject.",
            root,
        )
    if not all(run.subject for run in runs):
        log.warning("A recording without a subject is saved as sub-unknown. --subject names one.")
    return [add_to_bids(root, run) for run in runs]


def _start_of(path: Path) -> float:
    started = SessionEntry.read(path).facts.started if is_session(path) else None
    return started.timestamp() if started else 0.0


def _run_of(path: Path, config: Config) -> tuple[BidsRun, Collection[str]]:
    """Read a recording or a session, and list the event labels that are the program's own."""
    if not is_session(path):
        recording = read_recording(path, config.core.input)
        return BidsRun(recording, _subject_in(path), "unknown"), _USUAL
    session, labels = load_session(path), [*_USUAL]
    with suppress(UserError):
        labels += paradigm_type(session.entry.paradigm, "").activities
    return bids_run(session), labels


def bids_run(session: StoredSession) -> BidsRun:
    task, answers = str(session.tables.get("paradigm", "bci")), map(_answer_row, session.transcript)
    facts = session.entry.facts
    run = BidsRun(session.recording, facts.subject, task, facts.started, facts.task, (*answers,))
    if by_onset := event_cells(BlockLog(session.events)):
        cells = tuple(by_onset.get(marker.time_s, {}) for marker in session.recording.markers)
        run = replace(run, event_columns=EVENT_COLUMNS, event_cells=cells)
    return run


def _answer_row(entry: Entry) -> AnswerRow:
    kinds = {"check": entry.check, "reverse": entry.reverses, "draft": entry.draft is not None}
    kind = next((name for name, applies in kinds.items() if applies), entry.origin or "question")
    own = {"kind": kind, "characters": len(entry.says) if entry.says else None}
    return built_from(AnswerRow, asdict(entry) | own)


def _subject_in(path: Path) -> str:
    """Take the whole ID from the file's name: a folder, or the 1 of sub-1-11, may be another's."""
    named = re.match(r"sub-([^_.]+)", path.name)
    return named[1] if named else ""


def _as_haemoglobin(recording: Recording, dpf: tuple[float, ...]) -> Recording:
    """Convert to unfiltered haemoglobin at the same rate, relative to the first valid sample."""
    info, samples = recording.info, recording.samples
    chain = Chain(info, ChainSettings(dpf=dpf, recovery_s=0, flat_s=0, rate_hz=0, lowpass_hz=0))
    if info.kind != "haemoglobin" and any(pair.distance_mm is None for pair in chain.pairs):
        raise UserError(
            f"Concentrations need each pair's distance, which {info.name} does not give. Add a "
            "montage file (--montage FILE) with the columns source, detector and distance_mm."
        )
    blocks = (
        chain.process(samples[at : at + _BLOCK]).values for at in range(0, len(samples), _BLOCK)
    )
    others = [index for index, column in enumerate(info.columns) if not column.pair_name]
    described = chain.describe(info)
    described = replace(described, columns=(*described.columns, *(info.columns[n] for n in others)))
    if np.isnan(haemoglobin := np.concatenate(list(blocks))).all():
        raise UserError(
            f"No sample of {info.name} is valid light, so there is no haemoglobin to write. Check "
            "it with: fnirs-bci info FILE --quality."
        )
    values = np.hstack([haemoglobin, samples.values[:, others]])
    return replace(recording, info=described, samples=Chunk(samples.times_s, values))
