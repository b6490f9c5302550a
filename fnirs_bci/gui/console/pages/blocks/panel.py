"""A running table of blocks: its pairs, on the head and in a list, and its results so far."""

from collections.abc import Callable, Sequence

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QTreeWidget, QTreeWidgetItem, QWidget

from fnirs_bci.errors import listing
from fnirs_bci.gui.console.plots.head_map import ChoiceMap
from fnirs_bci.gui.console.widgets import column, label, row, table
from fnirs_bci.store.block_events import ChoosePairs
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.streams.montage import Montage
from fnirs_bci.views.blocks import HEADINGS, PAIR_HEADINGS, effect_rows, regulation_rows
from fnirs_bci.views.head import head_map


class BlockPanel(QWidget):
    def __init__(self, send: Callable[[ChoosePairs], None]) -> None:
        super().__init__()
        self._send, self._log = send, BlockLog()
        self._names: list[str] = []
        self.chosen: list[str] = []
        self._is_open = False
        self._drawn: tuple[object, ...] = ()
        self.map, self.pairs, self.results = ChoiceMap(), table(*PAIR_HEADINGS), table(*HEADINGS)
        self._title = label(bold=True)
        self.map.clicked.connect(lambda index: self._toggle(self._names[index]))
        self.pairs.itemClicked.connect(lambda item: self._toggle(item.text(0)))
        upper = row((self.map, 3), (self.pairs, 2))
        self.setLayout(column(self._title, (upper, 3), (self.results, 2)))

    def begin(self, montage: Montage) -> None:
        long = [pair for pair in montage.pairs if not pair.is_short] or [*montage.pairs]
        self._names, self.chosen, self._drawn = [pair.name for pair in long], [], ()
        self.map.place(head_map(montage, long))

    def draw(self, log: BlockLog, *, is_open: bool) -> None:
        """Show the log. While the choice `is_open`, a click takes a pair or leaves it out."""
        state = log.tested, log.chosen, log.n_events, is_open
        if state == self._drawn:
            return
        if not (is_open and self._is_open and log.tested is self._drawn[0]):
            self.chosen = [*log.pairs]
        self._log, self._is_open, self._drawn = log, is_open, state
        _fill(self.results, regulation_rows(log.regulation()))
        effects = log.tested.effects if log.tested else ()
        _fill(self.pairs, effect_rows(effects) or [(name,) for name in self.chosen])
        t_values = {effect.pair: effect.t for effect in effects}
        self.map.draw(np.array([t_values.get(name) for name in self._names], dtype=float))
        self._mark()

    def _toggle(self, name: str) -> None:
        effects = self._log.tested.effects if self._log.tested else ()
        if self._is_open and any(effect.pair == name for effect in effects):
            others = [each for each in self.chosen if each != name]
            self.chosen = (others or self.chosen) if name in self.chosen else [*others, name]
            self._send(ChoosePairs("", tuple(self.chosen)))
        self._mark()

    def _mark(self) -> None:
        self.map.ring([n for n, name in enumerate(self._names) if name in self.chosen])
        self.map.explain("" if self.chosen else "Waiting for the localiser")
        with QSignalBlocker(self.pairs):
            for item in self.pairs.findItems("*", Qt.MatchFlag.MatchWildcard):
                is_chosen = item.text(0) in self.chosen
                item.setCheckState(
                    0, Qt.CheckState.Checked if is_chosen else Qt.CheckState.Unchecked
                )
        hint = " Click a pair to add or remove it; at least one stays." if self._is_open else ""
        self._title.setText(f"Pairs for the feedback: {listing(self.chosen, 6)}.{hint}")
        self.pairs.resizeColumnToContents(0)
        self.results.setVisible(not self._is_open)  # which leaves more room for the head


def _fill(tree: QTreeWidget, rows: Sequence[Sequence[str]]) -> None:
    tree.clear()
    for cells in rows:
        QTreeWidgetItem(tree, cells)
    for number in range(tree.columnCount()):
        tree.resizeColumnToContents(number)
