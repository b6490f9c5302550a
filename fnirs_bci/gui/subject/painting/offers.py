"""How questions with options look."""

from PyQt6.QtCore import QRectF

from fnirs_bci.gui.subject.painting.canvas import Canvas, Look, Shares, part_of
from fnirs_bci.protocol.scenes import Choice, Offers, Options

# Of A to D. A is answered with the right hand and B with the left, in any language.
_CORNERS = ((0.51, 0.39), (0.05, 0.39), (0.05, 0.675), (0.51, 0.675))


def paint_offers(canvas: Canvas, scene: Offers) -> None:
    """Draw the options in fixed places and one size, so that none sheds more light on the cap."""
    colours = canvas.colours
    canvas.text(scene.heading, canvas.box(0.05, 0.07, 0.95, 0.14), 0.042, colours.quiet)
    canvas.text(scene.question, canvas.box(0.05, 0.14, 0.95, 0.38), 0.09)
    most_across = 3 if canvas.area.width() > 1.25 * canvas.area.height() else 2
    n_rows = -(-len(scene.options) // most_across)
    n_columns = -(-len(scene.options) // n_rows)
    width, height = min(0.46, 0.92 / n_columns), min(0.3, 0.39 / n_rows)
    for index, option in enumerate(scene.options):
        row, column = divmod(index, n_columns)
        left = 0.5 + (column - n_columns / 2) * width
        top = 0.575 + (row - n_rows / 2) * height
        shares = left + 0.012, top + 0.015, left + width - 0.012, top + height - 0.015
        box, size = canvas.box(*canvas.look.in_reading_order(shares)), 0.075 if n_rows > 1 else 0.12
        if scene.working:
            mark, works = scene.marks(canvas.words)[index], option in scene.working
            paint_marked(canvas, option, mark, box, size, works=works, is_open=scene.stage == "now")
            continue
        is_current = option == scene.current
        is_open = is_current and scene.stage == "now"
        inside = canvas.tile(
            box,
            colours.accent if is_current else colours.quiet,
            0.012 if is_current else 0.002,
            colours.accent if is_open else None,
        )
        canvas.text(option, inside, size, colours.background if is_open else colours.ink)
    colour = colours.accent if scene.stage == "now" else colours.ink
    canvas.text(scene.caption, canvas.box(0.05, 0.77, 0.95, 0.95), 0.066, colour)


def paint_marked(
    canvas: Canvas, option: str, mark: str, box: QRectF, size: float, *, works: bool, is_open: bool
) -> None:
    """Draw an option alike whatever its side. Only the mark under it differs."""
    colours = canvas.colours
    canvas.tile(box, colours.quiet, 0.002)
    canvas.text(option, part_of(box, (0.04, 0.02, 0.96, 0.56)), size)
    colour, place = colours.go if works else colours.quiet, part_of(box, (0.06, 0.58, 0.94, 0.95))
    is_filled = works and is_open
    canvas.tile(place, colour, 0.008 if works else 0.002, colour if is_filled else None)
    canvas.text(mark, place, 0.07, colours.background if is_filled else colour)


def paint_options(canvas: Canvas, scene: Options) -> None:
    colours = canvas.colours
    outline = colours.accent if scene.answering else colours.quiet
    size = 0.08 if scene.answering else 0.048
    canvas.text(scene.heading, canvas.box(0.07, 0.07, 0.93, 0.17), size, outline)
    canvas.text(scene.question, canvas.box(0.05, 0.17, 0.95, 0.38), 0.08)
    for index, (task, (left, top)) in enumerate(zip(scene.key, _CORNERS, strict=False)):
        tile = canvas.box(left, top, left + 0.44, top + 0.265)
        canvas.tile(tile, outline, 0.006 if scene.answering else 0.002)
        name = ": ".join(["ABCD"[index], *scene.options[index : index + 1]])
        canvas.text(name, canvas.box(left + 0.01, top + 0.01, left + 0.43, top + 0.115), 0.07)
        room = canvas.box(left + 0.01, top + 0.115, left + 0.43, top + 0.255)
        canvas.text(task, room, 0.054, colours.accent)


def choice_shares(scene: Choice, look: Look) -> list[Shares]:
    """Return the area in which each option can be clicked."""
    pitch = min(0.3, 0.9 / len(scene.options))
    lefts = [0.5 + (n - len(scene.options) / 2) * pitch for n in range(len(scene.options))]
    return [look.in_reading_order((x + 0.015, 0.64, x + pitch - 0.015, 0.83)) for x in lefts]


def paint_choice(canvas: Canvas, scene: Choice) -> None:
    colours = canvas.colours
    canvas.text(scene.heading, canvas.box(0.07, 0.08, 0.93, 0.22), 0.065)
    canvas.text(scene.question, canvas.box(0.07, 0.23, 0.93, 0.53 if scene.ends else 0.61), 0.085)
    for end, left in zip(scene.ends, (0.02, 0.74), strict=False):
        room = canvas.look.in_reading_order((left, 0.54, left + 0.24, 0.63))
        canvas.text(end, canvas.box(*room), 0.052, colours.accent)
    places = choice_shares(scene, canvas.look)
    for option, label, shares in zip(scene.options, scene.shown, places, strict=True):
        fill = colours.accent if option == scene.chosen else None
        inside = canvas.tile(canvas.box(*shares), fill or colours.quiet, 0.004, fill)
        canvas.text(label, inside, 0.08, colours.background if fill else colours.ink)
    hint = canvas.words("Click, or press a number from 1 to {last}.", last=len(scene.options))
    canvas.text(hint, canvas.box(0.05, 0.85, 0.95, 0.95), 0.052)
