"""The protocols as pictures, grouped by what the user wants to do."""

from dataclasses import dataclass

from PyQt6.QtCore import QRectF, QSize, Qt, pyqtSignal
from PyQt6.QtGui import QIcon, QPainter, QPixmap
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QTabBar, QWidget

from fnirs_bci.gui.console.widgets import column
from fnirs_bci.gui.subject.painting.canvas import Canvas, Look
from fnirs_bci.gui.subject.painting.scene import Moment, paint_scene
from fnirs_bci.protocol import scenes as see

_PICTURE = QSize(160, 90)
_LIGHTS_HZ = (8.0, 13.0)
_LETTERS = (*"ABCDEFGHIJKLMNOPQRSTUVWXYZ",)


@dataclass(frozen=True)
class Card:
    preset: str
    title: str
    scene: see.Scene


GROUPS = {
    "Talk": (
        Card(
            "find-task", "First visit: find the task", see.Message("Sing in your head", "Now try:")
        ),
        Card(
            "scan",
            "Ask questions",
            see.Offers("Are you warm?", ("Yes", "No"), "now", working=("Yes",)),
        ),
        Card(
            "board",
            "Let them say or spell",
            see.Keys(_LETTERS, draft="hello", marks=(*[True] * 14, *[False] * 12)),
        ),
    ),
    "Neurofeedback": (
        Card("bar-strategy", "1  Find a strategy", see.Bar(caption="Sing in your head")),
        Card("bar", "2  Train with a bar", see.Bar(target=0.5)),
        Card("basket", "3  Play the basket game", see.Basket(upper=True)),
    ),
    "Own protocol": (Card("blocks", "Runs of blocks, as a table", see.Thermometer(target=0.5)),),
    "Orthosis": (
        Card("ssvep", "Commands by looking", see.Gaze(_LIGHTS_HZ, 13.0)),
        Card("hybrid", "Brain switch and orthosis", see.Hand(_LIGHTS_HZ, True, 2, True, 3)),
    ),
    "Mental tasks": (
        Card("arithmetic", "Arithmetic against rest", see.Message("97 \N{MINUS SIGN} 4")),
        Card("motor-imagery", "Left or right imagery", see.Arrow("left")),
        Card("initial-dip", "The initial dip", see.Message("Thumb")),
    ),
    "Answers": (
        Card("yes-no", "Yes by task, no by rest", see.Answer("Yes")),
        Card("four-choice", "Four tasks, four answers", see.Options("Which?", (), ("",) * 4)),
    ),
}


class Gallery(QWidget):
    chosen = pyqtSignal(str, arguments=["preset"])

    def __init__(self) -> None:
        super().__init__()
        self._preset = ""
        self.groups, self.cards = QTabBar(), QListWidget()
        for name in GROUPS:
            self.groups.addTab(name)
        self.groups.setDrawBase(False)
        self.groups.setExpanding(False)
        self.cards.setViewMode(QListWidget.ViewMode.IconMode)
        self.cards.setMovement(QListWidget.Movement.Static)
        self.cards.setWrapping(False)
        self.cards.setIconSize(_PICTURE)
        self.cards.setGridSize(size := _PICTURE + QSize(14, 14 + self.fontMetrics().lineSpacing()))
        self.cards.setFixedHeight(size.height() + 8)
        self.cards.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.groups.currentChanged.connect(self._show_group)
        for picked in (self.cards.itemClicked, self.cards.itemActivated):
            picked.connect(lambda: self.chosen.emit(self._shown[self.cards.currentRow()].preset))
        self.setLayout(layout := column(self.groups, self.cards))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)

    def point_to(self, preset: str) -> None:
        self._preset = preset
        for number, cards in enumerate(GROUPS.values()):
            if any(card.preset == preset for card in cards):
                self.groups.setCurrentIndex(number)
        self._show_group()

    @property
    def _shown(self) -> tuple[Card, ...]:
        return [*GROUPS.values()][self.groups.currentIndex()]

    def _show_group(self) -> None:
        if [card.title for card in self._shown] != [
            i.text() for i in self.cards.findItems("*", Qt.MatchFlag.MatchWildcard)
        ]:
            self.cards.clear()
            for card in self._shown:
                QListWidgetItem(_picture(card.scene), card.title, self.cards).setToolTip(
                    card.preset
                )
        presets = [card.preset for card in self._shown]
        self.cards.setCurrentRow(presets.index(self._preset) if self._preset in presets else -1)


def _picture(scene: see.Scene) -> QIcon:
    picture = QPixmap(_PICTURE * 4)
    with QPainter(picture) as painter:
        paint_scene(Canvas(painter, QRectF(picture.rect()), Look()), scene, Moment(0.6, 5.0))
    smooth = Qt.TransformationMode.SmoothTransformation
    return QIcon(picture.scaledToWidth(2 * _PICTURE.width(), smooth))
