import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import t, ttest_ind

from fnirs_bci.decoding.regulation.estimates import Estimate, difference_of, mean_of
from fnirs_bci.decoding.regulation.localiser import best_pairs, design_of, pair_effects
from fnirs_bci.streams.chunk import Marker

TIMES_S = np.arange(300.0)
BLOCKS = [Marker(10.0 + 28 * n + n % 3, "ab"[n % 2], 12) for n in range(10)]
NO_SCALP = np.empty((300, 0))


def slow_noise(n_pairs):
    return lfilter([0.1], [1, -0.95], np.random.default_rng(0).normal(size=(300, n_pairs)), axis=0)


def effects_of(signals, contrast=("a", "rest"), scalp=NO_SCALP, region=None):
    names = [str(n) for n in range(signals.shape[1])]
    design, weights = design_of(TIMES_S, BLOCKS, contrast)
    return pair_effects(signals, scalp, design, weights, names, region or names)


def test_slow_noise_does_not_inflate_the_t_values():
    assert np.std([effect.t for effect in effects_of(slow_noise(300))]) == pytest.approx(
        1, abs=0.15
    )


def test_a_contrast_finds_what_only_one_condition_has_within_the_region():
    responses = design_of(TIMES_S, BLOCKS, ("a", "b"))[0]
    signals = slow_noise(5) + np.outer(responses[:, 0], [2, 2, 3, 0, 0])
    signals[:, 1] += 2 * responses[:, 1]
    signals[100:104, 0] += 30  # a jolt
    signals[:, 4] = np.nan
    effects = effects_of(signals, ("a", "b"), region=["0", "1", "3", "4"])
    assert [effect.responds for effect in effects] == [True, False, False, False, False]
    assert (effects[0].size_um, effects[4].t) == (pytest.approx(2, abs=0.5), None)
    assert best_pairs(effects, 3) == ("0",)


def test_a_response_of_the_scalp_is_not_taken_for_the_brains():
    scalp = slow_noise(1) + 2 * design_of(TIMES_S, BLOCKS, ("a", "b"))[0][:, :1]
    signals = scalp + 0.3 * slow_noise(3)[:, 1:]
    assert all(effect.responds for effect in effects_of(signals))
    assert not any(effect.responds for effect in effects_of(signals, scalp=scalp))


def test_estimates_are_students_and_welchs():
    up, down = [0.5, 0.1, 0.9, 0.4], [-0.2, 0.0, -0.1]
    theirs, ours = ttest_ind(up, down, equal_var=False), difference_of(up, down)
    assert (*ours.interval, ours.p_value) == pytest.approx(
        (*theirs.confidence_interval(), theirs.pvalue)
    )
    error = np.std(up, ddof=1) / 2
    assert mean_of(up).interval == pytest.approx(t.interval(0.95, 3, np.mean(up), error))
    assert (mean_of([]), mean_of([1.0]), difference_of(up, [])) == (
        Estimate(),
        Estimate(1.0),
        Estimate(),
    )
