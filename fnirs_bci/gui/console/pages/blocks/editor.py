"""Edits a table of blocks, with its timeline and its length."""

import re
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QFrame, QWidget

from fnirs_bci.errors import UserError
from fnirs_bci.gui.console.dialogs import ask
from fnirs_bci.gui.console.pages.blocks.rows import Cell, RowsEditor
from fnirs_bci.gui.console.pages.blocks.timeline import Timeline
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import (
    Notice,
    button,
    column,
    label,
    main_button,
    row,
    scrolling,
)
from fnirs_bci.protocol.block_table import BlockSettings, Condition, Run

_CONDITIONS, _RUNS = "protocol.conditions", "protocol.runs"
_CONDITION_CELLS = (
    Cell("name", "Name", stretch=1),
    Cell("text", "Text", stretch=3),
    Cell("picture", "Picture", "file", 2),
    Cell("sound", "Sound", "file", 2),
    Cell("direction", "Direction", "choice"),
    Cell("block_s", "Own length (s)", "number"),
)
_RUN_CELLS = (
    Cell("name", "Name", stretch=2),
    Cell("conditions", "Conditions", "names", 3),
    Cell("repeats", "Repeats", "number"),
    Cell("block_s", "Block (s)", "number"),
    Cell("rest_s", "Rest (s)", "range"),
    Cell("order", "Order", "choice"),
    Cell("feedback", "Feedback", "choice"),
    Cell("localiser", "Localiser", "tick"),
    Cell("break_s", "Break after (s)", "number"),
    Cell("instruction", "An instruction before the run", room=6),
    Cell("rating", "A question to rate after the run", room=4),
)
_HEADINGS = {cell.key: cell.heading for cell in (*_CONDITION_CELLS, *_RUN_CELLS)}


class TableEditor(QFrame):
    saved = pyqtSignal(dict, arguments=["settings"])

    def __init__(self, visit: Visit, own: BlockSettings, parent: QWidget) -> None:
        """Edit the visit's table, which is the protocol's `own` unless that has been changed."""
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Edit the protocol")
        self.setWindowModality(Qt.WindowModality.WindowModal)  # no session runs, or can start
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._visit, tables = (
            visit.changed(study=None),
            own.model_dump(mode="json", exclude_none=True),
        )
        self.conditions = RowsEditor(
            Condition, _CONDITION_CELLS, visit.changes.get(_CONDITIONS, tables["conditions"])
        )
        self.runs = RowsEditor(Run, _RUN_CELLS, visit.changes.get(_RUNS, tables["runs"]))
        self.timeline, self.total, self.problem = Timeline(), label(bold=True), Notice()
        self.use = main_button("Use this protocol", self._use)
        self.add_run = button("Add a run", self._add_run)
        add_condition = button("Add a condition", lambda: self.conditions.add({"name": "new"}))
        tables_ = column(
            row(label("Conditions", bold=True, points=12), add_condition, None),
            self.conditions,
            row(label("Runs", bold=True, points=12), self.add_run, None),
            self.runs,
            None,
        )
        last = row(self.total, (self.problem, 100), None, button("Cancel", self._discard), self.use)
        self.setLayout(column((scrolling(tables_), 1), self.timeline, last))
        window = parent.window()
        self.resize((window.size() if window else self.size()) * 0.96)
        self._has_changed = False
        for part in (self.conditions, self.runs):
            part.changed.connect(self._on_change)
        self.conditions.renamed.connect(self._rename_in_runs)
        self._check()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._has_changed and event is not None:
            event.ignore()
            actions = {"Use them": self._use} if self.use.isEnabled() else {}
            text = "The protocol has changes that are not in use yet."
            ask(self, "Close the editor?", text, actions | {"Discard": self._discard}, "Go back")

    def _add_run(self) -> None:
        names = [each["name"] for each in self.conditions.rows]
        directed = [c["name"] for c in self.conditions.rows if c.get("direction", "none") != "none"]
        self.runs.add({"name": "new run", "conditions": directed or names})

    def _rename_in_runs(self, old: str, new: str) -> None:
        for run in self.runs.rows:
            run["conditions"] = [new if name == old else name for name in run["conditions"]]
        self.runs.redraw()
        self._check()

    def _on_change(self) -> None:
        self._has_changed = True
        self._check()

    @property
    def _settings(self) -> dict[str, Any]:
        return {_CONDITIONS: self.conditions.rows, _RUNS: self.runs.rows}

    def _check(self) -> None:
        try:
            config = self._visit.changed(changes=self._visit.changes | self._settings).config()
            instructions = config.new_paradigm(0).rehearsal(calibrating=False)
        except UserError as error:
            self.problem.tell(_by_place(str(error)))
            self.timeline.show_plan(None, ())
            self.total.clear()
        else:
            assert isinstance(config.protocol, BlockSettings)
            self.problem.tell()
            self.timeline.show_plan(config.protocol, instructions)
            minutes = sum(getattr(each, "seconds", 0) for each in instructions) / 60
            self.total.setText(f"{len(self.timeline.blocks)} blocks, about {minutes:.0f} minutes")
        self.use.setEnabled(bool(self.total.text()))

    def _use(self) -> None:
        self.saved.emit(self._settings)
        self._discard()

    def _discard(self) -> None:
        self._has_changed = False
        self.close()


def _by_place(message: str) -> str:
    """Name a mistake by the editor's rows and headings, in place of the TOML file's keys."""

    def place(found: re.Match[str]) -> str:
        return f"{found[1].capitalize()} {found[2]}: {_HEADINGS.get(found[3], found[3])}"

    message = re.sub(r"'protocol\.(run|condition)s\.(\d+)\.(\w+)'", place, message)
    return message.replace("'protocol': r", "R").replace("'protocol': c", "C")
