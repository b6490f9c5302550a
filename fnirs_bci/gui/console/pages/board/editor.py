"""An editor for a board, which shows it as the subject will see it, and what each phrase costs."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from pathlib import Path

from PyQt6.QtCore import QEvent, QObject, QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtGui import QCloseEvent, QIcon, QKeyEvent, QKeySequence, QPixmap
from PyQt6.QtWidgets import (
    QFileDialog,
    QFrame,
    QHeaderView,
    QStyledItemDelegate,
    QTreeWidgetItem,
    QWidget,
)

from fnirs_bci.config.loading import Config
from fnirs_bci.errors import UserError
from fnirs_bci.files.boards.item import ALPHABET, DEEPEST, STOP, Item, Way, sentence_of, ways_in
from fnirs_bci.files.boards.open_board import write_open_board
from fnirs_bci.files.boards.pictures import read_picture
from fnirs_bci.gui.console.dialogs import ask
from fnirs_bci.gui.console.pages.mirror import Mirror
from fnirs_bci.gui.console.widgets import Notice, button, column, label, main_button, row, table
from fnirs_bci.gui.subject.painting.canvas import Look
from fnirs_bci.messages.board_scenes import BoardScenes
from fnirs_bci.messages.board_tree import BoardTree
from fnirs_bci.messages.choices import board_in_words
from fnirs_bci.messages.cost import usual_cost_s
from fnirs_bci.messages.word_frequencies import WordFrequencies
from fnirs_bci.store.events import SceneShown

_ABOUT = (
    "Double-click a cell to change it. Choices near the top take less time. The minutes include "
    "the confirmation, and are those of a simulated subject: a person may need longer."
)
_NAME, _SENTENCE, _COST = range(3)


class _TabToSentence(QStyledItemDelegate):
    """Ends an edit at Tab, which would otherwise go on to overwrite the next choice's name."""

    tabbed = pyqtSignal(arguments=[])

    def eventFilter(self, editor: QObject | None, event: QEvent | None) -> bool:
        keys = Qt.Key.Key_Tab, Qt.Key.Key_Backtab
        is_key = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if not (is_key and isinstance(event, QKeyEvent) and event.key() in keys):
            return super().eventFilter(editor, event)
        self.commitData.emit(editor)
        self.closeEditor.emit(editor, QStyledItemDelegate.EndEditHint.NoHint)
        self.tabbed.emit()
        return True


class BoardEditor(QFrame):
    """Edits a copy of a board in any format, and saves it in the Open Board Format."""

    saved = pyqtSignal(object, arguments=["path"])

    def __init__(
        self, config: Config, path: Path | None, said: Sequence[str], parent: QWidget
    ) -> None:
        items = board_in_words(path, config.core.input.encoding, config.words)
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Edit the board")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._words, self._path, self._said = config.words, path, said
        self._top, self._has_changed = Item("", children=items), False
        self._versions = [deepcopy(self._top)]
        self._ways: list[tuple[QTreeWidgetItem, Way]] = []
        self.table = table("Choice", "Sentence that is spoken", "Minutes")
        self.table.setRootIsDecorated(True)
        if header := self.table.header():
            header.setStretchLastSection(False)
            header.resizeSection(_NAME, 200)
            header.setSectionResizeMode(_SENTENCE, QHeaderView.ResizeMode.Stretch)
        self.table.setItemDelegate(editing := _TabToSentence(self))
        editing.tabbed.connect(lambda: self.table.editItem(self.table.currentItem(), _SENTENCE))
        self.table.itemChanged.connect(self._take_text)
        self.table.currentItemChanged.connect(self._preview)
        self.preview, self.problem = Mirror(), Notice()
        self.preview.look = Look(config.core.screen, config.words)
        self.preview.setFixedSize(512, 288)
        words = self._words
        self.buttons = {
            name: button(name, action)
            for name, action in {
                "Add a choice": lambda: self._add(Item("New choice")),
                "Add under it": lambda: self._add(Item("New choice"), is_under=True),
                "Add spelling": lambda: self._add(Item(words("Spell"), action=ALPHABET)),
                "Add Stop": lambda: self._add(
                    Item(words("Stop"), words("I want to stop now."), STOP)
                ),
                "Move up": lambda: self._move(-1),
                "Move down": lambda: self._move(1),
                "Picture…": self._choose_picture,
                "Remove": self._remove,
                "Undo": self._undo,
            }.items()
        }
        self.buttons["Undo"].setShortcut(QKeySequence.StandardKey.Undo)
        self.save = main_button("Save and use…", self._save)
        tools = [*self.buttons.values()]
        right = column(
            label("The subject's screen", bold=True),
            self.preview,
            row(*tools[:4]),
            row(*tools[4:]),
            label(_ABOUT, quiet=True),
            self.problem,
            None,
            row(None, button("Close", self.close), self.save),
        )
        self.setLayout(row((self.table, 1), right))
        self.resize(1180, 620)
        self._fill(items[0])

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._has_changed and event is not None:
            event.ignore()
            actions = {"Save…": self._save, "Discard": self._discard}
            ask(self, "Edit the board", "The board has changed.", actions, "Go on editing")

    @property
    def _current(self) -> Way:
        return next((way for cells, way in self._ways if cells is self.table.currentItem()), ())

    def _siblings(self, way: Way) -> list[Item]:
        return (way[-2] if len(way) > 1 else self._top).children

    def _fill(self, chosen: Item | None) -> None:
        with QSignalBlocker(self.table):
            self.table.clear()
            rows: dict[Way, QTreeWidgetItem] = {}
            for way in ways_in(self._top.children):
                rows[way] = cells = QTreeWidgetItem(rows[way[:-1]] if way[:-1] else self.table)
                cells.setFlags(cells.flags() | Qt.ItemFlag.ItemIsEditable)
                if (picture := QPixmap()).loadFromData(way[-1].picture):
                    cells.setIcon(_NAME, QIcon(picture.scaledToHeight(32)))
                if way[-1] is chosen:
                    self.table.setCurrentItem(cells)
            self._ways = [(cells, way) for way, cells in rows.items()]
            self.table.expandAll()
        self._update()

    def _update(self) -> None:
        words = self._words
        self._tree = tree = BoardTree(
            self._top.children,
            words,
            lambda alphabet: WordFrequencies(words.language, alphabet.by_frequency),
            said=self._said,
        )
        with QSignalBlocker(self.table):
            for cells, way in self._ways:
                item, cost = way[-1], f"{usual_cost_s(tree, tree.route_of(way)) / 60:.1f}"
                is_phrase = not (item.children or item.action == ALPHABET)
                cells.setText(_NAME, item.label)
                cells.setText(_SENTENCE, sentence_of(way) if is_phrase else "")
                cells.setText(_COST, cost if is_phrase else "" if item.children else "by length")
        problem = next(_problems(self._top.children), "")
        self.problem.tell(problem)
        self.save.setEnabled(not problem)
        self._preview()

    def _preview(self) -> None:
        if way := self._current:
            route = self._tree.route_of(way if way[-1].children else way[:-1])
            scene = BoardScenes(self._tree, self._words).arrival(route, self._tree.priors(route))
            self.preview.follow(SceneShown(scene))

    def _take_text(self, cells: QTreeWidgetItem, place: int) -> None:
        item = next(way[-1] for each, way in self._ways if each is cells)
        text = " ".join(cells.text(place).split())
        if place == _NAME and text:
            item.label = text
        elif place == _SENTENCE and not (item.children or item.action == ALPHABET):
            item.says = text
        self._note_change()
        self._update()

    def _add(self, item: Item, *, is_under: bool = False) -> None:
        way = self._current
        if is_under and way:
            if way[-1].action or len(way) >= DEEPEST:
                self.problem.tell(f"'{way[-1].label}' cannot have choices under it.")
                return
            if (parent := way[-1]).says:  # which can still be said
                parent.children, parent.says = [Item(parent.label, parent.says)], ""
            parent.children.append(item)
        else:
            siblings = self._siblings(way)
            siblings.insert(siblings.index(way[-1]) + 1 if way else 0, item)
        self._change(item)
        if not item.action:
            self.table.editItem(self.table.currentItem(), _NAME)

    def _move(self, by: int) -> None:
        if way := self._current:
            place = (siblings := self._siblings(way)).index(way[-1])
            siblings.insert(max(0, place + by), siblings.pop(place))
            self._change(way[-1])

    def _remove(self) -> None:
        if way := self._current:
            place = (siblings := self._siblings(way)).index(way[-1])
            del siblings[place]
            self._change(next(iter([*siblings[max(0, place - 1) :], *way[-2:-1]]), None))

    def _choose_picture(self) -> None:
        kinds = "Pictures (*.png *.jpg *.jpeg *.svg *.gif *.bmp *.webp)"
        way = self._current
        if way and (path := QFileDialog.getOpenFileName(self, "A picture", "", kinds)[0]):
            try:
                way[-1].picture = read_picture(Path(path))
            except UserError as error:
                self.problem.tell(str(error))
            else:
                self._change(way[-1])

    def _change(self, chosen: Item | None) -> None:
        self._note_change()
        self._fill(chosen)

    def _note_change(self) -> None:
        self._has_changed = True
        self._versions.append(deepcopy(self._top))

    def _undo(self) -> None:
        if len(self._versions) > 1:
            self._versions.pop()
            self._top = deepcopy(self._versions[-1])
            self._fill(next(iter(self._top.children), None))

    def _save(self) -> None:
        if not self.save.isEnabled():
            return
        offered = str((self._path or Path("board")).with_suffix(".obz"))
        name = QFileDialog.getSaveFileName(self, "Save the board", offered, "Boards (*.obz)")[0]
        if name:
            path = Path(name if name.casefold().endswith(".obz") else f"{name}.obz")
            try:
                write_open_board(path, self._top.children, self._words.language or "en")
            except UserError as error:
                self.problem.tell(str(error))
            else:
                self.saved.emit(path.absolute())
                self._discard()

    def _discard(self) -> None:
        self._has_changed = False
        self.close()


def _problems(items: Sequence[Item]) -> Iterator[str]:
    if len(items) < 2:
        yield "A board needs two choices or more at its top level. Add some."
    for menu in (items, *(way[-1].children for way in ways_in(items))):
        names = [item.label.casefold() for item in menu]
        twice = (item.label for n, item in enumerate(menu) if names.index(names[n]) < n)
        yield from (f"'{name}' is there twice. Rename one, or remove it." for name in twice)
