"""How often there is an answer when there should be none, in per cent."""

import logging
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fnirs_bci import load_config, read_recording, train
from fnirs_bci.decoding.answers import AnswerSettings
from fnirs_bci.decoding.linear.training import calibrate, held_out_scores
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.trial_set import gather_trials
from fnirs_bci.live.session import Session
from fnirs_bci.streams.chunk import Chunk, Floats, valid_mean
from fnirs_bci.streams.clock import VirtualClock
from fnirs_bci.streams.recording import Recording

from .measure import Figure
from .recordings import DATA, PEOPLE

Alteration = Callable[[Recording, np.random.Generator], Floats]  # gives intensities
Case = tuple[Model, Recording]
_N_SHUFFLES = 1000


def white_noise(size: float) -> Alteration:
    def alter(recording: Recording, rng: np.random.Generator) -> Floats:
        values = recording.samples.values
        return valid_mean(values) * np.exp(rng.normal(0, size, values.shape))

    return alter


def common_drift(step: float, noise: float) -> Alteration:
    def alter(recording: Recording, rng: np.random.Generator) -> Floats:
        drift = rng.normal(0, step, (len(recording.samples), 1)).cumsum(axis=0)
        drifting: Floats = white_noise(noise)(recording, rng) * np.exp(drift)
        return drifting

    return alter


def spikes(recording: Recording, rng: np.random.Generator) -> Floats:
    """Add a spike to each trial, 2 to 8 s after its cue, with a random size in each pair."""
    names = [column.pair_name or "" for column in recording.info.columns]
    pairs = np.unique(names, return_inverse=True)[1]
    at_s = np.array([marker.time_s + rng.uniform(2, 8) for marker in recording.markers])
    shapes = np.exp(-0.5 * ((recording.samples.times_s[:, None] - at_s) / 0.5) ** 2)
    sizes = rng.normal(0, 0.2, (len(at_s), pairs.max() + 1))[:, pairs]
    spiked: Floats = recording.samples.values * np.exp(shapes @ sizes)
    return spiked


ALTERATIONS: dict[str, tuple[Alteration, float]] = {  # each with the most that may be answered
    **{
        f"white noise of {100 * size:g} %": (white_noise(size), 3)
        for size in (1e-4, 3e-3, 0.01, 0.03, 0.2)
    },
    "a common drift": (common_drift(0.002, 0), 3),
    **{
        f"a common drift, {100 * noise:g} % noise": (common_drift(0.003, noise), 3)
        for noise in (0.001, 0.005, 0.015)
    },
    "a spike in each trial": (spikes, 15),
}


def pairs_off(share: float) -> Alteration:
    def alter(recording: Recording, rng: np.random.Generator) -> Floats:
        names = [column.pair_name or "" for column in recording.info.columns]
        off = rng.permutation(sorted({*names}))[: round(share * len({*names}))]
        noise = white_noise(0.02)(recording, rng)
        return np.where(np.isin(names, off), noise, recording.samples.values)

    return alter


def _partly_off(cases: Sequence[Case]) -> Iterator[Figure]:
    for share in (1 / 6, 1 / 3, 1 / 2):
        rows = [row for n, each in enumerate(cases) for row in _answers(each, pairs_off(share), n)]
        name = f"imagery, {share:.0%} of the pairs off"
        yield Figure(f"{name}: answered", 100 * float(np.mean([bool(a) for a, _ in rows])), "%")
        wrong = [answer not in (None, label) for answer, label in rows]
        yield Figure(f"{name}: answered wrongly", 100 * float(np.mean(wrong)), "%")


def _answers(case: Case, alter: Alteration | None, seed: int) -> list[tuple[str | None, str]]:
    """Return each trial's answer and its label."""
    model, recording = case
    if alter is not None:
        values = alter(recording, np.random.default_rng(seed))
        recording = replace(recording, samples=Chunk(recording.samples.times_s, values))
    trials = gather_trials([recording], model.classes, model.recipe, model.pair_names).trials
    return [(model.answer(t.epoch, AnswerSettings()).answer, t.label) for t in trials]


def answered(cases: Sequence[Case], alter: Alteration | None = None) -> list[float]:
    by_case = (_answers(each, alter, seed) for seed, each in enumerate(cases))
    return [100 * float(np.mean([bool(answer) for answer, _ in rows])) for rows in by_case]


def case(training: Sequence[Path], test: Path, *overrides: str) -> Case:
    config = load_config("yes-no", overrides)
    model = train(training, config)
    assert isinstance(model, Model)
    return model, read_recording(test, config.core.input)


def figures_of(name: str, cases_with: Callable[..., list[Case]]) -> Iterator[Figure]:
    cases = cases_with()
    unchecked = [
        (model.changed(version=1, signature=None), recording)
        for model, recording in cases_with(
            "answers.check_contact=false", "answers.check_movement=false"
        )
    ]
    before, now = (float(np.mean(answered(each))) for each in (unchecked, cases))
    yield Figure(f"{name}, unaltered, without the checks", before, "%")
    yield Figure(f"{name}, unaltered", now, "%", at_least=before - 4)
    for words, (alter, most) in ALTERATIONS.items():
        shares = answered(cases, alter)
        title = f"{name}, {words} (worst {max(shares):.0f})"
        yield Figure(title, float(np.mean(shares)), "%", at_most=most)


def imagery(*overrides: str) -> list[Case]:
    runs = [sorted(DATA.glob(f"imagery/sub-{person}_*")) for person in PEOPLE]
    own = 'classes=["task", "rest"]', "features.window_s=[2, 8]"
    return [case(files[:2], files[2], *own, *overrides) for files in runs]


def tapping(*overrides: str) -> list[Case]:
    runs = [sorted(DATA.glob(f"tapping/sub-0{person}_*")) for person in (1, 2, 3)]
    own = "features.window_s=[2, 12]", "input.rest_before_s=12"
    return [case([first], second, *own, *overrides) for first, second in runs]


def _random_labels() -> Iterator[Figure]:
    recipe = load_config("yes-no", ["features.window_s=[2, 8]"]).core.recipe
    paths = sorted(DATA.glob("imagery/*_run-[12].snirf"))
    runs = [gather_trials([read_recording(path)], ("task", "rest"), recipe) for path in paths]
    rng = np.random.default_rng(1)
    for n_trials in (10, 12, 24, 40):
        passed = []
        for number in range(_N_SHUFFLES):
            run = runs[number % len(runs)]
            apart = run.trials[int(rng.integers(2)) :: 2]  # so that no two share a sample
            chosen = apart[int(rng.integers(len(apart) - n_trials + 1)) :]
            labels = rng.permutation(run.classes * (n_trials // 2)).tolist()
            trials = [replace(t, label=label) for t, label in zip(chosen, labels, strict=False)]
            relabelled = replace(run, trials=trials)
            held_out, _ = calibrate(relabelled, held_out_scores(relabelled))
            passed.append(held_out is not None and held_out.above_chance)
        name = f"random labels above the chance limit, {n_trials} trials"
        yield Figure(name, 100 * float(np.mean(passed)), "%", at_most=2.5)


def _no_response() -> Figure:
    rows = []
    with tempfile.TemporaryDirectory() as out:
        for seed in range(20):
            clock = VirtualClock(8)
            session = Session(
                load_config(), source="sim:null", seed=seed, out=Path(out), clock=clock
            )
            rows += session.run().to_json()["results"]["questions"]
    share = 100 * float(np.mean([row["answer"] is not None for row in rows]))
    return Figure(f"sim:null, of {len(rows)} yes-no questions (simulated)", share, "%", at_most=3)


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    yield _no_response()
    if DATA.is_dir():
        yield from figures_of("imagery", imagery)
        yield from _partly_off(imagery())
        yield from figures_of("tapping", tapping)
        yield from _random_labels()
