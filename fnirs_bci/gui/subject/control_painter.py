"""How the SSVEP and hybrid scenes look."""

from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor

from fnirs_bci.gui.subject.canvas import ACCENT, BACKGROUND, CAUTION, GO, INK, QUIET, Canvas
from fnirs_bci.gui.subject.flicker import brightness
from fnirs_bci.protocol.scenes import Control, Gaze

_THRESHOLD = QColor("#f2dd52")


def paint_gaze(canvas: Canvas, scene: Gaze, flicker_s: float | None) -> None:
    pitch = 0.9 / len(scene.lights_hz)
    for index, hz in enumerate(scene.lights_hz):
        middle = 0.05 + pitch * (index + 0.5)
        _light(canvas, middle, 0.42, hz, f"{hz:g} Hz", flicker_s, marked=hz == scene.target_hz)
    canvas.text(scene.caption, canvas.box(0.05, 0.74, 0.95, 0.92), 0.07)


def paint_control(
    canvas: Canvas, scene: Control, level: float | None, flicker_s: float | None
) -> None:
    canvas.text(
        scene.halt or _instruction(scene),
        canvas.box(0.05, 0.08, 0.95, 0.18),
        0.06,
        CAUTION if scene.halt else INK,
    )
    _ball(canvas, None if scene.deaf else level, deaf=scene.deaf)
    for middle, hz, word in zip((0.14, 0.86), scene.lights_hz, ("Open", "Close"), strict=False):
        _light(canvas, middle, 0.42, hz, word, flicker_s, marked=False)

    state = canvas.box(0.06, 0.74, 0.24, 0.88)
    canvas.pen(GO if scene.on else QUIET, 0.004)
    canvas.painter.setBrush(GO if scene.on else Qt.BrushStyle.NoBrush)
    canvas.painter.drawRoundedRect(state, 0.02 * canvas.unit, 0.02 * canvas.unit)
    canvas.text("ON" if scene.on else "off", state, 0.08, BACKGROUND if scene.on else QUIET)
    canvas.text(
        f"Last: {scene.last_command or 'none'}", canvas.box(0.74, 0.74, 0.96, 0.88), 0.045, QUIET
    )
    _hand(canvas, scene)


def _instruction(scene: Control) -> str:
    if scene.on != scene.wanted_on:
        return f"Switch control {'on' if scene.wanted_on else 'off'}"
    return f"Move the hand to {scene.wanted_position}" if scene.on else "Rest"


def _point(canvas: Canvas, x: float, y: float) -> QPointF:
    return canvas.box(x, y, x, y).topLeft()


def _ball(canvas: Canvas, level: float | None, *, deaf: bool) -> None:
    painter = canvas.painter
    painter.fillRect(
        canvas.box(0.3, 0.2, 0.7, 0.68), Qt.GlobalColor.black if deaf else BACKGROUND.lighter(150)
    )
    if not deaf:
        canvas.pen(_THRESHOLD, 0.008)
        painter.drawLine(_point(canvas, 0.31, 0.33), _point(canvas, 0.69, 0.33))
    if level is not None:
        canvas.pen(BACKGROUND, 0.004)
        painter.setBrush(GO)
        height = 0.51 - 0.36 * max(-0.35, min(0.75, level))
        painter.drawEllipse(_point(canvas, 0.5, height), 0.035 * canvas.unit, 0.035 * canvas.unit)


def _hand(canvas: Canvas, scene: Control) -> None:
    def across(position: float) -> float:
        return 0.34 + 0.32 * (position - 1) / 3

    canvas.pen(QUIET, 0.004)
    canvas.painter.drawLine(_point(canvas, across(1), 0.78), _point(canvas, across(4), 0.78))
    for position, name in enumerate(("1 open", "2", "3", "4 closed"), 1):
        x = across(position)
        canvas.text(
            name,
            canvas.box(x - 0.07, 0.83, x + 0.07, 0.9),
            0.035,
            INK if position == scene.wanted_position else QUIET,
        )
        canvas.pen(ACCENT if position == scene.wanted_position else QUIET, 0.004)
        canvas.painter.setBrush(BACKGROUND)
        radius = (0.036 if position == scene.wanted_position else 0.012) * canvas.unit
        canvas.painter.drawEllipse(_point(canvas, x, 0.78), radius, radius)
    canvas.pen(INK, 0.002)
    canvas.painter.setBrush(INK)
    canvas.painter.drawEllipse(
        _point(canvas, across(scene.position), 0.78), 0.024 * canvas.unit, 0.024 * canvas.unit
    )


def _light(
    canvas: Canvas,
    x: float,
    y: float,
    hz: float,
    name: str,
    flicker_s: float | None,
    *,
    marked: bool,
) -> None:
    """It only stands for an LED, unless flicker has been allowed."""
    grey = 0.16 if flicker_s is None else brightness(hz, flicker_s)
    canvas.pen(ACCENT if marked else QUIET, 0.016 if marked else 0.002)
    canvas.painter.setBrush(QColor.fromRgbF(grey, grey, grey))
    canvas.painter.drawEllipse(_point(canvas, x, y), 0.1 * canvas.unit, 0.1 * canvas.unit)
    canvas.text(
        name, canvas.box(x - 0.1, y + 0.13, x + 0.1, y + 0.21), 0.05, ACCENT if marked else QUIET
    )
