"""Tests whether a task's windows differ from its rests, in any pattern over the cap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.continuous.examples import ORDER, excerpts_of, steps_of
from fnirs_bci.decoding.continuous.matched_filter import lagged, robust_weights
from fnirs_bci.decoding.continuous.shape import Shape, responses
from fnirs_bci.decoding.continuous.training import fit_noise, whiten
from fnirs_bci.decoding.trials.excerpt import CONTEXT_S
from fnirs_bci.decoding.trials.trial_set import LabelledTrial
from fnirs_bci.streams.chunk import Floats

_SHUFFLES = 3000
_DELAYS_S = (0.0, 1.5, 3.0)
_MOST_PAIRS = 64
_LEAST_WINDOWS = 6


@dataclass(frozen=True)
class Contrast:
    """The whitened energy that follows the labels, beyond that of shuffles, for each window."""

    strength: float = 0.0
    strength_se: float = 1.0
    p_value: float = 1.0


def contrasts(
    groups: Sequence[Sequence[LabelledTrial]], task: str, filter_delay_s: float
) -> list[Contrast]:
    """Test each group of trials. The noise is learnt from all of them, and from no label."""
    excerpts = [excerpt for trials in groups for _, excerpt in excerpts_of(trials)]
    if not excerpts:
        return [Contrast() for _ in groups]
    has_signal = np.mean(
        [(np.ptp(e.levels_um[CONTEXT_S:], axis=0) > 0).all(1) for e in excerpts], 0
    )
    usable = np.flatnonzero(has_signal > 0.75)
    pairs = usable[:: -(-len(usable) // _MOST_PAIRS) or 1].tolist()
    parts = [_seconds(trials, pairs, filter_delay_s) for trials in groups] if pairs else []
    if sum(len(signal) for signal, _ in parts) < 4 * ORDER:
        return [Contrast() for _ in groups]
    everything = np.concatenate([signal for signal, _ in parts])
    unmixing, whitening = fit_noise(everything, np.ones(len(everything)))
    usual_power = float(np.median((whiten(everything, unmixing, whitening) ** 2).mean(axis=1)))
    found = []
    for trials, (signal, courses) in zip(groups, parts, strict=True):
        if len(excerpts_of(trials)) < _LEAST_WINDOWS or not len(signal):
            found.append(Contrast())
            continue
        white = whiten(signal, unmixing, whitening)
        is_task = np.array([trial.label == task for trial in trials], dtype=float)
        weights = robust_weights(white, usual_power)
        found.append(_tested(white, courses @ whitening.T, weights, is_task))
    return found


def _seconds(
    trials: Sequence[LabelledTrial], pairs: Sequence[int], filter_delay_s: float
) -> tuple[Floats, Floats]:
    """Return each second once: the signal as (seconds, columns, lags), and what a task in each
    trial would add to it as (seconds, trials, shapes, lags)."""
    shapes = [Shape(filter_delay_s + delay_s, 1.1) for delay_s in _DELAYS_S]
    onsets_s = np.array([trial.onset_s for trial in trials])
    signals, courses = [], []
    for trial, excerpt in excerpts_of(trials):
        later_s = [round(cue.onset_s) for cue in excerpt.cues if cue.onset_s > 0]
        steps_um = steps_of(excerpt, pairs)[CONTEXT_S - 1 - ORDER :]
        steps_um = steps_um[: ORDER + min(later_s, default=len(steps_um))]
        times_s = np.arange(len(steps_um) + 1)[:, None] - ORDER - 0.5 + trial.onset_s
        levels = responses(shapes, times_s - onsets_s, excerpt.cues[excerpt.own].duration_s)
        is_valid = np.isnan(lagged(steps_um)).mean(axis=(1, 2)) < 0.25
        signals.append(np.nan_to_num(lagged(steps_um)[is_valid]))
        courses.append(lagged(np.diff(levels, axis=0))[is_valid])
    if not signals:
        return np.empty(0), np.empty(0)
    return np.concatenate(signals), np.concatenate(courses)


def _tested(white: Floats, courses: Floats, weights: Floats, is_task: Floats) -> Contrast:
    """Compare the labels with shuffles. `courses` is (seconds, trials, shapes, components)."""
    rng, n_trials = np.random.default_rng(0), len(is_task)
    # Centred labels cancel whatever follows every cue alike, such as the beep.
    signs = np.tile(is_task - is_task.mean(), (1 + _SHUFFLES, 1))
    signs[1:] = rng.permuted(signs[1:], axis=1)
    by_component = courses.transpose(2, 3, 1, 0)
    weighted = by_component * weights
    matches = np.einsum("hcts,sc->hct", weighted, white)
    grams = weighted @ by_component.transpose(0, 1, 3, 2)
    energies = np.max(
        [
            sum(
                (signs @ m) ** 2 / (((signs @ g) * signs).sum(axis=1) + 1e-12)
                for m, g in zip(*shape, strict=True)
            )
            for shape in zip(matches, grams, strict=True)
        ],
        axis=0,
    )
    own, shuffled = energies[0], energies[1:]
    excess = float(own - shuffled.mean())
    spread = float(np.sqrt(shuffled.var() + 4 * max(excess, 0.0)))
    return Contrast(excess / n_trials, spread / n_trials, float((energies >= own - 1e-9).mean()))
