"""Checks the signal behind the brain switch against that of its calibration."""

import math
from collections.abc import Sequence

import numpy as np

from fnirs_bci.decoding.answers import AnswerSettings
from fnirs_bci.decoding.signal_check.history import UnfilteredHistory
from fnirs_bci.decoding.signal_check.signature import Fault, Signature, learn_signature
from fnirs_bci.decoding.signal_check.watch import ContactWatch
from fnirs_bci.decoding.switch.training import SwitchPractice
from fnirs_bci.processing.chain import Chain
from fnirs_bci.streams.chunk import Chunk

_SPAN_S = 18.0  # all that the switch weighs, and the filters' delay
_SPARE_S = 30.0


class SwitchGuard:
    def __init__(
        self,
        signature: Signature,
        chain: Chain,
        pair_names: Sequence[str],
        settings: AnswerSettings,
    ) -> None:
        capacity = math.ceil((_SPAN_S + _SPARE_S) * chain.rate_hz)
        self._history = UnfilteredHistory(chain, pair_names, capacity)
        self._watch = ContactWatch(signature, self._history)
        self._signature = signature
        self._settings = settings

    @property
    def is_lost(self) -> bool:
        return self._settings.check_contact and self._watch.is_lost

    def push(self, unfiltered: Chunk) -> None:
        if len(unfiltered):
            self._history.push(unfiltered)
            self._watch.look(float(unfiltered.times_s[-1]))

    def fault_before(self, toggle_s: float) -> Fault | None:
        stretch = self._history.between(toggle_s - _SPAN_S, math.nextafter(toggle_s, math.inf))
        return self._settings.fault(self._signature, stretch)


def switch_signature(
    unfiltered: Chunk, chain: Chain, pair_names: Sequence[str], practice: SwitchPractice
) -> Signature | None:
    """Learn a signature from the practice's stretches of rest and those around its tasks."""
    history = UnfilteredHistory(chain, pair_names, max(1, len(unfiltered)))
    history.push(unfiltered)
    last_s = float(unfiltered.times_s[-1])
    rests_s = [
        start_s
        for begin_s, end_s in practice.rests_s
        for start_s in np.arange(begin_s, min(end_s, last_s) - _SPAN_S, _SPAN_S / 2).tolist()
    ]
    tasks_s = [onset_s - _SPAN_S / 3 for onset_s in practice.task_onsets_s]
    return learn_signature(
        [history.between(start_s, start_s + _SPAN_S) for start_s in starts_s]
        for starts_s in (rests_s, tasks_s)
    )
