"""Whether the signal check costs accuracy when a model is used on a later run, or another day."""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from fnirs_bci import evaluate, load_config, train
from fnirs_bci.live.session import Session
from fnirs_bci.streams.clock import VirtualClock

from .measure import Figure
from .recordings import DATA, REAL_SETS

_OFF = "answers.check_contact=false", "answers.check_movement=false"
_WHERE = {"nowhere": (_OFF, _OFF), "in training": ((), _OFF), "in both": ((), ())}


def _compared(
    name: str, pairs: Sequence[tuple[Path, Path]], own: Sequence[str]
) -> Iterator[Figure]:
    """Train on each first file, and test on the second. A trial without a guess counts as wrong."""
    without = np.empty(0)
    for where, (in_training, in_testing) in _WHERE.items():
        predictions = []
        for earlier, later in pairs:
            model = train([earlier], load_config("yes-no", [*own, *in_training]))
            config = load_config("yes-no", [*own, *in_testing])
            predictions += evaluate([later], config, model).to_json()["predictions"]
        hits = np.array([each["predicted"] == each["label"] for each in predictions], dtype=float)
        without = without if len(without) else hits
        error = float((hits - without).std()) / len(hits) ** 0.5
        yield Figure(f"{name}, checked {where}: of {len(hits)}", 100 * hits.mean(), "%")
        yield Figure("  standard error of the difference", 100 * error, "%")
        yield Figure("  without a guess", sum(p["predicted"] is None for p in predictions), "")


def _simulated_day(seed: int, out: Path, noise: float) -> Path:
    config = load_config("yes-no", ["protocol.n_questions=0", f"sim.noise={noise}"])
    return Session(config, seed=seed, out=out, clock=VirtualClock(8)).run().folder


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    for name in ("imagery", "tapping") if DATA.is_dir() else ():
        first_and_last = [(runs[0], runs[-1]) for runs in REAL_SETS[name].files_by_person()]
        yield from _compared(name, first_and_last, REAL_SETS[name].overrides)
    with tempfile.TemporaryDirectory() as folder:
        first_days = [_simulated_day(seed, Path(folder), 1.0) for seed in range(200, 210)]
        for noise in (1.0, 0.5):
            later = [_simulated_day(seed, Path(folder), noise) for seed in range(1200, 1210)]
            pairs = [*zip(first_days, later, strict=True)]
            yield from _compared(f"simulated, another day with noise {noise:g}", pairs, ())
