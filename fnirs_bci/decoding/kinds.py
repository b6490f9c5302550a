"""The kinds of decoder, and which of them a recipe asks for."""

from collections.abc import Callable
from typing import Any

from fnirs_bci.decoding.continuous.decoder import BlendedDecoder
from fnirs_bci.decoding.continuous.reporter import BlendedReporter
from fnirs_bci.decoding.decoder import Decoder, MainDecoder
from fnirs_bci.decoding.dip.decoder import DipDecoder
from fnirs_bci.decoding.dip.reporter import DipReporter
from fnirs_bci.decoding.linear.decoder import LinearDecoder
from fnirs_bci.decoding.linear.reporter import LinearReporter
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.reporting import Reporter
from fnirs_bci.decoding.validation.scoring import Score

MAIN_KINDS: tuple[type[MainDecoder], ...] = (LinearDecoder, BlendedDecoder)
# Those that may decide sooner, in the order that they are asked, and what switches each on.
EARLY_KINDS: dict[type[Decoder], Callable[[Recipe], bool]] = {DipDecoder: lambda r: r.dip.is_on}
REPORTERS: dict[type[Decoder], Reporter[Any]] = {
    DipDecoder: DipReporter(),
    LinearDecoder: LinearReporter(),
    BlendedDecoder: BlendedReporter(),
}


def main_kind(recipe: Recipe) -> type[MainDecoder]:
    return BlendedDecoder if recipe.classifier.continuous else LinearDecoder


def early_kinds(recipe: Recipe) -> list[type[Decoder]]:
    return [kind for kind, is_wanted in EARLY_KINDS.items() if is_wanted(recipe)]


def reporters(recipe: Recipe) -> list[Reporter[Any]]:
    return [REPORTERS[kind] for kind in (*early_kinds(recipe), main_kind(recipe))]


def findings(recipe: Recipe, score: Score) -> dict[str, Any]:
    """Collect the decoders' own results as JSON."""
    return {k: v for reporter in reporters(recipe) for k, v in reporter.findings(score).items()}
