"""One decision, and an hour's training and validation, at 52 pairs and 10 Hz."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fnirs_bci import evaluate, load_config, train
from fnirs_bci.decoding.classifier import warm_up
from fnirs_bci.decoding.model import Model
from fnirs_bci.files.snirf.writer import write_snirf
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.recording import Recording

from .measure import Figure, best_times_s, cap


def figures() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    samples = Chunk(np.arange(36_000) / 10, rng.normal(1, 0.002, (36_000, 104)))
    labels = rng.permutation(["task", "rest"] * 60).tolist()
    markers = tuple(Marker(5.0 + 30 * n, label, 15) for n, label in enumerate(labels))
    config = load_config()
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "hour.snirf")
        write_snirf(path, Recording(cap(52), samples, markers))
        started_s = time.perf_counter()
        model = train([path], config)
        assert isinstance(model, Model)
        evaluate([path], config).to_json()
        spent_s = time.perf_counter() - started_s
    yield Figure("an hour read, trained and validated, without imports", spent_s, "s", at_most=10)

    for name, n_dead in (("a decision", 0), ("a decision with a dead pair", 2)):
        cutter = model.recipe.cutter([cap(52)], model.pair_names)
        minute = Chunk(samples.times_s[:6000], samples.values[:6000] * (np.arange(104) >= n_dead))
        cutter.push(minute)
        (spent_s,) = best_times_s(lambda: model.decide(cutter.cut(580.0)).judged(0.75), calls=100)  # noqa: B023
        yield Figure(name, spent_s * 1e3, "ms", at_most=None if n_dead else 2)
    (spent_s,) = best_times_s(
        lambda: model.answer(cutter.cut(580.0), config.core.answers), calls=50
    )
    yield Figure("the same, with the signal check", spent_s * 1e3, "ms")
