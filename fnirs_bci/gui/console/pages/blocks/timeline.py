"""A protocol's blocks on a line of time."""

from collections.abc import Sequence

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from fnirs_bci.protocol.block_table import BlockSettings
from fnirs_bci.protocol.instructions import BeginRun, Block
from fnirs_bci.views.colours import CLASS_COLOURS

_ROW_PIXELS, _MOST_TICKS = 20, 12


class Timeline(QWidget):
    """Draws runs' names, then blocks in their conditions' colours, then minutes and a key."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(5 * _ROW_PIXELS)
        self.blocks: list[tuple[float, float, str]] = []  # start, length and condition
        self._runs: list[tuple[float, str]] = []
        self._colours: dict[str, QColor] = {}
        self._total_s = 0.0

    def show_plan(self, table: BlockSettings | None, instructions: Sequence[object]) -> None:
        self.blocks, self._runs, self._total_s = [], [], 0.0
        for instruction in instructions:
            if isinstance(instruction, BeginRun) and table:
                self._runs.append((self._total_s, table.runs[instruction.index].name))
            elif isinstance(instruction, Block):
                self.blocks.append((self._total_s, instruction.seconds, instruction.label or ""))
            self._total_s += getattr(instruction, "seconds", 0.0)
        self._colours = {
            condition.name: QColor(CLASS_COLOURS[index % len(CLASS_COLOURS)])
            for index, condition in enumerate(table.conditions if table else ())
        }
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if not self._total_s:
            return
        with QPainter(self) as painter:
            painter.fillRect(self._box(0, self._total_s, 1, 2), self.palette().base())
            for start_s, length_s, condition in self.blocks:
                painter.fillRect(self._box(start_s, length_s, 1, 2), self._colours[condition])
            ends_s = [*(start_s for start_s, _ in self._runs[1:]), self._total_s]
            for (start_s, name), end_s in zip(self._runs, ends_s, strict=True):
                self._mark(painter, self._box(start_s, end_s - start_s, 0), name)
            step_min = 1 + int(self._total_s / 60 / _MOST_TICKS)
            for minute in range(0, int(self._total_s / 60 - step_min / 2) + 1, step_min):
                self._mark(painter, self._box(60 * minute, 60 * step_min, 3), f"{minute} min")
            key = self._box(0, self._total_s, 4)
            for name, colour in self._colours.items():
                painter.fillRect(QRectF(key.left(), key.top() + 4, 12, 12), colour)
                painter.drawText(key.adjusted(16, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, name)
                key.setLeft(key.left() + 36 + self.fontMetrics().horizontalAdvance(name))

    def _box(self, start_s: float, length_s: float, row: int, n_rows: int = 1) -> QRectF:
        per_s = (self.width() - 1) / self._total_s
        return QRectF(start_s * per_s, row * _ROW_PIXELS, length_s * per_s, n_rows * _ROW_PIXELS)

    def _mark(self, painter: QPainter, box: QRectF, words: str) -> None:
        painter.drawLine(box.topLeft(), box.bottomLeft())
        painter.drawText(box.adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, words)
