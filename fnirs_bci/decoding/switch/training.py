"""Fits the brain switch on the day's rest and tasks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.switch.detector import (
    BASELINE_S,
    PERIOD_S,
    Mixer,
    SwitchModel,
    SwitchSettings,
    by_sample,
    pair_columns,
)
from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Chunk, Floats, Indices, valid_mean
from fnirs_bci.streams.montage import Montage, Pair

_BEFORE_S, _AFTER_S = 4, 12  # the matched filter's span around a task's start
_PLATEAU_S = slice(_BEFORE_S + 6, _BEFORE_S + _AFTER_S)
_SPATIAL_SHRINKAGE, _TEMPORAL_SHRINKAGE = 0.1, 0.01
_LEAST_TASKS, _LEAST_REST_S = 3, 60


@dataclass(frozen=True, eq=False)
class SwitchPractice:
    """The chain's output, with the tasks' onsets and the stretches in which there was none."""

    haemoglobin: Chunk
    rate_hz: float
    pairs: Sequence[Pair]
    task_onsets_s: Sequence[float]
    rests_s: Sequence[tuple[float, float]]


def fit_switch(
    practice: SwitchPractice,
    names: Sequence[str],
    montage: Montage,
    recipe: Recipe,
    settings: SwitchSettings,
) -> SwitchModel:
    times_s, rate_hz = practice.haemoglobin.times_s, practice.rate_hz
    columns = pair_columns(practice.pairs, names, montage)
    chunk = Chunk(times_s, practice.haemoglobin.values[:, columns])
    n_span = round((_BEFORE_S + _AFTER_S) * rate_hz)
    # Windows are identified by their first sample.
    starts = np.searchsorted(times_s, np.array(practice.task_onsets_s) - _BEFORE_S)
    spans = [np.searchsorted(times_s, span) for span in practice.rests_s]
    rests = np.concatenate([np.arange(a, b - n_span) for a, b in spans] or [np.arange(0)])
    sound = ~np.isnan(Mixer(np.ones(len(columns)), rate_hz).process(chunk))
    whole = np.convolve(~sound, np.ones(n_span))[n_span - 1 :] == 0
    whole[len(whole) - n_span :] = False
    tasks = starts[(starts < len(whole))]
    tasks, rests = tasks[whole[tasks]], rests[whole[rests]]
    if len(tasks) < _LEAST_TASKS or len(rests) < _LEAST_REST_S * rate_hz:
        raise UserError(
            f"The switch needs {_LEAST_TASKS} tasks and {_LEAST_REST_S} s of rest with signal, and "
            f"has {len(tasks)} and {len(rests) / rate_hz:.0f} s. Check the optodes."
        )

    if settings.rule == "matched":
        spatial, temporal = _matched_filter(chunk, tasks, rests, rate_hz)
        # Rest that the filter was fitted on is quieter than any rest to come.
        halves = np.array_split(rests, 2)
        held_out = np.concatenate(
            [
                _filtered(chunk, *_matched_filter(chunk, tasks, fit, rate_hz), rate_hz)[test]
                for fit, test in zip(halves, halves[::-1], strict=True)
            ]
        )
        values = _filtered(chunk, spatial, temporal, rate_hz)
        spread = float(np.sqrt((held_out**2).mean()))
        temporal, reached = temporal / spread, values[tasks] / spread
        swings = np.split(held_out / spread, np.flatnonzero(np.diff(held_out > 0)) + 1)
        peaks = np.array([np.abs(swing).max() for swing in swings])
    else:
        spatial, temporal = np.zeros(len(columns)), np.empty(0)
        spatial[:: len(montage.chromophores)] = 1 / len(names)  # HbO, if there is any
        courses = _periods(Mixer(spatial, rate_hz).process(chunk), rate_hz)
        direction = 1.0 if courses[tasks, -1].mean() >= 0 else -1.0
        spatial, reached = direction * spatial, (direction * courses[tasks]).max(axis=1)
        periods = courses[rests[:: round(PERIOD_S * rate_hz)]]
        peaks = np.append(periods.max(axis=1), -periods.min(axis=1))
    # A fall counts as much as a rise, which makes twice as much of the little rest that there is.
    threshold = rarely_exceeded(peaks, 2 * len(rests) / rate_hz / 60, settings.false_per_minute)
    return SwitchModel(
        rule=settings.rule,
        recipe=recipe,
        montage=montage,
        pair_names=tuple(names),
        spatial=tuple(spatial.tolist()),
        temporal=tuple(temporal.tolist()),
        threshold=threshold,
        hit_share=float((reached >= threshold).mean()),
    )


def _matched_filter(
    chunk: Chunk, tasks: Indices, rests: Indices, rate_hz: float
) -> tuple[Floats, Floats]:
    """Fit weights across columns, then seconds: each is the mean response, whitened by rest.

    The tasks are too few to say anything of the noise, and rest is plentiful. The result gives a
    typical task the value 1.
    """
    rests = rests[:: max(1, round(rate_hz / 2))]
    task, rest = (
        np.nan_to_num(_seconds(chunk.values, starts, rate_hz)) for starts in (tasks, rests)
    )
    spatial = _whitened(
        task[:, _PLATEAU_S].mean(axis=(0, 1)), rest[:, _PLATEAU_S].mean(axis=1), _SPATIAL_SHRINKAGE
    )
    task, rest = (x - x.mean(axis=1, keepdims=True) for x in (task @ spatial, rest @ spatial))
    temporal = _whitened(task.mean(axis=0), rest, _TEMPORAL_SHRINKAGE)
    temporal -= temporal.mean()
    return spatial, temporal / max(float(task.mean(axis=0) @ temporal), 1e-300)


def _seconds(values: Floats, starts: Indices, rate_hz: float) -> Floats:
    """Return each second's mean less the pre-task baseline, as (windows, seconds, columns)."""
    second = (np.arange(round((_BEFORE_S + _AFTER_S) * rate_hz)) / rate_hz).astype(int)
    rows = [starts[:, None] + np.flatnonzero(second == n) for n in range(_BEFORE_S + _AFTER_S)]
    means = np.stack([valid_mean(values[row], axis=1) for row in rows], axis=1)
    changes: Floats = means - valid_mean(means[:, :_BEFORE_S], axis=1)[:, None]
    return changes


def _whitened(response: Floats, noise: Floats, shrinkage: float) -> Floats:
    covariance = noise.T @ noise / len(noise)
    floor = np.diag(np.maximum(np.diag(covariance), 1e-6 * np.diag(covariance).mean() + 1e-300))
    weights: Floats = np.linalg.solve((1 - shrinkage) * covariance + shrinkage * floor, response)
    return weights


def _filtered(chunk: Chunk, spatial: Floats, temporal: Floats, rate_hz: float) -> Floats:
    signal = np.nan_to_num(Mixer(spatial, rate_hz).process(chunk))
    return np.correlate(signal, by_sample(temporal, rate_hz))


def rarely_exceeded(peaks: Floats, minutes: float, per_minute: float) -> float:
    """Return the level that the noise exceeds this often, from its `peaks` in those `minutes`.

    A few minutes of rest cannot show a rate of one in an hour, and real noise comes in bursts that
    a Gaussian misses. So an exponential tail is fitted to the higher half of the peaks (peaks over
    threshold), and the level allows for how few they are.
    """
    base = float(np.median(peaks))
    excesses = peaks[peaks > base] - base
    rarity = max(len(excesses) / minutes / per_minute, 1.0)
    return max(base + float(excesses.sum() * (rarity ** (1 / max(len(excesses), 1)) - 1)), 1e-9)


def _periods(signal: Floats, rate_hz: float) -> Floats:
    """Return, for each window, the period that follows its baseline, less that baseline."""
    n_baseline = max(1, round(BASELINE_S * rate_hz))
    windows = sliding_window_view(signal, n_baseline + round(PERIOD_S * rate_hz))
    courses: Floats = windows[:, n_baseline:] - windows[:, :n_baseline].mean(axis=1, keepdims=True)
    return courses
