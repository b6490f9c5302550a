"""Everything that decides how raw samples become features, and features a model."""

import logging
from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from fnirs_bci.decoding.classifier import ClassifierSettings
from fnirs_bci.decoding.dip.settings import DipSettings
from fnirs_bci.decoding.trials.epochs import EpochCutter, View
from fnirs_bci.decoding.trials.feature_settings import FeatureSettings, choose_pairs
from fnirs_bci.processing.chain import Chain, ChainSettings
from fnirs_bci.processing.cleaning.steps import CleaningSettings
from fnirs_bci.processing.layout import require_both
from fnirs_bci.settings import Settings
from fnirs_bci.streams.info import StreamInfo

log = logging.getLogger(__name__)


class Recipe(Settings):
    chain: ChainSettings = ChainSettings()
    cleaning: CleaningSettings = CleaningSettings()
    features: FeatureSettings = FeatureSettings()
    classifier: ClassifierSettings = ClassifierSettings()
    dip: DipSettings = DipSettings()

    @model_validator(mode="after")
    def _falls_back_to_something_later(self) -> Self:
        if self.dip.is_on and self.features.window_s[1] < self.dip.shift_s + self.dip.confirm_s:
            raise ValueError(
                "features.window_s is the fallback, and must not end before dip.confirm_s "
                "(plus dip.shift_s)"
            )
        return self

    @property
    def by_pair(self) -> bool:
        return self.features.pooling == "channel"

    @property
    def views(self) -> tuple[View, ...]:
        """The windows that decoders need beside that of the features."""
        return self.dip.views

    @property
    def training_tail_s(self) -> float:
        """How much more signal a training trial needs after its window than a decision does."""
        end_s = self.features.window_s[1]
        beyond_s = [view.start_s + view.length_s - end_s for view in self.views]
        return max([self.classifier.jitter_s, *beyond_s])

    def with_only(self, features: FeatureSettings) -> "Recipe":
        """Return this recipe with these features, and no early route."""
        return self.changed(features=features, dip=DipSettings())

    def cutter(self, streams: Sequence[StreamInfo], pair_names: Sequence[str] = ()) -> EpochCutter:
        """Make a cutter for an fNIRS stream and its companions. `pair_names` are a model's."""
        chain = Chain(streams[0], self.chain, self.cleaning, streams[1:])
        if self.dip.is_on:
            require_both(
                chain.chromophores, "The initial dip's vector phase", "Set dip.variant=off."
            )
        names = pair_names or choose_pairs(chain.pairs, self.features)
        features = self.features
        return EpochCutter(
            chain,
            names,
            features.window_s,
            features.baseline_s,
            self.views,
            with_excerpts=self.classifier.continuous,
        )

    @property
    def span_s(self) -> float:
        """The distance between onsets below which two trials share samples."""
        start_s, end_s = self.features.window_s
        lead_s = -min([0.0, start_s, *(view.start_s for view in self.views if not view.once)])
        return lead_s + self.features.baseline_s + end_s + self.training_tail_s

    @property
    def unallowed_delay_s(self) -> float:
        """The part of the filters' delay that the windows have not been moved by."""
        return max(0.0, self.chain.delay_s - self.dip.shift_s)

    def warn_of_delay(self) -> None:
        early_s = self.dip.shift_s, self.dip.shift_s + self.dip.early_s
        start_s, end_s = early_s if self.dip.is_on else self.features.window_s
        # A window that comes late enough has made room for the delay already.
        if round(self.chain.delay_s, 1) > max(end_s - start_s, start_s):
            log.warning(
                "The filters delay the signal by %.1f s, which is longer than the %g s window. "
                "Raise chain.lowpass_hz, or lengthen the window.",
                self.chain.delay_s,
                end_s - start_s,
            )
