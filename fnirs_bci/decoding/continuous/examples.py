"""What the matched filter keeps of its training trials, so that it can be fitted again."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.continuous.packed import Packed
from fnirs_bci.decoding.trials.excerpt import CONTEXT_S, Excerpt
from fnirs_bci.decoding.trials.trial_set import LabelledTrial
from fnirs_bci.streams.chunk import Floats

ORDER = 5  # of the autoregression, in seconds
MOST_EXAMPLES = 150  # older ones are forgotten, so that a response that changes is followed
_MOST_PAIRS = 64
_LONGEST_SPAN_S = 60
_UNKNOWN = 0.5


@dataclass(frozen=True)
class Effort:
    """A cue, timed from an example's own. `share` is 1 for the task, 0 for rest, or a half."""

    onset_s: float
    duration_s: float
    share: float


@dataclass(frozen=True)
class Example:
    """The changes from second to second, (seconds, columns), from `ORDER` s before a cue.

    It ends at the next cue, so that no second is counted twice.
    """

    steps_um: Packed
    efforts: tuple[Effort, ...]


def steps_of(excerpt: Excerpt, pairs: Sequence[int]) -> Floats:
    """Return each second's change as (seconds, columns). The cue begins row `CONTEXT_S - 1`."""
    levels_um = excerpt.levels_um[:, pairs]
    return np.diff(levels_um.reshape(len(levels_um), -1), axis=0)


def excerpts_of(trials: Sequence[LabelledTrial]) -> list[tuple[LabelledTrial, Excerpt]]:
    return [(t, t.epoch.excerpt) for t in trials if t.epoch and t.epoch.excerpt]


class Labels:
    """Which of some trials were the task. A cue that is not among them is unknown."""

    def __init__(self, trials: Sequence[LabelledTrial], task: str) -> None:
        self._is_task = {(t.run, round(t.onset_s, 2)): t.label == task for t in trials}

    def shares(self, trial: LabelledTrial, excerpt: Excerpt) -> list[float]:
        keys = [(trial.run, round(trial.onset_s + cue.onset_s, 2)) for cue in excerpt.cues]
        return [float(self._is_task.get(key, _UNKNOWN)) for key in keys]


def examples_of(
    trials: Sequence[LabelledTrial], task: str, pairs: Sequence[int], task_s: float
) -> list[Example]:
    """Make examples of trials. One without signal still tells its neighbours what was done."""
    labels, examples = Labels(trials, task), []
    for trial, excerpt in excerpts_of(trials)[-MOST_EXAMPLES:]:
        shares = labels.shares(trial, excerpt)
        efforts = tuple(
            Effort(cue.onset_s, cue.duration_s if share == 1 and cue.duration_s else task_s, share)
            for cue, share in zip(excerpt.cues, shares, strict=True)
            if share
        )
        span_s = min([_LONGEST_SPAN_S, *(round(c.onset_s) for c in excerpt.cues if c.onset_s > 0)])
        steps_um = steps_of(excerpt, pairs)[CONTEXT_S - 1 - ORDER : CONTEXT_S - 1 + span_s]
        if len(steps_um) > ORDER:
            examples.append(Example(Packed.of(steps_um, "<f4"), efforts))
    return examples


def usual_task_s(trials: Sequence[LabelledTrial], task: str, otherwise_s: float) -> float:
    """Return the length of the latest tasks. Some files give their events none."""
    lengths_s = [e.cues[e.own].duration_s for t, e in excerpts_of(trials) if t.label == task]
    return float(np.median(lengths_s[-20:] or 0)) or otherwise_s


def usable_pairs(trials: Sequence[LabelledTrial], task: str) -> tuple[int, ...]:
    """Choose the pairs that mostly have signal; on a dense cap, those that differ most by class."""
    kept = excerpts_of(trials)[-MOST_EXAMPLES:]
    after = [excerpt.levels_um[CONTEXT_S - 1 :] for _, excerpt in kept]
    rises = np.array([levels.mean(axis=0) - levels[0] for levels in after])
    is_usable = (np.isfinite(rises) & (rises != 0)).all(axis=2).mean(axis=0) > 0.75
    rises, is_task = np.nan_to_num(rises), np.array([trial.label == task for trial, _ in kept])
    contrasts = np.tensordot(is_task - is_task.mean(), rises, 1) / (rises.std(axis=0) + 1e-300)
    ranked = np.argsort(-(contrasts**2).sum(axis=1), kind="stable")
    return tuple(sorted(ranked[is_usable[ranked]][:_MOST_PAIRS].tolist()))
