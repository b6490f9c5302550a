"""A study's tidy tables, for R."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path

from fnirs_bci.files.tables.tsv_writer import write_tsv
from fnirs_bci.offline.study.growth import Growth
from fnirs_bci.offline.study.outcomes import VisitOutcome
from fnirs_bci.store.block_log import BlockRow, by_condition
from fnirs_bci.study.progress import Progress

Row = dict[str, object]
_WHO = ("subject", "group", "visit")
_HEADINGS = {
    "regulation.tsv": (
        *(*_WHO, "run", "condition", "hbo_um", "hbr_um"),
        *("direction", "feedback", "blocks", "left_out", "rating"),
    ),
    "blocks.tsv": (*_WHO, *(field.name for field in fields(BlockRow))),
    "visits.tsv": (*_WHO, "regulation_um", "transfer_um", "protocol_version", "donor", "started"),
    "participants.tsv": ("subject", "group", "visits", "withdrawal", "guess"),
    "tests.tsv": (
        "outcome",
        "effect",
        "estimate_um",
        "standard_error_um",
        "low_um",
        "high_um",
        "t",
        "degrees",
        "p_value",
    ),
}
ABOUT = {
    "regulation.tsv": "Participant, visit, run and condition",
    "blocks.tsv": "Block or trial",
    "visits.tsv": "Visit: the table that is tested",
    "participants.tsv": "Participant",
    "tests.tsv": "Effect",
}


def write_tables(
    folder: Path,
    progress: Progress,
    outcomes: Sequence[VisitOutcome],
    tests: Mapping[str, Growth],
) -> list[Path]:
    groups = progress.study.groups
    rows: dict[str, list[Row]] = {
        "regulation.tsv": [row for each in outcomes for row in _by_run(each)],
        "blocks.tsv": [
            _who(each) | asdict(block) for each in outcomes for block in each.own.blocks
        ],
        "visits.tsv": [*map(_of_visit, outcomes)],
        "participants.tsv": [
            {"subject": code, "group": groups[code], "visits": len(each.visits)}
            | {"withdrawal": each.withdrawal, "guess": each.guess}
            for code, each in progress.participants.items()
        ],
        "tests.tsv": [
            {"outcome": outcome, "effect": effect.name, **asdict(effect)}
            | dict(zip(("low_um", "high_um"), effect.interval_um, strict=True))
            for outcome, test in tests.items()
            for effect in test.effects
        ],
    }
    for name, headings in _HEADINGS.items():
        write_tsv(folder / name, headings, rows[name], for_r=True)
    return [folder / name for name in _HEADINGS]


def _who(outcome: VisitOutcome) -> Row:
    return {"subject": outcome.subject, "group": outcome.group, "visit": outcome.visit}


def _by_run(outcome: VisitOutcome) -> Iterator[Row]:
    for name, run in outcome.own.runs.items():
        for each in by_condition([block for block in outcome.own.blocks if block.run == name]):
            yield _who(outcome) | {"run": name, **asdict(run), **asdict(each)}


def _of_visit(outcome: VisitOutcome) -> Row:
    return _who(outcome) | {
        "regulation_um": outcome.own.main_um,
        "transfer_um": outcome.own.transfer_um,
        "protocol_version": outcome.attempt.stamp.protocol,
        "donor": outcome.donor,
        "started": outcome.attempt.started.isoformat(),
    }
