"""A session's questions and answers, each of which can be given its true answer."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QHeaderView, QPushButton, QTreeWidgetItem, QWidget

from fnirs_bci.gui.console.widgets import Notice, button, column, label, plain_tip, row, table
from fnirs_bci.protocol.transcript import Entry, own_questions
from fnirs_bci.selection.verdict import CUT_SHORT
from fnirs_bci.views.outcome import questions_outcome
from fnirs_bci.views.transcript import one_line, outcome, standing

_NOT_KNOWN = "Not known"
_MOST_LETTERS = 48  # on all the buttons together


class TranscriptTable(QWidget):
    """A table that follows the newest question, unless the experimenter is busy with another."""

    declared = pyqtSignal(int, object, arguments=["number", "truth"])
    confirmation_wanted = pyqtSignal(int, arguments=["number"])

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[int, Entry] = {}
        self._items: dict[int, QTreeWidgetItem] = {}
        self._not_known: set[int] = set()
        self.is_scan = False
        self._is_picked = self._is_over = self._can_confirm = False
        self.table = table("No.", "Question", "Answer", "How sure", "True answer")
        if heading := self.table.headerItem():
            heading.setToolTip(3, "Confirmed: by check questions, or by asking in reverse")
        if header := self.table.header():
            header.setStretchLastSection(False)
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.table.currentItemChanged.connect(self._offer)
        self.table.itemPressed.connect(self._pick)
        self.tally, self.reminder, self._prompt = label(), Notice(), label(bold=True)
        self._key = label(quiet=True)
        self.options: list[QPushButton] = []
        self.confirm = button(
            "Ask in reverse",
            self._confirm,
            "To confirm the answer, ask this next, the other way round",
        )
        self._strip, self._option_row = QWidget(), row()
        self._strip.setLayout(strip := row(self._prompt, self._option_row, None, self.confirm))
        self._strip.setFixedHeight(self.confirm.sizeHint().height())
        layout = column(self.tally, self.reminder, (self.table, 1), self._key, self._strip)
        for each in (strip, layout):
            each.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.clear()

    @property
    def number(self) -> int | None:
        item = self.table.currentItem()
        return int(item.text(0)) if item else None

    def clear(self) -> None:
        self.rows, self._items, self._is_picked, self._is_over = {}, {}, False, False
        self._not_known = set()
        self.table.clear()
        self._offer()
        self._sum_up()

    def allow_confirming(self, allowed: bool) -> None:
        if allowed != self._can_confirm:
            self._can_confirm = allowed
            self._offer()

    def put(self, entry: Entry) -> None:
        number, is_new = entry.number, entry.number not in self.rows
        self.rows[number] = entry
        if is_new:
            self._items[number] = QTreeWidgetItem(self.table)
        truth = entry.truth or (_NOT_KNOWN if number in self._not_known else "")
        is_wrong = entry.answer and entry.truth not in (None, "", entry.answer)
        trust = "WRONG" if is_wrong and not entry.check else standing(entry)
        cells = (number, one_line(entry), outcome(entry), trust, truth)
        for place, cell in enumerate(map(str, cells)):
            self._items[number].setText(
                place, cell if place == 1 or len(cell) < 30 else f"{cell[:28]}…"
            )
            self._items[number].setToolTip(place, plain_tip(cell))
        # A new question must not take the place of the one under the click.
        if is_new and not self._is_picked and (not self._strip.underMouse() or not self.options):
            self.table.scrollToBottom()
            if not entry.check:
                self.table.setCurrentItem(self._items[number])
        if number == self.number:
            self._offer()
        self._sum_up()

    def conclude(self, rows: Iterable[Entry] = ()) -> None:
        """Add the final rows, and ask for the true answers that are missing."""
        self._is_picked = self._is_over = True
        for entry in rows:
            self.put(entry)
        self._move_on(0)
        self._sum_up()

    def _undeclared(self) -> list[int]:
        return [
            r.number
            for r in own_questions(self.rows.values())
            if r.rounds != 0 and r.origin is None and r.withheld != CUT_SHORT
            if not r.truth and r.number not in self._not_known
        ]

    def _sum_up(self) -> None:
        self.tally.setText(
            questions_outcome([*self.rows.values()], is_scan=self.is_scan)
            or "No question has been answered yet."
        )
        n_open = len(self._undeclared()) if self._is_over else 0
        self.reminder.tell(
            f"True answers missing from the score: {n_open}. Click them below." if n_open else ""
        )

    def _offer(self) -> None:
        entry = self.rows.get(self.number or 0)
        is_open = entry is not None and not entry.check and entry.draft is None
        names = [*entry.options, _NOT_KNOWN] if entry and is_open else []
        if [each.objectName() for each in self.options] != names:
            while self.options:
                self.options[-1].hide()
                self.options.pop().deleteLater()
            are_long = sum(map(len, names)) > _MOST_LETTERS  # then a key above has their words
            for place, name in enumerate(names):
                is_option = place < len(names) - 1
                words = f"{place + 1}" if is_option and are_long else name
                self.options.append(
                    button(
                        words.replace("&", "&&"),
                        partial(self._declare, name if is_option else None),
                        plain_tip(name),
                    )
                )
                self.options[-1].setObjectName(name)
                self.options[-1].setMinimumWidth(30)
                self._option_row.addWidget(self.options[-1])
        self._prompt.setText(f"True answer of {self.number}:" if is_open else "")
        is_numbered = bool(self.options) and self.options[0].text() != names[0].replace("&", "&&")
        self._key.setText("   ".join(f"{n}: {name}" for n, name in enumerate(names[:-1], 1)))
        self._key.setVisible(is_numbered)
        self.confirm.setVisible(self._can_confirm)
        self.confirm.setEnabled(bool(entry and entry.answer and own_questions([entry])))

    def _declare(self, truth: str | None) -> None:
        if (number := self.number) is not None:
            self._not_known |= set() if truth else {number}
            self.put(replace(self.rows[number], truth=truth))
            self.declared.emit(number, truth)
            self._is_picked = self._move_on(number)

    def _move_on(self, after: int) -> bool:
        later = [number for number in self._undeclared() if number > after]
        if later:
            self.table.setCurrentItem(self._items[later[0]])
        return bool(later)

    def _confirm(self) -> None:
        self._is_picked = False
        self.confirmation_wanted.emit(self.number)

    def _pick(self) -> None:
        self._is_picked = self.number != max(self.rows)
