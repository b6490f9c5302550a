"""The same analysis, on a window that ends at the cue."""

import numpy as np
import pytest
from stand_ins.made_up import blocks, write_snirf

from fnirs_bci import evaluate, load_config, train
from fnirs_bci.decoding.validation.held_out import HeldOut, is_above

WARNING = "The control is above chance too"


def figures(paths, *overrides):
    return evaluate(paths, load_config("yes-no", overrides)).to_json()


def control_is_above_chance(result):
    return is_above(result["control_accuracy"], result["control_chance_limit"])


@pytest.mark.slow
def test_it_equals_the_analysis_of_cues_that_come_a_window_earlier(tmp_path):
    times_s, light, events = blocks(40, effect=0.001)
    events = {label: np.array(rows[1:]) for label, rows in events.items()}
    earlier = {label: rows - [10, 0, 0] for label, rows in events.items()}
    result, moved = (
        figures(
            [write_snirf(tmp_path / "a.snirf", times_s, light, each)], "features.window_s=[2, 10]"
        )
        for each in (events, earlier)
    )
    assert result["balanced_accuracy"] > 0.9
    assert result["control_accuracy"] == moved["balanced_accuracy"] < 0.75


@pytest.mark.slow
def test_classes_that_take_turns_are_given_away_in_words(cli, tmp_path):
    times_s, light, _ = blocks(40, effect=0)
    light[:, 1::2] *= 1 + 0.002 * np.sin(2 * np.pi * times_s / 40)[:, None]  # and no response
    events = {
        "a": [(10 + 40 * n, 10, 1) for n in range(20)],
        "b": [(30 + 40 * n, 10, 1) for n in range(20)],
    }
    path = write_snirf(tmp_path / "a.snirf", times_s, light, events)
    assert WARNING in cli.ok("evaluate", path).out
    assert WARNING in cli.ok("train", path, "--model", "m.json").out
    fewer = ("--set", "protocol.calibration_trials_per_class=15")
    assert WARNING in cli.ok("run", "yes-no", "--source", path, "--headless", "--fast", *fewer).err


def test_a_recording_with_nothing_before_its_cues_still_trains(tmp_path):
    times_s, light, events = blocks()
    light[(times_s % 20 > 2) & (times_s % 20 < 6)] = np.nan
    kept = ~np.isnan(light[:, 0])
    path = write_snirf(tmp_path / "a.snirf", times_s[kept], light[kept], events)
    assert train([path], load_config("yes-no", ["features.window_s=[2, 10]"])).control is None
    result = figures([path], "features.window_s=[2, 10]")
    assert (result["balanced_accuracy"], result["control_accuracy"]) == (1, None)


def test_real_random_order_is_at_chance_and_a_real_rhythm_is_not(data):
    piano = [
        figures([path], 'classes=["hard", "easy"]', "features.window_s=[2, 28]")
        for path in sorted(data.glob("piano/*.snirf"))
    ]
    assert np.mean([each["control_accuracy"] for each in piano]) == pytest.approx(0.5, abs=0.08)
    assert np.mean([each["balanced_accuracy"] for each in piano]) > 0.68
    assert sum(map(control_is_above_chance, piano)) <= 1
    imagery = figures([data / "imagery/sub-07_run-1.snirf"], "features.window_s=[2, 8]")
    assert control_is_above_chance(imagery)


def test_rounding_does_not_hide_a_verdict():
    assert "74.2% in 31 trials. Chance limit 73.8%: above" in str(HeldOut(0.742, 0.738, 31))
    assert "87% in 30 trials. Chance limit 73%: above" in str(HeldOut(0.867, 0.733, 30))
    assert "NOT above chance" in str(HeldOut(0.738, 0.742, 31))
