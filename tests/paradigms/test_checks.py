from collections import Counter

import pytest
from stand_ins.answering import RIGHT, WRONG, Conversation
from stand_ins.made_up import fast_session, small_cap

from fnirs_bci import UserError, load_config
from fnirs_bci.store import events as ev

PASS, FAIL = [RIGHT, RIGHT], [RIGHT, WRONG]


def scan(n_questions, answers, choices=(), *more):
    overrides = [f"protocol.n_questions={n_questions}", "protocol.check_every=2", *more]
    return Conversation("scan", overrides, answers, choices)


def confirming(number, answer):
    def answer_after_the_request(paradigm):
        assert paradigm.confirm(number) == ""
        return answer

    return answer_after_the_request


def test_checks_come_first_after_every_few_and_last_with_as_many_yes_as_no():
    talk = scan(3, [*PASS, "yes", "no", *PASS, "yes", *PASS])
    assert "".join("c" if row["check"] else "q" for row in talk.rows) == "ccqqccqcc"
    assert Counter(talk.column("truth", check=True)) == {"yes": 3, "no": 3}
    assert len({*talk.column("question", check=True)}) == 6
    assert (talk.column("confirmed"), talk.alerts) == ([True] * 3, [])


def test_a_failed_check_leaves_the_answers_on_both_sides_of_it_unconfirmed():
    two = ["yes", "no"]
    talk = scan(8, [*PASS, *two, *PASS, *two, *FAIL, *two, *PASS, *two, *PASS], ["go on"])
    assert talk.column("confirmed") == [True, True, False, False, False, False, True, True]
    (alert,) = talk.alerts
    assert "2 answers" in alert.advice


def test_checking_again_vouches_only_for_later_answers():
    talk = scan(3, [*PASS, "yes", "no", *FAIL, *PASS, "yes", *PASS], ["check again"])
    assert talk.column("confirmed") == [False, False, True]


@pytest.mark.parametrize(
    ("checks", "passes"),
    [
        (["yes", "yes"], False),
        (["no", "no"], False),
        (["no response", "no response"], False),
        (["no signal", "no signal"], False),
        ([RIGHT, "unsure", *PASS], True),
        ([RIGHT, "unsure", "unsure", "unsure"], False),
        ([RIGHT, "unsure", *FAIL], False),
    ],
)
def test_a_check_needs_a_right_yes_a_right_no_and_nothing_wrong(checks, passes):
    talk = scan(1, [*checks, "yes", *PASS])
    assert (talk.column("confirmed"), len(talk.alerts)) == ([passes], int(not passes))


def test_repeated_silence_pauses_and_a_later_check_cannot_confirm_what_came_before():
    answers = [*PASS, "yes", "no response", "no response", *PASS, "no", *PASS]
    talk = scan(4, answers, ["check again"], "protocol.check_every=9")
    assert [alert.headline for alert in talk.alerts] == ["No response was detected"]
    assert talk.column("confirmed") == [False, False, False, True]
    assert not scan(3, ["no response", "yes", "no response"], (), "protocol.checks=false").alerts


@pytest.mark.parametrize(
    ("first", "second", "confirmed", "contradicted"),
    [
        ("yes", "no", True, False),
        ("no", "yes", True, False),
        ("yes", "yes", False, True),
        ("no", "no", False, True),
        ("no", "unsure", False, False),
    ],
)
def test_only_the_opposite_response_confirms(first, second, confirmed, contradicted):
    talk = scan(2, [first, confirming(1, "unsure"), second], (), "protocol.checks=false")
    original, _, reverse = talk.rows
    assert (original["confirmed"], original["contradicted"]) == (confirmed, contradicted)
    assert reverse["reverses"] == 1
    assert talk.results["summary"].startswith("Questions answered: 1 of 2.")
    assert reverse["question"].endswith("wrong?" if first == "yes" else "right?")


def test_a_passed_check_does_not_confirm_a_contradicted_answer():
    talk = scan(2, [*PASS, "yes", confirming(3, "no"), "yes", *PASS])
    assert talk.column("confirmed") == [False, True, False]
    assert "no answer" in talk.paradigm.confirm("99")
    assert "over" in talk.paradigm.confirm(3)


def test_a_question_with_its_own_reverse_is_asked_both_ways(tmp_path):
    (path := tmp_path / "q.csv").write_text("question,reverse\nIn pain?,Free of pain?\n")
    talk = scan(1, ["no", "yes"], (), f"protocol.questions_file='{path}'", "protocol.checks=false")
    assert talk.column("question") == ["In pain?", "Free of pain?"]
    assert talk.column("confirmed") == [True, True]


@pytest.mark.parametrize(
    ("content", "remedy"),
    [("Are you Ann?,yes\nAre you 40?,yes", "same answer"), ("Ann?,yes\nBob?", "has no answer")],
)
def test_own_checks_that_cannot_check_are_refused_at_once(tmp_path, content, remedy):
    (path := tmp_path / "checks.csv").write_text(content)
    with pytest.raises(UserError, match=remedy):
        load_config("scan", [f"protocol.checks_file='{path}'"]).new_paradigm(0)


def strong(tmp_path, *more):
    own = ["protocol.calibration_trials_per_class=14", "sim.response_um=2", "sim.rate_hz=2"]
    return [*own, small_cap(tmp_path), *more]


@pytest.mark.parametrize("preset", ["yes-no", "four-choice"])
def test_checks_catch_the_sleeper_who_still_gets_answers(tmp_path, preset):
    overrides = strong(tmp_path, "protocol.checks=true", "protocol.n_questions=4")
    result = fast_session(tmp_path, preset, overrides, source="sim:idle", tick_s=20).run()
    rows = result.results.entries
    assert any(row.answer for row in rows)
    assert not any(row.confirmed for row in rows)
    assert "check questions failed" in result.cautions[0]


@pytest.mark.parametrize("preset", ["yes-no", "four-choice"])
def test_the_older_protocols_confirm_by_the_other_task(tmp_path, preset):
    overrides = strong(tmp_path, "protocol.n_questions=1", "sim.response_um=4")
    session = fast_session(tmp_path, preset, overrides, seed=2, tick_s=20)
    session.listeners.append(
        lambda e: (
            isinstance(e, ev.Transcribed)
            and e.entry.number == 1
            and not e.entry.confirmed
            and session.order(ev.AskInReverse(1))
        )
    )
    first, reverse = session.run().results.entries
    assert first.confirmed
    assert reverse.answer == reverse.truth != first.answer
