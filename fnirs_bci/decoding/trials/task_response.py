"""The haemodynamic response that a task is expected to give."""

import numpy as np
from scipy.special import gammainc

from fnirs_bci.streams.chunk import Floats


def task_response(since_s: Floats, duration_s: float) -> Floats:
    """Return the usual two-gamma response to a task, with its peak near 1."""
    began_s, ended_s = np.maximum(since_s, 0), np.maximum(since_s - duration_s, 0)
    rise, fall = (gammainc(6, s) - gammainc(16, s) / 6 for s in (began_s, ended_s))
    response: Floats = rise - fall
    return response
