"""How long a phrase of a board takes to say. docs/validation.md compares this with simulations."""

import math

from fnirs_bci.selection.drafting.tree import KeyTree, Route

# Those of the virtual subject, at the usual pace.
_BITS_A_WINDOW, _WINDOW_S = 0.6, 10.0
_EACH_LEVEL_S, _CONFIRMATION_S = 17.0, 130.0


def usual_cost_s(tree: KeyTree, route: Route) -> float:
    """Estimate the time from the board's first window to the confirmation of a phrase."""
    bits = -sum(math.log2(tree.priors(route[:depth])[key]) for depth, key in enumerate(route))
    return bits / _BITS_A_WINDOW * _WINDOW_S + len(route) * _EACH_LEVEL_S + _CONFIRMATION_S
