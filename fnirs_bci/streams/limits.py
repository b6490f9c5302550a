"""Bounds far above real use, so that a damaged header cannot exhaust the memory."""

from pathlib import Path

from fnirs_bci.errors import UserError

MOST_COLUMNS = 100_000
MOST_VALUES = 1_000_000_000  # 8 GB: ten days of 100 columns at 10 Hz
MOST_TEXT_BYTES = 2_000_000_000


def check_size(name: object, n_samples: int, n_columns: int) -> None:
    if n_columns > MOST_COLUMNS or n_samples * max(n_columns, 1) > MOST_VALUES:
        raise UserError(
            f"{name} claims {n_samples:,} samples of {n_columns:,} columns; the limits are "
            f"{MOST_COLUMNS:,} columns and {MOST_VALUES:,} values. If it is not damaged, split it."
        )


def check_text_size(path: Path) -> None:
    if path.stat().st_size > MOST_TEXT_BYTES:
        raise UserError(f"{path} is over the limit of {MOST_TEXT_BYTES:,} bytes of text. Split it.")
