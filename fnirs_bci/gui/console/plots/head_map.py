"""The montage, with each pair's quality or its activation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, pyqtSignal

from fnirs_bci.gui.console.plots.plot import Plot
from fnirs_bci.gui.console.theme import HBO, HBR
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.flat_map import FlatMap
from fnirs_bci.views.colours import GRADE_COLOURS
from fnirs_bci.views.head import OUTLINE_MM, SIDES_MM, frame_mm

_SYMBOLS = {"good": "o", "fair": "t1", "bad": "s", "unknown": "o", "left out": "x"}
_GREY = GRADE_COLOURS["unknown"]
_T_LIMIT = 6.0
_MOST_NAMES = 40


class HeadMap(Plot):
    clicked = pyqtSignal(int, arguments=["pair"])

    def __init__(self) -> None:
        super().__init__("mm", "mm")
        self.item.setAspectLocked(True)
        self.pairs = pg.ScatterPlotItem(pxMode=False, pen=None)
        self.pairs.sigClicked.connect(self._on_click)
        self.lines, self.outline = self.curve(_GREY), self.curve(_GREY, width=2)
        self.sides = [pg.TextItem(side, _GREY, anchor=(0.5, 0.5)) for side in SIDES_MM]
        for text, place_mm in zip(self.sides, SIDES_MM.values(), strict=True):
            text.setPos(*place_mm)
            self.item.addItem(text, ignoreBounds=True)
        self.item.addItem(self.pairs)
        for side in ("bottom", "left"):
            self.item.hideAxis(side)
        self._flat: FlatMap | None = None
        self.item.vb.sigResized.connect(self._frame)

    def place(self, flat: FlatMap | None) -> None:
        self._flat = flat
        self.pairs.clear()
        self.outline.setData(*OUTLINE_MM.T)
        for of_head in (self.outline, *self.sides):
            of_head.setVisible(flat is not None and flat.on_head)
        self.lines.setData(*(flat.lines_mm.T if flat and flat.links else ([], [])))
        self._frame()

    def _frame(self) -> None:
        """Set the range anew at each resize, or the fixed aspect would keep shrinking the map."""
        if self._flat is not None:
            frame = frame_mm(self._flat)
            self.item.setRange(xRange=frame[:2], yRange=frame[2:], padding=0.01)

    def _on_click(self, _: object, spots: Any) -> None:
        self.clicked.emit(spots[0].index())


class QualityMap(HeadMap):
    def __init__(self) -> None:
        super().__init__()
        self._optodes = [pg.ScatterPlotItem(size=6, pen=None, brush=c) for c in (HBO, HBR)]
        self._names: list[Any] = []
        for optodes in self._optodes:
            self.item.addItem(optodes)

    def place(self, flat: FlatMap | None) -> None:
        super().place(flat)
        places_mm = (flat.sources_mm, flat.detectors_mm) if flat else [np.empty((0, 2))] * 2
        for optodes, points_mm in zip(self._optodes, places_mm, strict=True):
            optodes.setData(*points_mm.T)
        while self._names:
            self.item.removeItem(self._names.pop())
        if flat is not None and len(flat.names) <= _MOST_NAMES:
            below_pairs_mm = flat.pairs_mm - [0, 0.35 * flat.spacing_mm]
            named_mm = np.vstack(places_mm) if flat.to_scale else below_pairs_mm
            for name, point_mm in zip(flat.names, named_mm, strict=True):
                self._names.append(text := pg.TextItem(name, _GREY, anchor=(0.5, 0)))
                text.setPos(*point_mm)
                self.item.addItem(text, ignoreBounds=True)

    def draw(self, grades: Sequence[str], ringed: Sequence[bool], looked_at: int) -> None:
        if self._flat is not None:
            ring, no_ring = pg.mkPen(self.palette().text().color(), width=3), pg.mkPen(None)
            sizes_mm = (
                np.where(np.arange(len(grades)) == looked_at, 0.75, 0.5) * self._flat.spacing_mm
            )
            self.pairs.setData(
                *self._flat.pairs_mm.T,
                size=sizes_mm,
                symbol=[_SYMBOLS[grade] for grade in grades],
                brush=[pg.mkBrush(GRADE_COLOURS.get(grade, _GREY)) for grade in grades],
                pen=[ring if is_ringed else no_ring for is_ringed in ringed],
            )


class ActivationMap(HeadMap):
    def __init__(self) -> None:
        super().__init__()
        self.image = pg.ImageItem(axisOrder="row-major")
        self.image.setZValue(-1)
        self.item.addItem(self.image)
        colours = pg.ColorMap([0, 0.5, 1], [(33, 102, 172), (240, 240, 240), (178, 24, 43)])
        self._bar = pg.ColorBarItem((-_T_LIMIT, _T_LIMIT), 10, colours, interactive=False)
        self._bar.setImageItem(self.image, insert_in=self.item)
        self._bar.axis.setWidth(24)
        self._bar.axis.setTextPen(_GREY)

    def draw(self, t_values: Floats | None) -> None:
        """Draw the t-values. A pair without one is crossed, and filled in from its neighbours."""
        if self._flat is None or t_values is None or np.isnan(t_values).all():
            self.explain("Needs a minute, with a trial")
            self.image.clear()
            self.pairs.clear()
            return
        self.explain()
        left, right, bottom, top = self._flat.extent_mm
        self.image.setImage(self._flat.image(t_values), autoLevels=False)
        limit = max(_T_LIMIT, float(np.nanmax(np.abs(t_values))))
        self._bar.setLevels((-limit, limit))
        self.image.setRect(QRectF(left, bottom, right - left, top - bottom))
        unknown = np.isnan(t_values)
        self.pairs.setData(
            *self._flat.pairs_mm.T,
            size=np.where(unknown, 0.45, 0.22) * self._flat.spacing_mm,
            symbol=["x" if is_unknown else "o" for is_unknown in unknown],
            brush="#3a424d",
        )


class ChoiceMap(ActivationMap):
    """A map of t-values, on which the chosen pairs have a ring."""

    def __init__(self) -> None:
        super().__init__()
        self._rings = pg.ScatterPlotItem(
            pxMode=False, brush=None, pen=pg.mkPen(GRADE_COLOURS["good"], width=3)
        )
        self._rings.setZValue(-0.5)
        self.item.addItem(self._rings)

    def draw(self, t_values: Floats | None) -> None:
        super().draw(t_values)
        if self._flat is not None and len(self.pairs.data):  # large enough to be clicked
            self.pairs.setSize(0.45 * self._flat.spacing_mm)

    def ring(self, pairs: Sequence[int]) -> None:
        if (flat := self._flat) is not None:
            self._rings.setData(*flat.pairs_mm[[*pairs]].T, size=0.85 * flat.spacing_mm)
