import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom, kurtosis, skew
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC
from stand_ins.made_up import blocks, stream_info, write_snirf

from fnirs_bci import UserError, evaluate, load_config, load_model, read_recording, train
from fnirs_bci.decoding.classifier import ClassifierSettings, fit_classifier
from fnirs_bci.decoding.decision import NO_SIGNAL, Decision, Prediction
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.trials.classes import choose_classes, map_classes
from fnirs_bci.decoding.trials.feature_settings import FeatureSettings
from fnirs_bci.decoding.trials.features import feature_space
from fnirs_bci.decoding.trials.trial_set import gather_trials
from fnirs_bci.decoding.validation.chance import balanced_chance_limit, chance_limit
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.processing.chain import ChainSettings
from fnirs_bci.streams.chunk import Chunk

CONFIG = load_config("yes-no", ["features.window_s=[2, 8]"])
TIMES_S = np.arange(300) / 10
RAMPS = np.outer(TIMES_S, [1.0, -2.0, 3.0, -4.0])


def features_at_10_s(values, times_s=TIMES_S, **settings):
    recipe = Recipe(
        chain=ChainSettings(lowpass_hz=0), features=FeatureSettings(window_s=(2, 8), **settings)
    )
    info = stream_info(2, ("HbO", "HbR"), "haemoglobin")
    regions = ("motor_left", "motor_left", "motor_right", "motor_right")
    info = replace(
        info,
        columns=tuple(replace(c, region=r) for c, r in zip(info.columns, regions, strict=True)),
    )
    cutter = recipe.cutter([info])
    cutter.push(Chunk(times_s, values))
    return feature_space(recipe.features, info.montage, cutter.pair_names).extract(cutter.cut(10.0))


def test_every_measure_and_signal():
    values = np.random.default_rng(0).gamma(2, size=(300, 4))
    hbo, hbr = (values[120:180] - values[80:100].mean(axis=0)).reshape(60, 2, 2).transpose(2, 0, 1)
    signals = {"HbO": hbo, "HbR": hbr, "HbT": hbo + hbr}
    signals |= {"COE": (hbr - hbo) / 2**0.5, "CBV": (hbo + hbr) / 2**0.5}
    for signal, x in signals.items():
        left, right = x.mean(axis=0)
        expected = {
            "mean": x.mean(axis=0),
            "slope": np.polyfit(TIMES_S[:60], x, 1)[0],
            "minimum": x.min(axis=0),
            "peak": x.max(axis=0),
            "variance": x.var(axis=0),
            "skewness": skew(x),
            "kurtosis": kurtosis(x, fisher=False),
            "value": x[30],
            "laterality": [(left - right) / (abs(left) + abs(right))],
        }
        found = features_at_10_s(
            values, measures=[*expected], signals=[signal], value_at_s=5, pooling="region"
        )
        np.testing.assert_allclose(found, np.concatenate([*expected.values()]))


def test_mean_less_baseline_and_slope_of_each_channel_or_averaged():
    np.testing.assert_allclose(features_at_10_s(RAMPS), [6, -12, 18, -24, 1, -2, 3, -4])
    np.testing.assert_allclose(features_at_10_s(RAMPS, pooling="average"), [12, -18, 2, -3])


def test_a_sample_on_an_edge_stays_on_its_side_when_timestamps_tremble():
    for shift_s in (-1e-4, 1e-4):
        assert features_at_10_s(RAMPS, TIMES_S + shift_s)[0] == pytest.approx(6)


def test_nothing_after_the_window_matters():
    spoilt = np.where(TIMES_S[:, None] >= 18, 1e9, RAMPS)
    np.testing.assert_array_equal(features_at_10_s(spoilt), features_at_10_s(RAMPS))


def test_a_moment_of_bad_signal_is_bridged_and_a_long_one_is_not():
    values = RAMPS.copy()
    values[150, 0] = np.nan
    assert features_at_10_s(values)[4] == pytest.approx(1)
    values[130:170, 0] = np.nan
    assert np.isnan(features_at_10_s(values)).tolist() == [True, True, False, False] * 2
    values[130:170, 2] = np.nan
    assert features_at_10_s(values) is None


@pytest.mark.parametrize("missing", [slice(85, 95), slice(130, 140), slice(170, 300)])
def test_a_trial_that_touches_a_gap_has_no_features(missing):
    assert features_at_10_s(np.delete(RAMPS, missing, 0), np.delete(TIMES_S, missing)) is None


@pytest.mark.parametrize(
    ("kind", "scaling", "n_classes"),
    [
        ("shrinkage-lda", "standard", 2),
        ("shrinkage-lda", "standard", 3),
        ("lda", "standard", 4),
        ("svm", "range", 2),
    ],
)
def test_the_stored_weights_predict_as_scikit_learn_does(kind, scaling, n_classes):
    rng = np.random.default_rng(0)
    targets = np.arange(260) % n_classes
    features = (rng.standard_normal((260, 6)) + targets[:, None] * 0.4) * [1, 10, 100, 1, 1, 1] + 5
    reference = make_pipeline(
        StandardScaler() if scaling == "standard" else MinMaxScaler((-1, 1)),
        {
            "shrinkage-lda": LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
            "lda": LinearDiscriminantAnalysis(),
            "svm": SVC(kernel="linear"),
        }[kind],
    ).fit(features[:60], targets[:60])
    settings = ClassifierSettings(kind=kind, scaling=scaling)
    ours = fit_classifier(features[:60], targets[:60], n_classes, settings)
    predicted = [ours.scores(row).argmax() for row in features[60:]]
    assert predicted == reference.predict(features[60:]).tolist()


@pytest.mark.parametrize("n_classes", [2, 3, 4])
def test_guessing_exceeds_the_chance_limit_once_in_40_at_most_and_a_lower_limit_more(n_classes):
    for n_trials in range(n_classes, 200, n_classes):
        limit = chance_limit(n_trials, 1 / n_classes)
        most_right = round(limit * n_trials)
        above, at_or_above = binom.sf([most_right, most_right - 1], n_trials, 1 / n_classes)
        assert above <= 0.025 < at_or_above
        counts = (n_trials // n_classes,) * n_classes
        assert balanced_chance_limit(counts) == pytest.approx(limit)
        assert balanced_chance_limit(counts, cross_validated=True) >= limit - 1e-9


@pytest.mark.parametrize("counts", [(2, 10), (3, 30), (5, 7), (9, 40), (4, 6, 20)])
def test_the_limit_holds_for_unequal_classes_and_a_guesser_with_a_favourite(counts):
    rng = np.random.default_rng(0)
    for _ in range(12):
        chances = rng.dirichlet(np.ones(len(counts)))
        accuracies = (rng.binomial(counts, chances, (100_000, len(counts))) / counts).mean(axis=1)
        assert np.mean(accuracies > balanced_chance_limit(counts) + 1e-9) < 0.027


def test_always_guessing_the_common_class_never_beats_a_chance_limit():
    predictions = [Prediction(0, label, Decision("a")) for label in "a" * 90 + "b" * 10]
    score = Score([*predictions, Prediction(0, "a", NO_SIGNAL)], "ab")
    assert (score.accuracy, score.balanced_accuracy, len(score.scored)) == (0.9, 0.5, 100)
    assert score.chance_limit > 0.9
    assert score.balanced_chance_limit > chance_limit(100, 0.5)


def test_yes_is_never_mapped_onto_no():
    assert map_classes(["No", "Yes"], ["yes", "no"]) == {"No": "no", "Yes": "yes"}
    assert map_classes(choose_classes(["rest", "task"]), ["yes", "no"])["task"] == "yes"


@pytest.fixture
def recording_file(tmp_path):
    return write_snirf(tmp_path / "blocks.snirf", *blocks())


def test_a_model_survives_its_file(recording_file, tmp_path):
    model = train([recording_file], CONFIG)
    model.save(tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == model
    assert json.loads((tmp_path / "model.json").read_text())["version"] == 7


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda stored: stored.update(version=8), "Upgrade"),
        (lambda stored: stored.pop("format"), "not an fnirs-bci model"),
        (lambda stored: stored.pop("recipe"), "'recipe' is missing"),
        (lambda stored: stored["classifier"]["weights"][0].pop(), "do not fit"),
    ],
)
def test_a_damaged_model_is_refused(recording_file, tmp_path, damage, words):
    stored = json.loads(train([recording_file], CONFIG).model_dump_json())
    damage(stored)
    (tmp_path / "model.json").write_text(json.dumps(stored))
    with pytest.raises(UserError, match=words):
        load_model(tmp_path / "model.json")


def test_a_model_follows_its_pairs_into_another_column_order(recording_file):
    model, recording = train([recording_file], CONFIG), read_recording(recording_file)
    mirrored = replace(
        recording,
        info=replace(recording.info, columns=recording.info.columns[::-1]),
        samples=Chunk(recording.samples.times_s, recording.samples.values[:, ::-1]),
    )
    ours, theirs = (
        gather_trials([r], model.classes, model.recipe, model.pair_names).trials
        for r in (recording, mirrored)
    )
    np.testing.assert_allclose(
        *([model.decoder.space.extract(t.epoch) for t in trials] for trials in (ours, theirs))
    )


@pytest.mark.slow
def test_cross_validation_finds_an_effect_and_invents_none(tmp_path):
    def score(seed, effect):
        path = write_snirf(tmp_path / "run.snirf", *blocks(40, 12, 2.0, seed, effect))
        return evaluate([path], CONFIG).score

    assert score(0, 0.02).balanced_accuracy == 1
    pooled = np.mean([score(seed, 0).balanced_accuracy for seed in range(6)])
    assert abs(pooled - 0.5) < 2.576 * 0.5 / np.sqrt(240)


def test_a_fold_is_predicted_without_its_own_labels(tmp_path):
    times_s, light, events = blocks(20, effect=0.001)
    first, later = (
        {k: [r for r in v if (r[0] < 90) == early] for k, v in events.items()}
        for early in (True, False)
    )
    swapped = {"task": first["rest"] + later["task"], "rest": first["task"] + later["rest"]}
    honest, misled = (
        evaluate([write_snirf(tmp_path / "run.snirf", times_s, light, e)], CONFIG).score.predictions
        for e in (events, swapped)
    )
    assert [p.decision for p in honest[:4]] == [p.decision for p in misled[:4]]
    assert [p.decision for p in honest[4:]] != [p.decision for p in misled[4:]]


def test_one_wild_trial_among_few_does_not_silence_a_model(tmp_path):
    times_s, light, events = blocks(16, seed=3, effect=0.004)
    onset_s = events["rest"][2][0]  # a rest trial with eight times the task's response
    light[:, 1::2] *= 1 - 0.03 * np.exp(-(((times_s - onset_s - 6) / 4) ** 2))[:, None]
    config = load_config(
        "yes-no",
        [
            "features.window_s=[2, 10]",
            "answers.check_movement=false",
            "answers.check_contact=false",
        ],
    )
    model = train([write_snirf(tmp_path / "few.snirf", times_s, light, events)], config)
    later = write_snirf(tmp_path / "later.snirf", *blocks(40, seed=4, effect=0.004))
    result = evaluate([later], config, model).to_json()
    assert result["answered"] > 0.25
    assert result["answer_accuracy"] == 1
