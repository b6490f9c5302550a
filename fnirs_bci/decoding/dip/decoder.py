"""Decides in a trial's first seconds, if pairs dip and the evidence is strong enough."""

from typing import Self

from pydantic import model_validator

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.decoder import Decoder
from fnirs_bci.decoding.dip.route import EarlyRoute, Judge
from fnirs_bci.decoding.dip.settings import CONTROL, EARLY
from fnirs_bci.decoding.dip.training import fit_route
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.streams.chunk import Floats


class DipDecoder(Decoder):
    early: EarlyRoute

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        if not self.early.fits(
            len(self.pair_names), len(self.classes), by_pair=self.recipe.by_pair
        ):
            raise ValueError("the weights do not fit the classes and features")
        return self

    @classmethod
    def fit(cls, trials: TrialSet, *, calibrated: bool) -> Self:
        return cls.for_trials(trials, early=fit_route(trials, calibrated=calibrated))

    @property
    def route(self) -> str:
        return self.recipe.dip.variant

    @property
    def decides_at_s(self) -> float:
        return self.recipe.dip.decides_at_s

    def decide(self, epoch: Epoch | None) -> Decision | None:
        judge = self.early.judge
        if judge is None or (scores := self._scores(judge, epoch, EARLY)) is None:
            return None
        evidence = (scores - scores.mean()) * judge.sharpness
        return Decision(
            self.classes[int(scores.argmax())],
            dict(zip(self.classes, evidence.tolist(), strict=True)),
        )

    def guess_before_cue(self, epoch: Epoch | None) -> str | None:
        judge = self.early.control
        scores = None if judge is None else self._scores(judge, epoch, CONTROL)
        return None if scores is None else self.classes[int(scores.argmax())]

    def _scores(self, judge: Judge, epoch: Epoch | None, view: str) -> Floats | None:
        settings, seen = self.recipe.dip, epoch and epoch.views.get(view)
        features = self.early.finder.features(seen, settings, by_pair=self.recipe.by_pair)
        return judge.scores(features, settings.confidence)
