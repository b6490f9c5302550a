"""A pyqtgraph plot in the console's colours."""

import html
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QEvent
from PyQt6.QtWidgets import QWidget

from fnirs_bci.gui.console.widgets import column


class Plot(QWidget):
    """A plot whose range follows its data, so the mouse neither pans nor zooms."""

    def __init__(self, bottom: str, left: str) -> None:
        super().__init__()
        self.view = pg.PlotWidget(enableMenu=False)
        self.item = self.view.getPlotItem()
        self.item.setMouseEnabled(False, False)
        self.item.hideButtons()
        self._reason = pg.TextItem(anchor=(0.5, 0.5))
        self._reason.setParentItem(self.item.vb)
        self.item.vb.sigResized.connect(self._centre_reason)
        for side in ("bottom", "left"):
            # Once an axis has a name, this call would multiply its numbers by 1,000 for good.
            self.item.getAxis(side).enableAutoSIPrefix(False)
        self.name_axes(bottom, left)
        layout = column(self.view)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.setMinimumSize(220, 130)
        self._recolour()

    def name_axes(self, bottom: str, left: str) -> None:
        for side, name in (("bottom", bottom), ("left", left)):
            axis = self.item.getAxis(side)
            if axis.labelText != html.escape(name):
                axis.setLabel(html.escape(name))

    def explain(self, reason: str = "") -> None:
        if reason != self._reason.toPlainText():
            self._reason.setText(reason)

    def curve(self, colour: str, **pen: Any) -> Any:
        """Add a curve, one pixel wide by default: Qt draws wider lines many times more slowly."""
        curve = pg.PlotCurveItem(pen=pg.mkPen(colour, **pen), connect="finite")
        self.item.addItem(curve)
        return curve

    def changeEvent(self, event: QEvent | None) -> None:
        if event is not None and event.type() == QEvent.Type.PaletteChange:
            self._recolour()

    def _centre_reason(self) -> None:
        self._reason.setPos(self.item.vb.boundingRect().center())

    def _recolour(self) -> None:
        quiet = self.palette().placeholderText().color()
        self.view.setBackground(self.palette().base().color())
        self._reason.setColor(quiet)
        for axis in (self.item.getAxis(side) for side in ("bottom", "left")):
            axis.setPen(quiet)
            axis.setTextPen(quiet)
