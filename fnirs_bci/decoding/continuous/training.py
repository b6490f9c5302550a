"""Fits the matched filter: the noise, the response's shape and its place, each in turn."""

from collections.abc import Sequence

import numpy as np

from fnirs_bci.decoding.continuous.examples import ORDER, Example
from fnirs_bci.decoding.continuous.matched_filter import MatchedFilter, lagged, robust_weights
from fnirs_bci.decoding.continuous.packed import Packed
from fnirs_bci.decoding.continuous.shape import Shape, candidates, responses
from fnirs_bci.streams.chunk import Floats

_PASSES, _PRIOR_PASSES = 3, 4
_LEAST_SECONDS = 4 * ORDER
_POOLED_SECONDS = 500  # the weight of all components' autoregression in each one's own
_VARIANCE_FLOOR = 2.0  # since the quietest of many components seems quieter than it is


def fit_filter(
    examples: Sequence[Example], pairs: tuple[int, ...], task_s: float, filter_delay_s: float
) -> MatchedFilter | None:
    """Fit examples, or return None if they hold too little signal."""
    if not examples or not pairs:
        return None
    log_priors = candidates(filter_delay_s)
    shapes = [*log_priors]
    signal = np.concatenate([lagged(example.steps_um.array) for example in examples])
    courses = np.concatenate([lagged(_course(example, shapes)) for example in examples])
    is_valid = np.isnan(signal).mean(axis=(1, 2)) < 0.25
    signal, courses = np.nan_to_num(signal[is_valid]), courses[is_valid]  # (seconds, any, lags)
    if len(signal) < _LEAST_SECONDS or not courses.any() or not signal[:, :, 0].any(axis=0).all():
        return None

    best, pattern_um, weights = 0, np.zeros(signal.shape[1]), np.ones(len(signal))
    for _ in range(_PASSES):
        noise = signal - pattern_um[:, None] * courses[:, None, best]
        unmixing, whitening = fit_noise(noise, weights)
        white_noise = whiten(noise, unmixing, whitening)
        usual_power = float(np.median((white_noise**2).mean(axis=1))) or 1.0
        weights = robust_weights(white_noise, usual_power) ** 2

        # For each shape and component: how well the signal matches, and how well it could.
        weighted = (courses * weights[:, None, None]).transpose(1, 2, 0)
        matches = ((weighted @ whiten(signal, unmixing, whitening)) * whitening.T).sum(axis=1)
        grams = weighted @ courses.transpose(1, 0, 2)
        precisions = ((whitening @ grams) * whitening).sum(axis=2) + 1e-12
        best = int(np.argmax((matches**2 / precisions).sum(axis=1) / 2 + [*log_priors.values()]))
        pattern_um = _shrunk_pattern(unmixing, matches[best], precisions[best], len(pairs))
    arrays = Packed.of(pattern_um), Packed.of(unmixing), Packed.of(whitening)
    return MatchedFilter(pairs, task_s, shapes[best], *arrays, usual_power)


def _course(example: Example, shapes: Sequence[Shape]) -> Floats:
    """Return the expected change in each second of an example, as (seconds, shapes)."""
    times_s = np.arange(example.steps_um.shape[0] + 1)[:, None] - ORDER - 0.5
    efforts = [(each.onset_s, each.duration_s, each.share) for each in example.efforts]
    onsets_s, lengths_s, shares = np.array(efforts).reshape(-1, 3).T
    levels: Floats = shares @ responses(shapes, times_s - onsets_s, lengths_s)
    return np.diff(levels, axis=0)


def whiten(series: Floats, unmixing: Floats, whitening: Floats) -> Floats:
    filters = (unmixing[:, None, :] * whitening.T).reshape(-1, len(whitening))
    return series.reshape(len(series), -1) @ filters


def fit_noise(noise: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Find principal components, and for each an autoregression that leaves unit variance."""
    n_seconds, n_columns, _ = noise.shape
    noise = noise * np.sqrt(weights / weights.sum())[:, None, None]
    spreads = np.sqrt((noise[:, :, 0] ** 2).sum(axis=0))
    scaled = noise / spreads[:, None]
    # Slow noise and fast noise have different sources, and the components should part both.
    flat = scaled.reshape(-1, ORDER + 1)
    slow, fast = scaled[:, :, 0], scaled @ _autoregressions((flat.T @ flat)[None])[0]
    covariance = slow.T @ slow + fast.T @ fast * n_columns / ((fast**2).sum() or 1.0)
    unmixing = np.linalg.eigh(covariance)[1] / spreads[:, None]

    components = np.tensordot(unmixing, noise, (0, 1))  # (components, seconds, lags)
    grams = components.transpose(0, 2, 1) @ components
    shapes = grams / (grams[:, :1, :1] + 1e-12)
    filters = _autoregressions(shapes + _POOLED_SECONDS / n_seconds * shapes.mean(axis=0))
    variances = np.einsum("ck,ckl,cl->c", filters, grams, filters)
    floor = _VARIANCE_FLOOR * n_columns / n_seconds * np.median(variances) + 1e-6 * variances.mean()
    return unmixing, filters / np.sqrt(variances + floor + 1e-12)[:, None]


def _autoregressions(grams: Floats) -> Floats:
    """Return the filters that take from each second what the seconds before it predict."""
    ridge = 1e-9 * grams[:, :1, :1] * np.eye(ORDER)
    past = np.linalg.solve(grams[:, 1:, 1:] + ridge, grams[:, 1:, :1])[:, :, 0]
    return np.column_stack([np.ones(len(grams)), -past])


def _shrunk_pattern(unmixing: Floats, matches: Floats, precisions: Floats, n_pairs: int) -> Floats:
    """Estimate each column's response, with a prior that all pairs share (empirical Bayes).

    That prior learns the ratio of HbR to HbO, which halves what few trials have to tell.
    """
    information, evidence = (unmixing * precisions) @ unmixing.T, unmixing @ matches
    n_each = len(unmixing) // n_pairs
    prior = np.diag(4 / (unmixing**2).sum(axis=1).reshape(n_pairs, n_each).mean(axis=0))
    for _ in range(_PRIOR_PASSES):
        doubt = np.linalg.inv(information + np.kron(np.eye(n_pairs), np.linalg.inv(prior)))
        by_pair = (doubt @ evidence).reshape(n_pairs, n_each)
        own_doubt = np.einsum("pipj->ij", doubt.reshape(n_pairs, n_each, n_pairs, n_each))
        prior = (by_pair.T @ by_pair + own_doubt) / n_pairs
    pattern_um: Floats = by_pair.ravel()
    return pattern_um
