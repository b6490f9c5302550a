"""Scanned questions, dealt from the trials of the public recordings in FNIRS_BCI_DATA."""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fnirs_bci import load_config, read_recording, train
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.files.tables.tsv_writer import write_tsv
from fnirs_bci.live.session import Session
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.clock import VirtualClock

from .measure import Figure
from .recordings import DATA, PEOPLE

_ROUNDS = 5


@dataclass(frozen=True)
class Tested:
    """A recording's trials that its model has not seen."""

    path: Path
    model: AnyModel
    tasks: Sequence[Marker]
    rests: Sequence[Marker]


def _events_setting(markers: Sequence[Marker], path: Path, folder: Path) -> str:
    start_s = float(read_recording(path).samples.times_s[0])
    rows = [
        {"onset": m.time_s - start_s, "duration": m.duration_s, "trial_type": m.label}
        for m in sorted(markers)
    ]
    write_tsv(folder / "events.tsv", ("onset", "duration", "trial_type"), rows)
    return f"input.events='{folder / 'events.tsv'}'"


def _asked(
    tested: Tested, rounds: Sequence[tuple[Marker, Marker]], folder: Path
) -> list[dict[str, Any]]:
    """Replay rounds as questions. The true answer alternates, and gets each first window."""
    cues: list[Marker] = []
    truths: list[str] = []
    for first in range(0, len(rounds) - _ROUNDS + 1, _ROUNDS):
        options = ("yes", "no")[:: -1 if len(truths) % 2 else 1]
        offers = [
            Marker(window.time_s, f"offer:{option}", window.duration_s)
            for both in rounds[first : first + _ROUNDS]
            for window, option in zip(both, options, strict=True)
        ]
        cues += [Marker(min(offers).time_s - 0.5, "question"), *offers]
        truths.append(options[0])
    if not truths:
        return []
    config = load_config("scan", [_events_setting(cues, tested.path, folder)])
    source, clock = str(tested.path), VirtualClock(4)
    result = Session(config, source=source, model=tested.model, out=folder, clock=clock).run()
    rows = result.to_json()["results"]["questions"]
    return [row | {"truth": truth} for row, truth in zip(rows, truths, strict=True)]


def _split(markers: Sequence[Marker], task: str) -> list[list[Marker]]:
    return [[m for m in markers if m.label == label] for label in (task, "rest")]


def _imagery(window_s: tuple[float, float]) -> Iterator[Tested]:
    """Train each person's model on runs 1 and 2, and yield runs 3 and 4 to test it."""
    config = load_config("scan", ['classes=["task", "rest"]', f"features.window_s={[*window_s]}"])
    for person in PEOPLE:
        runs = [DATA / f"imagery/sub-{person}_run-{run}.snirf" for run in (1, 2, 3, 4)]
        model = train(runs[:2], config)
        for path in runs[2:]:
            yield Tested(path, model, *_split(read_recording(path).markers, "task"))


def _addition(window_s: tuple[float, float], folder: Path) -> Iterator[Tested]:
    """Train on 6 of each person's 16 trials per class; the other 10 make two questions."""
    for path in sorted(DATA.glob("addition/*.snirf")):
        tasks, rests = _split(read_recording(path).markers, "addition")
        events = _events_setting([*tasks[:6], *rests[:6]], path, folder)
        overrides = ['classes=["addition", "rest"]', f"features.window_s={[*window_s]}", events]
        yield Tested(path, train([path], load_config("scan", overrides)), tasks[6:], rests[6:])


def _figures(
    name: str, runs: Sequence[Tested], folder: Path, targets: Sequence[float | None]
) -> Iterator[Figure]:
    meant, idle = [], []
    for run in runs:
        meant += _asked(run, [*zip(run.tasks, run.rests, strict=False)], folder)
        idle += _asked(run, [*zip(run.rests[::2], run.rests[1::2], strict=False)], folder)
    given = [row for row in meant if row["answer"]]
    failed = sum(row["withheld"] == "calibration failed" for row in meant)
    right = 100 * sum(row["answer"] == row["truth"] for row in given) / max(len(given), 1)
    yield Figure(
        f"{name}: answered, of {len(meant)}", 100 * len(given) / len(meant), "%", targets[0]
    )
    yield Figure(f"{name}: right, of {len(given)}", right, "%", targets[1])
    yield Figure(
        f"{name}: rounds for an answer", float(np.mean([r["rounds"] for r in given] or 0)), ""
    )
    yield Figure(f"{name}: withheld for a failed calibration", 100 * failed / len(meant), "%")
    false = 100 * sum(row["answer"] is not None for row in idle) / len(idle)
    yield Figure(f"{name}: rest alone answered, of {len(idle)}", false, "%", at_most=targets[2])


def figures() -> Iterator[Figure]:
    if not DATA.is_dir():
        print("  skipped: set FNIRS_BCI_DATA to the folder of the recordings")
        return
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    none = (None, None, None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from _figures("imagery", [*_imagery((2, 8))], folder, (75, 97, 5))
        yield from _figures("imagery, before the cue", [*_imagery((-6, 0))], folder, none)
        yield from _figures("addition", [*_addition((2, 20), folder)], folder, none)
        yield from _figures("addition, before the cue", [*_addition((-8, 0), folder)], folder, none)
