"""The initial dip's speed; and, with FNIRS_BCI_DATA, its four variants beside their controls."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fnirs_bci import evaluate, load_config
from fnirs_bci.decoding.dip.evidence import early_results
from fnirs_bci.decoding.dip.response import Response, fit_response
from fnirs_bci.decoding.dip.settings import VARIANTS
from fnirs_bci.decoding.dip.vector_phase import Circles, DipWatch
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.offline.evaluation import Evaluation

from .measure import Figure, best_times_s
from .recordings import DATA, PEOPLE


def _speed() -> Iterator[Figure]:
    rng, since_s = np.random.default_rng(0), np.arange(275) / 9.19
    trial_um, circles = rng.standard_normal((275, 36, 2)), Circles((1.0,) * 36, (2.0,) * 36, 0)
    (analysis_s,) = best_times_s(
        lambda: DipWatch(circles, 4, 7).push(since_s, trial_um).marks, calls=20
    )
    yield Figure("two circles, on a 30 s trial of 36 pairs", 1000 * analysis_s, "ms", at_most=2)
    course = Response((-0.2, 3, -2), (1.9, 6.1, 15), (1.1, 0.68, 1.45), 10).at(since_s)
    noisy = course + 0.1 * course.max() * rng.standard_normal((10, 275))
    fits_s = [best_times_s(lambda y=y: fit_response(since_s, y, 10), rounds=1)[0] for y in noisy]  # type: ignore[misc]
    yield Figure("a three-gamma fit, the slowest of ten", max(fits_s), "s", at_most=1)


def _compare(name: str, people: list[list[Path]], overrides: list[str], preset: str) -> None:
    """Evaluate each person in five contiguous folds, and print each variant's pooled score."""
    config = load_config(preset, [*overrides, "validation.cores=1"])
    results = [r for files in people if isinstance(r := evaluate(files, config), Evaluation)]
    for variant in VARIANTS:
        predictions = [p for result in results for p in result.variants[variant].predictions]
        pooled = Score(predictions, results[0].score.classes)
        print(f"  {name}, {preset}, {variant}: {pooled.balanced_accuracy:.1%} in all.")
        print(f"    {early_results(pooled)['summary']}", flush=True)


def figures() -> Iterator[Figure]:
    yield from _speed()
    if not DATA.is_dir():
        print("  skipped the recordings: set FNIRS_BCI_DATA to their folder")
        return
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    montage = f"input.montage='{DATA / 'left_right/montage.json'}'"
    imagery = [sorted(DATA.glob(f"imagery/sub-{person}_*.snirf")) for person in PEOPLE]
    tapping = [sorted(DATA.glob(f"tapping/sub-0{person}_*.nirs")) for person in (1, 2, 3)]
    for preset in ("initial-dip-published", "initial-dip"):
        _compare("left_right", [[DATA / "left_right/recording.xdf"]], [montage], preset)
        _compare("tapping", tapping, [], preset)
        _compare("imagery", imagery, ["dip.task_s=4"], preset)
