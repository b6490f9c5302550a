"""One person's visits side by side, with the bad days among them."""

from collections.abc import Callable, Sequence
from datetime import datetime

import pyqtgraph as pg
from PyQt6.QtWidgets import QWidget

from fnirs_bci.gui.console.plots.plot import Plot
from fnirs_bci.gui.console.theme import CAUTION, HBR
from fnirs_bci.gui.console.widgets import column, label
from fnirs_bci.views.days import Day

_MOST_DATES = 6
_MEASURES: dict[str, Callable[[Day], float | None]] = {
    "Response (µM)": lambda day: day.response_um,
    "Bits a minute": lambda day: day.bits_a_minute,
    "Answers": lambda day: day.n_answers,
}
_ABOUT = (
    "Orange: the practice failed, or most questions got no answer. A cross: nothing could be "
    "measured."
)


class Trend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.plots = label(bold=True), {name: Plot("", name) for name in _MEASURES}
        self.days: list[Day] = []
        for plot in self.plots.values():
            plot.setMinimumHeight(90)
            plot.item.getAxis("left").setWidth(55)
        plots = ((plot, 1) for plot in self.plots.values())
        self.setLayout(column(self.title, *plots, label(_ABOUT, quiet=True)))

    def show_days(self, subject: str, visits: Sequence[tuple[datetime, Day]]) -> None:
        """Show the visits in the order of their dates."""
        visits = sorted(visits, key=lambda visit: visit[0])
        self.days = [day for _, day in visits]
        self.title.setText(
            f"Visits of {subject}" if subject else "Choose a subject who has a code."
        )
        dates = [(number, f"{date:%Y-%m-%d}") for number, (date, _) in enumerate(visits)]
        colours = [CAUTION if day.is_bad else HBR for day in self.days]
        for name, plot in self.plots.items():
            values = [*map(_MEASURES[name], self.days)]
            heights, places = [value or 0.0 for value in values], range(len(values))
            plot.item.clear()
            plot.explain("" if visits else "No conversation yet")
            if visits:
                bars = pg.BarGraphItem(
                    x=[*places], height=heights, width=0.6, brushes=colours, pen=pg.mkPen(None)
                )
                plot.item.addItem(bars)
            for place in (place for place in places if not heights[place]):
                symbol = "x" if values[place] is None else "o"
                plot.item.addItem(
                    pg.ScatterPlotItem(
                        [place], [0], symbol=symbol, brush=colours[place], pen=None, size=11
                    )
                )
            plot.item.getAxis("bottom").setTicks([dates[:: -(-len(dates) // _MOST_DATES) or 1]])
            plot.item.setXRange(-0.6, max(len(values), 4) - 0.4, padding=0)
            plot.item.setYRange(min([0, *heights]), max([*heights, 0]) or 1, padding=0.12)
