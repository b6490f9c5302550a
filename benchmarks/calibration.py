"""How long the practice of a scan takes, and how often it passes by luck. Simulated."""

import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fnirs_bci import load_config
from fnirs_bci.live.session import Session
from fnirs_bci.store.events import Event, ModelTrained
from fnirs_bci.streams.clock import VirtualClock

from .measure import Figure
from .scans import for_each


def _practice(source: str, seed: int, out: Path, subject: str = "") -> tuple[float, bool]:
    """Run one scan's practice, and return its length in minutes and whether it passed."""
    config, clock = load_config("scan"), VirtualClock(8)
    session = Session(config, source=source, subject=subject, seed=seed, out=out, clock=clock)
    trainings: list[ModelTrained] = []

    def stop_once_trained(event: Event) -> None:
        if isinstance(event, ModelTrained):
            trainings.append(event)
            session.stop()

    session.listeners.append(stop_once_trained)
    session.run()
    return trainings[0].time_s / 60, bool(trainings[0].report.above_chance)


def _passes_without_a_response(seed: int) -> list[bool]:
    """Tell whether each of three null sessions, which are trained on together, passes."""
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        return [_practice("sim:null", seed + 1000 * n, Path(folder), "P")[1] for n in range(3)]


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        minutes, passes = np.transpose([_practice("sim", n, out, f"P{n}") for n in range(200, 220)])
        yield Figure("median of 20 seeds", float(np.median(minutes)), "min", at_most=12)
        yield Figure("the longest", minutes.max(), "min")
        yield Figure("passed, of 20", passes.sum(), "")
        again = [_practice("sim", n + 1000, out, f"P{n}")[0] for n in range(200, 220)]
        yield Figure("median when they come back", float(np.median(again)), "min")
    n_lucky = np.sum(for_each(_passes_without_a_response, range(200, 300)), axis=0)
    for day, count in enumerate(n_lucky, 1):
        yield Figure(f"sim:null passed in session {day}, of 100", count, "", at_most=5)
