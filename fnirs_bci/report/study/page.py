"""Writes a study's report: its progress while it is blind, and afterwards its results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fnirs_bci.offline.study import tables
from fnirs_bci.offline.study.growth import Observation, growth
from fnirs_bci.offline.study.outcomes import VisitOutcome, read_visits
from fnirs_bci.report import cred_nf, methods
from fnirs_bci.report.analysis import Analysis
from fnirs_bci.report.blocks.wording import BlockMethods
from fnirs_bci.report.rendering import write_page
from fnirs_bci.report.study import figures, wording
from fnirs_bci.store.block_log import by_condition
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.study.journal import read_journal
from fnirs_bci.study.progress import Progress
from fnirs_bci.views import study as study_words

_MAIN, _TRANSFER = "regulation", "transfer"
_MOST_CONDITIONS = 4


@dataclass(frozen=True)
class WrittenReport:
    outcome: str
    paths: list[Path]  # the page last


def write_study_report(
    progress: Progress, on_step: Callable[[int, int], None] = lambda done, total: None
) -> WrittenReport:
    study = progress.study
    context = {
        "progress": progress,
        "name": study.folder.resolve().name,
        "simulated": progress.is_simulated,
        "words": study_words,
        "log": read_journal(study.folder),
    }
    if study.is_blind or not progress.n_done:
        page = write_page(study.folder / "progress.html", "study/progress.html", **context)
        blind = " It has no outcome until the study is unblinded." if study.is_blind else ""
        return WrittenReport(study_words.headline(progress) + blind, [page])
    folder = study.folder / "results"
    outcomes, faults = read_visits(progress, folder / "bids", on_step)
    observed = {
        _MAIN: [point for each in outcomes for point in each.observed(each.own.main_um)],
        _TRANSFER: [point for each in outcomes for point in each.observed(each.own.transfer_um)],
    }
    observed = {name: points for name, points in observed.items() if points}
    tests = {name: test for name, points in observed.items() if (test := growth(points))}
    paths, main = tables.write_tables(folder, progress, outcomes, tests), tests.get(_MAIN)
    paragraph, items = _of_the_protocol(outcomes)
    notices = [*faults, *wording.notices(progress, outcomes)]
    signal = outcomes[0].own.signal if outcomes else "HbO"
    page = write_page(
        folder / "report.html",
        "study/results.html",
        **context,
        notices=notices,
        outcomes=outcomes,
        tests=tests,
        study_wording=wording,
        verdict=wording.verdict(main),
        pictures=_pictures(outcomes, observed, signal),
        signal=signal,
        paragraphs=[
            wording.blinding(progress, outcomes),
            paragraph,
            wording.amendments(progress),
            wording.statistics(main, has_groups=study.has_sham),
        ],
        checklist=sorted((items | wording.study_items(progress, outcomes, main)).items())
        if items
        else [],
        tables=tables.ABOUT,
    )
    outcome = f"{'Simulated. ' if progress.is_simulated else ''}{wording.verdict(main)}"
    return WrittenReport(" ".join([*notices, outcome]), [*paths, folder / "bids", page])


def _pictures(
    outcomes: Sequence[VisitOutcome], observed: dict[str, list[Observation]], signal: str
) -> dict[str, str]:
    pictures = {}
    if observed:
        titled = {name.capitalize(): points for name, points in observed.items()}
        pictures["curves"] = figures.curves(titled, f"Up minus down (µM of {signal})")
    of_condition: dict[str, list[Observation]] = {}
    for each in outcomes:
        tested = [block for block in each.own.blocks if each.own.runs[block.run].is_tested]
        for result in by_condition(tested):
            points = each.observed(result.of(each.own.signal)[0])
            of_condition.setdefault(result.condition, []).extend(points)
    if shown := dict([*of_condition.items()][:_MOST_CONDITIONS]):
        pictures["conditions"] = figures.curves(shown, f"Change (µM of {signal})")
    return pictures


def _of_the_protocol(outcomes: Sequence[VisitOutcome]) -> tuple[str, dict[str, str]]:
    """Describe a first visit with the latest protocol, as a paragraph and as checklist items."""
    if not outcomes:
        return "", {}
    typical = min(outcomes, key=lambda each: (-each.attempt.stamp.protocol, each.visit))
    analysis = Analysis(load_session(typical.attempt.entry.folder))
    if analysis.has_blocks:
        described = BlockMethods(analysis)
        return described.paragraph(), described.items()
    items = dict(cred_nf.checklist(analysis)) if analysis.feedback_shown else {}
    if items:
        whose = f"Each participant had their own model; this is {typical.subject}'s. "
        items["4a: feature"] = whose + items["4a: feature"]
        items["4d: as displayed"] = "Stored sample by sample in each recording.xdf."
    measured = (
        " A trial's own change was the mean of the pairs in use in that window. Regulation was the "
        "first class minus the second, with its sign reversed if the feedback rose when it fell."
    )
    return methods.paragraph(analysis) + measured, items
