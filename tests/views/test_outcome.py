from fnirs_bci.protocol.results import QuestionResults
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.store import events as ev
from fnirs_bci.store.results_json import question_totals, summary_of
from fnirs_bci.views.outcome import session_outcome
from fnirs_bci.views.transcript import standing

ENTRIES = tuple(
    Entry(n, "?", ("yes", "no"), truth, truth=truth)
    for n, truth in enumerate(["yes"] * 8 + ["no"], 1)
)
CUE = 0, 0.0, 10.0, None, None


def outcome(trial):
    return session_outcome([trial, ev.Finished(QuestionResults(ENTRIES))], "completed")


def test_a_scan_is_listed_with_the_chance_limit_of_its_report():
    assert f"limit {question_totals(ENTRIES).question_chance_limit:.0%}" in outcome(
        ev.OfferShown(*CUE, ("no",))
    )


def test_a_classifier_that_may_always_say_yes_is_held_to_more():
    assert "too few to rule out luck" in outcome(ev.TrialBegan(*CUE))


def test_a_check_question_that_was_cut_short_is_neither_right_nor_missed():
    missed = Entry(1, "?", ("yes", "no"), withheld="unsure", truth="yes", check=True)
    cut_short = Entry(2, "?", ("yes", "no"), withheld="cut short", check=True)
    assert [*map(standing, (missed, cut_short))] == ["check: missed", "check: cut short"]
    assert summary_of(QuestionResults((missed, cut_short))).endswith("correctly: 0 of 1.")
