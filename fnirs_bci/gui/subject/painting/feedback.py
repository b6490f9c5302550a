"""How the neurofeedback scenes look. Levels run from -1 at the bottom to 1 at the top.

The two groups of a sham-controlled study differ only in the levels that they are sent.
"""

from collections.abc import Sequence
from itertools import pairwise

from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QPainterPath

from fnirs_bci.gui.subject.painting.canvas import Canvas
from fnirs_bci.gui.subject.painting.pictures import load_picture, paint_picture
from fnirs_bci.protocol.scenes import Bar, Basket, Thermometer

Trail = Sequence[tuple[float, float]]  # seconds since the cue, and the level

_REACH = 0.32  # of the height, from its middle
_TAKE_OFF, _RIM, _NET_END = 0.08, 0.82, 0.94  # of the width
_BALL = QColor("#e8873a")
_BALL_RADIUS = 0.04
_MOST_MARKS = 40
_STEPS = 5  # of the thermometer, on each side of its middle


def _height_share(level: float) -> float:
    return 0.5 - _REACH * max(-1.0, min(1.0, level))


def paint_bar(canvas: Canvas, scene: Bar, level: float | None) -> None:
    colours, level = canvas.colours, _framed_level(canvas, scene, level)
    canvas.tile(canvas.box(0.455, 0.5 - _REACH, 0.545, 0.5 + _REACH), colours.quiet, 0.003)
    if level is not None:
        top, bottom = sorted((0.5, _height_share(level)))
        canvas.painter.fillRect(canvas.box(0.465, top, 0.535, bottom), colours.accent)
    if scene.target is not None:
        y = _height_share(scene.target)
        canvas.pen(colours.caution, 0.008)
        canvas.painter.drawLine(canvas.point(0.4, y), canvas.point(0.6, y))
        room = canvas.box(0.61, y - 0.06, 0.8, y + 0.06)
        canvas.text(canvas.words("Target"), room, 0.05, colours.caution)
    canvas.cross(colours.go, arm=0.12)


def paint_thermometer(canvas: Canvas, scene: Thermometer, level: float | None) -> None:
    colours, level = canvas.colours, _framed_level(canvas, scene, level)
    top, bottom = 0.5 - _REACH, 0.5 + _REACH
    if level is not None:
        canvas.painter.fillRect(
            canvas.box(0.45, _height_share(level), 0.55, bottom), colours.accent
        )
    canvas.pen(colours.quiet, 0.003)
    canvas.painter.setBrush(Qt.BrushStyle.NoBrush)
    for y in (_height_share(step / _STEPS) for step in range(-_STEPS, _STEPS)):
        canvas.painter.drawRect(canvas.box(0.45, y - _REACH / _STEPS, 0.55, y))
    canvas.pen(colours.ink, 0.008)
    canvas.painter.drawLine(canvas.point(0.42, 0.5), canvas.point(0.58, 0.5))
    if scene.target:
        is_up = scene.target > 0
        tail, tip = canvas.point(0.63, 0.5), canvas.point(0.63, top if is_up else bottom)
        canvas.pen(colours.caution, 0.018)
        canvas.painter.drawLine(tail, tip)
        for side in (-1, 1):
            canvas.painter.drawLine(
                tip, tip + QPointF(side, 1 if is_up else -1) * 0.05 * canvas.unit
            )


def _framed_level(canvas: Canvas, scene: Bar, level: float | None) -> float | None:
    """Draw the words and the picture around a bar, and return the level that it shows."""
    canvas.text(scene.heading, canvas.box(0.05, 0.07, 0.95, 0.16), 0.045, canvas.colours.quiet)
    canvas.text(scene.caption, canvas.box(0.05, 0.83, 0.95, 0.95), 0.066)
    if scene.picture:
        paint_picture(canvas, load_picture(scene.picture), canvas.box(0.04, 0.2, 0.38, 0.8))
    return level if scene.final_level is None else scene.final_level


def paint_basket(
    canvas: Canvas, scene: Basket, level: float | None, since_s: float, trail: Trail
) -> None:
    colours = canvas.colours
    canvas.text(scene.heading, canvas.box(0.04, 0.05, 0.4, 0.13), 0.045, colours.quiet)
    canvas.text(scene.score, canvas.box(0.6, 0.04, 0.96, 0.13), 0.066, colours.go)
    _marks(canvas, scene.hits[-_MOST_MARKS:])
    canvas.pen(colours.quiet, 0.003)
    canvas.painter.drawLine(canvas.point(0.04, 0.5), canvas.point(_NET_END, 0.5))
    _net(canvas, upper=scene.upper)

    def place(at_s: float, height: float) -> QPointF:
        share = min(1.0, at_s / scene.seconds) if scene.seconds else 1.0
        return canvas.point(_TAKE_OFF + (_RIM - _TAKE_OFF) * share, _height_share(height))

    canvas.pen(_BALL.darker(170), 0.006)
    for start, end in pairwise(place(*each) for each in trail):
        canvas.painter.drawLine(start, end)
    if scene.hit is not None:
        # It rests wholly in the half that counted, however close that was.
        side = 1 if scene.hit == scene.upper else -1
        height = side * max(0.2, min(0.7, abs(scene.final_level)))
        _ball(canvas, canvas.point(_RIM + 0.045, _height_share(height)), 0)
    elif level is not None:
        _ball(canvas, place(since_s, level), 60 * since_s)
    colour = colours.go if scene.hit else colours.ink
    canvas.text(scene.caption, canvas.box(0.05, 0.84, 0.95, 0.95), 0.07, colour)


def _marks(canvas: Canvas, hits: Sequence[bool]) -> None:
    """Draw a filled dot for a hit and a hollow one for a miss, so that colour is not needed."""
    for number, hit in enumerate(hits):
        canvas.pen(canvas.colours.go if hit else canvas.colours.quiet, 0.002)
        canvas.painter.setBrush(canvas.colours.go if hit else Qt.BrushStyle.NoBrush)
        x = 0.06 + 0.88 * number / (_MOST_MARKS - 1)
        canvas.painter.drawEllipse(canvas.point(x, 0.147), 0.009 * canvas.unit, 0.009 * canvas.unit)


def _net(canvas: Canvas, *, upper: bool) -> None:
    """Draw the net, open toward the ball over its whole half, since all of that is a hit."""
    top, bottom = (0.5 - _REACH, 0.5) if upper else (0.5, 0.5 + _REACH)
    green = canvas.colours.go
    tint = QColor(green)
    tint.setAlphaF(0.1)
    canvas.painter.fillRect(canvas.box(0.04, top, _RIM, bottom), tint)

    def knot(along: float, across: float) -> QPointF:
        half = (bottom - top) / 2 * (1 - 0.45 * along**2)
        return canvas.point(_RIM + (_NET_END - _RIM) * along, (top + bottom) / 2 + across * half)

    canvas.pen(green.darker(130), 0.003)
    canvas.painter.setBrush(Qt.BrushStyle.NoBrush)
    for across in range(-3, 4):
        cord = QPainterPath(knot(0, across / 3))
        for step in range(1, 9):
            cord.lineTo(knot(step / 8, across / 3))
        canvas.painter.drawPath(cord)
    for step in range(1, 5):
        canvas.painter.drawLine(knot(step / 4, -1), knot(step / 4, 1))
    canvas.pen(green, 0.012)
    canvas.painter.drawEllipse(canvas.box(_RIM - 0.016, top, _RIM + 0.016, bottom))


def _ball(canvas: Canvas, centre: QPointF, degrees: float) -> None:
    painter, radius = canvas.painter, _BALL_RADIUS * canvas.unit
    painter.save()
    painter.translate(centre)
    painter.rotate(degrees)
    canvas.pen(canvas.colours.background, 0.003)
    painter.setBrush(canvas.colours.accent if canvas.look.settings.high_contrast else _BALL)
    painter.drawEllipse(QPointF(), radius, radius)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawEllipse(QPointF(), 0.55 * radius, radius)
    painter.drawLine(QPointF(-radius, 0), QPointF(radius, 0))
    painter.restore()
