"""A form for every setting, built from the configuration's schema."""

import re
from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QListWidget,
    QScrollArea,
    QWidget,
)

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import table_names
from fnirs_bci.gui.console.widgets import button, column, label, row
from fnirs_bci.settings import Settings

_GENERAL = "general"
_FIXED = ("paradigm", "description")


def _tables(name: str, settings: Settings) -> Iterator[tuple[str, Settings]]:
    yield name, settings
    for key, value in settings:
        if isinstance(value, Settings):
            yield from _tables(key if name == _GENERAL else f"{name}.{key}", value)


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
    """Numbers stay text, which validation reads. Sentences are separated by semicolons."""
    if schema.get("type") == "array":
        is_prose = ";" in text or re.search(r"[^\W\d] \w", text)
        return [item.strip() for item in text.split(";" if is_prose else ",") if item.strip()]
    if _is_path(schema):
        return str(Path(text.strip()).absolute())
    return text.replace("\\r", "\r").replace("\\n", "\n")


def _is_path(schema: Mapping[str, Any]) -> bool:
    return any(option.get("format") == "path" for option in schema.get("anyOf", ()))


class SettingsForm(QWidget):
    """An empty field keeps the protocol's own value, which it shows in grey."""

    edited = pyqtSignal(str, object, arguments=["key", "value"])  # None: the protocol's own

    def __init__(self) -> None:
        super().__init__()
        self.tables = QListWidget()
        self.tables.setFixedWidth(130)
        self.tables.currentTextChanged.connect(self._show_table)
        self.editors: dict[str, QWidget] = {}
        self._scroll = QScrollArea()
        self._scroll.setWidgetResizable(True)
        self._settings: dict[str, Settings] = {}
        self._changes: dict[str, Any] = {}
        layout = row(self.tables, (self._scroll, 1))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def load(self, protocol: Config, changes: Mapping[str, Any]) -> None:
        self._changes = dict(changes)
        self._settings = {"protocol": protocol.protocol} | dict(_tables(_GENERAL, protocol.core))
        for name in table_names():
            if type(settings := protocol.driver_settings(name)).model_fields:
                self._settings |= dict(_tables(name, settings))
        place = max(0, self.tables.currentRow())
        self.tables.clear()
        self.tables.addItems(self._settings)
        self.tables.setCurrentRow(place)

    def _show_table(self, name: str) -> None:
        if name not in self._settings:
            return
        settings, form = self._settings[name], QFormLayout()
        form.setVerticalSpacing(8)
        self.editors = {}
        for field, own in settings.model_dump(mode="json").items():
            if not isinstance(own, dict) and field not in _FIXED:
                key, schema = (
                    f"{name}.{field}".removeprefix(f"{_GENERAL}."),
                    _schema(type(settings))[field],
                )
                help_ = label(schema.get("description", ""), quiet=True)
                lines = column(self._editor(key, own, schema), help_)
                lines.setSpacing(2)
                form.addRow(field, lines)
        page = QWidget()
        page.setLayout(column(form, None))
        self._scroll.setWidget(page)

    def _editor(self, key: str, own: object, schema: Mapping[str, Any]) -> QWidget | QLayout:
        value = self._changes.get(key, own)

        def change(new: object) -> None:
            self._changes[key] = new
            if new is None or new == own:
                del self._changes[key]
            self.edited.emit(key, self._changes.get(key))

        if schema.get("type") == "boolean":
            self.editors[key] = box = QCheckBox()
            box.setChecked(bool(value))
            box.toggled.connect(change)
            return box
        if choices := schema.get("enum"):
            self.editors[key] = menu = QComboBox()
            menu.addItems(map(str, choices))
            menu.setCurrentText(str(value))
            menu.currentIndexChanged.connect(lambda index: change(choices[index]))
            return menu
        self.editors[key] = field = QLineEdit(_as_text(self._changes.get(key)))
        field.setPlaceholderText(_as_text(own))
        field.textChanged.connect(lambda text: change(_from_text(text, schema) if text else None))
        return (
            row(field, button("Choose…", partial(self._browse, field)))
            if _is_path(schema)
            else field
        )

    def _browse(self, field: QLineEdit) -> None:
        if path := QFileDialog.getOpenFileName(self)[0]:
            field.setText(path)
