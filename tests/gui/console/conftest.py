from pathlib import Path

import pytest
from PyQt6.QtCore import QObject, Qt, QUrl, pyqtSlot
from PyQt6.QtGui import QDesktopServices
from stand_ins.processes import PATIENCE_S

from fnirs_bci.gui.console.pages.review import page as review
from fnirs_bci.gui.console.window import Console


class Browser(QObject):
    def __init__(self):
        super().__init__()
        self.pages = []

    @pyqtSlot(QUrl)
    def open(self, url):
        self.pages.append(Path(url.toLocalFile()))


@pytest.fixture
def browser():
    QDesktopServices.setUrlHandler("file", (browser := Browser()).open)
    yield browser
    QDesktopServices.unsetUrlHandler("file")


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=1000 * PATIENCE_S)


@pytest.fixture
def click(qtbot, until):
    def click(button):
        until(lambda: button.isEnabled() and button.isVisible())
        qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    return click


@pytest.fixture
def console(qtbot, until, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(review, "rescue_places", lambda: [tmp_path / "rescued"])
    console = Console(tmp_path / "console.json")
    qtbot.addWidget(
        console, before_close_func=lambda c: (c.leave(), until(lambda: not c.jobs.running))
    )
    assert console.setup.protocol.currentText() == "scan"
    console.setup.protocol.setCurrentText("yes-no")
    # Now and then a random virtual subject fails the calibration, and the session then waits.
    console.setup.visit = console.setup.visit.changed(seed=1)
    console.resize(1366, 768)
    console.show()
    return console


@pytest.fixture
def start(console, click, until):
    def start():
        console.pages.setCurrentWidget(console.run)
        click(console.run.buttons.start)
        until(lambda: "Recording" in console.status.state.text() or console.run.job is None)
        assert console.run.opened, console.notice.text()

    return start


@pytest.fixture
def editor(console):
    def editor(key):
        form = console.setup.form
        form.tabs.setCurrentIndex(1)
        form.tables.setCurrentRow(form.table_names.index(key.rpartition(".")[0]))
        return form.editors[key]

    return editor
