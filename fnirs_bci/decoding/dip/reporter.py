"""Reports on the early route, which decides by the initial dip."""

from dataclasses import asdict, replace
from typing import Any

from fnirs_bci.decoding.dip.decoder import DipDecoder
from fnirs_bci.decoding.dip.evidence import early_results
from fnirs_bci.decoding.dip.settings import VARIANTS
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.reporting import PairCircles, Reporter, TrainingReport
from fnirs_bci.decoding.validation.scoring import Score


class DipReporter(Reporter[DipDecoder]):
    def summary(self, decoder: DipDecoder) -> str:
        return decoder.early.summary

    def add_to(
        self, report: TrainingReport, decoder: DipDecoder, first_class: str
    ) -> TrainingReport:
        circles = PairCircles(**asdict(decoder.early.finder.circles), pairs=decoder.pair_names)
        return replace(report, verdict=report.verdict_with(self.summary(decoder)), circles=circles)

    def method(self, recipe: Recipe) -> str:
        dip = recipe.dip
        sure = f", and the probability reached {dip.confidence:g}" if dip.confidence else ""
        return (
            f"That was the fallback: if pairs showed a dip by the {dip.variant} rule{sure}, a "
            f"trial was decided at {dip.decides_at_s:g} s from HbO's mean and minimum over "
            f"{dip.shift_s:g} to {dip.shift_s + dip.early_s:g} s. As a control, windows that ended "
            "at the cue were analysed in the same way."
        )

    def findings(self, score: Score) -> dict[str, Any]:
        return early_results(score)

    def variants(self, recipe: Recipe) -> dict[str, Recipe]:
        """Return each variant's recipe. As in the study, any dip decides, however unsure."""
        return {
            name: recipe.changed(dip=recipe.dip.changed(variant=name, confidence=0.0))
            for name in VARIANTS
        }
