"""Many analyses of one recording, and one response in two."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.stats import pearsonr
from stand_ins.made_up import blocks, write_snirf

from fnirs_bci import load_config, read_recording
from fnirs_bci.decoding.trials.trial_set import gather_trials
from fnirs_bci.offline.correlation import pearson

FEW = ["--set", "validation.compare_signals=[]", "--set", "validation.compare_measures=[['slope']]"]


@pytest.mark.slow
def test_each_row_is_what_evaluate_gives_with_its_settings(cli):
    write_snirf("a.snirf", *blocks(24, effect=0.0004))
    result = cli.json("evaluate", "a.snirf", "--compare", *FEW)
    rows = result["comparison"]
    assert len({str([*row.values()][:4]) for row in rows}) == len(rows) == 3 * 2 * 3
    last = ["features.measures=['slope']", "classifier.kind=svm", "answers.check_movement=false"]
    alone = cli.json("evaluate", "a.snirf", "--window", 2, 7, *(f"--set={each}" for each in last))
    for key in ("balanced_accuracy", "control_accuracy", "chance_limit"):
        assert (rows[0][key], rows[-1][key]) == (result[key], alone[key])
    assert len({row["balanced_accuracy"] for row in rows}) > 3


@pytest.mark.slow
def test_the_best_of_many_on_noise_is_not_called_above_chance(cli):
    write_snirf("a.snirf", *blocks(24, effect=0))
    told = cli.ok("evaluate", "a.snirf", "--compare").out
    assert "That is NOT above" in told
    assert "The best of 45 analyses flatters" in told


def test_a_window_that_fits_no_trial_leaves_its_rows_empty(cli):
    write_snirf("a.snirf", *blocks())
    long = "--set=validation.compare_windows_s=[[0, 500]]"
    result = cli.json("evaluate", "a.snirf", "--compare", long, *FEW)
    assert [row["balanced_accuracy"] for row in result["comparison"]][6:] == [None] * 6
    assert result["best_chance_limit"] > result["chance_limit"]
    assert "Leave out --model" in cli.error("evaluate", "a.snirf", "--compare", "--model", "m")


def test_features_of_intensity_are_the_lights_relative_change(tmp_path):
    times_s, light, events = blocks()
    recording = read_recording(write_snirf(tmp_path / "a.snirf", times_s, light, events))
    settings = ["features.signals=['intensity']", "features.measures=['mean']"]
    config = load_config("yes-no", [*settings, "features.window_s=[2, 8]", "chain.lowpass_hz=0"])
    trials = gather_trials([recording], ("task", "rest"), config.core.recipe)
    for trial in trials.trials:
        at = round(10 * trial.onset_s)
        change = light[at + 20 : at + 80].mean(axis=0) / light[at - 20 : at].mean(axis=0) - 1
        np.testing.assert_allclose(trials.space.extract(trial.epoch), change, atol=1e-5)


def test_two_instruments_correlate_whatever_their_rates_and_gains(cli):
    write_snirf("a.snirf", *blocks(n_pairs=1))
    write_snirf("b.snirf", *blocks(rate_hz=1.81, seed=1, effect=0.05))
    write_snirf("c.snirf", *blocks(seed=2, effect=-0.02))
    flags = "--classes", "task", "--window", 0, 18
    for other, sign in (("b.snirf", 1), ("c.snirf", -1)):
        rows = cli.json("correlate", "a.snirf", other, "--pairs", 1, "s1-d2", *flags)
        assert [row["chromophore"] for row in rows["correlations"]] == ["HbO", "HbR"]
        assert all(sign * row["r"] > 0.95 for row in rows["correlations"])
    assert "adjusted p" in cli.ok("correlate", "a.snirf", "b.snirf").out
    assert "one of: S1-D1" in cli.error("correlate", "a.snirf", "b.snirf", "--pairs", 2, 1)
    assert "same class" in cli.error("correlate", "a.snirf", "b.snirf", "--classes", "yes")


def test_only_the_adjusted_p_value_holds_for_smooth_curves():
    curves = gaussian_filter1d(np.random.default_rng(0).standard_normal((400, 2, 51)), 4)
    found = [pearson(*pair) for pair in curves]
    assert (found[0]["r"], found[0]["p_value"]) == pytest.approx(tuple(pearsonr(*curves[0])))
    assert np.mean([each["p_value"] < 0.05 for each in found]) > 0.4
    assert np.mean([each["adjusted_p_value"] < 0.05 for each in found]) < 0.08
    assert pearson(np.ones(51), curves[0, 0]) is None
