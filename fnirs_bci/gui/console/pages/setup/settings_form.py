"""A form for the settings that apply, built from the configuration's schema."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

from PyQt6.QtCore import QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QListWidget,
    QMenu,
    QPushButton,
    QScrollArea,
    QTabBar,
    QWidget,
)

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import table_names
from fnirs_bci.errors import counted
from fnirs_bci.gui.console.pages.setup.wording import is_main, setting_title, table_title
from fnirs_bci.gui.console.widgets import button, column, in_console_words, label, menu, row
from fnirs_bci.settings import Settings

_CHANGED, _TITLE_PIXELS = "\N{NO-BREAK SPACE}•", 195


def _tables(name: str, settings: Settings) -> Iterator[tuple[str, Settings]]:
    yield name, settings
    for key, value in settings:
        if isinstance(value, Settings):
            yield from _tables(f"{name}.{key}", value)


@cache
def _schema(kind: type[Settings]) -> dict[str, Any]:
    properties: dict[str, Any] = kind.model_json_schema()["properties"]
    return properties


def _as_text(value: object) -> str:
    if isinstance(value, list):
        items = [_as_text(item) for item in value]
        return ("; " if any(" " in item for item in items) else ", ").join(items)
    text = f"{value:g}" if isinstance(value, float) else "" if value is None else str(value)
    return text.replace("\r", "\\r").replace("\n", "\\n")


def _from_text(text: str, schema: Mapping[str, Any]) -> object:
    """Parse a field's text. Numbers are left to validation; semicolons separate sentences."""
    if schema.get("type") == "array":
        has_sentences = ";" in text or re.search(r"[?!|]|[^\W\d]\.(\s|$)", text)
        return [item.strip() for item in text.split(";" if has_sentences else ",") if item.strip()]
    if _is_path(schema):
        return str(Path(text.strip()).absolute())
    return text.replace("\\r", "\r").replace("\\n", "\n")


def _is_table(value: object) -> bool:
    """Tell whether a value is a table or a list of tables, which no single field can edit."""
    return isinstance(value, dict) or (isinstance(value, list) and any(map(_is_table, value)))


def _is_path(schema: Mapping[str, Any]) -> bool:
    return any(option.get("format") == "path" for option in schema.get("anyOf", ()))


def _with_choices(field: QLineEdit, examples: Sequence[str]) -> QComboBox:
    """Wrap a field in a list of usual values. Any other can still be typed."""
    text, box = field.text(), menu()
    with QSignalBlocker(field):
        box.addItems(examples)
        box.setLineEdit(field)
        box.setCompleter(None)
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.setCurrentIndex(box.findText(text))
        box.setEditText(text)
    return box


def _list_editor(field: QLineEdit, examples: Sequence[str], schema: Mapping[str, Any]) -> QLayout:
    """Show how many items a list's text stands for, and offer the usual ones to tick."""
    count, choices = label(quiet=True), QMenu(field)

    def items() -> list[str]:
        return cast("list[str]", _from_text(field.text() or field.placeholderText(), schema))

    def toggle(example: str) -> None:
        others = [item for item in items() if item != example]
        field.setText("; ".join(others if example in items() else [*others, example]))

    def show() -> None:
        count.setText(counted(len(items()), "item") if field.text() else "")
        for action in choices.actions():
            action.setChecked(action.text() in items())

    for example in examples:
        if action := choices.addAction(example, partial(toggle, example)):
            action.setCheckable(True)
    count.setWordWrap(False)
    field.textChanged.connect(show)
    show()
    if not examples:
        return row((field, 1), count)
    (choose := QPushButton("Choose")).setMenu(choices)
    return row((field, 1), count, choose)


class SettingsForm(QWidget):
    """The settings form. An empty field keeps the protocol's own value, shown in grey."""

    edited = pyqtSignal(str, object, arguments=["key", "value"])  # None: the protocol's own

    def __init__(self) -> None:
        super().__init__()
        self.tabs, self.tables = QTabBar(), QListWidget()
        for name in ("Main settings", "All settings"):
            self.tabs.addTab(name)
        self.tabs.setDrawBase(False)
        self.tabs.currentChanged.connect(self._show)
        self.tables.setFixedWidth(150)
        self.tables.currentRowChanged.connect(self._show)
        self.editors: dict[str, QWidget] = {}
        self.titles: dict[str, QLabel] = {}
        self._scroll = QScrollArea()
        self._scroll.setWidgetResizable(True)
        self._settings: dict[str, Settings] = {}
        self._changes: dict[str, Any] = {}
        layout = row(self.tables, (self._scroll, 1))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    @property
    def table_names(self) -> list[str]:
        return [*self._settings]

    def load(self, protocol: Config, changes: Mapping[str, Any], in_use: Sequence[str]) -> None:
        known = {"protocol": protocol.protocol} | dict(protocol.core)
        known |= {name: protocol.driver_settings(name) for name in {*in_use} & {*table_names()}}
        settings = {
            name: table
            for top in in_use
            for name, table in _tables(top, known[top])
            if type(table).model_fields
        }
        if (settings, changes) != (self._settings, self._changes):
            shown = self.table_names[self.tables.currentRow()] if self._settings else ""
            self._settings, self._changes = settings, dict(changes)
            with QSignalBlocker(self.tables):
                self.tables.clear()
                self.tables.addItems(settings)
                self.tables.setCurrentRow([*settings].index(shown) if shown in settings else 0)
            self._show()

    def follow_defaults(self, protocol: Config) -> None:
        """Take the values that follow from a setting that is being typed, without redrawing."""
        for top, table in protocol.core:
            if top in self._settings:
                self._settings |= dict(_tables(top, table))

    def _show(self) -> None:
        shows_all = self.tabs.currentIndex() == 1
        self.tables.setVisible(shows_all)
        self.editors, self.titles, form = {}, {}, QFormLayout()
        form.setVerticalSpacing(6)
        for number, (name, settings) in enumerate(self._settings.items()):
            for field, own in settings.model_dump(mode="json").items():
                is_shown = (
                    number == self.tables.currentRow() if shows_all else self._is_main(name, field)
                )
                if is_shown and not _is_table(own):
                    self._add_row(form, f"{name}.{field}", settings, own)
        page = QWidget()
        page.setLayout(column(form, None))
        self._scroll.setWidget(page)
        self._mark_changes()

    def _is_main(self, table: str, field: str) -> bool:
        return "." not in table and is_main(self._settings[table], field)

    def _add_row(self, form: QFormLayout, key: str, settings: Settings, own: object) -> None:
        schema = _schema(type(settings))[field := key.rpartition(".")[2]]
        help_ = label(in_console_words(schema.get("description", "")), quiet=True)
        lines = column(self._editor(key, own, schema), help_)
        lines.setSpacing(1)
        self.titles[key] = title = label(setting_title(settings, field))
        title.setFixedWidth(_TITLE_PIXELS)
        title.setAlignment(Qt.AlignmentFlag.AlignTop)
        title.setContentsMargins(0, 3, 0, 0)
        for part in (title, self.editors[key]):
            part.setToolTip(key)
        form.addRow(title, lines)

    def _mark_changes(self) -> None:
        for key, title in self.titles.items():
            mark = _CHANGED if key in self._changes else ""
            title.setText(title.text().removesuffix(_CHANGED) + mark)
            (font := title.font()).setBold(key in self._changes)
            title.setFont(font)
        changed = Counter(key.rpartition(".")[0] for key in self._changes)
        for number, name in enumerate(self._settings):
            if item := self.tables.item(number):
                item.setText(table_title(name) + (_CHANGED if name in changed else ""))
                item.setToolTip(f"[{name}]")
        n_changed = sum(changed[name] for name in self._settings)
        self.tabs.setTabText(1, "All settings" + (f" ({n_changed} changed)" if n_changed else ""))

    def _editor(self, key: str, own: object, schema: Mapping[str, Any]) -> QWidget | QLayout:
        value = self._changes.get(key, own)

        def change(new: object) -> None:
            self._changes[key] = new
            if new is None or new == own:
                del self._changes[key]
            self._mark_changes()
            self.edited.emit(key, self._changes.get(key))

        if schema.get("type") == "boolean":
            self.editors[key] = box = QCheckBox()
            box.setChecked(bool(value))
            box.toggled.connect(change)
            return box
        if choices := schema.get("enum"):
            self.editors[key] = listed = QComboBox()
            listed.addItems(map(str, choices))
            listed.setCurrentText(str(value))
            listed.currentIndexChanged.connect(lambda index: change(choices[index]))
            return listed
        self.editors[key] = field = QLineEdit(_as_text(self._changes.get(key)))
        field.setPlaceholderText(_as_text(own))
        field.textChanged.connect(lambda text: change(_from_text(text, schema) if text else None))
        if _is_path(schema):
            return row(field, button("Choose…", partial(self._browse, field)))
        examples = schema.get("examples", ())
        if schema.get("type") == "array":
            return _list_editor(field, examples, schema)
        return _with_choices(field, examples) if examples else field

    def _browse(self, field: QLineEdit) -> None:
        if path := QFileDialog.getOpenFileName(self)[0]:
            field.setText(path)
