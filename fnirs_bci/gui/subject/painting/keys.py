"""How a board and its speller look."""

import math

from PyQt6.QtCore import QRectF, Qt

from fnirs_bci.gui.subject.painting.canvas import Canvas, part_of
from fnirs_bci.gui.subject.painting.offers import paint_marked
from fnirs_bci.gui.subject.painting.pictures import load_picture, paint_picture
from fnirs_bci.protocol.scenes import Keys

_TILES_TOP, _TILES_BOTTOM = 0.235, 0.655
_MOST_DRAFT_LETTERS = 70
_PICTURE_PX = 400
_LETTER_ROWS, _WORD_KEY_WIDTH = 4, 2  # a key with a word on it is as wide as that many letters


def paint_keys(canvas: Canvas, scene: Keys) -> None:
    colours = canvas.colours
    if scene.draft is None:
        canvas.text(scene.heading, canvas.box(0.05, 0.07, 0.95, 0.22), 0.09)
    else:
        _paint_draft(canvas, scene.heading, scene.draft)
    for index, box in enumerate(_tile_boxes(canvas, scene)):
        _paint_tile(canvas, scene, index, box)
    for index, mark in enumerate(scene.side_marks(canvas.words) if scene.sides else ()):
        shares = 0.03 + 0.475 * index, 0.67, 0.495 + 0.475 * index, 0.885
        box = canvas.box(*canvas.look.in_reading_order(shares))
        works, is_open = scene.first_works != bool(index), scene.stage == "now"
        paint_marked(canvas, scene.sides[index], mark, box, 0.075, works=works, is_open=is_open)
    colour = colours.accent if scene.stage == "now" else colours.ink
    top, size = (0.89, 0.045) if scene.sides else (0.7, 0.066)
    canvas.text(scene.caption, canvas.box(0.03, top, 0.97, 0.955), size, colour)


def _paint_draft(canvas: Canvas, heading: str, draft: str) -> None:
    """Draw a draft in a dashed frame and in the colour of caution, unlike anything that is said."""
    colours = canvas.colours
    canvas.text(heading, canvas.box(0.03, 0.01, 0.97, 0.08), 0.05, colours.quiet)
    frame = canvas.box(0.03, 0.085, 0.97, 0.22)
    inside = canvas.tile(frame, colours.caution, 0.003, style=Qt.PenStyle.DashLine)
    shown = draft if len(draft) <= _MOST_DRAFT_LETTERS else f"…{draft[-_MOST_DRAFT_LETTERS:]}"
    canvas.text(f"{shown}_", inside, 0.09, colours.caution)


def _tile_boxes(canvas: Canvas, scene: Keys) -> list[QRectF]:
    """Lay out the tiles in rows. A key keeps its place whatever the draft is."""
    if scene.draft is None:
        widths = [1] * len(scene.keys)
        n_rows = 1 if len(widths) <= 3 else 2 if len(widths) <= 12 else 3
        n_columns = math.ceil(len(widths) / n_rows)
    else:
        widths = [1 if len(key) == 1 else _WORD_KEY_WIDTH for key in scene.keys]
        n_rows, n_cells = _LETTER_ROWS, widths.count(1) + 3 * _WORD_KEY_WIDTH
        n_columns = max(_WORD_KEY_WIDTH, math.ceil((n_cells + 1) / n_rows))
    width, height = 0.95 / n_columns, (_TILES_BOTTOM - _TILES_TOP) / n_rows
    boxes, row, column = [], 0, 0
    for cells in widths:
        row, column = (row + 1, 0) if column + cells > n_columns else (row, column)
        left, top = 0.025 + column * width, _TILES_TOP + row * height
        shares = left + 0.005, top + 0.007, left + cells * width - 0.005, top + height - 0.007
        boxes.append(canvas.box(*canvas.look.in_reading_order(shares)))
        column += cells
    return boxes


def _paint_tile(canvas: Canvas, scene: Keys, index: int, box: QRectF) -> None:
    colours, works = canvas.colours, bool(scene.marks) and scene.marks[index]
    canvas.tile(box, colours.go if works else colours.quiet, 0.009 if works else 0.0015)
    is_aside = bool(scene.sides) and not scene.marks  # a word is named, and no key
    colour = colours.go if works else colours.quiet if is_aside else colours.ink
    room = part_of(box, (0.05, 0.02, 0.95, 0.98))
    name = scene.pictures[index] if index < len(scene.pictures) else ""
    if name and not (picture := load_picture(name, _PICTURE_PX)).isNull():
        is_wide = box.width() > 1.6 * box.height()
        paint_picture(
            canvas,
            picture,
            part_of(box, (0.04, 0.1, 0.4, 0.9) if is_wide else (0.1, 0.06, 0.9, 0.66)),
        )
        room = part_of(box, (0.42, 0.02, 0.97, 0.98) if is_wide else (0.04, 0.67, 0.96, 0.98))
    canvas.text(scene.keys[index], room, 0.07 if len(scene.keys[index]) == 1 else 0.055, colour)
