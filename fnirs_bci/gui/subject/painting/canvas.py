"""Drawing in shares of the subject's part of the screen, so that a scene fits any size."""

import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

from PyQt6.QtCore import QLocale, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QTextLayout

from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.protocol.words import ENGLISH, Words

Shares = tuple[float, float, float, float]  # left, top, right and bottom


@dataclass(frozen=True)
class Colours:
    background: QColor
    ink: QColor
    quiet: QColor
    accent: QColor
    go: QColor
    caution: QColor


# Dark and low in glare: stray light reaches the detectors, and the subject watches for an hour.
_USUAL = Colours(*map(QColor, ("#12161c", "#e4e8ee", "#98a2b0", "#7cc4f2", "#4fc98a", "#f0b95e")))
_STARK = Colours(*map(QColor, ("#000000", "#ffffff", "#ffffff", "#ffff00", "#00ff66", "#ffaa00")))
_AREAS: dict[str, Shares] = {
    "whole": (0, 0, 1, 1),
    "left": (0, 0, 0.5, 1),
    "right": (0.5, 0, 1, 1),
    "top": (0.15, 0, 0.85, 0.5),
    "bottom": (0.15, 0.5, 0.85, 1),
    "centre": (0.25, 0.25, 0.75, 0.75),
}
_SMALLEST_TEXT_PX = 9


@dataclass(frozen=True)
class Look:
    """The screen settings and the language that this subject sees."""

    settings: ScreenSettings = field(default_factory=ScreenSettings)
    words: Words = ENGLISH

    @property
    def is_right_to_left(self) -> bool:
        direction = QLocale(self.words.language or "en").textDirection()
        return direction == Qt.LayoutDirection.RightToLeft

    def area_in(self, window: QRectF) -> QRectF:
        return part_of(window, _AREAS[self.settings.area])

    def in_reading_order(self, shares: Shares) -> Shares:
        left, top, right, bottom = shares
        return (1 - right, top, 1 - left, bottom) if self.is_right_to_left else shares


def part_of(area: QRectF, shares: Shares) -> QRectF:
    left, top, right, bottom = shares
    x, y, width, height = area.x(), area.y(), area.width(), area.height()
    return QRectF(
        x + left * width, y + top * height, (right - left) * width, (bottom - top) * height
    )


@lru_cache(maxsize=1024)
def without_a_font(text: str) -> str:
    """Return the characters of `text` that no font on this computer can draw."""

    def is_missing(character: str) -> bool:
        layout = QTextLayout(character, QFont())
        layout.beginLayout()
        layout.createLine()
        layout.endLayout()
        # Without any font, Qt draws boxes with a font that has no name.
        return any(
            0 in r.glyphIndexes() or not r.rawFont().familyName() for r in layout.glyphRuns()
        )

    visible = (c for c in dict.fromkeys(text) if unicodedata.category(c)[0] in "LNPS")
    return "".join(filter(is_missing, visible))


class Canvas:
    """A surface to paint scenes on. `unreadable` lists texts that did not fit or have no font."""

    def __init__(self, painter: QPainter, window: QRectF, look: Look) -> None:
        self.painter, self.window, self.look, self.words = painter, window, look, look.words
        self.colours = _STARK if look.settings.high_contrast else _USUAL
        self.area = look.area_in(window)
        self.unit = min(self.area.height(), self.area.width() * 0.75)
        self.unreadable: list[str] = []
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(window, self.colours.background)

    def box(self, left: float, top: float, right: float, bottom: float) -> QRectF:
        return part_of(self.area, (left, top, right, bottom))

    def point(self, x: float, y: float) -> QPointF:
        return self.box(x, y, x, y).topLeft()

    def pen(self, colour: QColor, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> None:
        pen = QPen(colour, max(1.0, width * self.unit), style)
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        self.painter.setPen(pen)

    def cross(self, colour: QColor, arm: float) -> None:
        self.pen(colour, 0.007 * self.look.settings.text_size)
        for reach in (QPointF(arm, 0), QPointF(0, arm)):
            self.painter.drawLine(
                self.area.center() - reach * self.unit, self.area.center() + reach * self.unit
            )

    def tile(
        self,
        box: QRectF,
        outline: QColor,
        width: float,
        fill: QColor | None = None,
        style: Qt.PenStyle = Qt.PenStyle.SolidLine,
    ) -> QRectF:
        """Draw a rounded box, and return the room inside it."""
        self.pen(outline, width, style)
        self.painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else fill)
        radius = 0.02 * self.unit
        self.painter.drawRoundedRect(box, radius, radius)
        return box.adjusted(radius, radius / 2, -radius, -radius / 2)

    def text(self, text: str, box: QRectF, size: float, colour: QColor | None = None) -> None:
        """Draw plain text, centred and wrapped, at `size` or as much smaller as fits."""
        if not text:
            return
        font = QFont(self.painter.font())
        font.setBold(self.look.settings.high_contrast)
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        size_px = max(_SMALLEST_TEXT_PX, round(size * self.look.settings.text_size * self.unit))
        while True:
            font.setPixelSize(size_px)
            needed = QFontMetricsF(font).boundingRect(box, flags, text)
            too_wide = needed.width() > box.width()
            fits = not (too_wide or needed.height() > box.height())
            if fits or size_px <= _SMALLEST_TEXT_PX:
                break
            if too_wide and size_px < 0.4 * size * self.unit:
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWrapAnywhere
            size_px = max(_SMALLEST_TEXT_PX, int(size_px * 0.94))
        if not fits or without_a_font(text):
            self.unreadable.append(text)
        self.painter.setLayoutDirection(self._direction_of(text))
        self.painter.setFont(font)
        self.painter.setPen(colour or self.colours.ink)
        self.painter.drawText(box, flags, text)

    def _direction_of(self, text: str) -> Qt.LayoutDirection:
        """Go by the first letter, except in a right-to-left language, where a name may lead."""
        kinds = [k for k in map(unicodedata.bidirectional, text) if k in ("L", "R", "AL")]
        deciding = kinds if self.look.is_right_to_left else kinds[:1]
        is_reversed = any(kind != "L" for kind in deciding)
        return Qt.LayoutDirection.RightToLeft if is_reversed else Qt.LayoutDirection.LeftToRight
