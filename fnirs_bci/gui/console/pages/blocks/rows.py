"""A list of settings tables, with a field for each key and buttons to arrange the rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, Literal, get_args

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QGridLayout,
    QLineEdit,
    QToolButton,
    QWidget,
)

from fnirs_bci.gui.console.widgets import boxed, column, label, row
from fnirs_bci.settings import Settings

Row = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    """One key of each row. If it has `room`, it stands on a second line, over that many columns."""

    key: str
    heading: str
    kind: Literal["text", "number", "names", "range", "file", "choice", "tick"] = "text"
    stretch: int = 0
    room: int = 0


class RowsEditor(QWidget):
    changed = pyqtSignal(arguments=[])
    renamed = pyqtSignal(str, str, arguments=["old", "new"])

    def __init__(self, kind: type[Settings], cells: Sequence[Cell], rows: Sequence[Row]) -> None:
        super().__init__()
        self._kind, self._cells, self.rows = kind, cells, [dict(each) for each in rows]
        self.fields: dict[tuple[int, str], QWidget] = {}  # buttons too, by their words
        self._grid = QWidget()
        self.setLayout(layout := column(self._grid))
        layout.setContentsMargins(0, 0, 0, 0)
        self._layout = layout
        self.redraw()

    def add(self, new: Row, at: int | None = None) -> None:
        """Insert a row, under the first name like its own that is free."""
        stem, taken = re.sub(r" \d+$", "", new["name"]), {each["name"] for each in self.rows}
        names = (f"{stem} {number}" for number in count(2))
        name = next(n for n in names if n not in taken) if new["name"] in taken else new["name"]
        self.rows.insert(len(self.rows) if at is None else at, new | {"name": name})
        self._rearranged()

    def redraw(self) -> None:
        grid, self.fields = QGridLayout(), {}
        grid.setVerticalSpacing(3)
        upper = [cell for cell in self._cells if not cell.room]
        for place, cell in enumerate(upper, 1):
            grid.addWidget(heading := label(cell.heading, bold=True), 0, place)
            heading.setToolTip(self._kind.model_fields[cell.key].description)
            grid.setColumnStretch(place, cell.stretch)
        for index in range(len(self.rows)):
            line, place = 1 + 3 * index, 1
            grid.addWidget(label(str(index + 1), bold=True), line, 0)
            for number, cell in enumerate(upper, 1):
                grid.addWidget(self._field(index, cell), line, number)
            grid.addLayout(row(*self._tools(index)), line, len(upper) + 1)
            for cell in (cell for cell in self._cells if cell.room):
                grid.addWidget(self._field(index, cell), line + 1, place, 1, cell.room)
                grid.setRowMinimumHeight(line + 2, 6)
                place += cell.room
        old, self._grid = self._grid, boxed(grid)
        self._layout.replaceWidget(old, self._grid)
        old.hide()
        old.deleteLater()

    def _tools(self, index: int) -> list[QToolButton]:
        actions = {
            "Up": partial(self._move, index, -1),
            "Down": partial(self._move, index, 1),
            "Copy": lambda: self.add(self.rows[index], index + 1),
            "Remove": partial(self._remove, index),
        }
        is_possible = {"Up": index > 0, "Down": index + 1 < len(self.rows)}
        is_possible["Remove"] = len(self.rows) > 1
        tools = []
        for words, action in actions.items():
            tools.append(tool := QToolButton())
            tool.setText(words)
            tool.setEnabled(is_possible.get(words, True))
            tool.clicked.connect(lambda _, action=action: action())
            self.fields[index, words] = tool
        return tools

    def _field(self, index: int, cell: Cell) -> QWidget:
        field = self._kind.model_fields[cell.key]
        default = None if field.is_required() else field.default
        value = self.rows[index].get(cell.key, default)
        change = partial(self._change, index, cell)
        made: QWidget
        if cell.kind == "tick":
            made = QCheckBox()
            made.setChecked(bool(value))
            made.toggled.connect(change)
        elif cell.kind == "choice":
            made = QComboBox()
            made.addItems(get_args(field.annotation))
            made.setCurrentText(str(value))
            made.currentTextChanged.connect(change)
        else:
            made = QLineEdit(_as_text(value, cell))
            made.setCursorPosition(0)
            made.setPlaceholderText(cell.heading if cell.room else _as_text(default, cell))
            made.setMaximumWidth(made.maximumWidth() if cell.stretch or cell.room else 80)
            made.textChanged.connect(lambda text: change(_from_text(text, cell)))
        made.setToolTip(field.description)
        self.fields[index, cell.key] = made
        if cell.key == "name" and isinstance(made, QLineEdit):
            made.setProperty("known as", made.text())
            made.textChanged.connect(partial(self._rename, made))
        return self._with_browser(index, cell, made) if cell.kind == "file" else made

    def _with_browser(self, index: int, cell: Cell, field: QWidget) -> QWidget:
        def browse() -> None:
            if isinstance(field, QLineEdit) and (path := QFileDialog.getOpenFileName(self)[0]):
                field.setText(path)

        self.fields[index, f"{cell.key}…"] = choose = QToolButton()
        choose.setText("Choose…")
        choose.clicked.connect(browse)
        return boxed(row((field, 1), choose))

    def _change(self, index: int, cell: Cell, value: object) -> None:
        self.rows[index][cell.key] = value
        if value is None:
            del self.rows[index][cell.key]
        self.changed.emit()

    def _rename(self, field: QLineEdit) -> None:
        """Tell of a new name, unless it is empty or another row's, as it may be while typing."""
        new = field.text().strip()
        if new and [each["name"] for each in self.rows].count(new) == 1:
            self.renamed.emit(field.property("known as"), new)
            field.setProperty("known as", new)

    def _move(self, index: int, by: int) -> None:
        self.rows.insert(index + by, self.rows.pop(index))
        self._rearranged()

    def _remove(self, index: int) -> None:
        del self.rows[index]
        self._rearranged()

    def _rearranged(self) -> None:
        self.redraw()
        self.changed.emit()


def _as_text(value: object, cell: Cell) -> str:
    if isinstance(value, list | tuple):
        parts = [_as_text(each, cell) for each in value]
        return " to ".join(dict.fromkeys(parts)) if cell.kind == "range" else ", ".join(parts)
    return f"{value:g}" if isinstance(value, float) else "" if value is None else str(value)


def _from_text(text: str, cell: Cell) -> object:
    """Read a field. What is no number is left as it is, for the validation to name."""
    text = text.strip()
    match cell.kind:
        case "names":
            return [name.strip() for name in re.split("[,;]", text) if name.strip()]
        case "range":
            ends = re.split(r"\s*(?:to|[-\u2013;]|,\s)\s*|\s+", text)
            return [end.replace(",", ".") for end in (ends * 2 if len(ends) == 1 else ends)]
        case "number":
            return text.replace(",", ".") or None
        case "file":
            path = Path(text.strip('"'))
            path = path.expanduser() if path.parts[:1] == ("~",) else path
            return str(path.absolute()) if text else None
    return text
