"""The console at the bedside: the gallery, the conversation, and the weeks that follow."""

from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QPalette
from PyQt6.QtWidgets import QLabel, QPushButton
from stand_ins.made_up import fast_session, small_cap

from fnirs_bci.config.loading import preset_names
from fnirs_bci.gui.console.pages.setup.gallery import GROUPS
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session

STRONG = {"sim.response_um": 1.5, "sim.rate_hz": 4}
ROW = Entry(1, "Warm?", ("yes", "no"), "no")


def visited(tmp_path, *settings, **arguments):
    settings = [*(f"{k}={v}" for k, v in STRONG.items()), small_cap(tmp_path), *settings]
    return fast_session(Path("sessions"), "scan", settings, 20, subject="P1", **arguments).run()


def queued(console):
    queue = console.run.conversation.queue
    return [queue.item(row).text() for row in range(queue.count())]


def test_the_gallery_has_every_protocol_but_the_published_ones():
    shown = [card.preset for cards in GROUPS.values() for card in cards]
    assert sorted(shown) == sorted(name for name in preset_names() if "published" not in name)


def test_a_list_may_be_typed_with_commas_and_a_language_is_chosen(console, editor, qtbot):
    console.setup.protocol.setCurrentText("bar-strategy")
    qtbot.keyClicks(editor("protocol.strategies"), "sing a song, count back, play tennis")
    assert console.setup.config.protocol.strategies == ("sing a song", "count back", "play tennis")
    languages = editor("screen.language").parent()
    languages.setCurrentIndex(languages.findText("de", Qt.MatchFlag.MatchContains))
    assert console.setup.config.words("Yes") == "Ja"


def test_the_queue_is_typed_into_and_reordered_and_nothing_is_clipped(
    console, start, click, until, qtbot
):
    console.setup.protocol.setCurrentText("scan")
    start()
    run, talk = console.run, console.run.conversation
    click(talk.remove_all)
    for question in ("Warm?", "Drink? | Tea | Milk", "Tired?"):
        qtbot.keyClicks(run.question, f"{question}\r")
    until(lambda: queued(console) == ["Warm?", "Drink? | Tea | Milk", "Tired?"])
    talk.queue.setCurrentRow(2)
    click(talk.up)
    until(lambda: queued(console)[1] == "Tired?")
    click(talk.remove)
    until(lambda: queued(console) == ["Warm?", "Drink? | Tea | Milk"])
    click(talk.board)
    until(run.guess.isVisible)
    console.dark.setChecked(True)
    qtbot.wait(50)
    for part in (run.buttons.clock, talk.now, talk.said):
        assert part.palette().color(QPalette.ColorRole.WindowText).lightness() > 200
    console.dark.setChecked(False)
    for part in (*run.findChildren(QPushButton), run.buttons.clock):
        assert not part.isVisible() or part.width() >= part.sizeHint().width(), part.text()
    assert run.mirror.height() > 300
    assert run.scoreboard.mapTo(run, QPoint()).y() > run.mirror.geometry().bottom()
    assert (console.width(), console.height()) == (1366, 768)


def test_no_window_counts_while_the_subjects_screen_is_out_of_view(
    console, start, click, until, tmp_path
):
    model = visited(tmp_path, "protocol.n_questions=0").folder
    console.setup.protocol.setCurrentText("scan")
    console.setup.change(STRONG | {"input.montage": "small-cap.csv", "output.report": False})
    console.setup.use_model(model)
    console.setup.speed.setValue(20)
    start()
    until(lambda: console.run.scoreboard.trial_log.trials)
    console.pages.setCurrentWidget(console.review)
    until(lambda: "hidden" in console.notice.text())
    hidden_s = console.run.state.now_s
    until(lambda: console.run.state.now_s > hidden_s + 100)
    console.run.stop_session()
    until(lambda: console.run.job is None)
    session = load_session(console.run.state.folder)
    late = {cue.trial for cue in session.all_of(ev.CueGiven) if cue.onset_s > hidden_s}
    assert not [
        e for e in session.all_of(ev.OfferDecided) if e.trial in late and e.decision.reading
    ]
    assert not [row for row in session.transcript if row.answer and row.time_s > hidden_s]


def test_review_shows_the_weeks_with_their_bad_days(console, click, until, browser, tmp_path):
    for source in ("sim:null", "sim"):
        visited(tmp_path, "protocol.n_questions=2", "calibration.earlier_sessions=0", source=source)
    review = console.review
    console.pages.setCurrentWidget(review)
    until(lambda: len(review.trend.days) == 2)
    assert sorted((day.is_bad, day.n_answers) for day in review.trend.days) == [
        (False, 2),
        (True, 0),
    ]
    assert "Visits of P1 (simulated)" in [each.text() for each in review.trend.findChildren(QLabel)]
    click(review.family)
    until(lambda: browser.pages)
    assert "This was a simulation" in browser.pages[0].read_text(encoding="utf-8")


def test_another_session_on_a_weak_day_has_only_the_time_that_is_left(console, start, click, until):
    console.setup.protocol.setCurrentText("scan")
    console.setup.source.setCurrentText("sim:idle")
    console.setup.change(STRONG | {"protocol.minutes": 45, "output.report": False})
    console.setup.speed.setValue(150)
    start()
    run = console.run
    until(lambda: "Go on" in [each.text() for each in run.options.buttons])
    used_s, first = run.state.now_s, run.opened
    click(next(each for each in run.options.buttons if each.text() == "More practice"))
    until(lambda: run.opened not in (None, first))
    assert run.opened.budget_s <= 45 * 60 - used_s
    assert console.setup.config.protocol.minutes == 45


def test_a_long_question_is_shown_whole_and_a_reverse_one_is_explained(console, qtbot):
    console.pages.setCurrentWidget(console.run)
    talk = console.run.conversation
    console.run.views.setCurrentWidget(talk)
    for number in range(1, 6):
        talk.put(replace(ROW, number=number, question="Is it so? " * 31, reverses=number - 1))
    qtbot.wait(50)
    newest = talk.said.itemWidget(talk.said.item(4))
    assert newest.asked.height() >= newest.asked.heightForWidth(newest.asked.width()) > 40
    assert newest.geometry().bottom() <= talk.said.viewport().height()
    assert newest.reply.text() == "No, which agrees with the earlier answer"
