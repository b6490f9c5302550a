"""Judges the newest seconds again and again, for a warning and for the hand."""

import math

from fnirs_bci.decoding.signal_check.history import UnfilteredHistory
from fnirs_bci.decoding.signal_check.measures import piece_s
from fnirs_bci.decoding.signal_check.signature import Signature

_EVERY_S = 2.0
_N_TO_CHANGE = 2  # looks in succession
_N_MOVING = 7  # more than one jolt can cause: the cap may be hanging loose


class ContactWatch:
    def __init__(self, signature: Signature, history: UnfilteredHistory) -> None:
        self._signature = signature
        self._history = history
        self._length_s = piece_s(history.rate_hz)
        self._looked_s = -math.inf
        self._n_contrary = self._n_moving = 0
        self.is_lost = False

    def look(self, newest_s: float) -> None:
        """Update `is_lost` if a check is due. Call this whenever samples have arrived."""
        if not math.isfinite(newest_s) or abs(newest_s - self._looked_s) < _EVERY_S:
            return
        self._looked_s = newest_s
        stretch = self._history.between(newest_s - self._length_s, newest_s)
        if not stretch.pieces:  # missing and invalid samples are reported elsewhere
            return
        fault = self._signature.fault(stretch)
        self._n_moving = self._n_moving + 1 if fault == "movement" else 0
        if not 0 < self._n_moving < _N_MOVING:
            self._n_contrary = self._n_contrary + 1 if bool(fault) != self.is_lost else 0
            if self._n_contrary >= _N_TO_CHANGE:
                self.is_lost, self._n_contrary = bool(fault), 0
