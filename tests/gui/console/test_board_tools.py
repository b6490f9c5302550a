"""The board's editor and history, with real clicks."""

import shutil
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QMessageBox
from stand_ins.made_up import PICTURE
from stand_ins.paths import FORMAT_5

from fnirs_bci.files.boards.read import read_board
from fnirs_bci.gui.console.pages.board.editor import BoardEditor
from fnirs_bci.gui.console.pages.board.history import HistoryWindow


def test_a_phrase_is_added_moved_up_given_a_picture_and_used(console, click, qtbot, monkeypatch):
    Path("red.png").write_bytes(PICTURE)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: ("red.png", ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: ("mine", ""))
    assert not console.setup.board_tools.isVisible()
    console.setup.protocol.setCurrentText("board")
    click(console.setup.board_tools.edit)
    editor = console.findChild(BoardEditor)
    editor.table.setCurrentItem(editor.table.topLevelItem(3))
    click(editor.buttons["Add a choice"])
    qtbot.keyClicks(field := editor.table.findChild(QLineEdit), "Pain")
    qtbot.keyClick(field, Qt.Key.Key_Tab)
    qtbot.keyClicks(field := editor.table.findChildren(QLineEdit)[-1], "Play music.")
    qtbot.keyClick(field, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: editor.table.currentItem().text(1) == "Play music.")
    qtbot.waitUntil(lambda: "'Pain' is there twice" in editor.problem.text())
    assert not editor.save.isEnabled()
    editor.table.currentItem().setText(0, "<b>Music")
    before = float(editor.table.currentItem().text(2))
    for _ in range(5):
        click(editor.buttons["Move up"])
    assert float(editor.table.currentItem().text(2)) < before
    click(editor.buttons["Picture…"])
    shown = editor.preview.grab().toImage()
    assert (editor.preview.scene.keys[0], shown.pixelColor(40, 95)) == ("<b>Music", QColor("red"))
    for name in ("Remove", "Undo"):
        click(editor.buttons[name])
    editor.close()
    assert editor.isVisible() and editor.findChild(QMessageBox)
    click(editor.save)
    music = read_board(console.setup.config.protocol.board_file)[0]
    assert (music.says, music.picture) == ("Play music.", PICTURE)


def test_the_history_is_seen_and_cleared(console, click):
    shutil.copytree(FORMAT_5 / "board", "sessions/one")
    console.setup.protocol.setCurrentText("board")
    console.setup.subject.setEditText("simulated")
    click(console.setup.board_tools.history)
    window = console.findChild(HistoryWindow)
    assert all(
        text in window.text.toPlainText() for text in ("I need suction.", "hel", "not a person")
    )
    click(window.clear)
    click(next(b for b in window.findChild(QMessageBox).buttons() if b.text() == "Clear"))
    assert window.text.toPlainText().startswith("Nothing is kept for simulated.")
    assert not Path("sessions/one/history.json").exists()
