"""Chooses each scene's painter, and paints the plain ones."""

from dataclasses import dataclass

from PyQt6.QtCore import QPointF, Qt

from fnirs_bci.gui.subject.painting.canvas import Canvas
from fnirs_bci.gui.subject.painting.feedback import (
    Trail,
    paint_bar,
    paint_basket,
    paint_thermometer,
)
from fnirs_bci.gui.subject.painting.keys import paint_keys
from fnirs_bci.gui.subject.painting.offers import paint_choice, paint_offers, paint_options
from fnirs_bci.gui.subject.painting.pictures import load_picture, paint_picture
from fnirs_bci.gui.subject.painting.self_paced import paint_gaze, paint_hand_scene
from fnirs_bci.protocol.scenes import (
    Answer,
    Arrow,
    Bar,
    Basket,
    Blank,
    Briefing,
    Choice,
    Fixation,
    Gaze,
    Hand,
    Keys,
    Message,
    Offers,
    Options,
    Picture,
    Ready,
    Scene,
    Thermometer,
)


@dataclass(frozen=True)
class Moment:
    """The present state of what moves within a scene."""

    level: float | None = None  # None without signal
    since_s: float = 0.0  # the cue
    trail: Trail = ()
    flicker_s: float | None = None  # the time, if the lights are to flicker


def paint_scene(canvas: Canvas, scene: Scene, moment: Moment) -> None:
    colours = canvas.colours
    match scene:
        case Fixation():
            canvas.cross(colours.quiet, arm=0.035 * canvas.look.settings.text_size)
        case Message():
            _heading(canvas, scene.heading)
            canvas.text(scene.text, canvas.box(0.07, 0.27, 0.93, 0.7), 0.105)
            _caption(canvas, scene.caption)
        case Briefing():
            canvas.text(scene.heading, canvas.box(0.07, 0.08, 0.93, 0.24), 0.09, colours.accent)
            canvas.text(scene.text, canvas.box(0.07, 0.25, 0.93, 0.88), 0.085)
        case Answer():
            _heading(canvas, scene.heading)
            # Every answer has the same colour: none of them is the good one.
            size, colour = (0.3, colours.accent) if scene.given else (0.14, colours.caution)
            canvas.text(scene.text, canvas.box(0.07, 0.27, 0.93, 0.78), size, colour)
        case Choice():
            paint_choice(canvas, scene)
        case Options():
            paint_options(canvas, scene)
        case Offers():
            paint_offers(canvas, scene)
        case Keys():
            paint_keys(canvas, scene)
        case Arrow():
            _arrow(canvas, scene)
        case Blank():
            canvas.painter.fillRect(canvas.window, Qt.GlobalColor.black)
        case Ready():
            canvas.painter.fillRect(canvas.box(0.3, 0.48, 0.7, 0.52), colours.go)
        case Gaze():
            paint_gaze(canvas, scene, moment.flicker_s)
        case Hand():
            paint_hand_scene(canvas, scene, moment.level, moment.flicker_s)
        case Picture():
            bottom = 0.82 if scene.caption else 0.92
            paint_picture(canvas, load_picture(scene.picture), canvas.box(0.1, 0.08, 0.9, bottom))
            canvas.text(scene.caption, canvas.box(0.05, 0.83, 0.95, 0.95), 0.066)
        case Thermometer():
            paint_thermometer(canvas, scene, moment.level)
        case Bar():
            paint_bar(canvas, scene, moment.level)
        case Basket():
            paint_basket(canvas, scene, moment.level, moment.since_s, moment.trail)


def paint_notice(canvas: Canvas, notice: str) -> None:
    banner = canvas.box(0, 0, 1, 0.075)
    canvas.painter.fillRect(banner, canvas.colours.caution)
    canvas.text(notice, banner, 0.045, canvas.colours.background)


def paint_narration(canvas: Canvas, words: str) -> None:
    canvas.painter.fillRect(canvas.box(0, 0, 1, 0.14), canvas.colours.ink)
    canvas.text(words, canvas.box(0.02, 0.005, 0.98, 0.135), 0.042, canvas.colours.background)


def _heading(canvas: Canvas, text: str) -> None:
    canvas.text(text, canvas.box(0.07, 0.08, 0.93, 0.26), 0.06, canvas.colours.quiet)


def _caption(canvas: Canvas, text: str) -> None:
    """Draw the caption that tells the subject what to do now."""
    canvas.text(text, canvas.box(0.05, 0.71, 0.95, 0.94), 0.07, canvas.colours.accent)


def _arrow(canvas: Canvas, scene: Arrow) -> None:
    sign, centre = (-1 if scene.side == "left" else 1), canvas.area.center()
    tip = centre + QPointF(sign * 0.25, 0) * canvas.unit
    canvas.pen(canvas.colours.ink, 0.025)
    for tail in (QPointF(-0.5, 0), QPointF(-0.12, 0.12), QPointF(-0.12, -0.12)):
        canvas.painter.drawLine(tip, tip + tail * sign * canvas.unit)
    _caption(canvas, scene.caption)
