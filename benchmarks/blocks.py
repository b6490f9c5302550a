"""The preset `blocks`: its localiser and its test, simulated and on public recordings."""

import logging
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.stats import gamma

from fnirs_bci import load_config, read_recording
from fnirs_bci.live.session import Session
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.streams.clock import VirtualClock
from fnirs_bci.streams.recording import Recording

from .measure import Figure

_N_SEEDS = 30
_N_BEST, _TAPPING_S = 5, 10.0
# The tapping runs are left out, since their own rhythm of 30 s is that of the localiser.
_REAL_NOISE = ("imagery/*run-[12]*", "piano/*")


def _log(source: str, seed: int, overrides: Sequence[str] = ()) -> BlockLog:
    config = load_config("blocks", ["output.report=false", *overrides])
    with tempfile.TemporaryDirectory() as out:
        session = Session(config, source=source, seed=seed, out=Path(out), clock=VirtualClock(5))
        stored = session.run().stored
    return BlockLog(stored.events if stored else ())


def _differs(log: BlockLog) -> bool:
    compared = log.regulation().up_minus_down
    return compared is not None and (compared.hbo_p_value or 1) < 0.05


def _percent(name: str, each: Sequence[object], **limits: float) -> Figure:
    return Figure(name, 100 * sum(map(bool, each)) / len(each), "%", **limits)


def _simulated() -> Iterator[Figure]:
    logs = [_log("sim", seed) for seed in range(_N_SEEDS)]
    left = {f"S{source}" for source in range(1, 5)}
    found = [
        log.regulation().localiser_responds and {p.partition("-")[0] for p in log.pairs} <= left
        for log in logs
    ]
    yield _percent("simulated: only responding pairs are chosen", found, at_least=90)
    yield _percent("simulated: up and down differ", [*map(_differs, logs)], at_least=90)
    yield _percent("simulated: blocks left out", [r.left_out for log in logs for r in log.rows])
    nulls = [_log("sim:null", seed) for seed in range(_N_SEEDS)]
    silent = [not log.regulation().localiser_responds for log in nulls]
    yield _percent("sim:null: no pair responds", silent, at_least=90)
    yield _percent("sim:null: up and down differ", [*map(_differs, nulls)], at_most=10)


def _real_noise(data: Path) -> Iterator[Figure]:
    """Run the preset on real recordings whose own tasks have nothing to do with its cues."""
    paths = [path for pattern in _REAL_NOISE for path in sorted(data.glob(pattern))]
    logs = [_log("sim:null", n, [f"sim.background='{path}'"]) for n, path in enumerate(paths)]
    name = f"{len(logs)} real recordings as noise"
    yield _percent(
        f"{name}: a pair responds", [log.regulation().localiser_responds for log in logs]
    )
    yield _percent(f"{name}: up and down differ", [*map(_differs, logs)])
    yield _percent(f"{name}: blocks left out", [r.left_out for log in logs for r in log.rows])


def _offline_t_values(recording: Recording) -> dict[str, float]:
    """Fit each long pair with MNE's haemoglobin and statsmodels' regression with AR errors."""
    from mne.preprocessing import nirs
    from statsmodels.api import GLSAR

    density = nirs.optical_density(
        recording.to_mne().crop(3, recording.describe()["duration_s"] - 3), verbose="error"
    )
    hbo = nirs.beer_lambert_law(density).resample(1, verbose="error").pick("hbo")
    is_short = nirs.short_channels(hbo.info, 0.015)
    cues = np.zeros(10 * len(hbo.times))
    for onset_s in hbo.annotations.onset - hbo.first_time:
        cues[round(10 * onset_s) : round(10 * (onset_s + _TAPPING_S))] = 1
    lags_s = np.arange(0, 32, 0.1)
    expected = np.convolve(cues, gamma.pdf(lags_s, 6) - gamma.pdf(lags_s, 16) / 6)[: len(cues) : 10]
    signals_um = 1e6 * hbo.get_data()
    drifts = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(expected)), 3)
    design = np.column_stack([expected, drifts, signals_um[is_short].mean(axis=0)])
    return {
        name.split()[0].replace("_", "-"): GLSAR(signal, design, 10).iterative_fit(5).tvalues[0]
        for name, signal, short in zip(hbo.ch_names, signals_um, is_short, strict=True)
        if not short and np.isfinite(signal).all()
    }


def _tapping(data: Path) -> Iterator[Figure]:
    overlaps, correlations = [], []
    table = [f"protocol.runs.1.block_s={_TAPPING_S}", f"protocol.n_pairs={_N_BEST}"]
    for path in sorted(data.glob("tapping/*.nirs")):
        tested, theirs = _log(str(path), 0, table).tested, _offline_t_values(read_recording(path))
        assert tested is not None
        ours = {e.pair: e.t for e in tested.effects if e.t is not None and e.pair in theirs}
        best, their_best = (sorted(t, key=t.__getitem__)[-_N_BEST:] for t in (ours, theirs))
        overlaps.append(len({*best} & {*their_best}))
        correlations.append(np.corrcoef([*ours.values()], [theirs[pair] for pair in ours])[0, 1])
        yield Figure(f"{path.stem}: of the best {_N_BEST} pairs, shared", overlaps[-1], "")
    shared = 100 * sum(overlaps) / len(overlaps) / _N_BEST
    yield Figure("tapping: best pairs shared with the offline GLM", shared, "%", at_least=60)
    yield Figure("tapping: the t-values' correlation, at least", min(correlations), "")


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    if data := os.environ.get("FNIRS_BCI_DATA"):
        yield from _tapping(Path(data))
        yield from _real_noise(Path(data))
    yield from _simulated()
