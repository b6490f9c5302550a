"""The policy for a draft's windows: a range of keys, or one word, against everything else."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import entr

from fnirs_bci.selection.drafting.draft import Draft
from fnirs_bci.selection.drafting.posterior import MessagePosterior
from fnirs_bci.selection.drafting.tree import KeyTree, Route, Split
from fnirs_bci.streams.chunk import Floats

_WRONG_SHARE = 0.1  # of the windows, as is assumed for choosing between splits
_LEAST_WORD = 0.15  # a less probable word would make a poor split
_MOST_EDGES = 64  # between the keys of a long list, that a range may end at
_BITS_A_KEY = 0.001  # a range is widened only where that is worth this much
_LEAST_CHANCE = 0.1


def next_split(
    draft: Draft, tree: KeyTree, rng: np.random.Generator, most_in_a_row: int
) -> tuple[Split, float]:
    """Choose the split that tells most, and toss a coin for the side that works.

    Return it with the probability that the coin had of falling as it did.
    """
    posterior, route = draft.posterior, draft.route
    words = [*_likely_words(tree, route, posterior)]
    for word in words:
        posterior = posterior.opened(word.after, tree.priors)
    weights = _by_unread_outcome(posterior, draft.n_unread)
    edges = np.array(posterior.key_edges(route))
    firsts, ends = _ranges(posterior.of_keys(route))
    of_words = [posterior.rows_of(word) for word in words]
    starts = [*edges[firsts], *(rows.start for rows in of_words)]
    stops = [*edges[ends], *(rows.stop for rows in of_words)]
    widths = np.append(ends - firsts, np.zeros(len(words))) * min(1, _MOST_EDGES / len(edges))
    best = int(np.argmax(_bits(weights, starts, stops) - _BITS_A_KEY * widths))
    if best < len(firsts):
        split = Split(route, int(firsts[best]), int(ends[best]) - 1)
    else:
        split = words[best - len(firsts)]
    chance = _chance_of_working(posterior, split, most_in_a_row, is_doubtful=draft.is_doubtful)
    works = bool(rng.random() < chance)
    return replace(split, works=works), chance if works else 1 - chance


def _likely_words(tree: KeyTree, route: Route, posterior: MessagePosterior) -> Iterator[Split]:
    """Yield a split for each probable word or phrase that is more than one key away."""
    waiting = [(route, posterior)]
    while waiting:
        after, posterior = waiting.pop()
        posterior = posterior.opened(after, tree.priors)
        for key in np.flatnonzero(posterior.of_keys(after) >= _LEAST_WORD).tolist():
            if after != route and tree.can_name((*after, key), route):
                yield Split(after, key, key)
            if len(tree.priors((*after, key))):
                waiting.append(((*after, key), posterior))


def _ranges(of_keys: Floats) -> tuple[np.ndarray, np.ndarray]:
    """List ranges of keys by their first key, and the key after their last."""
    edges = np.arange(len(of_keys) + 1)
    if len(edges) > _MOST_EDGES:
        shares = np.linspace(0, of_keys.sum(), _MOST_EDGES // 2)
        keys = np.searchsorted(np.cumsum(of_keys), shares).clip(max=len(of_keys) - 1)
        edges = np.union1d(keys, [*(keys + 1), len(of_keys)])
    firsts, ends = np.triu_indices(len(edges), 1)
    return edges[firsts], edges[ends]


def _by_unread_outcome(posterior: MessagePosterior, n_unread: int) -> Floats:
    """Return (outcomes, routes): the joint probability of a route and of the last window's outcome.

    That window is read only after the next has begun, which should not ask the same again.
    """
    if not n_unread:
        return posterior.probabilities[None]
    looks_like_task = np.where(posterior.works[:, 0], 1 - _WRONG_SHARE, _WRONG_SHARE)
    joint: Floats = np.array([looks_like_task, 1 - looks_like_task]) * posterior.probabilities
    return joint


def _bits(weights: Floats, starts: list[int], stops: list[int]) -> Floats:
    """Return the entropy of the outcome of each split, which grows with its information."""
    sums = np.pad(weights.cumsum(axis=1), ((0, 0), (1, 0)))
    totals = sums[:, -1:]
    shares = _WRONG_SHARE + (1 - 2 * _WRONG_SHARE) * (sums[:, stops] - sums[:, starts]) / totals
    bits: Floats = (totals * (entr(shares) + entr(1 - shares))).sum(axis=0) / np.log(2)
    return bits


def _chance_of_working(
    posterior: MessagePosterior, split: Split, most_in_a_row: int, *, is_doubtful: bool
) -> float:
    """Bias the coin against a long run of effort or, if nobody may be there, against more rest."""
    is_held = np.zeros(len(posterior.routes), dtype=bool)
    is_held[posterior.rows_of(split)] = True
    probabilities = posterior.probabilities
    if is_doubtful:
        return 1 - _LEAST_CHANCE if probabilities[is_held].sum() > 0.5 else _LEAST_CHANCE
    runs = posterior.works.cumprod(axis=1).sum(axis=1)
    tiredness = probabilities * 3.0 ** np.minimum(runs - most_in_a_row, 2)
    held, others = (1e-2 + tiredness[side].sum() for side in (is_held, ~is_held))
    return float(np.clip(others / (held + others), _LEAST_CHANCE, 1 - _LEAST_CHANCE))
