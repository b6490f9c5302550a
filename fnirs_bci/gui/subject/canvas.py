"""Drawing in shares of the window, so that a scene looks the same at any size."""

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

# Dark and low in glare: stray light reaches the detectors, and the subject watches for an hour.
BACKGROUND = QColor("#12161c")
INK = QColor("#e4e8ee")
QUIET = QColor("#98a2b0")
ACCENT = QColor("#7cc4f2")
GO = QColor("#4fc98a")
CAUTION = QColor("#f0b95e")

_SMALLEST_TEXT_PX = 9


class Canvas:
    def __init__(self, painter: QPainter, area: QRectF) -> None:
        self.painter = painter
        self.area = area
        self.unit = min(area.height(), area.width() * 0.75)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(area, BACKGROUND)

    def box(self, left: float, top: float, right: float, bottom: float) -> QRectF:
        width, height = self.area.width(), self.area.height()
        return QRectF(left * width, top * height, (right - left) * width, (bottom - top) * height)

    def pen(self, colour: QColor, width: float) -> None:
        pen = QPen(colour, max(1.0, width * self.unit))
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        self.painter.setPen(pen)

    def cross(self, colour: QColor, arm: float) -> None:
        self.pen(colour, 0.007)
        for reach in (QPointF(arm, 0), QPointF(0, arm)):
            self.painter.drawLine(
                self.area.center() - reach * self.unit, self.area.center() + reach * self.unit
            )

    def text(self, text: str, box: QRectF, size: float, colour: QColor = INK) -> None:
        """Plain text, centred and wrapped, at `size` or as much smaller as it takes to fit."""
        font = QFont(self.painter.font())
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        size_px = max(_SMALLEST_TEXT_PX, round(size * self.unit))
        while True:
            font.setPixelSize(size_px)
            needed = QFontMetricsF(font).boundingRect(box, flags, text)
            too_wide = needed.width() > box.width()
            if size_px <= _SMALLEST_TEXT_PX or not (too_wide or needed.height() > box.height()):
                break
            if too_wide and size_px < 0.4 * size * self.unit:
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWrapAnywhere
            size_px = int(size_px * 0.92)
        self.painter.setFont(font)
        self.painter.setPen(colour)
        self.painter.drawText(box, flags, text)
