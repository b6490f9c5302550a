"""TSV files in which text stays text."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from fnirs_bci.files.output import replacing
from fnirs_bci.files.tables.table import FORMULA_STARTS, is_numeral


def write_tsv(
    path: Path,
    headings: Sequence[str],
    rows: Iterable[Mapping[str, object]],
    *,
    for_r: bool = False,
) -> None:
    """Write a table by BIDS's rules: UTF-8, n/a if missing. `for_r` gives NA and every digit."""
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(headings)
        writer.writerows([_cell(row.get(heading), for_r) for heading in headings] for row in rows)


def _cell(value: object, for_r: bool) -> str:
    missing = "NA" if for_r else "n/a"
    if isinstance(value, float):
        number = float(value) if for_r else round(float(value), 6)
        return repr(number) if math.isfinite(value) else missing
    text = "" if value is None else " ".join(str(value).split())
    # A spreadsheet would run such a cell. It shows one that begins with an apostrophe.
    if text.startswith(FORMULA_STARTS) and not is_numeral(text):
        return f"'{text}"
    return text or missing
