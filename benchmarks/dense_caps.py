"""Training time and peak memory, with many pairs and with long sessions. Made-up signals."""

import logging
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fnirs_bci import load_config, read_recording, train
from fnirs_bci.decoding.linear.training import examples_in, fit_in
from fnirs_bci.decoding.probabilities import INNER_FOLDS
from fnirs_bci.decoding.trials.trial_set import TrialSet, gather_trials
from fnirs_bci.files.snirf.writer import write_snirf
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.recording import Recording

from .measure import Figure, best_times_s, cap

_CLASSES = ("task", "rest")
# A child counts its parent's peak as its own, so a small process stands between the two.
_PEAK_KB = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=-3); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def _write(path: Path, n_pairs: int, n_trials: int, apart_s: int = 30) -> float:
    """Write a recording whose weak response makes close decisions. Return its samples' MB."""
    rng = np.random.default_rng(0)
    times_s = np.arange(10 * apart_s * (n_trials + 1)) / 10
    light = rng.normal(1, 0.002, (len(times_s), 2 * n_pairs))
    labels = np.concatenate([rng.permutation(_CLASSES) for _ in range(n_trials // 2)]).tolist()
    markers = [Marker(apart_s * (n + 0.5), label, 10) for n, label in enumerate(labels)]
    for marker in (marker for marker in markers if marker.label == "task"):
        light[np.abs(times_s - marker.time_s - 7) < 5, 1 : n_pairs // 5 : 2] -= 0.0004
    write_snirf(path, Recording(cap(n_pairs), Chunk(times_s, light), tuple(markers)))
    return light.nbytes / 1e6


def _against_scikit_learn(trials: TrialSet) -> tuple[float, float, float]:
    """Return scikit-learn's seconds and ours for one training (its folds and last fit), and the
    share of decisions that agree."""
    their_s, our_s, same = 0.0, 0.0, []
    everything = np.arange(len(trials))
    for fold in (*trials.contiguous_folds(INNER_FOLDS), everything):
        training = trials if fold is everything else trials.apart_from(fold)
        rows, targets = examples_in(trials.space, training)
        lda = LinearDiscriminantAnalysis("lsqr", "auto", np.full(2, 0.5))
        started_s = time.perf_counter()
        theirs = make_pipeline(StandardScaler(), lda).fit(rows, targets)
        between_s = time.perf_counter()
        ours = fit_in(trials.space, training)
        our_s += time.perf_counter() - between_s
        their_s += between_s - started_s
        tests = examples_in(trials.space, trials[fold])[0]
        same += [*(theirs.predict(tests) == [ours.scores(row).argmax() for row in tests])]
    return their_s, our_s, float(np.mean(same))


def _peak_mb(path: Path) -> float:
    run = ["run", "yes-no", "--source", path, "--headless", "--fast", "--out", path.parent]
    command = [sys.executable, "-c", _PEAK_KB, sys.executable, "-m", "fnirs_bci", *map(str, run)]
    peak_kb = int(subprocess.run(command, check=True, capture_output=True).stdout)
    if not any(path.parent.glob("*/report.html")):
        raise RuntimeError("The run wrote no report.")
    return peak_kb * 1024 / 1e6


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    config = load_config("yes-no")
    for name, n_pairs, n_trials, apart_s in (
        ("1,700 pairs, 23 min", 1700, 44, 30),
        ("1,700 pairs, 8 min", 1700, 44, 10),
        ("50 pairs, 3 hours", 50, 360, 30),
    ):
        with tempfile.TemporaryDirectory() as folder:
            size_mb = _write(path := Path(folder, "run.snirf"), n_pairs, n_trials, apart_s)
            limit_mb = round(4 * size_mb + 400)
            name = f"run and report, {name}, {size_mb:.0f} MB of samples"
            yield Figure(name, _peak_mb(path), "MB", at_most=limit_mb)

    with tempfile.TemporaryDirectory() as folder:
        few, many = Path(folder, "few.snirf"), Path(folder, "many.snirf")
        _write(few, 100, 40)
        _write(many, 1000, 40)
        few_s, many_s = best_times_s(
            lambda: train([few], config), lambda: train([many], config), rounds=3
        )
        yield Figure("40 trials of 1,000 pairs read and trained, with the control", many_s, "s")
        yield Figure("against 100 pairs", many_s / few_s, "x", at_most=12)
        trials = gather_trials([read_recording(many)], _CLASSES, config.core.recipe)
    their_s, our_s, same = _against_scikit_learn(trials)
    yield Figure("scikit-learn's six fits alone", their_s, "s")
    yield Figure("our same six fits against those", their_s / our_s, "x", at_least=20)
    yield Figure("all of our training against those", their_s / many_s, "x", at_least=20)
    yield Figure("decisions that are the same", 100 * same, "%", at_least=100)
