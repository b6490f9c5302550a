from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.selection.offers import ShuffledRounds
from fnirs_bci.selection.posterior import Window
from fnirs_bci.selection.settings import ScanningSettings
from fnirs_bci.selection.stopping import ConfidenceRule, judge


def weighed(withheld=None, **log_odds):
    """None is a window without signal."""
    windows = [
        (
            Decision(None, withheld="no signal")
            if odds is None
            else Decision("task", {"task": odds / 2, "rest": -odds / 2}, withheld)
        ).as_window((option,), "task")
        for option, all_odds in log_odds.items()
        for odds in all_odds
    ]
    return judge(ScanningSettings(), [*log_odds], windows, 1)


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


def test_a_stated_probability_is_the_share_of_questions_in_which_it_comes_true():
    """Subjects are drawn as the rule supposes them, and each window's log odds are honest."""
    rng, options, rule = (
        np.random.default_rng(0),
        "abc",
        ConfidenceRule(ScanningSettings(most_log_odds=10)),
    )
    stated, true = [], []
    for _ in range(4000):
        meant = rng.choice([*options, "nobody"], p=[0.85 / 3] * 3 + [0.15])
        restless = rng.choice([0, 0.5, 1], p=[0.7, 0.15, 0.15]) if meant == "nobody" else 0
        is_task = np.array([o == meant for o in options * 2]) | (rng.random(6) < restless)
        log_odds = rng.normal(np.where(is_task, 2, -2), 2)  # honest, as the variance is 2 means
        verdict = rule.judge(options, [*map(Window, zip(options * 2), log_odds)], 2)
        stated.append([verdict.probabilities["a"], verdict.nobody])
        true.append([meant == "a", meant == "nobody"])
    for said, happened in zip(np.transpose(stated), np.transpose(true), strict=True):
        for low, high in pairwise([0, 0.1, 0.5, 0.9, 1]):
            part = (low <= said) & (said <= high)
            assert happened[part].mean() == pytest.approx(said[part].mean(), abs=0.05)


def test_a_window_can_offer_several_options_at_once():
    halves = [
        Window(("a", "b"), 2),
        Window(("c", "d"), -2),
        Window(("a", "c"), -2),
        Window(("b", "d"), 2),
    ]
    assert judge(ScanningSettings(), "abcd", halves * 3, 3).answer == "b"


def test_no_round_repeats_the_order_before_it_and_a_leader_keeps_a_rival():
    policy = ShuffledRounds("abc", np.random.default_rng(0), narrows_down=True)
    rounds = [[turn.side for turn in policy.next_round({})] for _ in range(30)]
    assert all(one != other and sorted(one) == [*zip("abc")] for one, other in pairwise(rounds))
    narrowed = policy.next_round({"a": 0.001, "b": 0.99, "c": 0.009})
    assert sorted(turn.side for turn in narrowed) == [("b",), ("c",)]


@pytest.mark.parametrize("why", ["calibration failed", "movement", "skipped"])
def test_the_evidence_of_a_withheld_window_does_not_count(why):
    assert weighed(why, yes=[3] * 5, no=[-3] * 5).withheld == why
    assert weighed("unsure", yes=[1] * 5, no=[-1] * 5).answer == "yes"


def test_a_lone_option_is_no_choice():
    assert weighed(yes=[3] * 5).withheld == "not offered"


@given(st.lists(st.lists(st.floats(-50, 0), min_size=5, max_size=5), min_size=2, max_size=6))
def test_no_option_wins_only_because_the_others_lose(log_odds):
    assert weighed(**{f"option {n}": odds for n, odds in enumerate(log_odds)}).answer is None
