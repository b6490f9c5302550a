"""Draws the pictures of a board or of a protocol's conditions."""

from functools import lru_cache

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QImage, QImageReader

from fnirs_bci.files.boards.pictures import picture_path
from fnirs_bci.gui.subject.painting.canvas import Canvas

_SCREEN_PX = 1400


def paint_picture(canvas: Canvas, picture: QImage, room: QRectF) -> None:
    """Draw a picture on a pale ground, since most symbols are black lines on nothing."""
    place = QRectF(room)
    place.setSize(picture.size().toSizeF().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio))
    place.moveCenter(room.center())
    canvas.painter.setRenderHint(canvas.painter.RenderHint.SmoothPixmapTransform)
    canvas.painter.fillRect(place, canvas.colours.ink)
    canvas.painter.drawImage(place, picture)


@lru_cache(maxsize=64)
def load_picture(name: str, most_px: int = _SCREEN_PX) -> QImage:
    reader = QImageReader(str(picture_path(name)))
    reader.setDecideFormatFromContent(True)
    reader.setAutoTransform(True)
    if (size := reader.size()).isValid():
        reader.setScaledSize(size.scaled(most_px, most_px, Qt.AspectRatioMode.KeepAspectRatio))
    return reader.read()
