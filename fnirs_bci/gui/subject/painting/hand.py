"""A hand, anywhere between open and closed."""

import math

from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QPainterPath

from fnirs_bci.gui.subject.painting.canvas import Canvas

# Each finger: where it starts on the knuckles, its length, and how far it is spread when open.
_FINGERS = ((-0.33, 0.8, -14), (-0.11, 0.92, -5), (0.11, 0.86, 5), (0.33, 0.68, 16))


def paint_hand(
    canvas: Canvas, centre: QPointF, size: float, position: float, colour: QColor
) -> None:
    """Draw a hand, seen from the palm. `position` runs from 1, open, to 4, a fist."""
    closed, unit = max(0.0, min(1.0, (position - 1) / 3)), size * canvas.unit
    painter = canvas.painter

    def stroke(points: list[QPointF], width: float) -> None:
        path = QPainterPath(centre + points[0] * unit)
        for point in points[1:]:
            path.lineTo(centre + point * unit)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for shade, extra in ((canvas.colours.background, 0.06), (colour, 0.0)):
            canvas.pen(shade, (width + extra) * size)
            painter.drawPath(path)

    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    for left, top, right, bottom in ((-0.44, -0.15, 0.44, 0.75), (-0.27, 0.5, 0.27, 1.0)):
        corner = centre + QPointF(left, top) * unit
        width, height = (right - left) * unit, (bottom - top) * unit
        path = QPainterPath()
        path.addRoundedRect(corner.x(), corner.y(), width, height, 0.2 * unit, 0.2 * unit)
        painter.drawPath(path)
    for x, length, spread in _FINGERS:
        angle = math.radians(spread * (1 - closed))
        along = QPointF(math.sin(angle), -math.cos(angle))
        bend = QPointF(x, -0.08) + along * length * (1 - 0.8 * closed)
        stroke([QPointF(x, -0.08), bend], 0.19)
        if closed:  # the tip, folded toward the palm
            stroke([bend, bend - along * 0.42 * closed], 0.19)
    angle = math.radians(-55 + 130 * closed)
    joint = QPointF(-0.56 + 0.1 * closed, 0.36)
    tip = joint + QPointF(math.sin(angle), -math.cos(angle)) * 0.38
    stroke([QPointF(-0.3, 0.56), joint, tip], 0.21)
