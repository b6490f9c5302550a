"""Checks a session of blocks against how the signal looked just before its first block."""

import math
from itertools import pairwise

import numpy as np

from fnirs_bci.decoding.answers import AnswerSettings
from fnirs_bci.decoding.signal_check.history import UnfilteredHistory
from fnirs_bci.decoding.signal_check.measures import Stretch, piece_s
from fnirs_bci.decoding.signal_check.signature import Fault, Signature, learn_signature
from fnirs_bci.decoding.signal_check.watch import ContactWatch
from fnirs_bci.processing.quality import assess
from fnirs_bci.streams.chunk import Mask

N_LEARNT_PIECES = 4
_LEAST_COUPLING = 0.5  # of the best pair, or the cap is not on a head
_MOST_GONE_SHARE = 0.3  # of a block's pieces, so that a single odd one does not cost the block
_EVERY_S = 2.0
_MORE_ROOM = {"pulse": 1.5, "slow changes": 0.7, "own share": 1.0}  # in the logarithm


class BlockContact:
    def __init__(
        self, history: UnfilteredHistory, n_pairs: int, settings: AnswerSettings, *, is_light: bool
    ) -> None:
        self._history, self._settings, self._is_light = history, settings, is_light
        self.piece_s = piece_s(history.rate_hz)
        self._signature: Signature | None = None
        self._watch: ContactWatch | None = None
        self._lacks_pulse = False
        self._looked_s = -math.inf
        self.failed_now = np.zeros(n_pairs, dtype=bool)

    @property
    def is_lost(self) -> bool:
        is_lost = self._lacks_pulse or (self._watch is not None and self._watch.is_lost)
        return is_lost and self._settings.check_contact

    def learn(self, end_s: float) -> None:
        """Learn the signal that ends here, unless that is done. Without a pulse, it is none."""
        whole = self._history.between(end_s - N_LEARNT_PIECES * self.piece_s, end_s)
        if self._signature is not None or not whole.pieces:
            return
        couplings = assess(whole.values, whole.rate_hz, is_light=self._is_light).scalp_coupling
        self._lacks_pulse = bool((couplings < _LEAST_COUPLING).all())
        if not self._lacks_pulse:
            start_s = float(whole.times_s[0])
            learnt = learn_signature([self._pieces(start_s, end_s, N_LEARNT_PIECES)])
            self._signature = learnt and _widened(learnt)
        if self._signature is not None:
            self._watch = ContactWatch(self._signature, self._history)

    def look(self, newest_s: float) -> None:
        if self._watch is not None and abs(newest_s - self._looked_s) >= _EVERY_S:
            self._looked_s = newest_s
            self._watch.look(newest_s)
            self.failed_now = self.failed(newest_s - self.piece_s, newest_s)

    def failed(self, start_s: float, end_s: float) -> Mask:
        """Mark the single pairs that have come off."""
        if self._signature is None or not self._settings.check_contact:
            return np.zeros_like(self.failed_now)
        return self._signature.failed_pairs(self._history.between(start_s, end_s))

    def fault(self, start_s: float, end_s: float) -> Fault | None:
        if self._lacks_pulse and self._settings.check_contact:
            return "no signal"
        pieces = self._pieces(start_s, end_s, max(1, int((end_s - start_s) / self.piece_s)))
        faults = [self._settings.fault(self._signature, piece) for piece in pieces]
        if faults.count("no signal") > _MOST_GONE_SHARE * len(faults):
            return "no signal"
        return "movement" if "movement" in faults else None

    def _pieces(self, start_s: float, end_s: float, count: int) -> list[Stretch]:
        edges_s = np.linspace(start_s, end_s, count + 1).tolist()
        return [self._history.between(*ends_s) for ends_s in pairwise(edges_s)]


def _widened(signature: Signature) -> Signature:
    """Widen the limits of the measures that vary more in a session than half a minute shows."""
    lowest, highest = (
        {name: limit + sign * _MORE_ROOM.get(name, 0.0) for name, limit in limits.items()}
        for sign, limits in ((-1, signature.lowest), (1, signature.highest))
    )
    return signature.changed(lowest=lowest, highest=highest)
