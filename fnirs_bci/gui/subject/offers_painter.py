"""How a scanned question looks."""

from PyQt6.QtCore import Qt

from fnirs_bci.gui.subject.canvas import ACCENT, BACKGROUND, INK, QUIET, Canvas
from fnirs_bci.protocol.scenes import Offers


def paint_offers(canvas: Canvas, scene: Offers) -> None:
    """Options keep their places and have one size, so none sheds more light on the cap."""
    canvas.text(scene.heading, canvas.box(0.07, 0.08, 0.93, 0.14), 0.042, QUIET)
    canvas.text(scene.question, canvas.box(0.05, 0.14, 0.95, 0.38), 0.09)
    n_rows = 1 if len(scene.options) <= 3 else 2
    n_columns = -(-len(scene.options) // n_rows)
    width, height = min(0.4, 0.92 / n_columns), 0.19 if n_rows > 1 else 0.3
    for index, option in enumerate(scene.options):
        row, column = divmod(index, n_columns)
        left = 0.5 + (column - n_columns / 2) * width
        top = 0.59 + (row - n_rows / 2) * height
        is_current = option == scene.current
        is_open = is_current and scene.stage == "now"
        canvas.pen(ACCENT if is_current else QUIET, 0.012 if is_current else 0.002)
        canvas.painter.setBrush(ACCENT if is_open else Qt.BrushStyle.NoBrush)
        tile = canvas.box(left + 0.012, top + 0.015, left + width - 0.012, top + height - 0.015)
        radius = 0.02 * canvas.unit
        canvas.painter.drawRoundedRect(tile, radius, radius)
        inside = tile.adjusted(radius, radius / 2, -radius, -radius / 2)
        canvas.text(option, inside, 0.075 if n_rows > 1 else 0.12, BACKGROUND if is_open else INK)
    colour = ACCENT if scene.stage == "now" else INK
    canvas.text(scene.caption, canvas.box(0.04, 0.8, 0.96, 0.95), 0.062, colour)
