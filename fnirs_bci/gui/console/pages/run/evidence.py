"""A bar for each option's probability."""

import math
from collections.abc import Sequence

from PyQt6.QtWidgets import QProgressBar, QWidget

from fnirs_bci.gui.console.widgets import column

_BAR_PIXELS = 18


class Evidence(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.bars: list[QProgressBar] = []
        self._layout = column()
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(2)
        self.setLayout(self._layout)

    def show_all(self, probabilities: Sequence[tuple[str, float]]) -> None:
        while len(self.bars) < len(probabilities):
            self.bars.append(bar := QProgressBar())
            bar.setFixedHeight(_BAR_PIXELS)
            self._layout.addWidget(bar)
        for bar in self.bars[len(probabilities) :]:
            bar.hide()
        for bar, (name, probability) in zip(self.bars, probabilities, strict=False):
            bar.setFormat(f"{name.replace('%', '')[:40]}: %p %")
            bar.setValue(math.floor(100 * probability))  # 97.6 must not pass for the 98 needed
            bar.show()
