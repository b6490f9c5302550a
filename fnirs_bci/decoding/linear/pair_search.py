"""The search for an antagonistic pair of channels (Bauernfeind 2012, chapter 3)."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from fnirs_bci.decoding.trials.features import FeatureSpace
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Floats, Indices, valid_mean

_MOST_CANDIDATES = 5000


def search_pair(trials: TrialSet) -> FeatureSpace:
    """Choose an anterior pair, a dorsolateral pair and a second by exhaustive leave-one-out LDA.

    On a montage without those regions, any two pairs are candidates. The first signal is judged.
    """
    if len(trials.classes) != 2 or len(trials.pair_names) < 2:
        raise UserError(
            "The pair search needs two classes and two pairs. Set features.search=none."
        )
    regions = [trials.montage.pair(name).region or "" for name in trials.pair_names]
    anterior = [n for n, region in enumerate(regions) if region.startswith("anterior")]
    lateral = [n for n, region in enumerate(regions) if region.startswith("dorsolateral")]
    candidates = np.array([*product(anterior, lateral)] or [*combinations(range(len(regions)), 2)])

    start_s, end_s = trials.space.within_s
    each_pair = tuple((n,) for n in range(len(regions)))
    best, best_merit = trials.space, -np.inf
    for second in np.arange(np.ceil(start_s), end_s + 0.5).clip(max=end_s).tolist() or [end_s]:
        space = replace(
            trials.space, measures=("value",), value_at_s=second, groups=each_pair, sides=()
        )
        rows = [space.extract(trial.epoch) for trial in trials.trials]
        values = np.array([np.full(len(space), np.nan) if r is None else r for r in rows])
        values = values[:, :: len(space.signals)]
        values = np.nan_to_num(values - valid_mean(values))
        for batch in np.array_split(candidates, 1 + len(candidates) // _MOST_CANDIDATES):
            margins = leave_one_out_margins(values[:, batch], trials.targets)
            # Few trials give many ties, which the margins break.
            merits = (margins > 0).sum(axis=0) + 0.4 * np.tanh(margins / 4).mean(axis=0)
            if merits.max() > best_merit:
                first, other = batch[merits.argmax()].tolist()
                best, best_merit = replace(space, groups=((first,), (other,))), merits.max()
    return best


def leave_one_out_margins(points: Floats, targets: Indices) -> Floats:
    """Return each trial's log odds of its own class under an LDA fitted on all the others.

    `points` is (trials, candidates, 2). Leaving one trial out changes the scatter by one outer
    product, so nothing is refitted.
    """
    means = np.stack([points[targets == target].mean(axis=0) for target in (0, 1)])
    residuals = points - means[targets]
    n_own = np.bincount(targets)[targets][:, None, None]
    own = means[targets] - residuals / (n_own - 1)
    other = means[1 - targets]
    products = residuals[..., [0, 0, 1]] * residuals[..., [0, 1, 1]]
    scatter = products.sum(axis=0) - products * n_own / (n_own - 1)
    xx, xy, yy = np.moveaxis(scatter / (len(points) - 3), -1, 0)
    (dx, dy), (px, py) = (
        np.moveaxis(own - other, -1, 0),
        np.moveaxis(points - (own + other) / 2, -1, 0),
    )
    determinant = np.maximum(xx * yy - xy**2, 1e-12 * xx * yy + 1e-300)
    margins: Floats = (dx * (yy * px - xy * py) + dy * (xx * py - xy * px)) / determinant
    return margins
