import itertools
from dataclasses import replace

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import welch
from stand_ins.made_up import SHORT, Collector, fast_session, opened, stream_info

from fnirs_bci import UserError, evaluate, load_config, load_model, read_recording
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.processing.chain import Chain, ChainSettings
from fnirs_bci.processing.cleaning.diastolic import Diastolic
from fnirs_bci.processing.cleaning.sobi import joint_diagonaliser
from fnirs_bci.processing.cleaning.steps import CleaningSettings
from fnirs_bci.processing.moving_average import MovingAverage
from fnirs_bci.processing.quality_grades import survey
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.recording import Recording

RAW = ChainSettings(lowpass_hz=0, flat_s=0)
VITALS = {"pressure": "pressure", "breathing": "breathing"}
TIMES_S = np.arange(3000) / 10


def with_short_last_pair(info):
    return replace(
        info, columns=(*info.columns[:-2], *(replace(c, distance_mm=8) for c in info.columns[-2:]))
    )


@pytest.fixture(scope="module")
def rest():
    """Twelve simulated minutes with no response, with blood pressure and breathing."""
    feed = Collector()
    with opened("sim:null", "sim.vital_signs=true") as source:
        source.poll(720, feed)
    vitals = Recording(source.companions[0], feed.samples(1))
    return Recording(with_short_last_pair(source.info), feed.samples(), companions=(vitals,))


def chain_for(recording, chain=RAW, **cleaning):
    (vitals,) = recording.companions
    built = Chain(recording.info, chain, CleaningSettings(**cleaning), [vitals.info])
    built.push_companions([vitals.samples])
    return built


EVERY_STEP = [
    {"tddr": True},
    {"short_regression": True},
    {"common_average": True},
    {"cbsi": True},
    {"min_scalp_coupling": 0.9},
    {"systemic": "transfer-function", "fit_s": 30, **VITALS},
    {"systemic": "sobi", "fit_s": 30, **VITALS},
    {"chain": ChainSettings(detrend_s=10, smooth_s=0.75)},
]


@pytest.mark.parametrize("cleaning", EVERY_STEP, ids=lambda cleaning: "-".join(cleaning))
@settings(max_examples=4)
@given(cuts=st.lists(st.integers(0, 500), max_size=10), end=st.integers(310, 500))
def test_a_step_is_causal_and_the_same_however_its_input_is_cut(rest, cleaning, cuts, end):
    samples = rest.samples[:500]
    samples = Chunk(
        samples.times_s,
        np.where((np.arange(500) // 20 == 7)[:, None] & (np.arange(24) == 3), 0, samples.values),
    )
    whole = chain_for(rest, **cleaning).process(samples).values
    # This one gets its references as they come, and nothing after the end.
    (vitals,) = rest.companions
    rest_without = replace(rest, companions=(replace(vitals, samples=vitals.samples[:0]),))
    chain, pieces = chain_for(rest_without, **cleaning), []
    for start, stop in itertools.pairwise([0, 0, *sorted(min(cut, end) for cut in cuts), end]):
        chain.push_companions([vitals.samples[5 * start : 5 * stop]])
        pieces.append(chain.process(samples[start:stop]))
    np.testing.assert_allclose(Chunk.join(pieces).values, whole[:end], atol=1e-9)
    assert not np.allclose(whole, chain_for(rest).process(samples).values, equal_nan=True)
    assert np.isfinite(whole[-1]).mean() > 0.3


def band_powers(values):
    hz, power = welch(values[700:, :22:2], 10, nperseg=1000, axis=0, detrend="linear")
    bands = {"mayer": (0.05, 0.15), "breathing": (0.2, 0.4), "slow": (0, 0.04), "fast": (0.5, 5)}
    return {name: power[(hz >= low) & (hz <= high)].sum() for name, (low, high) in bands.items()}


def shares_left(rest, **cleaning):
    before, after = (
        band_powers(chain_for(rest, **c).process(rest.samples).values) for c in ({}, cleaning)
    )
    return {name: after[name] / before[name] for name in before}


def test_the_transfer_function_removes_its_bands_and_spares_the_others(rest):
    left = shares_left(rest, systemic="transfer-function", **VITALS)
    print(left)
    assert left["mayer"] <= 1 - 0.47
    assert left["breathing"] <= 1 - 0.28
    assert [left["slow"], left["fast"]] == pytest.approx([1, 1], abs=0.01)


def test_sobi_removes_the_components_that_follow_the_references(rest):
    left = shares_left(rest, systemic="sobi", fit_s=60, **VITALS)
    print(left)
    assert left["mayer"] <= 1 - 0.44
    assert left["breathing"] <= 1 - 0.18


def test_joint_diagonalisation_finds_a_common_basis():
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.standard_normal((5, 5)))[0]
    found = joint_diagonaliser(
        np.array([basis * rng.standard_normal(5) @ basis.T for _ in range(6)])
    )
    assert np.abs(basis.T @ found).max(axis=0) == pytest.approx(np.ones(5))


def test_the_diastolic_pressure_is_the_trough_and_not_the_notch():
    times_s = np.arange(4000) / 100
    beat, floor = times_s % 1, 70 + 5 * np.sin(2 * np.pi * 0.1 * times_s)
    wave = np.interp(beat, [0, 0.15, 0.4, 0.5, 1], [0, 50, 20, 28, 0])
    held = Diastolic(100).process(Chunk(times_s, (floor + wave)[:, None])).values[:, 0]
    np.testing.assert_allclose(held[150::100], floor[100::100])


def cleaned(haemoglobin, **cleaning):
    info = with_short_last_pair(
        stream_info(haemoglobin.shape[1] // 2, ("HbO", "HbR"), "haemoglobin")
    )
    return (
        Chain(info, RAW, CleaningSettings(**cleaning)).process(Chunk(TIMES_S, haemoglobin)).values
    )


RESPONSE = np.sin(2 * np.pi * TIMES_S / 30)[:, None] * [1, -0.4]
SCALP = np.sin(2 * np.pi * TIMES_S / 7.7)[:, None] * [1, 0.4]


def test_short_regression_takes_the_scalp_and_leaves_the_response():
    result = cleaned(np.hstack([RESPONSE + 3 * SCALP, SCALP]), short_regression=True)
    assert (result[1500:, :2] - RESPONSE[1500:]).std(axis=0).max() < 0.1
    np.testing.assert_array_equal(result[:, 2:], SCALP)


def test_the_common_average_makes_no_jump_when_a_pair_drops_out():
    values = np.hstack([SCALP, SCALP + 100, SCALP - 30, RESPONSE])
    values[1000:1200, 2:4] = np.nan
    np.testing.assert_allclose(cleaned(values, common_average=True)[:, :2], 0, atol=1e-9)


def test_cbsi_keeps_what_moves_hbo_and_hbr_apart():
    result = cleaned(np.hstack([RESPONSE + 0.5 * SCALP, SCALP]), cbsi=True)
    assert (result[1500:, 0] - RESPONSE[1500:, 0]).std() < 0.05


def test_tddr_takes_out_a_jump_and_a_spike():
    noisy = np.hstack([0.3 * RESPONSE, SCALP]) + 0.02 * np.random.default_rng(0).standard_normal(
        (3000, 4)
    )
    jolted = noisy + 5 * (TIMES_S > 100)[:, None] + 8 * (TIMES_S == 200)[:, None]
    assert np.abs(cleaned(jolted, tddr=True) - cleaned(noisy, tddr=True)).max() < 0.3


def test_moving_averages():
    ramp = Chunk(TIMES_S, TIMES_S[:, None])
    assert MovingAverage(1, 11).process(ramp).values[[0, 2, -1], 0] == pytest.approx(
        [0, 0.1, 299.4]
    )
    assert MovingAverage(1, 101, subtract=True).process(ramp).values[-1] == pytest.approx(5)


def test_scalp_coupling_agrees_with_mne(data):
    path = data / "imagery/sub-08_run-1.snirf"
    nirs = mne.preprocessing.nirs
    raw = nirs.optical_density(mne.io.read_raw_snirf(path, verbose="error"), verbose="error")
    theirs = dict(zip(raw.ch_names, nirs.scalp_coupling_index(raw, verbose="error"), strict=True))
    ours = {
        f"{q['pair'].replace('-', '_')} 760": q["scalp_coupling"]
        for q in survey(read_recording(path))
    }
    assert ours == pytest.approx({name: theirs[name] for name in ours}, abs=0.02)
    assert np.ptp([*ours.values()]) > 0.8


def test_a_pair_without_a_pulse_is_graded_and_left_out_but_not_at_a_slow_rate():
    pulse = 0.01 * np.sin(2 * np.pi * 1.1 * TIMES_S)[:, None] * [1, 1, 0, 0, 1, 1]
    light = 1 + pulse + 0.001 * np.random.default_rng(0).standard_normal((3000, 6))
    light[:, 5] = 2.5
    fast, slow = (Recording(stream_info(3, rate_hz=hz), Chunk(TIMES_S, light)) for hz in (10, 1.81))
    assert [pair["grade"] for pair in survey(fast)] == ["good", "bad", "bad"]
    assert survey(fast)[0]["peak_power"] == pytest.approx(0.5, abs=0.03)
    assert [pair["grade"] for pair in survey(slow)] == ["unknown", "unknown", "bad"]
    gated = [
        Chain(r.info, RAW, CleaningSettings(min_scalp_coupling=0.75)).process(r.samples)
        for r in (fast, slow)
    ]
    assert [np.isnan(g.values[100:, :4]).mean(axis=0).round(1).tolist() for g in gated] == [
        [0, 0, 1, 1],
        [0] * 4,
    ]


@pytest.mark.parametrize(
    ("cleaning", "words"),
    [
        ({"short_regression": True}, "under 15 mm"),
        ({"systemic": "sobi", "pressure": "bp"}, "no auxiliary channel 'bp'"),
        ({"common_average": True}, "several long pairs"),
    ],
)
def test_cleaning_that_the_source_cannot_have_is_refused(cleaning, words):
    with pytest.raises(UserError, match=words):
        Chain(stream_info(1), RAW, CleaningSettings(**cleaning))


@pytest.mark.slow
def test_a_session_with_references_replays_and_evaluates_the_same(tmp_path):
    cleaning = [
        "cleaning.systemic=transfer-function",
        "cleaning.pressure=pressure",
        "cleaning.tddr=true",
    ]
    result = fast_session(
        tmp_path, overrides=[*SHORT, *cleaning, "sim.vital_signs=true"], tick_s=1.3
    ).run()
    assert [decision.agrees for decision in decide_again(load_session(result.folder))] == [True] * 4
    offline = evaluate([result.folder], load_config(), load_model(result.folder)).to_json()
    assert offline["predictions"][8:] == result.to_json()["predictions"]
