"""Reads a board from a file of any kind that is known."""

from importlib.resources import files
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.boards.item import Item
from fnirs_bci.files.boards.open_board import is_open_board, read_open_board
from fnirs_bci.files.boards.outline import board_of, lines_of_text
from fnirs_bci.files.boards.sheet import lines_of_table
from fnirs_bci.files.tables.table import read_sheets_of, report_choice

DEFAULT_BOARD = Path(str(files("fnirs_bci.configs") / "board.txt"))


def read_board(path: Path, encoding: str = "auto") -> list[Item]:
    """Read a board's file, and return the choices of its top level."""
    if is_open_board(path):
        items = read_open_board(path, encoding)
    else:
        sheets = read_sheets_of(path, encoding, is_wording=True)
        report_choice(sheet := sheets[0], sheets)
        items = board_of(lines_of_table(sheet) or lines_of_text(sheet.lines), sheet)
    if len(items) < 2:
        raise UserError(
            f"{path} needs two choices or more at its top level. Write each at the start of a line."
        )
    return items
