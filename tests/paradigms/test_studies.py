"""The published presets, against what their studies say. Accuracies are simulated."""

import re
from itertools import pairwise

import numpy as np
import pytest
from stand_ins.made_up import SHORT, fast_session, run_listening, small_cap

from fnirs_bci import load_config, load_model
from fnirs_bci.decoding.ssvep.channels import Channels
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import Column, StreamInfo


def sums_in(text):
    return [(int(a), int(b)) for a, b in re.findall("(\\d+) \N{MINUS SIGN} (\\d+)", text)]


def scenes_of(tmp_path, preset, overrides):
    session = fast_session(tmp_path, preset, [*overrides, small_cap(tmp_path)])
    return [event.scene for event in run_listening(session)[1] if isinstance(event, ev.SceneShown)]


@pytest.mark.parametrize("study", ["motor-imagery", "four-choice", "initial-dip"])
def test_the_studies_window_is_moved_by_the_filters_delay(study):
    core = load_config(f"{study}-published").core
    assert np.subtract(core.features.window_s, core.chain.delay_s) == pytest.approx((2, 7), abs=0.1)
    assert core.dip.shift_s == pytest.approx(core.chain.delay_s * core.dip.is_on, abs=0.1)


@pytest.mark.slow
def test_published_motor_imagery_scores_over_80_per_cent(tmp_path):
    results = [
        fast_session(tmp_path, "motor-imagery-published", ["output.report=false"], seed=seed).run()
        for seed in range(3)
    ]
    assert np.mean([result.score.accuracy for result in results]) > 0.8


@pytest.mark.parametrize("preset", ["initial-dip", "initial-dip-published"])
@pytest.mark.slow
def test_two_circles_decide_most_trials_with_a_dip_and_few_without(tmp_path, preset):
    def early_share(source):
        overrides = ["dip.variant=two-circles", "output.report=false"]
        result = fast_session(tmp_path, preset, overrides, source=source).run()
        assert all(decision.agrees for decision in decide_again(load_session(result.folder)))
        return np.mean([p.decision.route == "two-circles" for p in result.score.predictions])

    assert early_share("sim") > 0.5 > 2 * early_share("sim:null")


def test_the_dip_study_validates_six_times_six_folds_of_one_session():
    core = load_config("initial-dip-published").core
    assert core.validation.describe(core.validation.folds) == "6 times 6 shuffled folds"
    assert core.calibration.earlier_sessions == 0


def test_a_subject_who_moves_the_bar_the_wrong_way_is_not_told_to_move_on(tmp_path):
    scale = ["feedback.direction=up", "feedback.gain_per_um=0.5", "feedback.boundary_um=0"]
    results = fast_session(tmp_path, "bar", ["sim.rate_hz=4", *scale]).run().results
    found = results.findings
    assert (found["t"] < 0, found["p_value"] < 0.05, found["move_on"]) == (True, True, False)
    assert "wrong way" in results.remark


@pytest.mark.parametrize("study", ["yes-no", "four-choice"])
def test_both_question_studies_show_a_series_with_changing_subtrahends(tmp_path, study):
    scenes = scenes_of(tmp_path, f"{study}-published", SHORT)
    texts = [" ".join([getattr(scene, "text", ""), *getattr(scene, "key", ())]) for scene in scenes]
    series = [sums for text in texts if (sums := sums_in(text))]
    assert len(series) >= 8
    for sums in series:
        assert len({taken for _, taken in sums}) == len(sums) >= 3
        assert all(100 <= start <= 999 and 10 <= taken <= 20 for start, taken in sums)
        assert all(start - taken == later for (start, taken), (later, _) in pairwise(sums))
    counts = re.findall(r"Count back from (\d+)", " ".join(texts))
    assert {*map(len, counts)} == ({3} if study == "four-choice" else set())


def test_the_thesiss_single_subtraction(tmp_path):
    few = ["protocol.trials_per_class=1", "protocol.calibration_trials_per_class=3"]
    scenes = scenes_of(tmp_path, "arithmetic", [*few, "protocol.sums=single"])
    shown = [scene for scene in scenes if sums_in(getattr(scene, "text", ""))]
    assert len(shown) == 4
    for scene in shown:
        ((start, taken),) = sums_in(scene.text)
        assert (100 < taken < start < 1000, scene.caption) == (True, "")


def test_a_bipolar_channel_is_the_difference_of_two():
    info = StreamInfo("eeg", "eeg", 256.0, tuple(map(Column, ("PO7", "Oz", "O1"))))
    channels = Channels(info, load_config("hybrid-published").core.ssvep.channels)
    assert channels.of(Chunk(np.zeros(1), np.array([[1.0, 10, 100]]))).values.tolist() == [[99]]


@pytest.mark.slow
def test_the_published_hybrid_works_on_one_bipolar_channel(tmp_path):
    result = fast_session(tmp_path, "hybrid-published", ["output.report=false"]).run()
    assert load_model(result.folder).ssvep.channels == ("O1-PO7",)
    assert result.results.totals["blocks_completed"] == 3
    assert all(decision.agrees for decision in decide_again(load_session(result.folder)))
