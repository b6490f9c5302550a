"""The first page: settings in words, models, and connecting."""

from pathlib import Path

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog
from stand_ins.made_up import blocks, fast_session, run_listening, write_snirf
from stand_ins.outlets import convention, outlet, sending
from stand_ins.paths import FORMAT_5

from fnirs_bci import load_config, load_model
from fnirs_bci.config.loading import preset_names
from fnirs_bci.store import events as ev

LIGHT = np.random.default_rng(0).uniform(0.9, 1.1, (40, 2))


def items(box):
    return [box.itemText(number) for number in range(box.count())]


def choose(qtbot, box, text):
    box.setCurrentIndex(items(box).index(text))
    box.activated.emit(box.currentIndex())
    box.textActivated.emit(text)


def test_every_protocol_opens_on_a_handful_of_settings_in_words(console):
    form = console.setup.form
    for preset in preset_names():
        console.setup.protocol.setCurrentText(preset)
        titles = [title.text() for title in form.titles.values()]
        assert 4 <= len(titles) <= 12, preset
        assert not any("_" in title for title in titles)
    console.setup.protocol.setCurrentText("bar")
    assert form.titles["protocol.task_s"].text() == "Length of the task (s)"


@pytest.mark.parametrize(
    ("protocol", "source", "shown", "hidden"),
    [
        (
            "scan",
            "lsl",
            {"scanning", "lsl", "chain"},
            {"sim", "switch", "feedback", "dip", "nidaq"},
        ),
        (
            "hybrid",
            "sim",
            {"switch", "ssvep", "orthosis", "sim"},
            {"lsl", "scanning", "classifier"},
        ),
        ("ssvep", "lsl", {"ssvep", "lsl"}, {"chain", "switch", "calibration"}),
        ("basket", "hitachi:host", {"feedback", "hitachi"}, {"sim", "orthosis", "validation"}),
    ],
)
def test_tables_that_do_not_apply_are_hidden(console, protocol, source, shown, hidden):
    console.setup.protocol.setCurrentText(protocol)
    console.setup.source.setEditText(source)
    assert {*console.setup.form.table_names} & (shown | hidden) == shown


def test_a_changed_setting_is_marked_and_its_key_is_in_the_tooltip(console, editor, qtbot):
    form = console.setup.form
    qtbot.keyClicks(field := editor("chain.lowpass_hz"), "0.3")
    assert form.titles["chain.lowpass_hz"].text().split() == ["Low-pass", "(Hz)", "•"]
    assert (field.toolTip(), form.tabs.tabText(1)) == (
        "chain.lowpass_hz",
        "All settings (1 changed)",
    )
    assert form.tables.currentItem().text().split() == ["Filters", "•"]
    field.clear()
    assert form.tables.currentItem().text() == "Filters"


def test_a_missing_code_is_warned_of_and_none_is_completed_for_the_user(console, qtbot):
    fast_session(Path("sessions"), subject="P10").run()
    console.setup.offer_earlier()
    assert console.setup.no_subject.isVisible()
    assert "NO CODE" in console.run.heading.visit.text()
    qtbot.keyClicks(console.setup.subject, "P1")
    assert (console.setup.visit.subject, items(console.setup.subject)) == ("P1", ["P10"])
    assert not console.setup.no_subject.isVisible()


def test_models_are_described_and_a_simulated_one_is_not_for_a_real_source(console, qtbot):
    folder, setup = fast_session(Path("sessions"), subject="P1").run().folder, console.setup
    held_out = load_model(folder).held_out
    qtbot.keyClicks(setup.subject, "P1")
    words = items(setup.model)[1]
    assert words.startswith(folder.name[3:13])
    assert f"8 trials, {held_out.balanced_accuracy:.0%} right in testing (chance limit" in words
    choose(qtbot, setup.model, words)
    assert (setup.visit.model, "chain" in setup.form.table_names) == (
        folder.relative_to(Path.cwd()),
        False,
    )
    setup.source.setEditText("lsl")
    assert (setup.visit.model, setup.model.count()) == (None, 1)
    setup.source.setEditText("sim:idle")
    assert setup.model.currentText() == words


def test_a_search_that_finds_no_stream_says_why(console, pylsl, click, until):
    click(console.setup.search_button)
    until(lambda: "No LSL stream was found on this computer" in console.setup.found.verdict.text())
    assert console.setup.visit.source == "sim"


def test_streams_are_listed_and_markers_are_mapped_as_they_come(
    console, pylsl, qtbot, click, until
):
    def click_on(name):
        (item,) = table.findItems(name, Qt.MatchFlag.MatchExactly)
        table.scrollToItem(item)
        qtbot.mouseClick(
            table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualItemRect(item).center()
        )
        return [item.text(place) for place in range(1, 5)]

    setup, table, cues = console.setup, console.setup.found.table, console.setup.cues
    markers = outlet("triggers", 1, 0, kind="Markers", form="int32")
    with (
        sending(outlet("cap", 2, desc=convention()), LIGHT),
        sending(outlet("bare", 6, 7.8), []),
        sending(markers, []),
    ):
        click(setup.search_button)
        until(table.isVisible)
        assert "need a montage file" in click_on("bare")[3]
        assert click_on("cap") == ["NIRS", "2", "10", "XDF convention, 1 pair"]
        assert (setup.visit.source, setup.config.core.input.markers) == ("lsl:cap", "none")
        assert "'triggers' are only recorded" in cues.seen.text()

        click_on("triggers")
        until(markers.have_consumers)
        for number, code in enumerate((7, 3, 7)):
            markers.push_sample([code], pylsl.local_clock() + 8 * number)
        until(lambda: "2 of '7', 1 of '3'" in cues.seen.text())
        assert "Not seen so far: 'yes', 'no'" in cues.warning.text()
        choose(qtbot, cues.classes["yes"], "7")
        choose(qtbot, cues.classes["no"], "3")
        assert setup.config.core.classes == ("7", "3")
        assert (
            "ends 15 s after a cue, but cues come as little as 8.0 s apart" in cues.warning.text()
        )
        choose(qtbot, cues.classes["no"], "7")
        setup.change({"features.window_s": [2, 8]})
        assert (setup.config.core.classes, cues.warning.text()) == (("3", "7"), "")


def test_a_recording_that_cannot_cue_a_scan_says_so_before_the_start(console, qtbot, until, start):
    console.setup.protocol.setCurrentText("scan")
    console.setup.source.setEditText(write_snirf("in.snirf", *blocks()))
    until(lambda: "asks nothing without them" in console.setup.cues.warning.text())
    choose(qtbot, console.setup.cues.giver, "The protocol gives them")
    assert console.setup.cues.warning.text() == ""
    start()
    assert console.run.opened.takes_questions


def test_a_model_of_other_labels_drops_their_mapping_and_says_so(console, qtbot, until):
    setup = console.setup
    fast_session(Path("sessions"), subject="P1").run()
    setup.subject.setEditText("P1")
    setup.source.setEditText(write_snirf("in.snirf", *blocks()))
    setup.change({"classes": ["task", "rest"]})
    setup.model.addItem("Of yes and no", next(Path("sessions").iterdir()))
    choose(qtbot, setup.model, "Of yes and no")
    assert setup.config.core.classes == ()
    until(lambda: "classes are yes, no, and none has been seen" in setup.cues.warning.text())
    for name, label in (("yes", "task"), ("no", "rest")):
        choose(qtbot, setup.cues.classes[name], label)
    assert setup.config.core.input.labels == {"task": "yes", "rest": "no"}
    assert "seen" not in setup.cues.warning.text()


def test_a_failed_connection_has_retry(console, pylsl, click, until):
    console.setup.source.setEditText("lsl:late")
    console.setup.change({"lsl.wait_s": 1})
    click(console.setup.next)
    until(lambda: "called 'late'" in console.notice.text())
    with sending(outlet("late", 2, desc=convention()), LIGHT):
        click(console.check.retry)
        until(console.check.verdict.text)
        assert console.notice.text() == ""
    click(console.check.next)
    until(
        lambda: (
            console.run.buttons.start.text() == "Retry" and console.run.buttons.start.isEnabled()
        )
    )


def test_a_session_warns_of_cues_that_come_within_the_window(tmp_path):
    def warnings(end_s):
        settings = [f"features.window_s=[2, {end_s}]", "protocol.calibration_trials_per_class=4"]
        _, events = run_listening(fast_session(tmp_path, overrides=settings, source=path))
        return [e for e in events if isinstance(e, ev.Warned) and "20.0 s apart" in e.message]

    path = str(write_snirf(tmp_path / "in.snirf", *blocks()))
    assert (len(warnings(25)), warnings(20)) == (1, [])


def test_the_task_is_kept_from_scan_to_board(console):
    console.setup.protocol.setCurrentText("scan")
    console.setup.change({"protocol.task": "sing"})
    console.setup.protocol.setCurrentText("board")
    assert console.setup.config.protocol.task == "sing"
    console.setup.protocol.setCurrentText("arithmetic")
    assert console.setup.config == load_config("arithmetic")


@pytest.mark.parametrize(("protocol", "key"), [("scan", "questions_file"), ("board", "board_file")])
def test_a_protocols_file_comes_back_with_it(console, editor, protocol, key):
    Path("mine.txt").write_text("Warm?\nCold?\n", encoding="utf-8")
    console.setup.protocol.setCurrentText(protocol)
    editor(f"protocol.{key}").setText("mine.txt")
    console.setup.protocol.setCurrentText("bar")
    assert console.setup.config is not None
    console.setup.protocol.setCurrentText(protocol)
    assert getattr(console.setup.config.protocol, key) == Path("mine.txt").absolute()
    assert editor(f"protocol.{key}").text().endswith("mine.txt")


@pytest.mark.parametrize(("field", "text"), [("subject", "P07"), ("protocol", "board")])
def test_a_model_that_is_no_longer_chosen_is_named(console, qtbot, monkeypatch, field, text):
    setup, model = console.setup, FORMAT_5 / "coins/model.json"
    setup.protocol.setCurrentText("scan")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(model), ""))
    setup._browse_model()
    getattr(setup, field).setCurrentText(text)
    assert setup.visit.model is None
    assert str(model) in setup.caveat.text()
    choose(qtbot, setup.model, setup.model.itemText(0))
    assert str(model) not in setup.caveat.text()


def test_the_form_shows_what_follows_from_a_setting_and_what_can_do_nothing(console, editor):
    console.setup.protocol.setCurrentText("bar")
    editor("protocol.task_s").setText("20")
    assert editor("features.window_s").placeholderText() == "19, 20"
    console.setup.protocol.setCurrentText("scan")
    editor("scanning.most_windows").setText("1")
    assert "can ever be answered" in console.setup.caveat.text()


def test_a_session_takes_only_the_device_whose_signal_was_checked(console, pylsl, click, until):
    console.setup.source.setEditText("lsl:bed")
    with sending(outlet("bed", 2, desc=convention(), source_id="bed-A"), LIGHT):
        click(console.setup.next)
        until(lambda: console.setup.visit.device_id)
    with sending(outlet("bed", 2, desc=convention(), source_id="bed-B"), LIGHT):
        click(console.check.next)
        until(lambda: "its id was 'bed-A', and is 'bed-B'" in console.notice.text())
    assert not Path("sessions").exists()
    console.setup.subject.setEditText("B")
    assert console.setup.visit.device_id == ""


def test_a_model_of_another_task_is_warned_of_before_the_start(console):
    console.setup.protocol.setCurrentText("scan")
    console.setup.use_model(FORMAT_5 / "session")
    assert console.setup.caveat.text() == ""
    console.setup.change({"protocol.task": "subtract"})
    assert "'sing in your head', and is used for 'subtract'" in console.setup.caveat.text()
