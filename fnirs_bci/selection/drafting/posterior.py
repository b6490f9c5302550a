"""One posterior over all messages, of which only the part in use is spelt out."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.special import log_softmax, logsumexp

from fnirs_bci.selection.drafting.tree import Route, Split
from fnirs_bci.streams.chunk import Floats, Mask

_REMEMBERED_WINDOWS = 24
_CERTAIN = 20.0  # log odds


@dataclass(frozen=True, eq=False)
class MessagePosterior:
    """A posterior over `routes`, each of which stands for all the messages that begin with it.

    The routes are sorted, so that a range of keys is a slice. `works` is (routes, windows): who was
    to do the task in the latest windows, the latest first.
    """

    routes: tuple[Route, ...] = ((),)
    log_weights: Floats = field(default_factory=lambda: np.zeros(1))
    works: Mask = field(default_factory=lambda: np.zeros((1, 0), dtype=bool))

    @property
    def probabilities(self) -> Floats:
        return np.exp(self.log_weights)

    def opened(self, route: Route, priors: Callable[[Route], Sequence[float]]) -> Self:
        """Tell apart the keys after a route. That changes the probability of no message."""
        posterior = self
        for depth in range(len(route) + 1):
            posterior = posterior._branched(route[:depth], priors)
        return posterior

    def rows(self, route: Route) -> slice:
        """Return the rows of the messages that begin with a route."""
        if not route:
            return slice(0, len(self.routes))
        return self.rows_of(Split(route[:-1], route[-1], route[-1]))

    def rows_of(self, split: Split) -> slice:
        bounds = (*split.after, split.first), (*split.after, split.last + 1)
        return slice(*(bisect_left(self.routes, bound) for bound in bounds))

    def key_edges(self, route: Route) -> list[int]:
        """Return the first row of each key after an opened route, and the end of the last."""
        rows = self.rows(route)
        n_keys = self.routes[rows.stop - 1][len(route)] + 1
        return [bisect_left(self.routes, (*route, key), rows.start) for key in range(n_keys + 1)]

    def of_keys(self, route: Route) -> Floats:
        """Return the probability of each key after a route. What they lack of 1 is that of Undo."""
        return np.exp(self._log_of_keys(route))

    def given(self, split: Split) -> Self:
        """Note who does the task in a window that begins now."""
        works = np.full(len(self.routes), not split.works)
        works[self.rows_of(split)] = split.works
        return replace(self, works=np.column_stack([works, self.works[:, :_REMEMBERED_WINDOWS]]))

    def after_a_gap(self) -> Self:
        return replace(self, works=self.works[:, :0])

    def updated(self, log_likelihoods: Floats) -> Self:
        return replace(self, log_weights=log_softmax(self.log_weights + log_likelihoods))

    def scaled(self, route: Route, log_factor: float) -> Self:
        log_factors = np.zeros(len(self.routes))
        log_factors[self.rows(route)] = log_factor
        return self.updated(log_factors)

    def certain_of(self, route: Route) -> Self:
        """Leave almost no probability to the messages that do not begin with a route."""
        return self.scaled(route, _CERTAIN - logsumexp(self.log_weights[self.rows(route)]))

    def with_added(self, route: Route, probabilities: Floats) -> Self:
        """Add probability to each key after a route."""
        edges, before = self.key_edges(route), self._log_of_keys(route)
        gains = np.logaddexp(before, np.log(probabilities)) - before
        log_factors = np.zeros(len(self.routes))
        log_factors[edges[0] : edges[-1]] = np.repeat(gains, np.diff(edges))
        return self.updated(log_factors)

    def _log_of_keys(self, route: Route) -> Floats:
        edges = self.key_edges(route)
        return np.logaddexp.reduceat(self.log_weights[: edges[-1]], edges[:-1])

    def _branched(self, route: Route, priors: Callable[[Route], Sequence[float]]) -> Self:
        row = bisect_left(self.routes, route)
        if self.routes[row : row + 1] != (route,) or not len(of_keys := priors(route)):
            return self
        children = ((*route, key) for key in range(len(of_keys)))
        copies = np.ones(len(self.routes), dtype=int)
        copies[row] = len(of_keys)
        log_weights = np.repeat(self.log_weights, copies)
        log_weights[row : row + len(of_keys)] += np.log(of_keys)
        return type(self)(
            (*self.routes[:row], *children, *self.routes[row + 1 :]),
            log_weights,
            np.repeat(self.works, copies, axis=0),
        )
