"""How the SSVEP and hybrid scenes look."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor

from fnirs_bci.gui.subject.flicker import brightness
from fnirs_bci.gui.subject.painting.canvas import Canvas
from fnirs_bci.gui.subject.painting.hand import paint_hand
from fnirs_bci.protocol.scenes import Gaze, Hand

_THRESHOLD = QColor("#f2dd52")


def paint_gaze(canvas: Canvas, scene: Gaze, flicker_s: float | None) -> None:
    pitch = 0.9 / len(scene.lights_hz)
    for index, hz in enumerate(scene.lights_hz):
        middle, name = 0.05 + pitch * (index + 0.5), canvas.words("{rate} Hz", rate=f"{hz:g}")
        _light(canvas, middle, 0.42, hz, name, flicker_s, marked=hz == scene.target_hz)
    canvas.text(scene.caption, canvas.box(0.05, 0.7, 0.95, 0.94), 0.075)


def paint_hand_scene(
    canvas: Canvas, scene: Hand, level: float | None, flicker_s: float | None
) -> None:
    colours, words = canvas.colours, canvas.words
    headline = scene.halt or scene.instruction(words)
    colour = colours.caution if scene.halt else colours.ink
    canvas.text(headline, canvas.box(0.05, 0.07, 0.95, 0.19), 0.075, colour)
    _ball(canvas, None if scene.deaf else level, deaf=scene.deaf)
    names = words("Open"), words("Close")
    for middle, hz, name in zip((0.14, 0.86), scene.lights_hz, names, strict=False):
        _light(canvas, middle, 0.38, hz, name, flicker_s, marked=False)

    fill = colours.go if scene.on else None
    inside = canvas.tile(canvas.box(0.05, 0.72, 0.23, 0.87), fill or colours.quiet, 0.004, fill)
    state = words("On") if scene.on else words("Off")
    canvas.text(state, inside, 0.08, colours.background if scene.on else colours.ink)
    if scene.last_command:
        last = words("Last: {command}", command=scene.last_command)
        canvas.text(last, canvas.box(0.76, 0.7, 0.96, 0.89), 0.045, colours.quiet)
    hands = [
        (words("Hand: {position}", position=round(scene.position)), scene.position, colours.ink)
    ]
    if goal := scene.wanted_position:
        hands.append((words("Goal: {position}", position=goal), goal, colours.accent))
    for x, (name, position, shade) in zip((0.39, 0.61), hands, strict=False):
        paint_hand(canvas, canvas.point(x, 0.745), 0.115, position, shade)
        canvas.text(name, canvas.box(x - 0.105, 0.87, x + 0.105, 0.95), 0.048, shade)


def _ball(canvas: Canvas, level: float | None, *, deaf: bool) -> None:
    painter, colours = canvas.painter, canvas.colours
    shade = QColor(Qt.GlobalColor.black) if deaf else colours.background.lighter(150)
    painter.fillRect(canvas.box(0.3, 0.2, 0.7, 0.6), shade)
    if not deaf:
        canvas.pen(_THRESHOLD, 0.008)
        painter.drawLine(canvas.point(0.31, 0.315), canvas.point(0.69, 0.315))
    if level is not None:
        canvas.pen(colours.background, 0.004)
        painter.setBrush(colours.go)
        height = 0.465 - 0.3 * max(-0.33, min(0.75, level))
        painter.drawEllipse(canvas.point(0.5, height), 0.035 * canvas.unit, 0.035 * canvas.unit)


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
    """Draw a light. It only stands for an LED, unless flicker on screen has been allowed."""
    colours = canvas.colours
    grey = 0.16 if flicker_s is None else brightness(hz, flicker_s)
    canvas.pen(colours.accent if marked else colours.quiet, 0.016 if marked else 0.002)
    canvas.painter.setBrush(QColor.fromRgbF(grey, grey, grey))
    canvas.painter.drawEllipse(canvas.point(x, y), 0.1 * canvas.unit, 0.1 * canvas.unit)
    room = canvas.box(x - 0.11, y + 0.12, x + 0.11, y + 0.23)
    canvas.text(name, room, 0.055, colours.accent if marked else colours.ink)
