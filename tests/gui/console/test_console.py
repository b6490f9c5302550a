"""The console, clicked through, with its real processes."""

import subprocess
import sys
import time
from pathlib import Path

import pytest
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtWidgets import QFileDialog, QMessageBox
from stand_ins.made_up import blocks, fast_session, write_snirf
from stand_ins.orthoses import Firmware, Plugged
from stand_ins.processes import PATIENCE_S

from fnirs_bci import evaluate, load_config, read_recording, train
from fnirs_bci.config.loading import preset_names
from fnirs_bci.gui.console.window import Console
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session

BRISK = {"protocol.calibration_trials_per_class": 12, "sim.response_um": 1.5, "sim.rate_hz": 5}


def test_from_set_up_to_the_report(console, editor, qtbot, click, until, browser):
    qtbot.keyClicks(console.setup.subject, "<b>P01")
    qtbot.keyClicks(editor("protocol.calibration_trials_per_class"), "4")
    qtbot.keyClicks(editor("protocol.n_questions"), "3")
    qtbot.keyClicks(editor("protocol.most_tries"), "1")
    qtbot.keyClicks(editor("answers.confidence"), "0")
    console.setup.speed.setValue(80)
    assert "About 8 minutes" in console.setup.about_protocol.text()
    click(console.setup.next)

    check = console.check
    until(lambda: "good" in check.verdict.text())
    assert "not recording" in console.status.state.text()
    check.action.setCurrentIndex(1)
    place = check.map.item.vb.mapViewToScene(QPointF(*check.recent.map.pairs_mm[2]))
    qtbot.mouseClick(check.map.view.viewport(), Qt.MouseButton.LeftButton, pos=place.toPoint())
    until(lambda: "1 left out" in check.verdict.text())
    for name, unit in (("optical density", "Optical"), ("haemoglobin", "µM")):
        check.signal.setCurrentText(name)
        until(lambda unit=unit: unit in check.traces.item.getAxis("left").labelText)
    click(check.next)

    run = console.run
    until(run.note.isEnabled)
    click(run.buttons.pause)

    def is_paused():  # a pause holds an instruction until it is moved on from
        run.mirror.ordered.emit(ev.MoveOn())
        return getattr(run.mirror.scene, "text", "") == "Paused"

    until(is_paused)
    for field, text in ((run.note, "Cap <i>moved</i>"), (run.question, "Are you warm?")):
        qtbot.keyClicks(field, text)
        qtbot.keyClick(field, Qt.Key.Key_Return)
    until(lambda: "Typed: Are you warm?" in run.log.toPlainText())
    click(run.buttons.pause)
    click(run.buttons.report)
    assert (
        run.state.result.to_json()["ending"],
        run.state.result.to_json()["trials"],
        run.state.result.to_json()["samples_lost"],
    ) == (
        "completed",
        4,
        0,
    )
    assert run.scoreboard.trial_log.score().accuracy == run.state.result.to_json()["accuracy"]
    assert run.signals.responses.averages.counts.total() >= 10
    assert "Accuracy in testing" in run.log.toPlainText()
    until(lambda: browser.pages)
    page = browser.pages[0].read_text(encoding="utf-8")
    for words in (
        "&lt;b&gt;P01",
        "Cap &lt;i&gt;moved",
        "Are you warm?",
        "(11 in use)",
        "Cues were drawn",
    ):
        assert words in page

    console.pages.setCurrentWidget(console.setup)
    assert console.setup.model.itemData(1).name == run.state.folder.name


@pytest.mark.parametrize("preset", [name for name in preset_names() if name != "yes-no"])
def test_each_preset_starts_and_stops(console, start, click, until, preset):
    console.setup.protocol.setCurrentText(preset)
    console.setup.speed.setValue(40)
    console.setup.change({"output.report": not preset.endswith("published")})
    start()
    console.run.views.setCurrentWidget(console.run.signals)
    until(
        lambda: (
            "old" in console.status.age.text()
            and len(console.run.signals.traces.curves[0].getData()[0])
        )
    )
    click(console.run.buttons.stop)
    until(lambda: console.run.job is None)
    assert (console.notice.text(), console.run.state.result.to_json()["ending"]) == ("", "stopped")
    assert (
        len(read_recording(console.run.state.folder).samples)
        if preset != "ssvep"
        else console.run.state.result.report
    )


def test_blocking_the_console_loses_no_sample_and_changes_no_decision(console, start, click, until):
    times_s, light, events = blocks(seed=2, effect=0.002)
    path, config = write_snirf("in.snirf", times_s, light, events), load_config()
    (model := train([write_snirf("old.snirf", *blocks(effect=0.002))], config)).save("model.json")
    console.setup.visit = console.setup.visit.changed(
        source=path, model=Path("model.json"), speed=28
    )
    start()
    time.sleep(10)
    until(lambda: console.run.job is None)
    result = console.run.state.result.to_json()
    assert (result["samples_recorded"], result["samples_lost"]) == (len(times_s), 0)
    assert result["predictions"] == evaluate([path], config, model).to_json()["predictions"]


def test_closing_during_a_run_asks_first_and_ends_the_recording(console, start, click, until):
    def answer(words):
        (box,) = (box for box in console.findChildren(QMessageBox) if box.isVisible())
        click(next(each for each in box.buttons() if each.text() == words))

    start()
    assert not console.close()
    answer("No")
    assert console.run.job.process.is_alive()
    console.close()
    answer("Yes")
    until(lambda: not console.isVisible())
    assert [e.ending for e in load_session(console.run.state.folder).all_of(ev.Ended)] == [
        "stopped"
    ]
    assert (console.run.state.folder / "recording.snirf").is_file()


def test_the_emergency_stop_holds_the_hand_until_it_is_released(console, start, click, until):
    console.setup.protocol.setCurrentText("hybrid")
    start()
    assert not console.run.buttons.release.isEnabled()
    click(console.emergency)
    click(console.run.buttons.release)
    until(lambda: "Emergency stop released" in console.run.log.toPlainText())
    assert console.run.job is not None


def test_a_stop_before_the_session_has_begun_leaves_the_servo_slack(console, click, until):
    with Plugged(Firmware, boot_s=2) as board:
        console.setup.protocol.setCurrentText("hybrid")
        console.setup.change({"orthosis.port": board.port})
        console.pages.setCurrentWidget(console.run)
        click(console.run.buttons.start)
        click(next(b for b in console.findChild(QMessageBox).buttons() if b.text() == "4 (closed)"))
        click(console.emergency)
        until(lambda: console.run.job is None)
    assert (board.device.pulse_us, "was not moved" in console.notice.text()) == (0, True)


def test_a_failed_calibration_waits_for_the_experimenters_choice(console, start, click, until):
    console.setup.source.setCurrentText("sim:null")
    console.setup.speed.setValue(200)
    # No accuracy in six trials is above chance.
    console.setup.change({"protocol.calibration_trials_per_class": 3, "output.report": False})
    start()
    for choice in ("Signal check", "End"):
        until(lambda choice=choice: choice in [each.text() for each in console.run.options.buttons])
        click(next(each for each in console.run.options.buttons if each.text() == choice))
        until(lambda: "Chosen: signal check" in console.run.log.toPlainText())
        until(lambda: "Signal check" not in [each.text() for each in console.run.options.buttons])
    until(lambda: console.run.job is None)
    assert (
        console.run.state.result.to_json()["ending"],
        console.run.state.result.to_json()["trials"],
    ) == ("calibration failed", 0)


def test_review_trains_no_model_on_two_people(console, click, until):
    for seed, subject in enumerate(("P02", "P03")):
        fast_session(Path("sessions"), seed=seed, subject=subject).run()
    console.pages.setCurrentWidget(console.review)
    console.review.tree.selectAll()
    click(console.review.train)
    until(lambda: "different subjects: P02, P03" in console.notice.text())
    assert not Path("sessions/models").exists()


def test_slips_in_a_pairs_name_and_a_question_are_told_in_time(console, start, qtbot, click, until):
    console.setup.protocol.setCurrentText("four-choice")
    console.setup.change({"features.leave_out": ["S99-D1"]})
    click(console.setup.next)
    until(lambda: "S99-D1" in console.notice.text())
    console.setup.change({"features.leave_out": None})
    start()
    until(console.run.question.isEnabled)
    qtbot.keyClicks(console.run.question, "Drink? | Tea | Milk")
    qtbot.keyClick(console.run.question, Qt.Key.Key_Return)
    until(lambda: "will not be asked" in console.notice.text())
    assert console.run.question.text() == "Drink? | Tea | Milk"
    qtbot.keyClicks(console.run.question, " | Juice | Water")
    qtbot.keyClick(console.run.question, Qt.Key.Key_Return)
    until(lambda: "will not be asked" not in console.notice.text())


def test_a_failure_is_one_sentence_and_the_console_goes_on(console, start, click, until):
    Path("bad.snirf").write_text("no recording", encoding="utf-8")
    console.setup.source.setCurrentText("bad.snirf")
    click(console.setup.next)
    until(console.notice.text)
    assert "bad.snirf" in console.notice.text().casefold()
    console.pages.setCurrentWidget(console.setup)
    console.setup.source.setCurrentText("sim")
    start()
    until(lambda: "old" in console.status.age.text())
    console.run.job.process.kill()
    until(console.run.buttons.start.isEnabled)
    assert "was killed" in console.notice.text()
    assert len(read_recording(console.run.state.folder).samples)


def test_settings_are_checked_as_typed_saved_and_remembered(
    console, editor, qtbot, click, monkeypatch
):
    setup = console.setup
    qtbot.keyClicks(field := editor("features.window_s"), "9, 2")
    assert "must end after it starts" in setup.problem.text()
    assert not setup.next.isEnabled()
    qtbot.keyClicks(field, "0")
    assert (setup.problem.text(), setup.config.core.features.window_s) == ("", (9, 20))
    editor("classifier.kind").setCurrentText("svm")
    editor("screen.patch").setChecked(True)
    qtbot.keyClicks(editor("protocol.questions"), "Tea, or not?; Warm?")
    for number in range(setup.form.tables.count()):
        setup.form.tables.setCurrentRow(number)
        assert setup.form.editors
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: ("mine.toml", ""))
    click(setup.save)
    saved = load_config("mine.toml")
    assert saved.core == setup.config.core
    assert (saved.core.classifier.kind, saved.core.screen.patch) == ("svm", True)
    assert saved.protocol.questions == ("Tea, or not?", "Warm?")

    console.close()
    qtbot.addWidget(again := Console(Path("console.json")))
    assert again.setup.config == setup.config
    Path("console.json").write_text("{", encoding="utf-8")
    qtbot.addWidget(afresh := Console(Path("console.json")))
    assert afresh.setup.config == load_config("scan")
    setup.protocol.setCurrentText("hybrid")
    qtbot.keyClicks(editor("orthosis.open"), "go\\r")
    assert setup.config.drivers["orthosis"].open == "go\r"


def test_review_offers_a_group_report(console, click, until, browser):
    for seed, subject in enumerate(("P1", "P2")):
        fast_session(Path("sessions"), subject=subject, seed=seed).run()
    console.pages.setCurrentWidget(console.review)
    console.review.tree.selectAll()
    click(console.review.group)
    until(lambda: browser.pages)
    assert "People: 2, with 2 in the averages" in browser.pages[0].read_text(encoding="utf-8")


def test_review_replays_trains_reports_and_exports(console, click, until, browser, monkeypatch):
    folders = [
        fast_session(Path("sessions"), seed=seed, subject="P02").run().folder for seed in (1, 2)
    ]
    review, replay = console.review, console.review.replay
    console.pages.setCurrentWidget(review)
    until(lambda: replay.replay)
    assert "Chance limit" in review.summary.text()
    trials = load_session(folders[1]).all_of(ev.CueGiven)
    for trial in (trials[9], trials[1]):
        replay.slider.setValue(int(trial.onset_s) + 2)
        assert "Answer now" in replay.mirror.scene.text
    replay.speed.setCurrentIndex(5)
    click(replay.play)
    until(lambda: replay.slider.value() > trials[2].onset_s)

    review.tree.setCurrentItem(review.tree.topLevelItem(0))
    click(review.train)
    until(lambda: "Trained on" in review.news.text())
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: "bids")
    click(review.export)
    click(review.report)
    until(lambda: browser.pages and not console.jobs.running)
    assert browser.pages[0].name == "learning-curve.html"
    assert len(list(Path("bids").rglob("*.snirf"))) == 2
    console.pages.setCurrentWidget(console.setup)
    console.setup.subject.setEditText("P02")
    assert [console.setup.model.itemData(n).parent.name for n in (1, 2, 3)] == [
        "models",
        "sessions",
        "sessions",
    ]


def test_start_waits_for_the_signal_check_and_can_be_stopped_meanwhile(console, click, until):
    console.setup.protocol.setCurrentText("hybrid")
    click(console.setup.next)
    until(lambda: "1 good" in console.check.verdict.text())
    console.check.eeg.setChecked(True)
    until(lambda: "EEG: 8 good" in console.check.verdict.text())
    for page in (console.setup, console.check, console.run):
        console.pages.setCurrentWidget(page)
    console.run.buttons.start.click()
    assert not console.pages.isTabEnabled(1)
    click(console.run.buttons.stop)
    until(lambda: not console.jobs.running)
    assert console.run.state.result.to_json()["ending"] == "stopped"


@pytest.mark.slow
def test_jobs_import_nothing_from_the_current_folder(tmp_path):
    (tmp_path / "fnirs_bci").mkdir()
    (tmp_path / "fnirs_bci/__init__.py").write_text("print('the wrong one')")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/command.py").write_text("""
from fnirs_bci.gui.application import application
from fnirs_bci.gui.console.jobs.job import Job
if __name__ == "__main__":
    app, job = application(), Job(isinstance, object)
    job.done.connect(print)
    job.ended.connect(app.quit)
    app.exec()
""")
    command = [sys.executable, "bin/command.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.stdout == "True\n", done.stderr


def test_a_scan_pauses_when_its_checks_fail_and_goes_on_when_told(console, start, click, until):
    assert "does nothing still gets answers" in console.setup.caveat.text()
    console.setup.protocol.setCurrentText("scan")
    assert console.setup.caveat.text() == ""
    console.setup.source.setCurrentText("sim:idle")
    console.setup.change(BRISK | {"protocol.coins": False})
    console.setup.speed.setValue(150)
    start()
    run = console.run
    until(lambda: len(run.options.buttons) > 1)
    assert [each.text() for each in run.options.buttons] == [
        *("Check again", "Go on", "A rest", "Another task", "More practice", "End")
    ]
    assert "check questions failed" in console.notice.text()
    assert "No response detected" in run.scoreboard.evidence.bars[2].format()
    click(run.options.buttons[1])
    until(lambda: "3. Did you sleep well" in run.log.toPlainText() and len(run.options.buttons) > 1)
    assert "No response was detected" in console.notice.text()
    click(run.options.buttons[-1])
    until(lambda: run.state.result)
    assert [row.answer for row in run.state.result.results.entries] == [None] * 4


def test_a_guess_on_the_board_is_typed_and_then_asked_in_reverse(
    console, start, click, until, qtbot
):
    console.setup.protocol.setCurrentText("board")
    console.setup.change(BRISK | {"protocol.checks": False, "sim.wants": ["tea for two", "z" * 99]})
    console.setup.speed.setValue(150)
    start()
    qtbot.keyClicks(console.run.guess, "Tea for two\r")
    until(lambda: any(row.says for row in console.run.conversation.entries.values()))
    click(console.run.conversation.reverse)
    until(lambda: "reverse of" in console.run.log.toPlainText())
    click(console.run.buttons.stop)
    until(lambda: console.run.state.result)
    rows = console.run.state.result.results.entries
    (reverse,) = (row for row in rows if row.reverses)
    guess = rows[reverse.reverses - 1]
    assert (guess.says, guess.origin, guess.confirmed) == ("Tea for two", "guess", True)
    assert all(again.agrees for again in decide_again(load_session(console.run.state.folder)))


def test_no_answer_stays_beside_a_later_question_or_session(console, start, click, until):
    console.setup.protocol.setCurrentText("scan")
    console.setup.change(BRISK | {"protocol.checks": False, "protocol.question_s": 300})
    console.setup.speed.setValue(150)
    start()
    run, scoreboard = console.run, console.run.scoreboard
    until(lambda: "No evidence yet" in scoreboard.score.text())
    assert not any(bar.isVisible() for bar in scoreboard.evidence.bars)
    click(run.buttons.stop)
    until(lambda: run.state.result and run.job is None)
    assert "cut short" in scoreboard.score.text()

    Path("bad.snirf").write_text("no recording", encoding="utf-8")
    console.setup.source.setCurrentText("bad.snirf")
    click(run.buttons.start)
    until(lambda: "bad.snirf" in console.notice.text())
    assert scoreboard.score.text() == "No decision yet."
    assert all(len(curve.getData()[0]) == 0 for curve in run.signals.traces.curves)


def test_the_borrow_box(console, editor, qtbot, monkeypatch):
    setup = console.setup
    qtbot.keyClicks(setup.borrow, "my lab")
    assert ("no folder" in setup.problem.text(), setup.next.isEnabled()) == (True, False)
    Path("my lab").mkdir()
    qtbot.keyClicks(setup.borrow, "/")
    assert setup.config.core.calibration.borrow == Path("my lab").absolute()
    assert editor("calibration.borrow").text() == "my lab/"
    setup.protocol.setCurrentText("hybrid")
    assert "Empty the box 'Borrow from'" in setup.problem.text()
    editor("calibration.borrow").clear()
    assert (setup.borrow.text(), setup.problem.text()) == ("", "")


def test_a_corrected_file_unlocks_the_console(console, editor, qtbot, until):
    Path("board.txt").write_text("Drink\nStop = Bye (stop)", encoding="utf-8")
    console.setup.protocol.setCurrentText("board")
    qtbot.keyClicks(editor("protocol.board_file"), "board.txt")
    assert "line 2: Write [stop] in square brackets" in console.setup.problem.text()
    Path("board.txt").write_text("Drink\nStop = Bye [stop]", encoding="utf-8")
    until(console.setup.next.isEnabled)
    assert console.setup.problem.text() == ""


def test_the_log_follows_when_it_shrinks_and_not_when_it_is_scrolled(console, qtbot):
    console.pages.setCurrentWidget(console.run)
    log, bar = console.run.log, console.run.log.verticalScrollBar()
    for height in (150, 100, 60):
        log.setFixedHeight(height)
        log.appendPlainText("A line\n" * 30)
        qtbot.wait(20)
        assert bar.value() == bar.maximum() > 0
    qtbot.keyClick(bar, Qt.Key.Key_Home)
    log.appendPlainText("More")
    assert bar.value() == 0
