"""The classifier, the matched filter and their blend, on the recordings in FNIRS_BCI_DATA."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import log_expit

from fnirs_bci import load_config
from fnirs_bci.decoding.continuous.decoder import BlendedDecoder
from fnirs_bci.decoding.linear.decoder import LinearDecoder
from fnirs_bci.decoding.probabilities import fit_sharpness
from fnirs_bci.decoding.trials.trial_set import TrialSet, gather_trials
from fnirs_bci.offline.labelled_recordings import read_for_training
from fnirs_bci.selection.pace import seconds_an_answer
from fnirs_bci.streams.chunk import Floats

from .measure import Figure
from .recordings import DATA, REAL_SETS

_DECODERS = ("classifier", "matched filter", "blend")
_SETS = {name: real for name, real in REAL_SETS.items() if name != "left, right or nothing"} | {
    "left against nothing": replace(
        three := REAL_SETS["left, right or nothing"],
        overrides=(*three.overrides, 'classes=["LEFT", "NOTHING"]'),
    )
}
_RISK = 0.05


def _log_odds(trials: TrialSet) -> Floats:
    """Cross-validate in five contiguous folds. Return each decoder's log odds of the true class."""
    log_odds = np.zeros((len(trials), len(_DECODERS)))
    for fold in trials.contiguous_folds(5):
        others = trials.apart_from(fold).usable(2)
        linear = LinearDecoder.fit(others, calibrated=True)
        blended = BlendedDecoder.fit(others, calibrated=True)
        part = blended.continuous
        assert part is not None
        middle, is_task = part.vote.filter_middle, np.array([each.is_task for each in part.tested])
        leads = np.array([each.filter_lead - middle for each in part.tested])
        sharpness = fit_sharpness(np.outer(leads, [0.5, -0.5]), (~is_task).astype(np.intp))
        for index, trial in zip(fold, trials[fold].trials, strict=True):
            excerpt = trial.epoch and trial.epoch.excerpt
            match = part.filter.match(excerpt) if excerpt else None
            sign = 1 if trial.label == blended.task else -1
            log_odds[index] = (
                linear.decide(trial.epoch).as_window((), trial.label).log_odds,
                sign * max(sharpness, 1e-6) * (match.lead - middle) if match else 0.0,
                blended.decide(trial.epoch).as_window((), trial.label).log_odds,
            )
    return log_odds


def _scored(trials: TrialSet) -> tuple[Floats, Floats]:
    """Return each decoder's balanced accuracy, and the bits that a window wins in a bet."""
    trials = trials.usable()
    log_odds = _log_odds(trials)
    by_class = [log_odds[trials.targets == target] for target in range(2)]
    accuracy = np.mean([(np.sign(each).mean(axis=0) + 1) / 2 for each in by_class], axis=0)
    bits = np.mean([1 + log_expit(each).mean(axis=0) / math.log(2) for each in by_class], axis=0)
    return accuracy, bits


def _person(files: Sequence[Path], overrides: Sequence[str]) -> tuple[Floats, float]:
    """Return accuracy, bits and the control's accuracy for each decoder, and the time a window."""
    config = load_config("scan", overrides)
    recordings, classes = read_for_training(files, config)
    trials = gather_trials([*recordings.values()], classes, config.core.recipe)
    cycles_s = np.concatenate(
        [np.diff([m.time_s for m in r.markers if m.label in classes]) for r in recordings.values()]
    )
    figures = np.array([*_scored(trials), _scored(trials.before_the_cue())[0]])
    return figures, float(cycles_s.mean())


def figures() -> Iterator[Figure]:
    if not DATA.is_dir():
        print("  skipped: set FNIRS_BCI_DATA to the folder of the recordings")
        return
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    for name, real in _SETS.items():
        people = [_person(files, real.overrides) for files in real.files_by_person()]
        accuracy, bits, control = np.mean([each for each, _ in people], axis=0)
        for number, decoder in enumerate(_DECODERS):
            yield Figure(f"{name}, {decoder}", 100 * accuracy[number], "%")
            yield Figure(f"{name}, {decoder}: control", 100 * control[number], "%")
            yield Figure(f"{name}, {decoder}: for each window", bits[number], "bit")
        cycle_s = float(np.mean([each for _, each in people]))
        yield Figure(f"{name}: from window to window", cycle_s, "s")
        answer_s = seconds_an_answer(bits[-1], cycle_s, _RISK) if bits[-1] > 0 else math.inf
        yield Figure(f"{name}: a yes or no at the blend's rate", answer_s / 60, "min")
