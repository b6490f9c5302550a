from pathlib import Path

from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtWidgets import QFileDialog, QMessageBox
from stand_ins.made_up import PICTURE

from fnirs_bci.gui.console.pages.blocks.editor import TableEditor
from fnirs_bci.gui.console.pages.run.buttons import OptionButtons
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.protocol.scenes import Thermometer
from fnirs_bci.store import events as ev
from fnirs_bci.store.events import Choose
from fnirs_bci.store.stored_session import load_session


def test_the_study_is_changed_and_run_to_its_report(
    console, qtbot, click, until, start, browser, monkeypatch
):
    def retype(field, text):
        field.selectAll()
        qtbot.keyClicks(field, text)

    console.setup.protocol.setCurrentText("blocks")
    assert not console.setup.model.isVisible()
    click(console.setup.table_tools.edit)
    (editor,) = console.findChildren(TableEditor)
    runs, conditions = editor.runs, editor.conditions
    assert editor.total.text() == "34 blocks, about 28 minutes"
    retype(runs.fields[1, "block_s"], "2o")
    assert editor.problem.text().startswith("Run 2: Block (s) cannot be '2o'")
    assert not editor.use.isEnabled()
    click(runs.fields[2, "Remove"])
    retype(runs.fields[0, "repeats"], "5")
    for row in (1, 2):
        for key, text in (("block_s", "12,5"), ("repeats", "1"), ("rest_s", "10-12")):
            retype(runs.fields[row, key], text)
        runs.fields[row, "rating"].clear()
    click(runs.fields[1, "Copy"])
    retype(conditions.fields[1, "name"], "raise")
    Path("hand.svg").write_bytes(PICTURE)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: ("hand.svg", ""))
    click(conditions.fields[1, "picture…"])
    assert (editor.problem.text(), len(editor.timeline.blocks)) == ("", 11)
    assert not editor.close()  # which would lose the changes
    click(editor.use)

    console.setup.speed.setValue(60)
    console.setup.change({"sim.response_um": 2, "sim.rate_hz": 5})
    start()
    run, panel = console.run, console.run.blocks
    until(lambda: run.options.buttons and panel.isVisible())
    assert "Model" not in run.heading.visit.text()
    found = [*panel.chosen]
    place = panel.map.item.vb.mapViewToScene(QPointF(*panel.map.pairs.data[-1][["x", "y"]]))
    qtbot.mouseClick(panel.map.view.viewport(), Qt.MouseButton.LeftButton, pos=place.toPoint())
    assert panel.chosen == [*found, "S8-D10"]
    click(run.options.buttons[0])
    click(run.buttons.report)
    until(lambda: browser.pages)

    results = run.state.result.to_json()["results"]
    names = [each["name"] for each in results["runs"]]
    assert names == ["localiser", "feedback 1", "feedback 2", "transfer"]
    assert (results["pairs"], results["pairs_chosen_by"]) == ([*found, "S8-D10"], "experimenter")
    assert "&#39;raise&#39; (12.5 s)" in browser.pages[0].read_text(encoding="utf-8")
    session = load_session(run.state.folder)
    scenes = (each.scene for each in session.all_of(ev.SceneShown))
    assert {(s.target, bool(s.picture)) for s in scenes if isinstance(s, Thermometer)} == {
        (0.5, True),
        (-0.5, False),
    }
    assert all(each.agrees for each in decide_again(session))


def test_reset_asks_before_it_discards_an_edited_table(console, click):
    setup = console.setup
    setup.protocol.setCurrentText("blocks")
    setup.change({"protocol.runs": [{"name": "only", "conditions": ["up"]}]})
    click(setup.reset)
    assert len(setup.config.protocol.runs) == 1
    (box,) = setup.findChildren(QMessageBox)
    click(next(each for each in box.buttons() if each.text() == "Reset"))
    assert len(setup.config.protocol.runs) == 4


def test_a_rating_is_taken_by_key_while_the_console_is_the_active_window(qtbot):
    orders = []
    qtbot.addWidget(options := OptionButtons(orders.append))
    options.draw({name: Choose(name) for name in "123"})
    with qtbot.waitActive(options):
        options.show()
        options.activateWindow()
    qtbot.keyClick(options, "2")
    qtbot.waitUntil(lambda: orders == [Choose("2")])
