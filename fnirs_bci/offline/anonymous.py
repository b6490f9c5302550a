"""Takes out of a run all that could tell whose it is: names, free text and dates."""

import logging
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from fnirs_bci.files.bids.writer import AnswerRow, BidsRun
from fnirs_bci.files.tables.questions_file import YES_NO
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.montage import Optodes
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.scan_cues import OFFER, QUESTION, asked, offered

log = logging.getLogger(__name__)


def free_codes(root: Path) -> Iterator[str]:
    """Yield the codes 01, 02, ... that no subject of a data set has."""
    return (code for n in count(1) if not (root / f"sub-{(code := f'{n:02d}')}").exists())


def anonymous(run: BidsRun, code: str, known_labels: Collection[str]) -> BidsRun:
    """Return a run under a code. Event labels other than the `known_labels` become numbers."""
    task = run.mental_task
    for name in re.findall(r"[^\W_]{2,}", run.subject):
        task = re.sub(rf"(?i)\b{re.escape(name)}\b", "X", task)
    if task:
        log.info("The mental task is exported as '%s'. Check that it names nobody.", task)
    recording = _bare(run.recording, known_labels)
    start_s = float(run.recording.samples.times_s[0])
    answers = tuple(_without_words(row, start_s) for row in run.answers)
    numbers: dict[object, str] = {}  # a run's name is the lab's own text
    cells = tuple(
        {**row, "run_name": numbers.setdefault(row["run_name"], f"run {len(numbers) + 1}")}
        if row
        else row
        for row in run.event_cells
    )
    return BidsRun(recording, code, run.task, None, task, answers, run.event_columns, cells)


def _without_words(row: AnswerRow, start_s: float) -> AnswerRow:
    def numbered(option: str | None) -> str | None:
        if option is None or option in YES_NO:
            return option
        return f"option {row.options.index(option) + 1}" if option in row.options else "other"

    return replace(
        row,
        time_s=None if row.time_s is None else row.time_s - start_s,
        question="",
        options=tuple(str(numbered(option)) for option in row.options),
        answer=numbered(row.answer),
        truth=numbered(row.truth),
        says=None,
    )


def _bare(recording: Recording, known_labels: Collection[str]) -> Recording:
    """Keep the optical signal. Its clock begins at zero, since a device's may be the calendar's."""
    info, start_s = recording.info, float(recording.samples.times_s[0])
    optical = [n for n, column in enumerate(info.columns) if column.pair_name]
    sources = {
        s: f"S{n}" for n, s in enumerate(dict.fromkeys(p.source for p in info.montage.pairs), 1)
    }
    detectors = {
        d: f"D{n}" for n, d in enumerate(dict.fromkeys(p.detector for p in info.montage.pairs), 1)
    }
    columns = tuple(
        replace(
            c,
            label="",
            source=sources[c.source or ""],
            detector=detectors[c.detector or ""],
            region=None,
        )
        for c in (info.columns[n] for n in optical)
    )
    optodes = Optodes(
        {sources[name]: at for name, at in info.optodes.sources_mm.items() if name in sources},
        {
            detectors[name]: at
            for name, at in info.optodes.detectors_mm.items()
            if name in detectors
        },
    )
    numbers: dict[str, int] = {}

    def label_for(label: str) -> str:
        if label in known_labels or (label.isdecimal() and len(label) <= 4):
            return label
        if offered(label) or asked(label) is not None:
            return OFFER if offered(label) else QUESTION
        return f"event {numbers.setdefault(label, len(numbers) + 1)}"

    return Recording(
        replace(info, name="the recording", columns=columns, optodes=optodes),
        Chunk(recording.samples.times_s - start_s, recording.samples.values[:, optical]),
        tuple(
            replace(m, time_s=m.time_s - start_s, label=label_for(m.label))
            for m in recording.markers
        ),
    )
