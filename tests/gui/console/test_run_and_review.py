"""What the Run and Review pages show, and the true answers that they take."""

from pathlib import Path

import numpy as np
from PyQt6.QtCore import QPoint
from stand_ins.made_up import blocks, fast_session, write_snirf

from fnirs_bci import load_config, read_recording, train
from fnirs_bci.gui.console.pages.run.signal_view import RESPONDING, STACKED
from fnirs_bci.gui.console.plots.plot import Plot
from fnirs_bci.gui.console.window import Console
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session

QUICK = {"screen.instructions": "off", "protocol.most_tries": 1, "input.markers": "none"}


def play(console, times_s, light, events, speed, **settings):
    """A recording stands in for a person, whose true answers nobody knows."""
    train([write_snirf("old.snirf", *blocks(seed=1))], load_config()).save("model.json")
    console.setup.source.setEditText(write_snirf("in.snirf", times_s, light, events))
    console.setup.visit = console.setup.visit.changed(model=Path("model.json"), speed=speed)
    console.setup.change(settings)


def option(table, name):
    return next(each for each in table.options if each.text() == name)


def longest_line_s(curve):
    times_s, values = curve.getData()
    return np.diff(times_s)[np.isfinite(values[1:] + values[:-1])].max()


def test_a_gap_is_left_open_in_run_and_in_review(console, start, until):
    times_s, light, events = blocks(4)
    kept = (times_s < 50) | (times_s > 77)
    play(console, times_s[kept], light[kept], events, 60)
    start()
    until(lambda: console.run.job is None)
    console.run.signals.draw_traces()
    console.pages.setCurrentWidget(console.review)
    until(lambda: console.review.replay.replay)
    console.review.replay.seek(times_s[-1])
    for traces in (console.run.signals.traces, console.review.replay.traces):
        drawn_s = traces.curves[0].getData()[0]
        assert drawn_s.min() < 50 < 77 < drawn_s.max()
        assert longest_line_s(traces.curves[0]) < 0.2


def test_a_banner_moves_no_button_and_can_be_closed(console, qtbot, start, click):
    def places():
        qtbot.wait(50)
        buttons = (console.run.buttons.stop, console.run.note, console.emergency)
        return [each.mapToGlobal(QPoint()) for each in buttons]

    start()
    before = places()
    console.notice.tell("A very long warning. " * 80)
    assert (console.notice.isVisible(), places()) == (True, before)
    click(console.notice.dismiss)
    assert (console.notice.isVisible(), places()) == (False, before)


def test_a_banner_goes_when_it_no_longer_holds_and_hides_no_other(console, until):
    banner = console.notice
    banner.warning_lasts_ms = 50
    banner.follow(ev.SignalChanged("lost", time_s=61))
    banner.follow(ev.Cautioned("Wake them.", time_s=62))
    banner.follow(ev.Warned("A stall.", time_s=63))
    assert banner.text() == "1:03  A stall.\n1:02  Wake them.\n1:01  No signal"
    until(lambda: "stall" not in banner.text())
    banner.follow(ev.Choose("go on"))
    assert banner.text() == "1:01  No signal"
    banner.follow(ev.SignalChanged("ok"))
    assert not banner.isVisible()


def test_true_answers_as_they_come_after_stop_and_in_review(console, start, click, until):
    play(console, *blocks(60), 40, **QUICK)
    start()
    run, table = console.run, console.run.answers
    until(lambda: table.options)
    first = table.number
    click(option(table, "yes"))
    until(lambda: f"True answer of question {first}: yes" in run.log.toPlainText())
    until(lambda: len(table.rows) >= 4)
    click(run.buttons.stop)
    until(lambda: run.job is None)
    assert "Have you ever been on a ship? ->" in run.log.toPlainText()
    assert "True answers missing" in table.reminder.text()

    numbers = []
    for _ in range(2):  # each click moves on
        numbers.append(table.number)
        click(option(table, "no"))
    until(run.buttons.report.isEnabled)
    assert numbers == [number for number in (1, 2, 3, 4) if number != first][:2]
    truths = {row.number: row.truth for row in load_session(run.state.folder).transcript}
    assert [truths[number] for number in (first, *numbers)] == ["yes", "no", "no"]
    assert "Online accuracy" in run.log.toPlainText().rpartition("are saved")[2]

    console.pages.setCurrentWidget(review := console.review)
    until(lambda: review.answers.rows)
    review.views.setCurrentWidget(review.answers)
    click(option(review.answers, "yes"))
    until(lambda: not console.jobs.running)
    assert read_recording(run.state.folder).event_counts == {"rest": 2, "task": 2}
    assert table.tally.text() == review.answers.tally.text()
    assert "</b> of 4 online trials" in (run.state.folder / "report.html").read_text(
        encoding="utf-8"
    )

    console.pages.setCurrentWidget(console.setup)
    console.setup.protocol.setCurrentText("bar")
    assert (run.log.toPlainText(), table.rows, run.buttons.report.isEnabled()) == ("", {}, False)
    assert "Protocol: bar" in run.heading.visit.text()


def test_an_axis_keeps_its_scale_when_its_name_changes(qtbot):
    qtbot.addWidget(plot := Plot("Time (s)", "Light"))
    plot.item.setYRange(-0.2, 0.1)
    plot.name_axes("Time (s)", "HbO (µM)")
    assert plot.item.getAxis("left").autoSIPrefixScale == 1


def test_a_note_that_is_being_typed_is_kept_by_stop(console, start, click, until, qtbot):
    start()
    qtbot.keyClicks(console.run.note, "cap slipped")
    click(console.run.buttons.stop)
    until(lambda: console.run.job is None)
    notes = load_session(console.run.state.folder).all_of(ev.Note)
    assert "cap slipped" in [note.text for note in notes]
    assert console.run.note.text() == ""


def test_an_emergency_stop_is_in_view_until_it_is_released(console):
    console.notice.follow(ev.EmergencyStopped("Stopped", "Stopped"))
    assert "EMERGENCY STOP" in console.notice.text()
    console.notice.follow(ev.StopReleased("Released"))
    assert console.notice.text() == ""


def test_run_opens_on_what_responds_and_all_pairs_has_a_gain(console, start, until):
    times_s, light, events = blocks(n_pairs=6, effect=0.02)
    light = np.roll(light, 50, axis=0)  # as late as a real response
    light[:, :8] = blocks(n_pairs=4, effect=0, seed=5)[1]
    play(console, times_s, light, {"rest": events["rest"], "task": events["task"]}, 200)
    console.setup.visit = console.setup.visit.changed(
        model=None, changes={"protocol.calibration_trials_per_class": 5}
    )
    start()
    until(lambda: console.run.job is None)
    view = console.run.signals
    view.draw_summaries()
    assert (view.pair.currentText(), view.mapped.currentText()) == (RESPONDING, "task")
    assert view.which.text() == "S1-D5, S1-D6"

    view.pair.setCurrentText(STACKED)
    heights = []
    for gain in ("Gain: 2 µM apart", "Gain: 0.5 µM apart"):
        view.gain.setCurrentText(gain)
        view.draw_traces()
        heights.append(np.ptp(view.traces.curves[0].getData()[1][:100]))
    np.testing.assert_allclose(heights[1], 4 * heights[0])


def test_contact_is_shown_throughout_and_can_be_checked_in_a_pause(console, start, click, until):
    times_s, light, events = blocks(200)
    light += 0.01 * np.sin(2 * np.pi * 1.1 * times_s)[:, None]
    light[times_s > 120, :2] = 1
    play(console, times_s, light, events, 20, **QUICK)
    start()
    run = console.run
    until(lambda: "3 good" in run.heading.contact.text())
    click(run.buttons.pause)
    until(lambda: "2 good, 1 bad. Bad: S1-D1" in run.heading.contact.text())
    assert console.pages.isTabEnabled(1)
    console.pages.setCurrentWidget(check := console.check)
    until(lambda: "1 bad" in check.verdict.text())
    worst = check.numbers.table.topLevelItem(0)
    assert [worst.text(place) for place in (0, 1)] == ["S1-D1", "bad"]
    assert float(check.numbers.table.topLevelItem(1).text(2)) > 0.75
    assert "Recording" in console.status.state.text()
    run.stop_session()
    until(lambda: run.job is None)
    assert (console.pages.currentWidget(), run.state.result.to_json()["samples_lost"]) == (run, 0)


def test_the_hybrid_shows_its_switch_its_lights_its_eeg_and_the_hand(console, start, until):
    console.setup.protocol.setCurrentText("hybrid")
    console.setup.speed.setValue(30)
    console.setup.change(
        {
            "screen.instructions": "off",
            "protocol.calibration_trials_per_class": 3,
            "sim.response_um": 4,
        }
    )
    start()
    panel = console.run.signals.self_paced
    until(lambda: "EEG: 8 good" in console.run.heading.contact.text())
    until(lambda: "Last command" in panel.last.text() and "Position" in panel.hand.format())
    assert [bar.format() for bar in panel.lights.bars] == ["8 Hz opens: %p %", "13 Hz closes: %p %"]
    values, thresholds = (curve.getData()[1] for curve in panel.switch.curves)
    assert np.nanstd(values) > 0
    assert f"threshold is {np.nanmax(thresholds):.2f}" in console.run.log.toPlainText()


def test_review_lists_outcomes_by_subject_and_knows_a_running_session(console, qtbot, start, until):
    def outcomes():
        return [item.text(3) for item, _ in review._items]

    result = fast_session(
        Path("sessions"),
        "arithmetic",
        ["protocol.calibration_trials_per_class=12", "sim.response_um=4"],
        subject="P2",
    ).run()
    console.setup.subject.setEditText("P1")
    start()
    until(lambda: "old" in console.status.age.text())
    second = Console(Path("second.json"))
    qtbot.addWidget(
        second, before_close_func=lambda c: (c.leave(), until(lambda: not c.jobs.running))
    )
    second.show()
    assert "Another window is recording" in second.notice.text()
    second.pages.setCurrentWidget(review := second.review)
    until(lambda: "…" not in outcomes() and "Status" in review.summary.text())
    score = result.score
    finished = (
        f"{score.accuracy:.0%} of 24 right (chance limit {score.chance_limit:.0%}); simulated"
    )
    assert outcomes() == ["still running", finished]
    assert "Status: still running" in review.summary.text()

    console.run.job.process.kill()
    until(lambda: "interrupted" in outcomes()[0])
    review.subject.setCurrentText("P2")
    review.subject.activated.emit(review.subject.currentIndex())
    assert outcomes() == [finished]


def test_trying_strategies_shows_no_accuracy(console, start, until):
    console.setup.protocol.setCurrentText("bar-strategy")
    console.setup.change({"protocol.n_trials": 2, "output.report": False})
    console.setup.speed.setValue(50)
    start()
    until(lambda: console.run.job is None)
    assert console.run.scoreboard.score.text().endswith("there is no accuracy.")


def test_a_rescued_session_is_listed_in_review(console):
    folder = fast_session(Path("rescued")).run().folder
    console.pages.setCurrentWidget(console.review)
    assert console.review.chosen == [folder]
    assert console.review.tree.currentItem().text(0).endswith("(rescued)")
