"""Scanning, the board and the demo on the virtual subject. Simulated."""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from fnirs_bci import load_config
from fnirs_bci.live.demo import demo_session
from fnirs_bci.live.session import Session, SessionResult
from fnirs_bci.store.events import PhaseEntered
from fnirs_bci.streams.clock import VirtualClock

from .measure import Figure

SEEDS = range(200, 220)
COPY_TEXT = "hello"


def _sessions(
    preset: str, source: str, overrides: Sequence[str] = (), seeds: range = SEEDS
) -> Iterator[SessionResult]:
    config = load_config(preset, overrides)
    for seed in seeds:
        with tempfile.TemporaryDirectory() as out:
            clock = VirtualClock(8)
            yield Session(config, source=source, seed=seed, out=Path(out), clock=clock).run()


def _questions(result: SessionResult) -> list[dict[str, Any]]:
    return [row for row in result.to_json()["results"]["questions"] if not row["check"]]


def _online_s(result: SessionResult, *, with_checks: bool) -> float:
    """Sum the time spent on questions, counting each from the end of the one before."""
    assert result.stored is not None
    total_s, last_s = (
        0.0,
        next(e.time_s for e in result.stored.all_of(PhaseEntered) if e.name == "online"),
    )
    for row in result.to_json()["results"]["questions"]:
        total_s += (row["time_s"] - last_s) * (with_checks or not row["check"])
        last_s = row["time_s"]
    return total_s


def _asking(preset: str, targets: Sequence[float | None]) -> Iterator[Figure]:
    results = [*_sessions(preset, "sim")]
    rows = [row for result in results for row in _questions(result)]
    given = [row["answer"] == row["truth"] for row in rows if row["answer"]]
    yield Figure(
        f"{preset}: answered, of {len(rows)}", 100 * len(given) / len(rows), "%", targets[0]
    )
    yield Figure(
        f"{preset}: right, of {len(given)}", 100 * sum(given) / len(given), "%", targets[1]
    )
    n_confirmed = sum(row["confirmed"] for row in rows)
    yield Figure(f"{preset}: answers confirmed", 100 * n_confirmed / len(given), "%")
    for with_checks in (False, True):
        spent_s = sum(_online_s(result, with_checks=with_checks) for result in results)
        yield Figure(
            f"{preset}: for each answer{', with checks' * with_checks}", spent_s / len(given), "s"
        )
    idle = [row for result in _sessions(preset, "sim:idle") for row in _questions(result)]
    false = 100 * sum(row["answer"] is not None for row in idle) / len(idle)
    yield Figure(f"{preset}: sim:idle answered, of {len(idle)}", false, "%", at_most=targets[2])


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    yield from _asking("scan", (80, 98, 2))
    yield from _asking("yes-no", (None, None, None))

    boards = _sessions("board", "sim", [f"protocol.copy_text={COPY_TEXT}"], SEEDS[:10])
    right = [result for result in boards if result.to_json()["results"]["text"] == COPY_TEXT]
    yield Figure(f"board: seeds that spelt '{COPY_TEXT}', of 10", len(right), "", at_least=8)
    for with_checks in (False, True):
        minutes = sum(_online_s(result, with_checks=with_checks) for result in right) / 60
        name = f"board: for each letter{', with checks' * with_checks}"
        yield Figure(name, minutes / len(right) / len(COPY_TEXT), "min")

    n_good = 0
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as out:
            rows = _questions(demo_session(Path(out), seed, watched=False).run())
        n_good += sum(row["answer"] == row["truth"] for row in rows) >= 0.7 * len(rows)
    yield Figure("demo: seeds with 70 % of the questions right, of 20", n_good, "", at_least=19)
