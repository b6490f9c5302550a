"""The numbers of a table that has a row for each sample."""

import logging
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.table import Row, Table
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.limits import check_size
from fnirs_bci.streams.timing import measured_rate_hz

log = logging.getLogger(__name__)


def read_rows(
    table: Table, columns: Sequence[int], label: int | None = None
) -> tuple[Floats, list[str]]:
    """Return the values (samples, columns), NaN where they are blank, and each row's label."""
    if not columns:
        raise UserError(f"{table.path} has no columns of samples. Give a table of a recording.")
    check_size(table.path, 1, len(columns))
    values, labels = array("d"), []
    plain, last = table.decimal_mark == ".", max(columns)
    for row in table.rows:
        if row.n_written <= last:
            raise table.error(row, "the row is truncated. Complete it, or remove it")
        values.extend(_numbers(table, row, columns, plain))
        labels.append(table.text(row, label))
    return np.frombuffer(values).reshape(-1, len(columns)), labels


def _numbers(table: Table, row: Row, columns: Sequence[int], plain: bool) -> list[float]:
    if plain:
        try:
            return [float(row.cells[column]) for column in columns]
        except ValueError:
            pass
    return [np.nan if (n := table.number(row, column)) is None else n for column in columns]


def rate_of(table: Table, times_s: Floats) -> float:
    """Check the times of a table's rows, and return their sample rate in Hz."""
    is_known = np.isfinite(times_s)
    steps_s = np.diff(np.where(is_known, times_s, 0), prepend=-np.inf)
    if len(faults := np.flatnonzero((steps_s < 0) | ~is_known)):
        row = next(row for index, row in enumerate(table.rows) if index == faults[0])
        raise table.error(row, "the time is missing, or decreases. Sort or correct the rows")
    rate_hz = measured_rate_hz(times_s)
    if rate_hz is None:
        raise UserError(
            f"{table.path} has fewer than two samples with different times. Record more."
        )
    return rate_hz


def warn_if_cut(path: Path, n_samples: int, n_stated: Sequence[float]) -> None:
    """Warn if a file has fewer samples than the first number that its header states, if any."""
    if n_stated and n_samples < n_stated[0]:
        log.warning(
            "%s has %d of the recording's %d samples. Unless only a part was exported, it is "
            "truncated: copy or export it again.",
            *(path.name, n_samples, n_stated[0]),
        )
