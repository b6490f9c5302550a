"""How each scene looks."""

from PyQt6.QtCore import QPointF, QRectF, Qt

from fnirs_bci.gui.subject.canvas import ACCENT, BACKGROUND, CAUTION, GO, INK, QUIET, Canvas
from fnirs_bci.gui.subject.control_painter import paint_control, paint_gaze
from fnirs_bci.gui.subject.feedback_painter import paint_bar, paint_basket
from fnirs_bci.gui.subject.offers_painter import paint_offers
from fnirs_bci.protocol.scenes import (
    Answer,
    Arrow,
    Bar,
    Basket,
    Blank,
    Choice,
    Control,
    Fixation,
    Gaze,
    Message,
    Offers,
    Options,
    Ready,
    Scene,
)


def paint_scene(canvas: Canvas, scene: Scene, level: float | None, flicker_s: float | None) -> None:
    """`level` is the feedback at this moment; None without signal. `flicker_s` is the time, if
    the lights are to flicker."""
    match scene:
        case Fixation():
            canvas.cross(QUIET, arm=0.035)
        case Message():
            _heading(canvas, scene.heading)
            canvas.text(scene.text, canvas.box(0.07, 0.27, 0.93, 0.73), 0.105)
            canvas.text(scene.caption, canvas.box(0.05, 0.78, 0.95, 0.92), 0.048, QUIET)
        case Answer():
            _heading(canvas, scene.heading)
            # Every answer has the same colour: none of them is the good one.
            size, colour = (0.3, ACCENT) if scene.given else (0.14, CAUTION)
            canvas.text(scene.text, canvas.box(0.07, 0.27, 0.93, 0.73), size, colour)
        case Choice():
            _choice(canvas, scene)
        case Options():
            _options(canvas, scene)
        case Offers():
            paint_offers(canvas, scene)
        case Arrow():
            _arrow(canvas, scene)
        case Blank():
            canvas.painter.fillRect(canvas.area, Qt.GlobalColor.black)
        case Ready():
            canvas.painter.fillRect(canvas.box(0.3, 0.48, 0.7, 0.52), GO)
        case Gaze():
            paint_gaze(canvas, scene, flicker_s)
        case Control():
            paint_control(canvas, scene, level, flicker_s)
        case Bar():
            paint_bar(canvas, level)
        case Basket():
            paint_basket(canvas, scene, level)


def paint_notice(canvas: Canvas, notice: str) -> None:
    banner = canvas.box(0, 0, 1, 0.075)
    canvas.painter.fillRect(banner, CAUTION)
    canvas.text(notice, banner, 0.045, BACKGROUND)


def paint_narration(canvas: Canvas, words: str) -> None:
    strip = canvas.box(0, 0, 1, 0.14)
    canvas.painter.fillRect(strip, INK)
    canvas.text(words, canvas.box(0.02, 0.005, 0.98, 0.135), 0.042, BACKGROUND)


def option_shares(n_options: int) -> list[tuple[float, float, float, float]]:
    """Each option's left, top, right and bottom, in shares of the window."""
    pitch = min(0.3, 0.9 / n_options)
    lefts = [0.5 + (index - n_options / 2) * pitch for index in range(n_options)]
    return [(left + 0.02, 0.66, left + pitch - 0.02, 0.83) for left in lefts]


def _heading(canvas: Canvas, text: str) -> None:
    canvas.text(text, canvas.box(0.07, 0.09, 0.93, 0.25), 0.052, QUIET)


def _arrow(canvas: Canvas, scene: Arrow) -> None:
    sign, centre = (-1 if scene.side == "left" else 1), canvas.area.center()
    tip = centre + QPointF(sign * 0.25, 0) * canvas.unit
    canvas.pen(INK, 0.025)
    for tail in (QPointF(-0.5, 0), QPointF(-0.12, 0.12), QPointF(-0.12, -0.12)):
        canvas.painter.drawLine(tip, tip + tail * sign * canvas.unit)
    canvas.text(scene.caption, canvas.box(0.05, 0.78, 0.95, 0.92), 0.048, QUIET)


def _options(canvas: Canvas, scene: Options) -> None:
    canvas.text(
        scene.heading,
        canvas.box(0.07, 0.08, 0.93, 0.15),
        0.048,
        ACCENT if scene.answering else QUIET,
    )
    canvas.text(scene.question, canvas.box(0.07, 0.16, 0.93, 0.41), 0.08)
    for index, task in enumerate(scene.key):
        left, top = 0.07 + 0.44 * (index % 2), 0.44 + 0.26 * (index // 2)
        canvas.pen(ACCENT if scene.answering else QUIET, 0.006 if scene.answering else 0.002)
        radius = 0.02 * canvas.unit
        canvas.painter.drawRoundedRect(
            canvas.box(left, top, left + 0.42, top + 0.23), radius, radius
        )
        words = ": ".join(["ABCD"[index], *scene.options[index : index + 1]])
        canvas.text(words, canvas.box(left + 0.01, top + 0.01, left + 0.41, top + 0.15), 0.065)
        canvas.text(
            task, canvas.box(left + 0.01, top + 0.15, left + 0.41, top + 0.22), 0.038, QUIET
        )


def _choice(canvas: Canvas, scene: Choice) -> None:
    _heading(canvas, scene.heading)
    canvas.text(scene.question, canvas.box(0.07, 0.27, 0.93, 0.6), 0.085)
    for option, shares in zip(scene.options, option_shares(len(scene.options)), strict=True):
        _button(canvas, canvas.box(*shares), option.capitalize(), chosen=option == scene.chosen)
    keys = " or ".join(option[:1].upper() for option in scene.options)
    canvas.text(f"Press {keys}, or click.", canvas.box(0.05, 0.86, 0.95, 0.95), 0.04, QUIET)


def _button(canvas: Canvas, box: QRectF, text: str, *, chosen: bool) -> None:
    canvas.pen(ACCENT if chosen else QUIET, 0.004)
    canvas.painter.setBrush(ACCENT if chosen else Qt.BrushStyle.NoBrush)
    canvas.painter.drawRoundedRect(box, 0.02 * canvas.unit, 0.02 * canvas.unit)
    canvas.text(text, box, 0.08, BACKGROUND if chosen else INK)
