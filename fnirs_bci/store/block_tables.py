"""The tidy tables of a session of blocks."""

from dataclasses import asdict, fields
from pathlib import Path

from fnirs_bci.decoding.regulation.localiser import PairEffect
from fnirs_bci.files.tables.tsv_writer import write_tsv
from fnirs_bci.store.block_log import BlockLog

REGULATION_FILE, LOCALISER_FILE = "regulation.tsv", "localiser.tsv"
EVENT_COLUMNS = {
    "run_name": "The run of the protocol's table that the block belongs to.",
    "feedback": "Whether the block had continuous feedback, feedback after it, or none.",
    "direction": "The way that the subject was to move the signal.",
    "hbo_um": "The mean change of HbO in the feedback's pairs against the rest before, in µM.",
    "hbr_um": "The same for HbR.",
    "left_out": "Why the block does not count, if it does not.",
    "rating": "The rating that was given after the block's run.",
}
_HEADINGS = (
    *("subject", "run", "feedback", "rating", "condition", "direction", "blocks", "left_out"),
    *(f"{name}_{part}um" for name in ("hbo", "hbr") for part in ("", "low_", "high_")),
)


def event_cells(log: BlockLog) -> dict[float, dict[str, object]]:
    """Return each block's cells under the `EVENT_COLUMNS`, by its onset."""
    ratings = {run.name: run.rating for run in log.regulation().runs}
    return {
        row.onset_s: {key: value for key, value in asdict(row).items() if key in EVENT_COLUMNS}
        | {"run_name": row.run, "feedback": log.runs[row.run].feedback, "rating": ratings[row.run]}
        for row in log.rows
    }


def write_block_tables(folder: Path, log: BlockLog, subject: str) -> None:
    rows = []
    for run in log.regulation().runs:
        for each in run.conditions:
            row = {"subject": subject, "run": run.name, "feedback": run.feedback_timing}
            ends = (
                *(each.hbo_interval_um or (None, None)),
                *(each.hbr_interval_um or (None, None)),
            )
            keys = ("hbo_low_um", "hbo_high_um", "hbr_low_um", "hbr_high_um")
            rows.append(
                row | {"rating": run.rating} | asdict(each) | dict(zip(keys, ends, strict=True))
            )
    write_tsv(folder / REGULATION_FILE, _HEADINGS, rows, for_r=True)
    if log.tested is not None:
        headings = [*(field.name for field in fields(PairEffect)), "chosen"]
        effects = (asdict(e) | {"chosen": e.pair in log.pairs} for e in log.tested.effects)
        write_tsv(folder / LOCALISER_FILE, headings, effects, for_r=True)
