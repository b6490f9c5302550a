"""The bound on false answers, and the coins that it rests on."""

from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fnirs_bci.selection.coin_rule import CoinRule, Tally
from fnirs_bci.selection.offers import CoinTosses
from fnirs_bci.selection.pace import Pace, best_forecast
from fnirs_bci.selection.posterior import Window
from fnirs_bci.selection.reading import Reading, bits_per_window
from fnirs_bci.selection.settings import ScanningSettings

SETTINGS = ScanningSettings(most_log_odds=4)
# A rule with nothing but the bound: it takes somebody to be there, and needs no lead.
BARE = ScanningSettings(most_log_odds=4, risk=0.1, confidence=0.5, nobody_prior=1e-300)
CARRIED = (-0.4, 0.05)


def ask(score, options="ab", settings=SETTINGS, seed=0, most_in_a_row=4):
    """`score(side, earlier windows)` gives a window's size, or None to drop it."""
    policy, windows, verdict = (
        CoinTosses(options, np.random.default_rng(seed), most_in_a_row),
        [],
        None,
    )
    while verdict is None or not verdict.is_final:
        (turn,) = policy.next_round(verdict.probabilities if verdict else {})
        size = score(turn.side, windows)
        reading = None if size is None else Reading(size, 0.2, CARRIED)
        windows.append(Window(turn.side, 0, None if reading else "movement", turn.chance, reading))
        verdict = CoinRule(settings).judge(options, windows, len(windows))
    return verdict


def meaning(option, gain=1.0):
    def score(side, earlier):
        before = [option in window.side for window in reversed(earlier)]
        return gain * ((option in side) + sum(c * x for c, x in zip(CARRIED, before, strict=False)))

    return score


scores = st.one_of(
    st.none(),
    st.floats(-1e6, 1e6),
    st.builds(Reading, st.floats(-50, 50), st.floats(0.05, 5), st.just(CARRIED), st.floats(-1, 1)),
)


@given(st.lists(st.tuples(scores, scores, st.floats(0.01, 1)), min_size=1, max_size=5))
def test_whatever_the_scores_and_the_bias_the_evidence_averages_one_over_the_coins(plan):
    """Each score, or the loss of its window, may depend on the coin before it, but not its own."""
    options, mean = "abc", 0.0
    for coins in product((True, False), repeat=len(plan)):
        windows, probability = [], 1.0
        for number, (coin, (one, other, bias)) in enumerate(zip(coins, plan, strict=True)):
            score = one if number and coins[number - 1] else other
            side, chance = (("a",), bias) if coin else (("b", "c"), 1 - bias)
            log_odds, reading = (0, score) if isinstance(score, Reading) else (score, None)
            windows.append(Window(side, log_odds, "movement" * (score is None), chance, reading))
            probability *= chance
        if probability:
            mean += probability * np.exp(Tally.of(options, windows, 4).log_evidence).sum()
    assert mean == pytest.approx(1)


def _bets_on_a_change(side, earlier):
    return float(not earlier or "a" not in earlier[-1].side)


HOSTILE = {
    "a huge wave": lambda side, earlier: 9 * np.sin(2.3 * len(earlier)),
    "one window late": lambda side, earlier: float(bool(earlier) and "a" in earlier[-1].side),
    "knows the coin's bias": _bets_on_a_change,
    "drops windows": lambda side, e: None if len(e) % 3 == 2 else _bets_on_a_change(side, e),
}


@pytest.mark.parametrize("score", HOSTILE.values(), ids=HOSTILE)
@pytest.mark.parametrize(("options", "most_in_a_row"), [("ab", 2), ("abcde", 4)])
@pytest.mark.slow
def test_hostile_scores_get_answers_no_more_often_than_the_risk(score, options, most_in_a_row):
    settings = BARE.changed(most_windows=10)
    answers = [ask(score, options, settings, seed, most_in_a_row).answer for seed in range(60)]
    assert np.mean([answer is not None for answer in answers]) <= settings.risk


@pytest.mark.parametrize("options", ["ab", "abc", "abcdef"])
@pytest.mark.parametrize("gain", [0.5, 1, 3])
def test_a_subject_who_follows_the_coins_is_answered_but_never_before_the_bound(options, gain):
    verdict = ask(meaning("b", gain), options)
    assert (verdict.answer, verdict.risk, verdict.proof) == ("b", 0.05, 1)
    assert np.log2(len(options) / 0.05) <= verdict.rounds <= 22


def test_a_weak_response_is_told_from_none():
    few = SETTINGS.changed(most_windows=5)
    weak, none = (ask(meaning("a", gain), settings=few) for gain in (0.5, 0))
    assert (weak.withheld, none.withheld) == ("unsure", "no response")
    assert weak.gain == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize(
    "score",
    [meaning("a", 0), meaning("a", -1), lambda side, earlier: None if "a" in side else -0.4],
    ids=["true rest", "reversed", "movement in all of one option's windows"],
)
def test_what_is_not_the_learnt_response_gives_no_answer(score):
    assert {ask(score, seed=seed).answer for seed in range(8)} == {None}


def test_a_cap_on_the_table_ends_the_question_soon():
    verdict = ask(lambda side, earlier: None)
    assert (verdict.withheld, verdict.rounds) == ("movement", 6)


@pytest.mark.parametrize("options", ["ab", "abc", "abcdef"])
def test_no_option_works_for_too_long_and_each_coin_falls_as_often_as_it_says(options):
    policy = CoinTosses(options, np.random.default_rng(0), 3)
    turns = [turn for _ in range(3000) for turn in policy.next_round({})]
    for option in options:
        runs = [len([*run]) for works, run in groupby(option in t.side for t in turns) if works]
        assert max(runs) == 3
    chances = [turn.chance if "a" in turn.side else 1 - turn.chance for turn in turns]
    works = np.array(["a" in turn.side for turn in turns])
    for part in (np.less(chances, 0.45), np.greater(chances, 0.55)):
        assert works[part].mean() == pytest.approx(np.array(chances)[part].mean(), abs=0.05)


def test_the_sides_are_about_equally_probable():
    probabilities = {"a": 0.1, "b": 0.5, "c": 0.25, "d": 0.15}
    (turn,) = CoinTosses("abcd", np.random.default_rng(0), 4).next_round(probabilities)
    assert turn.side in (("b",), ("a", "c", "d"))


def test_only_a_weak_response_gets_longer_windows():
    paces = [Pace(6, 15, 10), Pace(8, 19, 12)]

    def chosen(noise_sd):
        best = best_forecast(paces, lambda p: bits_per_window(noise_sd * 6 / p.task_s), 0.05, 13)
        return best.pace.task_s

    assert (chosen(0.15), chosen(0.9)) == (6, 8)
    assert bits_per_window(50) < 0.01 < 0.75 < bits_per_window(0.05) < 1
