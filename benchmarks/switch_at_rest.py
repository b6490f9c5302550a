"""The brain switch's false toggles in seven people's real rest. Its responses are simulated."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fnirs_bci import load_config, read_recording
from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.decoding.switch.detector import FIRST_PERIOD_S, BrainSwitch, SwitchModel
from fnirs_bci.decoding.switch.guard import SwitchGuard, switch_signature
from fnirs_bci.decoding.switch.training import SwitchPractice, fit_switch
from fnirs_bci.processing.chain import Chain
from fnirs_bci.streams.chunk import Chunk, Floats
from fnirs_bci.streams.recording import Recording

from .hybrid import EVERY_S, HIT_WITHIN_S, with_responses
from .measure import Figure
from .recordings import DATA

_PLACE = 3
_APART_S = 1000.0  # between the rest and its copy with responses


def _baselines() -> Iterator[Recording]:
    for path in sorted(DATA.glob("piano/*.snirf")):
        recording = read_recording(path)
        baseline = next(marker for marker in recording.markers if marker.label == "baseline")
        since_s = recording.samples.times_s - baseline.time_s
        inside = (since_s >= 0) & (since_s < baseline.duration_s)
        yield Recording(recording.info, Chunk(since_s, recording.samples.values)[inside])


def _halves(rest: Recording) -> list[Recording]:
    half = len(rest.samples) // 2
    parts = rest.samples[:half], rest.samples[half:]
    return [replace(rest, samples=Chunk(p.times_s - p.times_s[0], p.values)) for p in parts]


def _onsets_s(rest: Recording) -> Floats:
    return np.arange(20, rest.samples.times_s[-1] - HIT_WITHIN_S, EVERY_S)


def _fit(rest: Recording, core: CoreSettings, size_um: float) -> SwitchModel:
    """Fit a switch on one rest used twice: unchanged, and with responses added as the tasks."""
    chain, onsets_s = Chain(rest.info, core.chain), _onsets_s(rest)
    busy = with_responses(rest, onsets_s, size_um, _PLACE).samples
    stages = zip(
        chain.process_stages(rest.samples)[::2],
        Chain(rest.info, core.chain).process_stages(busy)[::2],
        strict=True,
    )
    unfiltered, filtered = (
        Chunk.join([a, Chunk(b.times_s + _APART_S, b.values)]) for a, b in stages
    )
    rests_s = [(10.0, float(rest.samples.times_s[-1]))]
    practice = SwitchPractice(
        filtered, chain.rate_hz, chain.pairs, (onsets_s + _APART_S).tolist(), rests_s
    )
    names = [pair.name for pair in chain.pairs]
    names = names if core.switch.rule == "matched" else names[_PLACE : _PLACE + 1]
    model = fit_switch(practice, names, rest.info.montage, core.recipe, core.switch)
    return model.changed(signature=switch_signature(unfiltered, chain, names, practice))


def _play(
    recording: Recording, model: SwitchModel, core: CoreSettings
) -> tuple[Floats, Floats, int]:
    """Return all toggle times, those that the guard accepts, and the samples without contact."""
    assert model.signature is not None
    chain = Chain(recording.info, core.chain)
    switch = BrainSwitch(model, chain.pairs, chain.rate_hz, core.switch)
    guard = SwitchGuard(model.signature, chain, model.pair_names, core.answers)
    toggles_s, trusted_s, n_lost = [], [], 0
    for start in range(0, len(recording.samples), 10):
        unfiltered, _, filtered = chain.process_stages(recording.samples[start : start + 10])
        guard.push(unfiltered)
        n_lost += guard.is_lost * len(filtered)
        for time_s in (reading.time_s for reading in switch.process(filtered) if reading.toggled):
            toggles_s.append(time_s)
            trusted_s += [time_s] * (not guard.is_lost and guard.fault_before(time_s) is None)
    return np.array(toggles_s), np.array(trusted_s), n_lost


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    people = [_halves(rest) for rest in _baselines()]
    if not people:
        print("  skipped: set FNIRS_BCI_DATA to the folder of the recordings")
        return
    folds = [fold for halves in people for fold in (halves, halves[::-1])]
    # Both rules are deaf at the start of each half.
    minutes = sum(float(test.samples.times_s[-1]) - FIRST_PERIOD_S for _, test in folds) / 60
    yield Figure("rest in which it could toggle", minutes, "min")
    for preset in ("hybrid-published", "hybrid"):
        for size_um in (1.0, 2.0):
            core, counts, hits = load_config(preset).core, [], []
            for training, test in folds:
                model = _fit(training, core, size_um)
                toggles_s, trusted_s, n_lost = _play(test, model, core)
                counts.append((len(toggles_s), len(trusted_s), n_lost / len(test.samples)))
                onsets_s = _onsets_s(test)
                _, found_s, _ = _play(with_responses(test, onsets_s, size_um, _PLACE), model, core)
                after_s = found_s[:, None] - onsets_s
                hits += [bool(each.any()) for each in ((after_s > 2) & (after_s < HIT_WITHIN_S)).T]
            false, trusted, lost = np.sum(counts, axis=0)
            name, most = f"{preset}, {size_um:g} uM", 2 * core.switch.false_per_minute
            yield Figure(f"{name}: false toggles a minute", false / minutes, "", at_most=most)
            yield Figure(f"{name}: of those, able to switch on", trusted / minutes, "")
            yield Figure(f"{name}: hits that switch on", 100 * float(np.mean(hits)), "%")
            yield Figure(f"{name}: time without contact", 100 * lost / len(folds), "%")
