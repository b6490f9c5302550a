"""Accuracy on the public recordings in FNIRS_BCI_DATA, in per cent."""

import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from fnirs_bci import UserError, evaluate, load_config, train

from .measure import Figure

DATA = Path(os.environ.get("FNIRS_BCI_DATA", "absent"))
PEOPLE = ("02", "05", "07", "08", "14")
CLEANING = {
    "no cleaning": [],
    "high-pass at 0.01 Hz": ["chain.highpass_hz=0.01"],
    "10 s moving average subtracted": ["chain.detrend_s=10"],
    "0.75 s moving average": ["chain.smooth_s=0.75"],
    "scalp coupling of 0.5 or more": ["cleaning.min_scalp_coupling=0.5"],
    "TDDR": ["cleaning.tddr=true"],
    "short-channel regression": ["cleaning.short_regression=true"],
    "common average": ["cleaning.common_average=true"],
    "CBSI": ["cleaning.cbsi=true"],
}


@dataclass(frozen=True)
class RealSet:
    pattern: str
    overrides: tuple[str, ...]

    def files_by_person(self) -> list[list[Path]]:
        paths = sorted(DATA.glob(self.pattern))
        return [[*runs] for _, runs in groupby(paths, lambda path: path.stem.partition("_")[0])]


_TWELVE_S = "features.window_s=[2, 12]"
REAL_SETS = {
    "piano": RealSet("piano/*.snirf", ('classes=["hard", "easy"]', "features.window_s=[2, 28]")),
    "addition": RealSet(
        "addition/*.snirf", ('classes=["addition", "rest"]', "features.window_s=[2, 20]")
    ),
    "imagery": RealSet("imagery/*.snirf", ('classes=["task", "rest"]', "features.window_s=[2, 8]")),
    "tapping": RealSet("tapping/*.nirs", (_TWELVE_S,)),
    "left, right or nothing": RealSet(
        "left_right/*.xdf", (_TWELVE_S, f"input.montage='{DATA / 'left_right/montage.json'}'")
    ),
}


def _with_controls() -> Iterator[Figure]:
    for name, real in REAL_SETS.items():
        config = load_config("yes-no", real.overrides)
        results = [evaluate(files, config).to_json() for files in real.files_by_person()]
        yield Figure(f"{name}: five folds, mean of {len(results)}", _percent(results), "%")
        yield Figure(f"{name}: one person's chance limit", _percent(results, "chance_limit"), "%")
        yield Figure(f"{name}: control", _percent(results, "control_accuracy"), "%")
        for what, prefix, key in (("accuracy", "", "balanced"), ("control", "control_", "control")):
            n_above = sum(r[f"{key}_accuracy"] > r[f"{prefix}chance_limit"] for r in results)
            yield Figure(f"{name}: people whose {what} is above chance", n_above, "")


def _imagery(*overrides: str) -> list[dict[str, Any]]:
    config = load_config(
        "yes-no", ['classes=["task", "rest"]', "features.window_s=[2, 8]", *overrides]
    )
    results = []
    for person in PEOPLE:
        runs = [DATA / f"imagery/sub-{person}_run-{run}.snirf" for run in (1, 2, 3, 4)]
        results.append(evaluate(runs[2:], config, train(runs[:2], config)).to_json())
    return results


def _percent(results: list[dict[str, Any]], key: str = "balanced_accuracy") -> float:
    return 100 * float(np.mean([result[key] for result in results]))


def figures() -> Iterator[Figure]:
    if not DATA.is_dir():
        print("  skipped: set FNIRS_BCI_DATA to the folder of the recordings")
        return
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    yield from _with_controls()
    results = _imagery()
    for person, result in zip(PEOPLE, results, strict=True):
        yield Figure(f"imagery, person {person}", _percent([result]), "%")
    yield Figure("imagery, mean of five", round(_percent(results), 1), "%", at_least=83.9)
    yield Figure("imagery, its control", _percent(_imagery("features.window_s=[-6, 0]")), "%")
    answers = [p["answer"] == p["label"] for r in results for p in r["predictions"] if p["answer"]]
    yield Figure("imagery, trials answered", _percent(results, "answered"), "%", at_least=65)
    yield Figure("imagery, answers right", 100 * float(np.mean(answers)), "%", at_least=90)
    yield Figure(
        "imagery, refitting after each trial", _percent(_imagery("calibration.refit=true")), "%"
    )

    for name, overrides in CLEANING.items():
        config = load_config("yes-no", [_TWELVE_S, *overrides])
        results = []
        for files in REAL_SETS["tapping"].files_by_person():
            with suppress(UserError):  # too few trials are left
                results.append(evaluate(files, config).to_json())
        n_scored = sum(result["trials_scored"] for result in results)
        yield Figure(f"tapping, {name} ({n_scored} trials)", _percent(results), "%")
