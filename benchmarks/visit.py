"""A simulated visit: how soon the task is found, and what 45 minutes give a week later."""

import json
import logging
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from fnirs_bci import load_config
from fnirs_bci.live.session import Session, SessionResult
from fnirs_bci.protocol.transcript import Entry, own_questions
from fnirs_bci.store import events as ev
from fnirs_bci.streams.clock import VirtualClock

from .measure import Figure
from .phrases import ENGLISH
from .scans import ANOTHER_DAY, SEEDS, for_each, summed_up

_BEST = "sing in your head"
_GAINS = {_BEST: 1, "imagine drawing": 0.2, "imagine playing tennis": 0}
_PERSON = "sim.task_gains={" + ", ".join(f'"{task}"={gain}' for task, gain in _GAINS.items()) + "}"
_TASKS = f"protocol.tasks={json.dumps([*_GAINS])}"
_BUDGET_MIN, _N_TYPED = 45, 5


@dataclass(frozen=True)
class Visit:
    task: str | None
    search_min: float
    minutes: float
    rows: list[Entry]


def _visit(
    out: str, seed: int, preset: str, *settings: str, source: str = "sim", n_typed: int = 0
) -> Visit:
    """Run a session at a console, which presses Finish when the typed questions are over."""
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    config = load_config(preset, [_PERSON, *settings])
    session = Session(
        config, source=source, subject="P1", seed=seed, out=Path(out), clock=VirtualClock(8)
    )

    def listen(event: ev.Event) -> None:
        if isinstance(event, ev.Transcribed) and event.entry.question == f"Question {n_typed}?":
            session.order(ev.Finish())

    if n_typed:
        session.attach_console()
        session.listeners.append(listen)
    for number in range(1, n_typed + 1):
        session.order(ev.AskQuestion(f"Question {number}?"))
    return _seen_in(session.run())


def _seen_in(result: SessionResult) -> Visit:
    assert result.stored is not None
    scan, start_s = summed_up(result), result.stored.events[0].time_s
    search_s = max((e.time_s for e in result.stored.all_of(ev.TasksCompared)), default=start_s)
    task = result.results.findings.get("best_task")
    return Visit(task, (search_s - start_s) / 60, scan.duration_s / 60, own_questions(scan.entries))


def _weeks(seed: int) -> tuple[Visit, Visit, Visit]:
    """Return a first visit, and then questions and the board, each on another day."""
    later = (f"protocol.task='{_BEST}'", f"protocol.minutes={_BUDGET_MIN}")
    sentence = f"sim.wants={json.dumps([ENGLISH[seed - SEEDS[0]]])}"
    with tempfile.TemporaryDirectory() as out:
        return (
            _visit(out, seed, "find-task", _TASKS, n_typed=_N_TYPED),
            _visit(out, seed + ANOTHER_DAY, "scan", *later, n_typed=40),
            _visit(out, seed + 2 * ANOTHER_DAY, "board", *later, sentence),
        )


def _search(source: str, seed: int) -> Visit:
    with tempfile.TemporaryDirectory() as out:
        return _visit(out, seed, "find-task", _TASKS, source=source)


def _n_right(visits: Sequence[Visit]) -> list[int]:
    return [sum(bool(row.is_right and row.confirmed) for row in v.rows) for v in visits]


def _median(values: Sequence[float]) -> float:
    return float(np.median(values))


def figures() -> Iterator[Figure]:
    first, asked, spelt = zip(*for_each(_weeks), strict=True)
    yield Figure(
        "the best task is named, of 20", sum(v.task == _BEST for v in first), "", at_least=18
    )
    yield Figure("the search: median", _median([v.search_min for v in first]), "min", at_most=12)
    yield Figure("first visit: right and confirmed, of 100", sum(_n_right(first)), "")
    yield Figure("first visit: median", _median([v.minutes for v in first]), "min", at_most=30)
    yield Figure("first visit: slowest", max(v.minutes for v in first), "min")
    n_right = _n_right(asked)
    yield Figure("45 minutes: right and confirmed, median", _median(n_right), "", at_least=15)
    yield Figure("45 minutes: right and confirmed, fewest", min(n_right), "")
    n_said = sum(
        any(r.says == text for r in v.rows) for v, text in zip(spelt, ENGLISH, strict=True)
    )
    yield Figure("45 minutes: the sentence is confirmed, of 20", n_said, "")
    longest_min = max(v.minutes for v in (*asked, *spelt))
    yield Figure("45 minutes: the longest session", longest_min, "min", at_most=_BUDGET_MIN)
    null = for_each(partial(_search, "sim:null"))
    yield Figure("sim:null: a task is named, of 20", sum(bool(v.task) for v in null), "", at_most=1)
    yield Figure("sim:null: the search, median", _median([v.search_min for v in null]), "min")
