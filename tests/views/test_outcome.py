from fnirs_bci.store.events import Event
from fnirs_bci.store.question_score import question_totals
from fnirs_bci.views.outcome import session_outcome

ROWS = [
    {"number": n, "options": ["yes", "no"], "answer": truth, "truth": truth}
    | {"check": False, "reverses": None}
    for n, truth in enumerate(["yes"] * 8 + ["no"], 1)
]


def outcome(trial):
    events = [Event(0, "trial", trial), Event(1, "result", {"questions": ROWS})]
    return session_outcome(events, "completed")


def test_a_scan_is_listed_with_the_chance_limit_of_its_report():
    assert f"limit {question_totals(ROWS)['question_chance_limit']:.0%}" in outcome(
        {"option": "no"}
    )


def test_a_classifier_that_may_always_say_yes_is_held_to_more():
    assert "too few to rule out luck" in outcome({})
