"""All possible messages as a tree of keys, which are known here only by their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

Route = tuple[int, ...]  # the keys that lead from the top of the tree to one of its nodes


class KeyTree(Protocol):
    def priors(self, route: Route, /) -> Sequence[float]:
        """Give the probability, above zero, of each key after a route. A message's end has none."""

    def can_name(self, route: Route, start: Route) -> bool:
        """Tell whether a route ends a word or phrase that makes sense to a subject at `start`."""


@dataclass(frozen=True)
class Split:
    """The messages whose key `after` a route is from `first` to `last`, against all others.

    If `works`, the subject does the task for these messages, and otherwise for the others.
    """

    after: Route
    first: int
    last: int
    works: bool = True

    def holds(self, route: Route) -> bool:
        depth = len(self.after)
        is_below = len(route) > depth and route[:depth] == self.after
        return is_below and self.first <= route[depth] <= self.last

    def is_task_for(self, route: Route) -> bool:
        return self.holds(route) == self.works


@dataclass(frozen=True)
class Branching:
    """The priors of the keys after one route, as a session records them."""

    route: Route
    priors: tuple[float, ...]
