"""The numbers behind each pair's grade, or each EEG channel's; the worst first."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QTreeWidgetItem, QWidget

from fnirs_bci.gui.console.widgets import column, table
from fnirs_bci.views.colours import GRADE_COLOURS
from fnirs_bci.views.contact import Quality, worst_first

_NUMBERS = {  # each one's heading, format and meaning
    "scalp_coupling": (
        "Coupling",
        ".2f",
        "How alike the pulse is at two wavelengths (SCI). Good from 0.75",
    ),
    "peak_power": ("Pulse", ".2f", "The peak power of the pulse. Good from 0.1"),
    "invalid_share": ("Invalid", ".0%", "The share of saturated, dark or flat samples"),
    "amplitude": ("Amplitude", ".3g", "From 4 to 40 Hz, in the amplifier's units"),
    "mains_share": ("Mains", ".0%", "The share of the power at 50 or 60 Hz"),
}
_MOST_ROWS = 200


class QualityTable(QWidget):
    chosen = pyqtSignal(str, arguments=["pair"])

    def __init__(self) -> None:
        super().__init__()
        self.table = table("")
        self.table.itemClicked.connect(lambda item: self.chosen.emit(item.text(0)))
        layout = column(self.table)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_rows(self, quality: Quality) -> None:
        rows = sorted(quality, key=lambda row: worst_first(row["grade"]))[:_MOST_ROWS]
        keys = [key for key in _NUMBERS if rows and key in rows[0]]
        if len(rows) != self.table.topLevelItemCount():
            self.table.clear()
            self.table.addTopLevelItems([QTreeWidgetItem() for _ in rows])
            heading = QTreeWidgetItem(
                ["Name", "Grade", *(_NUMBERS[key][0] for key in keys), "Advice"]
            )
            for place, key in enumerate(keys, 2):
                heading.setToolTip(place, _NUMBERS[key][2])
            self.table.setHeaderItem(heading)
            for place in range(len(keys) + 2):
                self.table.setColumnWidth(place, 74)
        for number, row in enumerate(rows):  # in place, so that the list stays where it is scrolled
            if item := self.table.topLevelItem(number):
                numbers = [
                    "n/a" if row[k] is None else format(row[k], _NUMBERS[k][1]) for k in keys
                ]
                grade = row["grade"].replace("unknown", "not rated")
                for place, cell in enumerate([row["pair"], grade, *numbers, row["advice"]]):
                    item.setText(place, cell)
                item.setForeground(
                    1, QColor(GRADE_COLOURS.get(row["grade"], GRADE_COLOURS["unknown"]))
                )
