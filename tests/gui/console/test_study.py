import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox
from stand_ins.tables import FEEDBACK

from fnirs_bci.gui.console.pages.study.creation import NewStudy
from fnirs_bci.gui.console.pages.study.overview import StudyOverview
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.study.folder import Study
from fnirs_bci.study.progress import Progress


@pytest.fixture
def setup(console, click):
    setup = console.setup
    setup.protocol.setCurrentText("blocks")
    setup.change({"protocol.runs": [FEEDBACK | {"repeats": 1}], "output.report": False})
    setup.speed.setValue(40)
    click(setup.study.new)
    (dialog,) = console.findChildren(NewStudy)
    dialog.participants.setValue(2)
    dialog.visits.setValue(2)
    dialog.sham.setChecked(True)
    click(dialog.make)
    return setup


def test_a_wrong_code_a_crash_a_repeated_visit_and_the_unblinding(
    console, setup, start, click, until, qtbot, browser
):
    setup.subject.setEditText("P3")
    assert ("from P01 to P02" in setup.problem.text(), setup.next.isEnabled()) == (True, False)
    setup.subject.setEditText("P01")
    assert "P01 is due for visit 1 of 2." in setup.study.due.text()
    start()
    assert "P01, visit 1" in console.run.heading.visit.text()
    until(lambda: "old" in console.status.age.text())
    assert console.run.signals.responses is None
    console.run.job.process.kill()
    until(lambda: console.run.job is None)
    console.pages.setCurrentWidget(setup)
    assert "visit 1 of 2 again" in setup.study.due.text()

    start()
    until(lambda: console.run.job is None)
    assert "µM" not in console.run.log.toPlainText()
    assert not console.run.buttons.start.isEnabled()  # which would begin the next visit
    console.pages.setCurrentWidget(console.review)
    until(lambda: console.review.replay.replay)
    assert console.review.replay.replay.haemoglobin is None
    console.pages.setCurrentWidget(setup)
    assert "visit 2 of 2." in setup.study.due.text()

    click(setup.study.overview)
    (overview,) = console.findChildren(StudyOverview)
    click(overview.repeat)
    assert "needs a reason" in overview.news.text()
    for action, due in (
        (overview.repeat, "visit 1 of 2 again"),
        (overview.accept_visit, "visit 2"),
    ):
        qtbot.keyClicks(overview.reason, "The cap")
        click(action)
        assert due in setup.study.due.text()
    click(overview.unblind)
    (box,) = overview.findChildren(QMessageBox)
    assert "still to come: 3" in box.text()
    click(next(each for each in box.buttons() if each.text() == "Unblind"))
    until(lambda: browser.pages)
    assert browser.pages[0].parts[-2:] == ("results", "report.html")


def test_a_missed_visit_and_a_guess_that_is_given_later(console, setup, start, click, until, qtbot):
    number = setup.study.number
    for code in ("P02", "P01"):
        setup.subject.setEditText(code)
        assert number.currentText() == "Run visit 1"  # whatever was chosen for the last person
        qtbot.keyClick(number, Qt.Key.Key_Down)
    console.pages.setCurrentWidget(console.run)
    console.pages.setCurrentWidget(setup)
    assert number.currentText() == "Run visit 2, and leave out visit 1"
    start()
    assert "P01, visit 2" in console.run.heading.visit.text()
    click(console.run.buttons.stop)
    until(lambda: console.run.job is None)
    console.pages.setCurrentWidget(console.review)
    assert console.review.tree.currentItem().text(1) == "blocks, visit 2"
    console.pages.setCurrentWidget(setup)
    assert number.currentText() == "Run visit 2, and leave out visit 1"

    click(setup.study.overview)
    (overview,) = console.findChildren(StudyOverview)
    qtbot.keyClicks(overview.reason, "Enough was recorded")
    click(overview.accept_visit)
    assert ("their last visit" in setup.problem.text(), number.isVisible()) == (True, False)
    overview.guesses.actions()[1].trigger()
    assert Progress(Study.open(setup.visit.study)).of("P01").guess == "other"


def test_a_changed_protocol_is_refused_until_it_is_amended(console, setup, click, qtbot, tmp_path):
    setup.subject.setEditText("P01")
    qtbot.keyClicks(setup.form.editors["protocol.scale_um"], "2")
    assert ("is locked" in setup.problem.text(), setup.next.isEnabled()) == (True, False)
    click(setup.study.overview)
    (overview,) = console.findChildren(StudyOverview)
    qtbot.keyClicks(overview.reason, "Too jumpy")
    click(overview.amend)
    assert (setup.config.protocol.scale_um, setup.problem.text()) == (2, "")
    overview.close()
    setup.visit.remember(tmp_path / "again.json")
    assert Visit.recalled(tmp_path / "again.json").config() == setup.config
    click(setup.study.leave)
    assert (setup.visit.protocol, setup.out.text()) == ("blocks", "sessions")
