"""Whole sessions at the board, on the virtual subject."""

import json
import re
import shutil
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from stand_ins.hearing import heard_in
from stand_ins.made_up import fast_session, small_cap
from stand_ins.paths import FORMAT_4, FORMAT_5
from stand_ins.processes import running, wait_for

from fnirs_bci import UserError, load_model
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.protocol.history import History, SavedDraft
from fnirs_bci.report.pages import write_reports
from fnirs_bci.store import events as ev
from fnirs_bci.store.catalogue import SessionFacts
from fnirs_bci.store.history import history_before
from fnirs_bci.store.stored_session import load_session

STRONG = ["sim.response_um=1.5", "sim.rate_hz=4", "protocol.checks=false"]


def wants(*sentences):
    return f"sim.wants={json.dumps(sentences)}"


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    out = tmp_path_factory.mktemp("model")
    settings = [*STRONG, small_cap(out), "protocol.n_questions=0"]
    return fast_session(out, "scan", settings, tick_s=20).run().folder


@pytest.fixture
def board(tmp_path, trained):
    def board(*more, subject="P1", when=None, then=(), **arguments):
        """Give the orders of `then` once the draft begins with `when`. None stops the session."""
        settings, orders = [*STRONG, small_cap(tmp_path), *more], [*then]
        arguments = {"model": load_model(trained), "subject": subject} | arguments
        session = fast_session(tmp_path, "board", settings, tick_s=20, **arguments)

        def listen(event):
            if isinstance(event, ev.Transcribed) and (event.entry.draft or "-").startswith(when):
                while orders:
                    session.order(order) if (order := orders.pop(0)) else session.stop()

        session.listeners += [listen] if when else []
        return session

    return board


def said(result):
    return result.to_json()["results"]["messages"]


def n_windows(result):
    return sum(row.windows for row in result.results.entries if row.draft is not None)


def verifies(folder):
    again = decide_again(load_session(folder))
    return any("draft" in str(each) for each in again) and all(each.agrees for each in again)


def history(out, subject="P1", source="sim", days_later=0):
    started = datetime.now().astimezone() + timedelta(days=days_later)
    return history_before(out, SessionFacts(subject, source, started=started))


@pytest.mark.slow
def test_a_need_and_a_spelt_text_are_spoken_only_once_they_are_confirmed(board):
    result, heard = heard_in(board(wants("my left leg hurts", "Hello, Zoe!"), "screen.speech=true"))
    assert (said(result), result.results.text) == (["My left leg hurts.", "hello zoe"], "hello zoe")
    rows = [(r.draft, r.origin, r.answer, r.risk, r.confirmed) for r in result.results.entries]
    assert rows == [
        ("My left leg hurts.", None, None, None, False),
        (None, "board", "yes", 0.01, True),
        ("hello zoe ", None, None, None, False),
        (None, "spelt", "yes", 0.01, True),
    ]
    whole = [text for text in heard if "hello zoe" in text]
    assert whole[-1] == "Confirmed: hello zoe"
    assert all(text.startswith("Draft: ") for text in whole[:-1])
    announced = [heard[n - 1] for n, text in enumerate(heard) if text == "(beep)"]
    assert all(re.fullmatch(r".{1,45}: (Work|Rest)\. .{1,15}: (Work|Rest)\.", a) for a in announced)
    page = write_reports([result.folder])[0].read_text(encoding="utf-8")
    assert all(words in page for words in ("spelt, confirmed", "noise too can give fluent text"))


def test_what_was_said_is_quicker_next_time_and_old_sessions_still_verify(board, cli, tmp_path):
    first, second = (board(wants("thorgunna"), seed=seed).run() for seed in (1, 2))
    assert n_windows(second) < 0.6 * n_windows(first)
    assert cli.json("history", "p1", "--out", tmp_path) == {"said": ["thorgunna"] * 2, "drafts": []}
    assert history(tmp_path, "P2") == history(tmp_path, source="lsl") == History()
    assert "is cleared" in cli.ok("history", "P1", "--out", tmp_path, "--clear").out
    assert history(tmp_path) == History()
    assert verifies(first.folder) and verifies(second.folder)
    assert "Its subjects: P1" in cli.error("history", "P2", "--out", tmp_path)


@pytest.mark.slow
def test_a_text_to_copy_never_reaches_the_prior(board, tmp_path):
    def first_priors(text):
        result = board(f"protocol.copy_text={text}").run()
        assert (result.results.text, said(result)) == (text, [text])
        return result.stored.all_of(ev.DraftOpened)[0].branchings

    assert first_priors("Zoe") == first_priors("Hi Al")
    assert history(tmp_path) == History()


@pytest.mark.slow
@pytest.mark.posix
def test_a_session_that_is_killed_in_mid_word_goes_on_with_its_draft(board, tmp_path, trained):
    flags = [f"--set={each}" for each in (*STRONG, small_cap(tmp_path), wants("xylophonist " * 9))]
    command = "run", "board", "--headless", "--fast", "--subject=P1", f"--model={trained}", *flags
    with running(sys.executable, "-m", "fnirs_bci", *command, f"--out={tmp_path}") as process:
        wait_for(lambda: any("xyl" in f.read_text() for f in tmp_path.glob("*/history.json")))
        process.kill()
        process.wait()
    (killed,) = tmp_path.glob("P1_*")
    (draft,) = history(tmp_path).drafts
    assert load_session(killed).transcript[-1].draft.startswith("xyl")
    whole = ("xylophonist " * (draft.text.count(" ") + 1)).strip()
    result = board(wants(whole), seed=2).run()
    assert result.stored.all_of(ev.Transcribed)[0].entry.draft == draft.text
    assert (said(result), history(tmp_path).drafts) == ([whole], ())
    assert verifies(killed) and verifies(result.folder)


@pytest.mark.slow
def test_a_need_comes_before_a_draft_which_is_then_taken_up_again(board, tmp_path):
    stopped = board(wants("quiet please"), when="qui", then=[None]).run()
    (draft,) = stopped.results.drafts
    assert (said(stopped), stopped.results.text) == ([], draft)
    assert stopped.results.entries[-1].withheld == "cut short"
    assert [each.is_open for each in history(tmp_path, days_later=7).drafts] == [False]
    result = board(wants("I need suction", "quiet please"), seed=2).run()
    assert said(result) == ["I need suction.", "quiet please"]
    assert f"Go on: {draft}" in result.results.entries[1].options
    assert history(tmp_path).drafts == ()
    assert verifies(result.folder)


@pytest.mark.slow
def test_a_carers_guess_counts_only_if_it_is_confirmed_and_a_question_can_interrupt(board):
    orders = [
        ev.OfferGuess("Open the door"),
        ev.AskQuestion("Cold?"),
        ev.OfferGuess("Open the window."),
    ]
    result = board(wants("open the window"), when="open", then=orders).run()
    rows = [(row.origin, row.answer, row.says) for row in result.results.entries if row.origin]
    assert rows == [("guess", "no", None), ("guess", "yes", "Open the window.")]
    assert result.results.entries[1].question == "Cold?"
    assert (result.results.text.startswith("open"), result.results.drafts) == (True, ())
    assert verifies(result.folder)


def test_a_skipped_or_repeated_window_loses_no_draft(board):
    session = board(wants("good night"))
    orders = [ev.SkipTrial(), ev.RepeatTrial()]

    def interrupt(event):
        if isinstance(event, ev.OfferShown) and event.trial in (12, 20):
            session.order(orders.pop())

    session.listeners.append(interrupt)
    result = session.run()
    assert [row.withheld for row in result.results.entries] == [
        "repeated",
        "skipped",
        "draft",
        None,
    ]
    assert (said(result), verifies(result.folder)) == (["good night"], True)


@pytest.mark.parametrize("more", [(), ("sim.wave_um=3", "sim.wave_period_s=20")])
@pytest.mark.slow
def test_a_sleeper_says_nothing_and_an_unattended_session_ends(board, more):
    result = board("protocol.most_choices=30", *more, source="sim:idle").run()
    assert (said(result), result.ending, verifies(result.folder)) == ([], "completed", True)


def test_after_stop_nothing_more_is_asked(board):
    result = board(wants("I want to stop now", "Thank you"), "protocol.checks=true").run()
    assert [row.check for row in result.results.entries] == [True, True, False, False]
    assert said(result) == ["I want to stop now."]


@pytest.mark.slow
def test_own_words_an_own_alphabet_and_choices_without_sentences(board, tmp_path):
    (tmp_path / "b.txt").write_text("Call\n  Ann\n  Bo\nABC [alphabet] Þ Ó R", encoding="utf-8")
    (tmp_path / "w.txt").write_text("Þór", encoding="utf-8")
    files = f"protocol.board_file='{tmp_path / 'b.txt'}'", f"protocol.words_file='{tmp_path}/w.txt'"
    assert said(board(wants("Call: Bo", "Þór"), *files).run()) == ["Call: Bo", "þór"]


def test_what_cannot_be_spelt_is_refused_at_once(board, tmp_path):
    (tmp_path / "b.txt").write_text("A\nB", encoding="utf-8")
    with pytest.raises(UserError, match="has '!'"):
        board("protocol.copy_text='hi!'")
    with pytest.raises(UserError, match="needs an alphabet"):
        board("protocol.copy_text=hi", f"protocol.board_file='{tmp_path / 'b.txt'}'")
    with pytest.raises(UserError, match="Installed: wordfreq"):
        board("protocol.language_model=large")


@pytest.mark.slow
def test_a_session_with_menus_of_letters_verifies_and_its_model_still_spells(cli):
    shutil.copytree(FORMAT_4 / "board", "old")
    assert re.search(r"(\d\d) of \1 decisions", cli.ok("replay", "old", "--verify").out)
    assert load_session(FORMAT_4 / "board").results.text == "a"
    cli.ok("report", "old")
    cap = "source,detector,distance_mm,region\nS1,D1,30,dorsolateral_left"
    Path("old/cap.csv").write_text(cap, encoding="utf-8")
    again = cli.json("run", "old/config.toml", "--model=old", "--headless", "--fast", "--seed=1")
    assert again["results"]["messages"] == ["a"]
    cli.ok("replay", again["session"], "--verify")


def test_the_first_format_of_drafts_and_history_opens_and_a_damaged_one_is_named(tmp_path, caplog):
    shutil.copytree(FORMAT_5 / "board", tmp_path / "board")
    assert verifies(tmp_path / "board")
    kept = history(tmp_path, "simulated", days_later=9999)
    assert kept == History(("I need suction.",), (SavedDraft("hel"),))
    (tmp_path / "board/history.json").write_text("{", encoding="utf-8")
    assert (history(tmp_path, "simulated"), "is damaged" in caplog.text) == (History(), True)
