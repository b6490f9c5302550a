from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, gamma
from stand_ins.made_up import blocks, fast_session, run_listening, small_cap, write_snirf

from fnirs_bci import evaluate, load_config, load_model, read_recording
from fnirs_bci.decoding.dip.maps import activation_maps
from fnirs_bci.decoding.dip.response import Response, fit_response
from fnirs_bci.decoding.dip.robust import robust_fit
from fnirs_bci.decoding.dip.settings import VARIANTS
from fnirs_bci.decoding.dip.vector_phase import Circles, DipWatch, Mark, Vectors, find_circles
from fnirs_bci.decoding.trials.trial_set import offline_cutter
from fnirs_bci.store import events as ev
from fnirs_bci.streams.chunk import Chunk

# Zafar and Hong 2018, tables A.1 and A.2: amplitude (in millionths), shape and rate of each gamma.
FITTED = """
-4.6 1.8849 1.1206 280 6.0836 0.6753 -190 14.9801 1.4508
-19 1.8848 1.1216 290 6.0792 0.6752 -200 14.9557 1.4513
-10 1.9709 1.1497 150 6.0857 0.7686 -89 13.745 1.4387
-8.7 1.8834 1.1019 240 6.0899 0.6934 -140 15.5289 1.4329
-11 1.886 1.1244 200 5.9398 0.6694 -130 15.1059 1.4593
-4.5 1.8802 1.1239 170 6.0048 0.674 -130 14.8595 1.4558
-4 1.4774 1.3338 120 5.2271 0.7488 -32 18.0041 1.4898
-53 2.3609 0.5724 86 4.2503 0.9202 -18 20.6709 1.0017
-3.9 1.9017 1.114 130 5.9138 0.6862 -85 15.6304 1.4519
-12 1.8833 1.1189 290 6.1045 0.6761 -180 14.9293 1.4503
-4.2 2.0754 1.0735 89 5.6422 0.807 -35 14.4542 1.4341
-15 1.8862 1.1954 210 5.4101 0.6802 -110 15.1609 1.475
-16 1.8836 1.1213 320 6.0844 0.6746 -220 14.9719 1.4513
-12 1.8846 1.1211 260 6.0818 0.6746 -180 14.9513 1.4514
-16 1.9253 1.1283 260 5.7056 0.7159 -140 14.7616 1.463
-17 1.8854 1.1253 250 5.9335 0.6708 -180 14.9495 1.4605
-14 1.9721 1.0843 210 5.7295 0.7268 -130 13.783 1.4427
-6 1.8998 1.1434 350 6.2377 0.7016 -210 14.9294 1.465
-13 1.882 1.126 210 5.9572 0.6699 -130 14.9636 1.4593
-4.5 1.897 1.1237 410 6.1241 0.6581 -310 14.0625 1.4631
-15 1.8906 1.1331 280 6.0308 0.6853 -160 15.3705 1.4553
-13 1.8863 1.1217 210 6.0491 0.6768 -98 14.9411 1.4531
"""
# Their table 1, in HbO, HbR, CBV and COE.
PHASES = [
    lambda o, r, v, e: 0 < r < o and e < 0 < v,
    lambda o, r, v, e: 0 < o < r and 0 < e < v,
    lambda o, r, v, e: o < 0 < r and 0 < v < e,
    lambda o, r, v, e: o < 0 < r and v < 0 < e,
    lambda o, r, v, e: o < r < 0 and v < 0 < e,
    lambda o, r, v, e: r < o < 0 and v < e < 0,
    lambda o, r, v, e: r < 0 < o and e < v < 0,
    lambda o, r, v, e: r < 0 < o and e < 0 < v,
]
SINCE_S = np.arange(80) / 10
SHORT = ["protocol.calibration_trials_per_class=8", "protocol.trials_per_class=5"]


def test_each_phase_meets_its_row_of_the_table_and_no_other():
    vectors = Vectors(np.random.default_rng(0).standard_normal((400, 2)))
    assert {*vectors.phase} == {*range(1, 9)}
    for (o, r), v, e, phase in zip(
        vectors.haemoglobin_um, vectors.cbv_um, vectors.coe_um, vectors.phase, strict=True
    ):
        assert [n for n, holds in enumerate(PHASES, 1) if holds(o, r, v, e)] == [phase]
    np.testing.assert_allclose(np.hypot(vectors.cbv_um, vectors.coe_um), vectors.magnitude_um)


def test_a_boundary_begins_the_next_phase():
    on = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
    vectors = Vectors(np.array([*on, (1, -1e-300), (0, 0), (np.nan, 1)]))
    assert vectors.phase.tolist() == [*range(1, 9), 8, 0, 0]
    assert vectors.angle_deg[:8].tolist() == [*range(0, 360, 45)]


def test_both_radii():
    rest = np.array([[(0.3, -0.4), (2, 0), (np.nan, np.nan)], [(0.1, 0), (0, 1), (np.nan, np.nan)]])
    # The second pair peaks higher, but the first exceeds its rest by more.
    trials = [np.array([[(peak, 0), (3.5, 0), (np.nan, np.nan)]]) for peak in (2, 3, 4)]
    assert find_circles(rest, trials, 0.6).outer_um > find_circles(rest, trials, 0.3).outer_um
    circles = find_circles(rest, trials, 0.3)
    assert (circles.inner_um, circles.most_active) == ((0.5, 2, 0), 0)
    assert circles.outer_um == pytest.approx((0.5 + 0.3 * (3 + 1), 2 + 0.3 * (3 + 1), 0))


def course(dip, response, dip_at_s=2.0):
    hbo = -dip * np.exp(-((SINCE_S - dip_at_s) ** 2) / 0.3) + response * (SINCE_S > 5.5)
    return np.c_[hbo, -0.3 * hbo]


CASES = [
    (course(1.5, 3), Mark.TRUE_DIP, True),
    (course(2.5, 3), Mark.FALSE_DIP, True),  # beyond the outer circle
    (course(1.5, 0.5), Mark.FALSE_DIP, True),  # no response follows
    (course(0.5, 3), Mark.NO_DIP, False),
    (course(1.5, 3, dip_at_s=4.8), Mark.NO_DIP, False),
    (course(-1.5, 3), Mark.NO_DIP, False),
    (course(np.nan, 3), Mark.NO_DIP, False),
]


@given(st.lists(st.integers(0, 80), max_size=6))
def test_true_false_and_absent_dips_however_the_samples_are_cut(cuts):
    courses, marks, dipped = zip(*CASES, strict=True)
    watch, values = DipWatch(Circles((1.0,) * 7, (2.0,) * 7, 0), 4, 7), np.stack(courses, axis=1)
    for part in np.split(np.arange(80), sorted(cuts)):
        watch.push(SINCE_S[part], values[part])
    assert (tuple(watch.marks), tuple(watch.dipped)) == (marks, dipped)


@pytest.mark.parametrize("unit", [1e-6, 1e3])
def test_the_fit_recovers_the_studys_curves_from_noisy_copies(unit):
    rng, since_s = np.random.default_rng(0), np.arange(275) / 9.19
    rows = np.loadtxt(FITTED.splitlines()).reshape(22, 3, 3)
    for terms in rows:
        impulse = sum(a * gamma.pdf(since_s, shape, scale=1 / rate) for a, shape, rate in terms)
        curve = unit * np.convolve(impulse, since_s < 10)[:275]
        noisy = curve + 0.1 * np.abs(curve).max() * rng.standard_normal(275)
        fitted = fit_response(since_s, noisy, 10).at(since_s)
        assert np.corrcoef(fitted, curve)[0, 1] > 0.99
        assert fitted.max() == pytest.approx(curve.max(), rel=0.1)


def test_two_gammas_cannot_dip():
    since_s = np.arange(140) / 10
    curve = Response((-1, 6, -1), (1.5, 7, 16), (1, 1, 1), 10).at(since_s)
    two, three = (fit_response(since_s, curve, 10, n).at(since_s[:25]).min() for n in (2, 3))
    assert three < -0.5 < -0.01 < two


@pytest.mark.parametrize("n_samples", [23, 275])
def test_robust_slopes_and_t_values_are_those_of_statsmodels(n_samples):
    rng, x = np.random.default_rng(1), np.sin(np.linspace(0, 4, n_samples)) * 1e-4
    signals = 1e4 * np.outer(x, rng.normal(size=12)) + 5 + rng.standard_t(3, (n_samples, 12))
    slopes, t_values = robust_fit(x, np.c_[signals, np.full(n_samples, np.nan), 0 * x])
    fits = [
        sm.RLM(y, sm.add_constant(x), sm.robust.norms.TukeyBiweight()).fit(conv="coefs")
        for y in signals.T
    ]
    np.testing.assert_allclose(slopes[:12], [fit.params[1] for fit in fits], rtol=1e-4)
    np.testing.assert_allclose(t_values[:12], [fit.tvalues[1] for fit in fits], rtol=1e-4)
    assert np.isnan(t_values[12:]).all()


def test_the_early_map_is_of_the_dip_and_the_late_one_of_the_response():
    since_s, dipping = np.arange(140) / 10, Response((-2, 6, -1), (1.5, 7, 16), (1, 1, 1), 10)
    plain = Response((6, -1), (7, 16), (1, 1), 10)
    hbo = np.c_[dipping.at(since_s), plain.at(since_s), 0 * since_s]
    average = np.stack([hbo, -0.3 * hbo], 2) + np.random.default_rng(0).normal(0, 0.1, (140, 3, 2))
    active = {
        k: (v > 0).tolist() for k, v in activation_maps(since_s, average, dipping, (4, 14)).items()
    }
    assert active["HbO at 4 s"] == active["COE at 4 s"] == [True, False, False]
    assert active["HbO at 14 s"] == active["COE at 14 s"] == [True, True, False]


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.slow
def test_live_decisions_equal_evaluates_and_use_no_later_sample(tmp_path, variant):
    settings = [
        *SHORT,
        f"dip.variant={variant}",
        "dip.confidence=0",
        "dip.rest_s=8",
        "sim.response_um=3",
    ]
    result, events = run_listening(fast_session(tmp_path, "initial-dip", settings, tick_s=0.25))
    model, live = load_model(result.folder), result.to_json()["predictions"]
    assert (
        evaluate([result.folder], load_config("initial-dip"), model).to_json()["predictions"][16:]
        == live
    )
    assert variant in {p["route"] for p in live}

    recording = read_recording(result.folder)
    times_s, values = recording.samples.times_s, recording.samples.values
    cutter, n_pushed = offline_cutter(recording, model.recipe), 0
    for event in (event for event in events if isinstance(event, ev.TrialDecided)):
        onset_s, decided_s = event.onset_s, event.decision.decided_s
        assert decided_s == {"one-circle": 4, "two-gamma": 2.5, "three-gamma": 2.5}.get(
            event.decision.route, 7
        )
        assert event.decision.delay_s == pytest.approx(decided_s + 0.45, abs=0.01)
        assert 0 <= event.time_s - onset_s - decided_s < 0.5
        n_known = int(np.searchsorted(times_s, onset_s + decided_s))
        cutter.push(Chunk(times_s, values)[n_pushed:n_known])
        n_pushed = n_known
        assert model.decide(cutter.cut(onset_s)).evidence == pytest.approx(event.decision.evidence)


@pytest.mark.slow
def test_the_virtual_subject_is_decoded_early_and_reported(cli):
    flags = [
        "--set",
        "protocol.calibration_trials_per_class=12",
        "--set",
        "protocol.trials_per_class=8",
    ]
    result = cli.json("run", "initial-dip", "--headless", "--fast", "--seed", 1, *flags)
    assert result["accuracy"] > result["chance_limit"]
    assert result["results"]["early_trials"] > 0
    cli.ok("replay", result["session"], "--verify")
    page = Path(result["report"]).read_text(encoding="utf-8")
    for words in (
        "Its control",
        "three-gamma, delay",
        'alt="trajectories"',
        'alt="dip map of thumb"',
    ):
        assert words in page


@pytest.mark.slow
def test_no_response_is_at_chance_in_every_variant(tmp_path):
    settings = [
        "protocol.calibration_trials_per_class=8",
        "protocol.trials_per_class=26",
        "protocol.order=shuffled",
        "dip.rest_s=4",
    ]
    settings += [
        small_cap(tmp_path),
        "sim.rate_hz=5",
        "validation.folds=2",
        "validation.cores=1",
    ]
    hits = {variant: [] for variant in VARIANTS}
    for seed in (1, 2, 3):
        folder = (
            fast_session(tmp_path, "initial-dip", settings, seed=seed, source="sim:null", tick_s=30)
            .run()
            .folder
        )
        for variant, score in evaluate(
            [folder], load_config("initial-dip", settings)
        ).variants.items():
            hits[variant] += [p.label == p.decision.predicted for p in score.scored]
    for found in hits.values():
        low, high = binom.interval(0.99, len(found), 0.5)
        assert len(found) >= 200
        assert low <= sum(found) <= high


@pytest.mark.slow
def test_a_rhythm_that_gives_the_class_away_before_the_cue_is_no_evidence(cli):
    times_s, light, _ = blocks(n_trials=40, effect=0)
    light[:, 1::2] *= 1 + 0.02 * np.sin(2 * np.pi * times_s / 40 + np.c_[0, 2, 4].T).T
    events = {
        label: [(t, 10, 1) for t in range(first_s, 790, 40)]
        for label, first_s in (("a", 20), ("b", 40))
    }
    flags = ["--config", "initial-dip", "--set", "validation.folds=2", "--set", "dip.rest_s=4"]
    result = cli.json("evaluate", write_snirf("in.snirf", times_s, light, events), *flags)
    three = result["variants"]["three-gamma"]
    assert min(three["early_accuracy"], three["control_accuracy"]) > 0.9
    assert not three["is_evidence"]
    assert "NOT evidence of a dip" in result["summary"]
