"""Second-order sections at work on many columns, quick for one sample at a time."""

import numpy as np
from scipy.signal import sosfilt

from fnirs_bci.streams.chunk import Floats, Mask

_MOST_PENDING = 8


class Cascade:
    """A filter of second-order sections that matches `sosfilt` to within rounding.

    Live, samples come singly, and `sosfilt` would spend its time on checks. But an output is just
    a weighted sum of an earlier state and the samples since. So single samples are put under the
    state, in one array, and the state itself is brought up to date only after several.
    """

    def __init__(self, sections: Floats, n_columns: int) -> None:
        self._sections = sections
        self._n_states = n_states = 2 * len(sections)
        self._rows = np.zeros((n_states + _MOST_PENDING, n_columns))
        self._n_pending = 0
        # By the number of pending samples, from one: the weights of the rows in the output, and in
        # the next state. They are `sosfilt`'s own answers to a 1 in each row.
        self._to_output: list[Floats] = []
        self._to_state: list[Floats] = []
        for n_rows in range(n_states + 1, len(self._rows) + 1):
            state, samples = np.vsplit(np.eye(n_rows), [n_states])
            outputs, state = sosfilt(sections, samples, axis=0, zi=state.reshape(-1, 2, n_rows))
            self._to_output.append(outputs[-1:].copy())
            self._to_state.append(state.reshape(n_states, n_rows))

    def filter(self, values: Floats, origin: Floats) -> Floats:
        """Filter (samples, columns), after subtracting each column's `origin`."""
        if len(values) > 1:
            self._update_state()
            state = self._rows[: self._n_states].reshape(len(self._sections), 2, -1)
            filtered: Floats
            filtered, state[:] = sosfilt(self._sections, values - origin, axis=0, zi=state)
            return filtered
        if self._n_pending == _MOST_PENDING:
            self._update_state()
        row = self._n_states + self._n_pending
        np.subtract(values[0], origin, self._rows[row])
        output: Floats = self._to_output[self._n_pending].dot(self._rows[: row + 1])
        self._n_pending += 1
        return output

    def forget(self, columns: Mask) -> None:
        self._rows[:, columns] = 0.0

    def _update_state(self) -> None:
        if self._n_pending:
            known = self._rows[: self._n_states + self._n_pending]
            self._rows[: self._n_states] = self._to_state[self._n_pending - 1].dot(known)
            self._n_pending = 0
