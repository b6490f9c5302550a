"""Adds recordings to an fNIRS BIDS data set (version 1.9)."""

import hashlib
import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from importlib.metadata import version
from itertools import chain, count, repeat
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.bids.other_signals import write_eeg, write_json, write_physiology
from fnirs_bci.files.bids.sidecars import SCHEMATIC
from fnirs_bci.files.output import replacing
from fnirs_bci.files.snirf.writer import WrittenSnirf, write_snirf
from fnirs_bci.files.tables.table import has_headings, read_table
from fnirs_bci.files.tables.tsv_writer import write_tsv
from fnirs_bci.files.template_cap import TEMPLATE
from fnirs_bci.streams.info import Column
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)

_CHANNEL_TYPES = {"intensity": "NIRSCWAMPLITUDE", "optical_density": "NIRSCWOPTICALDENSITY"}
_README = "fNIRS brain-computer interface sessions, exported by fnirs-bci.\n"
_POSITIONS = {
    "given": "As the recording or its montage file gave them.",
    "template": TEMPLATE,
    "schematic": SCHEMATIC,
    "unknown": "Unknown.",
}


_ANSWER_COLUMNS = {
    "time": "When the question ended, in seconds from the first sample.",
    "kind": "A question, a check, a reverse question, a draft, or a text to confirm by its origin.",
    "question": "What was asked.",
    "options": "The possible answers, with bars between them.",
    "answer": "The answer, if one was given.",
    "withheld": "Why there is no answer.",
    "truth": "The true answer, if it is known.",
    "confirmed": "Whether the answer was confirmed.",
    "contradicted": "Whether it was contradicted when asked in reverse.",
    "says": "The message that the subject confirmed on the board.",
    "characters": "The length of that message.",
    "windows": "The number of windows or attempts.",
    "seconds": "The time that the question took.",
    "risk": "The bound on a false answer, if one holds.",
}


@dataclass(frozen=True)
class AnswerRow:
    """One row of a session's transcript. `time_s` is on the clock of the samples."""

    time_s: float | None
    kind: str
    question: str
    options: tuple[str, ...]
    answer: str | None
    withheld: str | None
    truth: str | None
    confirmed: bool
    contradicted: bool
    says: str | None
    characters: int | None
    windows: int | None
    seconds: float | None
    risk: float | None


@dataclass(frozen=True, eq=False)
class BidsRun:
    recording: Recording
    subject: str
    task: str
    started: datetime | None = None
    mental_task: str = ""
    answers: tuple[AnswerRow, ...] = ()
    event_columns: Mapping[str, str] = field(default_factory=dict)  # more, with their meanings
    event_cells: tuple[Mapping[str, object], ...] = ()  # under those, for each marker


def bids_label(text: str) -> str:
    """Keep only letters and digits. If more than separators is lost, add a digest to be unique."""
    label = re.sub(r"[^A-Za-z0-9]", "", text.removeprefix("sub-"))[:40]
    joins_numbers = re.search(r"\d[ _.-]+\d", text)  # as in 1-11 and 11-1
    if joins_numbers or label != re.sub(r"[ _.-]", "", text.removeprefix("sub-")):
        label += _digest(text)
    return label or "unknown"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:6]


def _subject_label(root: Path, subject: str) -> str:
    """Return a label that no other subject in the data set has, even if the disk ignores case."""
    label, own = bids_label(subject), _digest(subject.removeprefix("sub-"))
    for folder in root.glob("sub-*"):
        if folder.name.casefold() == f"sub-{label}".casefold():
            sidecars = b"".join(path.read_bytes() for path in folder.glob("ses-*/nirs/*_nirs.json"))
            owners = set(re.findall(rb'"SubjectDigest": "(\w+)"', sidecars))
            if folder.name != f"sub-{label}" or owners - {own.encode()}:
                label += own
                break
    if subject and label != subject.removeprefix("sub-"):
        log.info("BIDS allows only letters and digits, so '%s' is sub-%s.", subject, label)
    return label


def add_to_bids(root: Path, run: BidsRun) -> Path:
    """Add a run as its own BIDS session, as the cap is placed anew. Return its main file."""
    begin_data_set(root)
    subject = f"sub-{_subject_label(root, run.subject)}"
    session = _session_for(root / subject, _samples_digest(run))
    if (root / subject / session).exists():
        name = run.recording.info.name
        log.warning("%s has the samples of %s_%s, and replaces it.", name, subject, session)
    written = write_session(root / subject / session, run)
    _add_participant(root / "participants.tsv", subject)
    return written


def begin_data_set(root: Path) -> None:
    description = root / "dataset_description.json"
    if not description.exists():
        if root.is_file() or (root.is_dir() and any(root.iterdir())):
            raise UserError(
                f"{root} exists and is not a BIDS data set. Name a new or empty folder."
            )
        generator = {"Name": "fnirs-bci", "Version": version("fnirs-bci")}
        facts = {"Name": root.resolve().name, "BIDSVersion": "1.9.0", "DatasetType": "raw"}
        write_json(description, {**facts, "GeneratedBy": [generator]})
        with replacing(root / "README") as draft:
            draft.write_text(_README, encoding="utf-8")


def write_session(folder: Path, run: BidsRun) -> Path:
    """Write a run into a folder such as sub-01/ses-01. Return its SNIRF file, or else its EEG."""
    name, task, recording = (
        f"{folder.parent.name}_{folder.name}",
        bids_label(run.task),
        run.recording,
    )
    files = []
    if recording.info.kind != "eeg":
        stem = folder / "nirs" / f"{name}_task-{task}"
        files.append(snirf := Path(f"{stem}_nirs.snirf"))
        written = write_snirf(
            snirf, recording, folder.parent.name.removeprefix("sub-"), run.started
        )
        described = {"TaskDescription": run.mental_task} if run.mental_task else {}
        digests = {
            "SamplesSHA256": _samples_digest(run),
            "SubjectDigest": _digest(run.subject.removeprefix("sub-")),
        }
        _write_sidecars(folder / "nirs" / name, task, written, described | digests)
        if recording.markers:
            _write_events(Path(f"{stem}_events"), written.recording, run)
        write_physiology(stem, recording)
    files += filter(None, [write_eeg(folder / "eeg" / f"{name}_task-{task}", task, recording)])
    if run.answers:
        _write_answers(folder / "beh" / f"{name}_task-{task}_beh", task, run)
    began = run.started and run.started.isoformat()
    scans = [{"filename": f.relative_to(folder).as_posix(), "acq_time": began} for f in files]
    write_tsv(folder / f"{name}_scans.tsv", ["filename", "acq_time"], scans)
    return files[0]


def _samples_digest(run: BidsRun) -> str:
    samples = run.recording.samples
    return hashlib.sha256(samples.times_s.tobytes() + samples.values.tobytes()).hexdigest()


def _session_for(subject: Path, digest: str) -> str:
    """Name the session that holds these samples already, or else the next free one."""
    for sidecar in sorted(subject.glob("ses-*/nirs/*_nirs.json")):
        if digest.encode() in sidecar.read_bytes():
            return sidecar.parents[1].name
    return next(name for n in count(1) if not (subject / (name := f"ses-{n:02d}")).exists())


def _write_sidecars(
    prefix: Path, task: str, written: WrittenSnirf, more: Mapping[str, str]
) -> None:
    recording, layout = written.recording, written.layout
    channels = [_channel(column, written) for column in written.columns]
    write_tsv(Path(f"{prefix}_task-{task}_channels.tsv"), list(channels[0]), channels)
    start_s = float(recording.samples.times_s[0])

    placed = {"source": layout.sources_mm, "detector": layout.detectors_mm}
    optodes = [
        {"name": f"{role[0].upper()}{number}", "type": role}
        | ({} if layout.origin == "unknown" else dict(zip("xyz", position, strict=True)))
        for role, positions in placed.items()
        for number, position in enumerate(positions.tolist(), 1)
    ]
    # BIDS wants these columns wherever a position is n/a, even if they are n/a too.
    templates = [f"template_{axis}" for axis in "xyz"]
    write_tsv(Path(f"{prefix}_optodes.tsv"), ["name", "type", *"xyz", *templates], optodes)
    coordinates = {
        "NIRSCoordinateSystem": "Other",
        "NIRSCoordinateUnits": "mm",
        "NIRSCoordinateSystemDescription": _POSITIONS[layout.origin],
    }
    write_json(Path(f"{prefix}_coordsystem.json"), coordinates)
    facts = {
        "TaskName": task,
        "SamplingFrequency": recording.info.rate_hz,
        "RecordingDuration": float(recording.samples.times_s[-1]) - start_s,
        "NIRSChannelCount": len(channels),
        "NIRSSourceOptodeCount": len(layout.sources),
        "NIRSDetectorOptodeCount": len(layout.detectors),
        "Simulated": recording.info.simulated,
        **more,
    }
    write_json(Path(f"{prefix}_task-{task}_nirs.json"), facts)


def _write_events(stem: Path, written: Recording, run: BidsRun) -> None:
    start_s = float(written.samples.times_s[0])
    rows = [
        {"onset": m.time_s - start_s, "duration": m.duration_s, "trial_type": m.label, **cells}
        for m, cells in zip(written.markers, chain(run.event_cells, repeat({})), strict=False)
    ]
    write_tsv(Path(f"{stem}.tsv"), ["onset", "duration", "trial_type", *run.event_columns], rows)
    if run.event_columns:
        described = {name: {"Description": words} for name, words in run.event_columns.items()}
        write_json(Path(f"{stem}.json"), described)


def _write_answers(stem: Path, task: str, run: BidsRun) -> None:
    start_s = float(run.recording.samples.times_s[0])
    rows = [
        asdict(row)
        | {"time": row.time_s and row.time_s - start_s, "options": " | ".join(row.options)}
        for row in run.answers
    ]
    write_tsv(Path(f"{stem}.tsv"), [*_ANSWER_COLUMNS], rows)
    columns = {name: {"Description": words} for name, words in _ANSWER_COLUMNS.items()}
    write_json(Path(f"{stem}.json"), {"TaskName": task, **columns})


def _channel(column: Column, written: WrittenSnirf) -> dict[str, object]:
    """Return a column's row of `channels.tsv`, named as MNE names it."""
    source = f"S{written.layout.sources.index(column.source or '') + 1}"
    detector = f"D{written.layout.detectors.index(column.detector or '') + 1}"
    nominal_nm = written.nominal_nm.get(column.wavelength_nm or 0.0)
    band = column.chromophore.lower() if column.chromophore else int(nominal_nm or 0)
    kind = written.recording.info.kind
    return {
        "name": f"{source}_{detector} {band}",
        "type": _CHANNEL_TYPES.get(kind, f"NIRSCW{band}".upper()),
        "source": source,
        "detector": detector,
        "wavelength_nominal": nominal_nm,
        "units": {"intensity": "V", "haemoglobin": "mol/L"}.get(kind, "unitless"),
    }


def _add_participant(path: Path, subject: str) -> None:
    """Add a subject to `participants.tsv`, keeping any columns that the lab has added."""
    headings: Sequence[str] = ["participant_id"]
    rows: list[Mapping[str, object]] = []
    if path.exists():
        table = read_table(path, has_headings(headings), InputSettings())
        if table is None:
            raise UserError(f"{path} has no participant_id column. Add one.")
        headings = table.headings
        rows = [{h: table.text(row, n) for n, h in enumerate(headings)} for row in table.rows]
    if all(row.get("participant_id") != subject for row in rows):
        write_tsv(path, headings, [*rows, {"participant_id": subject}])
