"""Runs simulated scans of twenty questions for the benchmarks, and counts what they cost."""

import json
import logging
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from joblib import Parallel, delayed

from fnirs_bci import load_config, load_model
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.live.session import Session, SessionResult
from fnirs_bci.protocol.results import BoardResults, QuestionResults
from fnirs_bci.protocol.transcript import Entry, own_questions
from fnirs_bci.selection.verdict import CUT_SHORT
from fnirs_bci.store.events import Ended, Event
from fnirs_bci.streams.clock import VirtualClock

SEEDS = range(200, 220)
ANOTHER_DAY = 1000  # added to a seed, which changes the noise and the cap's fit too
TWENTY = "protocol.n_questions=20"
Result = TypeVar("Result")


@dataclass(frozen=True)
class Scan:
    questions: list[Entry]  # without the checks
    duration_s: float  # of the whole session
    model: AnyModel | None
    entries: tuple[Entry, ...]  # all rows of the transcript
    events: list[Event]  # only of a board


def scan(
    seed: int,
    *overrides: str,
    source: str = "sim",
    model: AnyModel | None = None,
    preset: str = "scan",
) -> Scan:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    config, clock = load_config(preset, overrides), VirtualClock(8)
    with tempfile.TemporaryDirectory() as out:
        session = Session(config, source=source, model=model, seed=seed, out=Path(out), clock=clock)
        return summed_up(session.run())


def summed_up(result: SessionResult) -> Scan:
    assert result.stored is not None and isinstance(result.results, QuestionResults)
    asked = [e for e in own_questions(result.results.entries) if e.withheld != CUT_SHORT]
    model = load_model(result.folder) if (result.folder / "model.json").exists() else None
    duration_s = result.stored.all_of(Ended)[0].time_s - result.stored.events[0].time_s
    events = result.stored.events if isinstance(result.results, BoardResults) else []
    return Scan(asked, duration_s, model, result.results.entries, events)


def for_each(work: Callable[[int], Result], seeds: Iterable[int] = SEEDS) -> list[Result]:
    results: list[Result] = Parallel(-1)(delayed(work)(seed) for seed in seeds)
    return results


def asked_in(scans: Sequence[Scan]) -> list[Entry]:
    return [entry for each in scans for entry in each.questions]


def path_setting(key: str, path: Path) -> str:
    return f"{key}={json.dumps(str(path))}"
