"""Decides in a trial's first seconds, if pairs dip and the evidence is strong enough."""

from dataclasses import asdict
from typing import Any, Self

from pydantic import model_validator

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.decoder import Decoder
from fnirs_bci.decoding.dip.evidence import early_results
from fnirs_bci.decoding.dip.route import EarlyRoute, Judge
from fnirs_bci.decoding.dip.settings import CONTROL, EARLY, VARIANTS
from fnirs_bci.decoding.dip.training import fit_route
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.decoding.validation.scoring import Score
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
    def is_wanted(cls, recipe: Recipe) -> bool:
        return recipe.dip.is_on

    @classmethod
    def fit(cls, trials: TrialSet, *, calibrated: bool) -> Self:
        return cls.for_trials(trials, early=fit_route(trials, calibrated=calibrated))

    @classmethod
    def describe(cls, recipe: Recipe) -> str:
        dip = recipe.dip
        sure = f", and the probability reached {dip.confidence:g}" if dip.confidence else ""
        return (
            f"That was the fallback: if pairs showed a dip by the {dip.variant} rule{sure}, a "
            f"trial was decided at {dip.decides_at_s:g} s from HbO's mean and minimum over "
            f"{dip.shift_s:g} to {dip.shift_s + dip.early_s:g} s. As a control, windows that ended "
            "at the cue were analysed in the same way."
        )

    @classmethod
    def findings(cls, score: Score) -> dict[str, Any]:
        return early_results(score)

    @classmethod
    def variants(cls, recipe: Recipe) -> dict[str, Recipe]:
        """As in the study, each decides early whenever it finds a dip, however unsure."""
        return {
            name: recipe.changed(dip=recipe.dip.changed(variant=name, confidence=0.0))
            for name in VARIANTS
        }

    @property
    def route(self) -> str:
        return self.recipe.dip.variant

    @property
    def decides_at_s(self) -> float:
        return self.recipe.dip.decides_at_s

    @property
    def summary(self) -> str:
        return self.early.summary

    def facts(self, first_class: str) -> dict[str, Any]:
        circles = asdict(self.early.finder.circles) | {"pairs": self.pair_names}
        return {"verdict": self.summary, "circles": circles}

    def decide(self, epoch: Epoch | None) -> Decision | None:
        judge = self.early.judge
        if judge is None or (scores := self._scores(judge, epoch, EARLY)) is None:
            return None
        evidence = (scores - scores.mean()) * judge.sharpness
        return Decision(
            self.classes[int(scores.argmax())],
            dict(zip(self.classes, evidence.tolist(), strict=True)),
        )

    def control(self, epoch: Epoch | None) -> str | None:
        judge = self.early.control
        scores = None if judge is None else self._scores(judge, epoch, CONTROL)
        return None if scores is None else self.classes[int(scores.argmax())]

    def _scores(self, judge: Judge, epoch: Epoch | None, view: str) -> Floats | None:
        settings, seen = self.recipe.dip, epoch and epoch.views.get(view)
        features = self.early.finder.features(seen, settings, by_pair=self.recipe.by_pair)
        return judge.scores(features, settings.confidence)
