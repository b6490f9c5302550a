"""Searches, validation schemes, statistics, and answers that can be trusted."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from stand_ins.made_up import blocks, write_snirf

from fnirs_bci import evaluate, load_config, read_recording, train
from fnirs_bci.decoding.decision import NO_SIGNAL, Decision
from fnirs_bci.decoding.linear.pair_search import leave_one_out_margins
from fnirs_bci.decoding.trials.trial_set import gather_trials
from fnirs_bci.decoding.validation.scoring import wilson_interval
from fnirs_bci.decoding.validation.statistics import bits_per_trial
from fnirs_bci.streams.chunk import Chunk

WINDOW = ("--window", 2, 8)
TASK = ['classes=["task", "rest"]', "features.window_s=[2, 8]"]


def test_the_pair_searchs_shortcut_is_leave_one_out_lda():
    points, targets = np.random.default_rng(0).standard_normal((14, 1, 2)), np.arange(14) % 2
    expected = []
    for n in range(14):
        rest, labels = np.delete(points[:, 0], n, 0), np.delete(targets, n)
        means = np.array([rest[labels == k].mean(axis=0) for k in (0, 1)])
        covariance = (rest - means[labels]).T @ (rest - means[labels]) / 11
        lead = np.linalg.solve(covariance, means[1] - means[0]) @ (
            points[n, 0] - means.mean(axis=0)
        )
        lda = LinearDiscriminantAnalysis(priors=[0.5, 0.5]).fit(rest, labels)
        assert lda.predict(points[n])[0] == (lead > 0)
        expected.append(lead if targets[n] else -lead)
    np.testing.assert_allclose(leave_one_out_margins(points, targets)[:, 0], expected)


def test_the_searches_find_where_and_when_the_effect_is(tmp_path):
    times_s, light, events = blocks(40, n_pairs=5, effect=0)
    for onset_s, *_ in events["task"]:
        light[np.abs(times_s - onset_s - 7) < 0.6, 3] *= 0.996
        light[np.abs(times_s - onset_s - 7) < 0.6, 7] *= 1.004
    path = write_snirf(tmp_path / "run.snirf", times_s, light, events)
    flat = [*TASK, "chain.lowpass_hz=0", "chain.smooth_s=0.4", "classifier.jitter_s=0"]
    pair = train([path], load_config("yes-no", [*flat, "features.search=pair"]))
    assert "chose S1-D2 and S1-D4 at 7 s" in pair.summary
    window = train(
        [path],
        load_config("yes-no", [*flat, "features.search=window", 'features.measures=["mean"]']),
    )
    assert window.decoder.space.within_s[1] == 8
    assert window.decoder.space.within_s[0] > 2


@pytest.mark.parametrize("search", ["pair", "window"])
@pytest.mark.slow
def test_a_search_cannot_flatter_the_validation(tmp_path, search):
    config = load_config(
        "yes-no",
        [
            *TASK,
            f"features.search={search}",
            "validation.folds=2",
            "classifier.kind=lda",
            "classifier.jitter_s=0",
        ],
    )
    accuracies = [
        evaluate(
            [write_snirf(tmp_path / "run.snirf", *blocks(50, 8, 2.0, seed, 0))], config
        ).score.accuracy
        for seed in range(4)
    ]
    assert abs(np.mean(accuracies) - 0.5) < 2.576 * 0.5 / np.sqrt(200)


@pytest.fixture
def runs(cli):
    names = ["sub-a_run-1.snirf", "sub-a_run-2.snirf", "sub-b_run-1.snirf"]
    return [write_snirf(Path(name), *blocks(8, seed=seed)) for seed, name in enumerate(names)]


@pytest.mark.parametrize(
    ("scheme", "method"),
    [
        ("contiguous", "5 contiguous folds"),
        ("repeated", "2 times 5 shuffled folds"),
        ("leave-one-out", "leave one trial out"),
        ("run", "leave one run out"),
        ("subject", "leave one subject out"),
    ],
)
def test_each_scheme_predicts_each_trial_once_in_time_order(cli, runs, scheme, method):
    flags = ("--set", f"validation.scheme={scheme}", "--set", "validation.repeats=2")
    result = cli.json("evaluate", *runs, *WINDOW, *flags)
    assert [p["onset_s"] for p in result["predictions"]] == [10 + 20 * n for n in range(8)] * 3
    assert (result["method"], result["confusion"]) == (method, [[12, 0], [0, 12]])
    assert result["confidence_interval"] == pytest.approx([0.862, 1], abs=0.001)
    assert (result["p_value"], result["bits_per_minute"]) == pytest.approx((1e-4, 3))


def test_validation_by_subject_needs_two(cli, runs):
    assert "two subjects" in cli.error("evaluate", *runs[:2], "--set", "validation.scheme=subject")


@pytest.mark.slow
def test_the_refitted_permutation_test_tells_an_effect_from_none(cli, runs):
    flags = (*WINDOW, "--set", "validation.refit_permutations=19", "--set", "validation.folds=2")
    assert cli.json("evaluate", *runs, *flags)["p_value"] == 0.05
    idle = (write_snirf("none.snirf", *blocks(24, seed=seed, effect=0)) for seed in range(4))
    assert np.mean([cli.json("evaluate", path, *flags)["p_value"] for path in idle]) > 0.2


def test_a_recording_given_twice_counts_once(cli, runs):
    assert cli.json("evaluate", runs[0], runs[1], runs[0], *WINDOW)["trials"] == 16


def test_textbook_values():
    assert wilson_interval(0.8, 100) == pytest.approx((0.711, 0.867), abs=0.001)
    assert [bits_per_trial(0.9, 2), bits_per_trial(1, 4), bits_per_trial(0.3, 2)] == pytest.approx(
        [0.531, 2, 0], abs=0.001
    )


def test_weak_evidence_is_withheld_until_it_adds_up():
    weak = Decision("yes", {"yes": 0.4, "no": -0.4})
    first = weak.judged(0.75)
    assert (first.predicted, first.answer, first.withheld) == ("yes", None, "unsure")
    after_dropout = NO_SIGNAL.judged(0.75, first)
    assert (after_dropout.answer, after_dropout.withheld) == (None, "no signal")
    second = weak.judged(0.75, after_dropout)
    assert (second.answer, second.confidence) == ("yes", pytest.approx(0.832, abs=0.001))
    assert Decision("no", {"yes": -0.7, "no": 0.7}).judged(0.75, first).withheld == "unsure"


@pytest.mark.slow
def test_a_model_that_has_learnt_nothing_says_so_and_is_seldom_sure(tmp_path):
    config = load_config("yes-no", TASK)
    files = [write_snirf(tmp_path / f"{n}.snirf", *blocks(40, 6, 2.0, n, 0)) for n in range(6)]
    models = [train([file], config) for file in files[1:]]
    assert sum(not model.held_out.above_chance for model in models) >= 4
    assert (
        np.mean([evaluate(files[:1], config, model).to_json()["answered"] for model in models])
        < 0.1
    )


def test_sure_answers_on_real_imagery(data):
    config, answers = load_config("yes-no", TASK), []
    for person in ("02", "05", "07", "08", "14"):
        files = sorted(data.glob(f"imagery/sub-{person}_*"))
        answers += evaluate(files[2:], config, train(files[:2], config)).to_json()["predictions"]
    given = [answer for answer in answers if answer["answer"]]
    assert len(given) >= 0.65 * len(answers)
    assert np.mean([answer["answer"] == answer["label"] for answer in given]) >= 0.9


@pytest.mark.parametrize("fault", ["dark", "saturated", "loose"])
def test_pairs_that_fail_after_training_do_not_wreck_the_model(data, fault):
    files = sorted(data.glob("imagery/sub-07_*"))
    model, recording = train(files[:2], load_config("yes-no", TASK)), read_recording(files[2])
    values = recording.samples.values.copy()
    # The three pairs that the model leans on most.
    reliance = np.abs(
        model.decoder.classifier.weights[0] * np.std(model.decoder.classifier.examples, axis=0)
    )
    names = [
        model.pair_names[n] for n in reliance.reshape(2, -1, 2).sum(axis=(0, 2)).argsort()[-3:]
    ]
    columns = [column.pair_name in names for column in recording.info.columns]
    loose = np.random.default_rng(0).lognormal(0, 1, (len(values), 6))
    values[:, columns] = {"dark": 0, "saturated": 2.5, "loose": loose}[fault]
    faulty = replace(recording, samples=Chunk(recording.samples.times_s, values))
    trials = gather_trials([faulty], model.classes, model.recipe, model.pair_names).trials
    assert np.mean([model.decide(trial.epoch).predicted == trial.label for trial in trials]) > 0.9


def test_refitting_is_the_same_live_and_offline_and_replays(cli):
    write_snirf("one.snirf", *blocks(8, effect=0.0005))
    write_snirf("two.snirf", *blocks(16, seed=1, effect=0.0005))
    cli.ok("train", "one.snirf", "--model", "m.json", *WINDOW)
    flags = ("--model", "m.json", "--set", "calibration.refit=true")
    fixed, offline = (
        cli.json("evaluate", "two.snirf", *f)["predictions"] for f in (flags[:2], flags)
    )
    live = cli.json("run", "yes-no", "--source", "two.snirf", "--fast", "--headless", *flags)
    assert live["predictions"] == offline != fixed
    assert offline[0] == fixed[0]
    cli.ok("replay", live["session"], "--verify")
    assert Path(live["session"], "model-refitted.json").exists()
