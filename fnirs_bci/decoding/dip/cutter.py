"""Cuts a trial's other windows beside the fall-back's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fnirs_bci.decoding.dip.settings import DipSettings
from fnirs_bci.decoding.trials.epochs import Epoch, EpochCutter
from fnirs_bci.processing.chain import Chain

EARLY, CONTROL, WHOLE, BEFORE = "early", "control", "whole", "before"


class DipCutter(EpochCutter):
    """Each view is cut on its own, so that no later sample can make a pair of it invalid."""

    def __init__(
        self,
        chain: Chain,
        pair_names: Sequence[str],
        window_s: tuple[float, float],
        baseline_s: float,
        settings: DipSettings,
    ) -> None:
        super().__init__(chain, pair_names, window_s, baseline_s)
        self._settings = settings

    def cut(self, onset_s: float, window_s: tuple[float, float] | None = None) -> Epoch | None:
        """Until the fall-back's window is in, the epoch itself is empty."""
        late = super().cut(onset_s, window_s)
        if window_s is not None:
            return late
        length_s = self._settings.decides_at_s
        views = {
            EARLY: super().cut(onset_s, (0, length_s)),
            CONTROL: super().cut(onset_s - length_s, (0, length_s)),
        }
        empty = Epoch(np.empty(0), np.empty((0, len(self.pair_names), 2)))
        return replace(late or empty, views=views)

    def cut_for_training(self, onset_s: float, jitter_s: float) -> Epoch | None:
        epoch, settings = super().cut_for_training(onset_s, jitter_s), self._settings
        views = {
            WHOLE: super().cut(onset_s, (0, settings.fit_s)),
            BEFORE: super().cut(onset_s - settings.dip_s, (0, settings.dip_s)),
        }
        return epoch and replace(epoch, views={**epoch.views, **views})
