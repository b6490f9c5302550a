"""Reports on the linear decoder."""

from dataclasses import replace

from fnirs_bci.decoding.linear.decoder import LinearDecoder
from fnirs_bci.decoding.reporting import Reporter, TrainingReport


class LinearReporter(Reporter[LinearDecoder]):
    def summary(self, decoder: LinearDecoder) -> str:
        lines = [_search_result(decoder), decoder.borrowed, decoder.held_out]
        return "\n".join(str(line) for line in lines if line)

    def add_to(
        self, report: TrainingReport, decoder: LinearDecoder, first_class: str
    ) -> TrainingReport:
        if decoder.borrowed is not None:
            verdict = report.verdict_with(decoder.borrowed)
            report = replace(report, donors=decoder.donor_names, verdict=verdict)
        if (
            len(decoder.space) == 1
            and len(decoder.classes) == 2
            and not decoder.recipe.classifier.plugin
        ):
            report = replace(report, scale=decoder.scale(first_class))
        return report


def _search_result(decoder: LinearDecoder) -> str:
    space, search = decoder.space, decoder.recipe.features.search
    if search == "pair":
        first, second = (decoder.pair_names[group[0]] for group in space.groups)
        return f"The search chose {first} and {second} at {space.value_at_s:g} s."
    window = "{:g} to {:g} s".format(*space.within_s)
    return f"The search chose the window {window}." if search == "window" else ""
