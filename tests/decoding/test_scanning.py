import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.scanning import ScanningSettings, Window, weigh


def weighed(withheld=None, **log_odds):
    """None is a window without signal."""
    windows = [
        Window(
            option,
            Decision(None, withheld="no signal")
            if odds is None
            else Decision("task", {"task": odds / 2, "rest": -odds / 2}, withheld),
        )
        for option, all_odds in log_odds.items()
        for odds in all_odds
    ]
    return weigh([*log_odds], windows, "task", ScanningSettings())


@pytest.mark.parametrize(
    ("yes", "no", "outcome", "is_settled"),
    [
        ([3, 3], [-3, -3], "yes", True),
        ([-3, -3], [3, 3], "no", True),
        ([99], [-99], "unsure", False),  # one window is never enough
        ([-3, -3, -3], [-3, -3, -3], "no response", True),
        ([-3], [-3], "no response", False),
        ([3] * 5, [3] * 5, "no response", True),  # everything looks like the task
        ([3] * 5, [1] * 5, "no response", False),
        ([0.3] * 5, [-0.3] * 5, "unsure", False),
        ([3] * 5, [None] * 5, "no signal", False),  # no control
        ([None] * 5, [None] * 5, "no signal", False),
    ],
)
def test_outcomes(yes, no, outcome, is_settled):
    weighing = weighed(yes=yes, no=no)
    assert (weighing.answer or weighing.withheld, weighing.is_settled) == (outcome, is_settled)


def test_the_probabilities_are_those_of_bayes_rule():
    task, rest = math.exp(1), math.exp(-2)
    nobody = 0.15 * (0.7 + 0.15 * (1 + task) / 2 * (1 + rest) / 2 + 0.15 * task * rest)
    total = 0.425 * task + 0.425 * rest + nobody
    weighing = weighed(yes=[1], no=[-2])
    assert weighing.probabilities["yes"] == pytest.approx(0.425 * task / total)
    assert weighing.nobody == pytest.approx(nobody / total)


@pytest.mark.parametrize("why", ["calibration failed", "movement", "skipped"])
def test_the_evidence_of_a_withheld_window_does_not_count(why):
    assert weighed(why, yes=[3] * 5, no=[-3] * 5).withheld == why
    assert weighed("unsure", yes=[1] * 5, no=[-1] * 5).answer == "yes"


def test_a_lone_option_is_no_choice():
    assert weighed(yes=[3] * 5).withheld == "not offered"


@given(st.lists(st.lists(st.floats(-50, 0), min_size=5, max_size=5), min_size=2, max_size=6))
def test_no_option_wins_only_because_the_others_lose(log_odds):
    assert weighed(**{f"option {n}": odds for n, odds in enumerate(log_odds)}).answer is None
