"""How the neurofeedback scenes look. Levels run from -1 at the bottom to 1 at the top."""

from PyQt6.QtCore import QPointF, Qt

from fnirs_bci.gui.subject.canvas import ACCENT, BACKGROUND, GO, INK, QUIET, Canvas
from fnirs_bci.protocol.scenes import Basket

_REACH = 0.4  # of the window's height, from its middle


def height_share(level: float) -> float:
    return 0.5 - _REACH * max(-1.0, min(1.0, level))


def paint_bar(canvas: Canvas, level: float | None) -> None:
    if level is not None:
        top, bottom = sorted((0.5, height_share(level)))
        canvas.painter.fillRect(canvas.box(0.465, top, 0.535, bottom), ACCENT)
    canvas.cross(GO, arm=0.12)


def paint_basket(canvas: Canvas, scene: Basket, level: float | None) -> None:
    painter = canvas.painter
    half = canvas.box(0.04, 0.04, 0.96, 0.5) if scene.upper else canvas.box(0.04, 0.5, 0.96, 0.95)
    painter.fillRect(half, GO.darker(260))
    canvas.pen(GO, 0.006)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(half)
    # Brightness, outline and a word mark the basket as well as its colour does.
    top = 0.2 if scene.upper else 0.66
    canvas.text("Basket", canvas.box(0.07, top, 0.35, top + 0.14), 0.06)
    if scene.hit is not None:
        level = scene.final_level
        words, colour = ("Hit", INK) if scene.hit else ("Miss", QUIET)
        canvas.text(words, canvas.box(0.65, top, 0.93, top + 0.14), 0.1, colour)
    if level is not None:
        canvas.pen(BACKGROUND, 0.006)
        painter.setBrush(INK)
        centre = QPointF(canvas.area.center().x(), height_share(level) * canvas.area.height())
        painter.drawEllipse(centre, 0.045 * canvas.unit, 0.045 * canvas.unit)
