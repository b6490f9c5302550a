"""Each class's mean response in recordings, over any spans of time after the cue."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.trials.epochs import EDGE_S
from fnirs_bci.decoding.trials.trial_set import whole_haemoglobin
from fnirs_bci.streams.chunk import Floats, valid_mean
from fnirs_bci.streams.recording import Recording

Span = tuple[float, float]  # in seconds from the cue

COURSE_STEP_S = 0.5
_USUAL_BASELINE_S = 2.0


@dataclass(frozen=True, eq=False)
class MeanResponses:
    pair_names: tuple[str, ...]
    changes_um: dict[str, Floats]  # by class: (spans, pairs, chromophores), less the baseline
    n_trials: Counter[str]


def baseline_of(recipe: Recipe) -> Span:
    """Return the features' baseline, or a default: levels have no natural zero, so need one."""
    end_s = min(0.0, recipe.features.window_s[0])
    return end_s - (recipe.features.baseline_s or _USUAL_BASELINE_S), end_s


def course_spans(start_s: float, end_s: float) -> list[Span]:
    """Return a time course's spans, two steps wide so that each holds a slow device's sample."""
    steps = range(round(start_s / COURSE_STEP_S), round(end_s / COURSE_STEP_S) + 1)
    return [((step - 1) * COURSE_STEP_S, (step + 1) * COURSE_STEP_S) for step in steps]


def mean_responses(
    recordings: Iterable[Recording], classes: Sequence[str], recipe: Recipe, spans: Sequence[Span]
) -> MeanResponses:
    """Average each class over recordings of one montage. One without a valid trial is absent."""
    edges_s = np.array([baseline_of(recipe), *spans]) - EDGE_S
    trials: dict[str, list[Floats]] = {label: [] for label in classes}
    pair_names: tuple[str, ...] = ()
    for recording in recordings:
        pair_names, haemoglobin = whole_haemoglobin(recording, recipe, pair_names)
        reached_s = np.maximum.accumulate(haemoglobin.times_s)
        for marker in (marker for marker in recording.markers if marker.label in trials):
            rows = np.searchsorted(reached_s, marker.time_s + edges_s)
            levels = np.array([valid_mean(haemoglobin.values[a:b]) for a, b in rows])
            if not np.isnan(changes := levels[1:] - levels[0]).all():
                trials[marker.label].append(changes)
    return MeanResponses(
        pair_names,
        {label: valid_mean(np.array(each)) for label, each in trials.items() if each},
        Counter({label: len(each) for label, each in trials.items() if each}),
    )
