"""What was asked and said, in large print, with the queue of questions under it."""

from collections.abc import Callable
from functools import partial
from textwrap import shorten

from PyQt6.QtCore import QModelIndex, QSize, Qt, QTimer
from PyQt6.QtGui import QPainter, QResizeEvent
from PyQt6.QtWidgets import (
    QLabel,
    QListWidget,
    QListWidgetItem,
    QScrollBar,
    QSizePolicy,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from fnirs_bci.gui.console.theme import CAUTION
from fnirs_bci.gui.console.widgets import button, column, label, row
from fnirs_bci.protocol.conversation import Agenda, Queued
from fnirs_bci.protocol.transcript import Entry, own_questions
from fnirs_bci.store import events as ev
from fnirs_bci.views.conversation import Exchange, exchange_of

Send = Callable[[ev.Order], None]

_QUEUE_ROWS, _MOST_CHARACTERS_NOW = 4, 150
_POINTS = {"said": (12, 22), "doubtful": (12, 14), "aside": (9, 11)}  # of a question and its reply


class _Row(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.asked, self.reply, self.remark = label(), label(), label(quiet=True)
        self.remark.setWordWrap(False)
        self.setLayout(layout := column(row((self.asked, 1), self.remark), self.reply))
        layout.setSpacing(0)
        layout.setContentsMargins(10, 6, 10, 6)

    def tell(self, exchange: Exchange) -> None:
        texts = {self.asked: exchange.asked, self.reply: exchange.reply}
        for (part, text), points in zip(texts.items(), _POINTS[exchange.kind], strict=True):
            _write(part, text, points, is_bold=part is self.reply and exchange.kind == "said")
        self.remark.setText(exchange.remark)


class _Rules(QStyledItemDelegate):
    """Parts the rows by lines, and marks the selected one so lightly that it can still be read."""

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        if painter is not None:
            is_selected = option.state & QStyle.StateFlag.State_Selected
            rule = option.rect.adjusted(0, option.rect.height() - 1, 0, 0)
            painter.fillRect(option.rect if is_selected else rule, option.palette.button())


class _Rows(QListWidget):
    """A list of rows that are as high as their text. It keeps to its end, unless it is scrolled."""

    def __init__(self) -> None:
        super().__init__()
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setItemDelegate(_Rules(self))
        self._is_at_end = True
        self._later = QTimer(self)  # when the rows' texts have been laid out
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._fit)
        if bar := self.verticalScrollBar():
            bar.actionTriggered.connect(partial(self._note_scrolling, bar))

    def refit(self) -> None:
        self._later.start(0)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.refit()

    def _note_scrolling(self, bar: QScrollBar, _: int) -> None:
        self._is_at_end = bar.sliderPosition() >= bar.maximum() - 4

    def _fit(self) -> None:
        width = self.width() - 24
        for item in map(self.item, range(self.count())):
            if item is not None and (cells := self.itemWidget(item)) is not None:
                item.setSizeHint(QSize(width, cells.heightForWidth(width) + 2))
        if self._is_at_end:
            self.scrollToBottom()


def _write(part: QLabel, text: str, points: int, *, is_bold: bool) -> None:
    (font := part.font()).setPointSize(points)
    font.setBold(is_bold)
    part.setFont(font)
    part.setText(text)


class ConversationView(QWidget):
    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send = send
        self.entries: dict[int, Entry] = {}
        self._items: dict[int, QListWidgetItem] = {}
        self._agenda, self._is_open = Agenda(), False
        self.said, self.queue, self.now = _Rows(), QListWidget(), label(points=12)
        (stripe := QWidget()).setFixedWidth(4)
        stripe.setStyleSheet(f"background: {CAUTION}")
        self.now.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.now.setFixedHeight(50)
        self.queue.setFixedHeight(_QUEUE_ROWS * (self.fontMetrics().lineSpacing() + 3) + 6)
        self.again = button("Ask again", partial(self._about_row, ev.AskAgain))
        self.reverse = button(
            "Ask in reverse",
            partial(self._about_row, ev.AskInReverse),
            "To confirm the answer, ask this next, the other way round",
        )
        self.board = button("", lambda: send(ev.UseBoard(not self._agenda.is_at_board)))
        self.up = button("Up", lambda: self._about_queued(partial(ev.MoveQuestion, by=-1)))
        self.down = button("Down", lambda: self._about_queued(partial(ev.MoveQuestion, by=1)))
        self.remove = button("Remove", lambda: self._about_queued(ev.DropQuestion))
        self.remove_all = button("Remove all", lambda: send(ev.DropQuestion(None)))
        self._queue_title = label(bold=True)
        layout = column(
            (self.said, 1),
            row(self.again, self.reverse, None, self.board),
            row(stripe, (self.now, 1)),
            row(self._queue_title, None, self.up, self.down, self.remove, self.remove_all),
            self.queue,
        )
        layout.setContentsMargins(0, 4, 0, 0)
        self.setLayout(layout)
        for each in (self.said, self.queue):
            each.itemSelectionChanged.connect(self._enable)
        self.clear()

    def clear(self) -> None:
        self.entries, self._items = {}, {}
        self.said.clear()
        self.draw(Agenda(), "", is_open=False)

    def put(self, entry: Entry) -> None:
        number = entry.number
        self.entries[number] = entry
        if number not in self._items:
            self._items[number] = QListWidgetItem(self.said)
            self.said.setItemWidget(self._items[number], _Row())
        if isinstance(cells := self.said.itemWidget(self._items[number]), _Row):
            cells.tell(exchange_of(entry))
        if entry.says and (before := self._items.get(number - 1)) and entry.origin != "guess":
            before.setHidden(True)  # its draft, which has become the message
        self.said.refit()
        self._enable()

    def draw(self, agenda: Agenda, now: str, *, is_open: bool) -> None:
        if agenda.queued != self._agenda.queued:
            chosen = self._queued
            self._agenda = agenda
            self.queue.clear()
            self.queue.addItems(" ".join(each.text.split()) for each in agenda.queued)
            if chosen in agenda.queued:
                self.queue.setCurrentRow(agenda.queued.index(chosen))
        self._agenda, self._is_open = agenda, is_open and not agenda.is_finishing
        self.now.setText(shorten(now, _MOST_CHARACTERS_NOW, placeholder=" …"))
        self._queue_title.setText(f"Next questions: {len(agenda.queued) + agenda.n_more or 'none'}")
        self.board.setText("Back to questions" if agenda.is_at_board else "Go to the board")
        self._enable()

    @property
    def _queued(self) -> Queued | None:
        place, queued = self.queue.currentRow(), self._agenda.queued
        return queued[place] if 0 <= place < len(queued) else None

    @property
    def _chosen(self) -> Entry | None:
        """The row that is selected or, if none is, the last question."""
        selected = [self.entries[n] for n, item in self._items.items() if item.isSelected()]
        return next(reversed(own_questions(selected or self.entries.values())), None)

    def _about_row(self, order: Callable[[int], ev.Order]) -> None:
        if (entry := self._chosen) is not None:
            self._send(order(entry.number))
            self.said.clearSelection()

    def _about_queued(self, order: Callable[[int], ev.Order]) -> None:
        if (queued := self._queued) is not None:
            self._send(order(queued.number))

    def _enable(self) -> None:
        entry, is_open = self._chosen, self._is_open
        self.again.setEnabled(is_open and entry is not None and entry.origin is None)
        self.reverse.setEnabled(is_open and entry is not None and entry.answer is not None)
        self.board.setEnabled(is_open)
        for each in (self.up, self.down, self.remove):
            each.setEnabled(is_open and self._queued is not None)
        self.remove_all.setEnabled(is_open and bool(self._agenda.queued))
