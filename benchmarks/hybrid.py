"""SSVEP's speed; and, with FNIRS_BCI_DATA, SSVEP on real EEG and both switches on real rest."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fnirs_bci import evaluate, load_config, read_recording, train
from fnirs_bci.decoding.ssvep.detector import STEP_S, SsvepDetector, SsvepSettings
from fnirs_bci.decoding.ssvep.training import fit_ssvep
from fnirs_bci.decoding.switch.detector import BrainSwitch, SwitchModel
from fnirs_bci.decoding.switch.training import SwitchPractice, fit_switch
from fnirs_bci.decoding.trials.task_response import task_response
from fnirs_bci.processing.beer_lambert import density_per_micromolar
from fnirs_bci.processing.chain import Chain
from fnirs_bci.streams.chunk import Chunk, Floats, Marker
from fnirs_bci.streams.info import Column, StreamInfo
from fnirs_bci.streams.recording import Recording

from .measure import Figure, best_times_s
from .recordings import DATA

SIZES_UM = (0.5, 1.0, 2.0)
PLACES = (3, 14, 25, 36)  # the pair at the centre of the response; its neighbours get half
TASK_S, EVERY_S, HIT_WITHIN_S = 8.0, 35.0, 16.0


def _update_time() -> Figure:
    info = StreamInfo("noise", "eeg", 256, tuple(Column(str(n)) for n in range(8)))
    noise = Chunk(np.arange(15_360) / 256, np.random.default_rng(0).standard_normal((15_360, 8)))
    classes = ("8", "13", "rest")
    cues = tuple(Marker(8.0 * n, classes[n % 3], 5) for n in range(6))
    model = fit_ssvep([Recording(info, noise, cues)], classes, SsvepSettings())

    def a_minute() -> None:
        detector = SsvepDetector(model, info, SsvepSettings())
        for start in range(0, len(noise), 64):
            detector.process(noise[start : start + 64])

    share = best_times_s(a_minute, rounds=3)[0] / (60 - 3)
    return Figure(
        f"an SSVEP update on 8 channels, of its {STEP_S:g} s", 100 * share, "%", at_most=2
    )


def _ssvep() -> Iterator[Figure]:
    for name, overrides in (("8 channels", []), ("Oz alone", ['ssvep.channels=["Oz"]'])):
        config, results = load_config("ssvep", overrides), []
        for first in sorted(DATA.glob("ssvep/*_run-1_raw.fif")):
            second = first.with_name(first.name.replace("run-1", "run-2"))
            results.append(evaluate([second], config, train([first], config)).to_json())
        right, wrong, false = (
            sum(r[key] for r in results) for key in ("right", "wrong", "false_commands")
        )
        judged = not overrides
        yield Figure(f"SSVEP, {name}: right of 120", right, "", at_least=88 if judged else None)
        yield Figure(f"SSVEP, {name}: wrong", wrong, "", at_most=4 if judged else None)
        yield Figure(f"SSVEP, {name}: false commands", false, "", at_most=3 if judged else None)


def with_responses(rest: Recording, onsets_s: Floats, size_um: float, place: int) -> Recording:
    since_s = rest.samples.times_s[:, None] - onsets_s - 1
    pattern = np.maximum(0, 1 - np.abs(np.arange(len(rest.info.montage.pairs)) - place) / 2)
    absorption = density_per_micromolar(
        np.array(rest.info.montage.wavelengths_nm), np.full(2, 180.0)
    )
    density = np.outer(
        task_response(since_s, TASK_S).sum(axis=1), np.outer(pattern, absorption @ [1, -0.35])
    )
    light = rest.samples.values * np.exp(-size_um * density)
    return replace(rest, samples=Chunk(rest.samples.times_s, light))


class _Trial:
    """A switch for one rule, size and place, calibrated on the first half of a rest recording."""

    def __init__(self, rest: Recording, preset: str, size_um: float, place: int) -> None:
        self._core = core = load_config(preset).core
        half_s = float(rest.samples.times_s[-1]) / 2

        def filtered(onsets_s: Floats, second_half: bool) -> Chunk:
            chain = Chain(rest.info, core.chain)
            result = chain.process(with_responses(rest, onsets_s, size_um, place).samples)
            return result[(result.times_s >= half_s) == second_half]

        # The first half serves twice: as it is for rest, and with responses for the tasks.
        self._pairs = Chain(rest.info, core.chain).pairs
        practised_s = np.arange(20, half_s - 15, EVERY_S)
        calm, busy = filtered(np.empty(0), False), filtered(practised_s, False)
        both = Chunk.join([calm, Chunk(busy.times_s + 1000, busy.values)])
        practice = SwitchPractice(
            both, 10, self._pairs, (practised_s + 1000).tolist(), [(10, half_s)]
        )
        # The study had one channel, so its rule is given the best one.
        names = [
            p.name
            for p in (
                self._pairs if core.switch.rule == "matched" else self._pairs[place : place + 1]
            )
        ]
        self.model: SwitchModel = fit_switch(
            practice, names, rest.info.montage, core.recipe, core.switch
        )
        self._calm = filtered(np.empty(0), True)
        self.minutes = (len(self._calm) / 10 - 18) / 60  # both rules are deaf at first
        onsets_s = [
            np.arange(half_s + first_s, 2 * half_s - 16, EVERY_S) for first_s in (25, 36, 47)
        ]
        self._busy = [(times_s, filtered(times_s, True)) for times_s in onsets_s]

    def outcome(self, factor: float) -> tuple[float, int]:
        """Return the share of hits and the false toggles at rest, at `factor` * threshold."""
        settings = self._core.switch.model_copy(update={"threshold": factor * self.model.threshold})

        def toggles_s(chunk: Chunk) -> Floats:
            readings = BrainSwitch(self.model, self._pairs, 10, settings).process(chunk)
            return np.array([reading.time_s for reading in readings if reading.toggled])

        hits: list[bool] = []
        for onsets_s, chunk in self._busy:
            after_s = toggles_s(chunk)[:, None] - onsets_s
            hits += [bool(each.any()) for each in ((after_s > 2) & (after_s < HIT_WITHIN_S)).T]
        return float(np.mean(hits)), len(toggles_s(self._calm))


def _switches() -> Iterator[Figure]:
    rest = read_recording(DATA / "rest")
    for size_um in SIZES_UM:
        false_at_same_hits = {}
        for preset in ("hybrid-published", "hybrid"):
            trials = [_Trial(rest, preset, size_um, place) for place in PLACES]
            minutes = sum(trial.minutes for trial in trials)
            for factor in (1.0, *np.geomspace(3, 0.05, 19)):
                hits, false = np.array([trial.outcome(factor) for trial in trials]).T
                if factor == 1:
                    yield Figure(f"{size_um:g} uM, {preset}: hits", 100 * hits.mean(), "%")
                    yield Figure(
                        f"{size_um:g} uM, {preset}: false a minute", false.sum() / minutes, ""
                    )
                elif hits.mean() >= 0.8:
                    break
            false_at_same_hits[preset] = false.sum() / minutes
            name = f"{size_um:g} uM, {preset}: false a minute at {hits.mean():.0%} hits"
            bound = false_at_same_hits["hybrid-published"] if preset == "hybrid" else None
            yield Figure(name, false.sum() / minutes, "", at_most=bound)


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    yield _update_time()
    if DATA.is_dir():
        yield from _ssvep()
        yield from _switches()
