import itertools

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, group_delay, sosfilt
from stand_ins.made_up import stream_info

from fnirs_bci import UserError, read_recording
from fnirs_bci.processing.beer_lambert import BeerLambert, density_per_micromolar
from fnirs_bci.processing.butterworth import Butterworth, lowpass_delay_s
from fnirs_bci.processing.cascade import Cascade
from fnirs_bci.processing.chain import Chain, ChainSettings
from fnirs_bci.processing.decimate import Decimate
from fnirs_bci.processing.layout import Arrange
from fnirs_bci.processing.optical_density import OpticalDensity
from fnirs_bci.processing.validity import Validity
from fnirs_bci.streams.chunk import Chunk

UNFILTERED = ChainSettings(lowpass_hz=0, flat_s=0, rate_hz=0)
STEPS = {
    "arrange": lambda: Arrange(np.array([3, 1, 0]), np.array([1.0, 2.0, 3.0])),
    "validity": lambda: Validity(4, positive=True, recovery_samples=3, flat_samples=5),
    "optical density": lambda: OpticalDensity(4),
    "beer-lambert": lambda: BeerLambert(np.array([[760.0, 850.0]] * 2), np.full((2, 2), 180.0)),
    "low-pass": lambda: Butterworth(4, 10, 3, lowpass_hz=0.2),
    "high-pass": lambda: Butterworth(4, 10, 4, highpass_hz=0.01),
    "decimate": lambda: Decimate(7),
    "chain": lambda: Chain(stream_info(), ChainSettings(highpass_hz=0.01)),
    "fast chain": lambda: Chain(stream_info(rate_hz=50), ChainSettings(recovery_s=0.1)),
}


def timed(values, rate_hz=10):
    return Chunk(np.arange(len(values)) / rate_hz, np.asarray(values, dtype=float))


def awkward_light(seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform(0.5, 1.5, (120, 4))
    values[rng.random(values.shape) < 0.02] = np.nan
    values[: rng.integers(0, 30), 1] = np.nan
    values[40:52, 2] = 1.0
    values[70 : rng.integers(70, 100), 3] = np.nan
    return timed(values)


@pytest.mark.parametrize("name", STEPS)
@given(seed=st.integers(0, 1000), cuts=st.lists(st.integers(0, 120), max_size=15))
def test_a_step_gives_the_same_however_its_input_is_cut(name, seed, cuts):
    light = awkward_light(seed)
    untouched = light.values.copy()
    whole = STEPS[name]().process(light)
    step = STEPS[name]()
    edges = [0, 0, *sorted(cuts), 120]
    pieces = Chunk.join([step.process(light[a:b]) for a, b in itertools.pairwise(edges)])
    assert np.isfinite(whole.values).any()
    np.testing.assert_array_equal(pieces.times_s, whole.times_s)
    np.testing.assert_allclose(pieces.values, whole.values, rtol=0, atol=1e-10)
    np.testing.assert_array_equal(light.values, untouched)


@pytest.mark.parametrize("name", STEPS)
@given(seed=st.integers(0, 1000), end=st.integers(0, 120))
def test_no_step_looks_ahead(name, seed, end):
    light = awkward_light(seed)
    early, whole = (STEPS[name]().process(part).values for part in (light[:end], light))
    # A run of one valid sample is filtered by other arithmetic, so its last bit may differ.
    np.testing.assert_allclose(early, whole[: len(early)], rtol=1e-13, atol=1e-15)


@pytest.mark.parametrize("name", STEPS)
@pytest.mark.parametrize("seed", range(5))
def test_a_step_gives_the_same_one_sample_at_a_time(name, seed):
    light, step = awkward_light(seed), STEPS[name]()
    light.values[110, seed % 4] = (
        (0, -1, np.inf, 1, 1)[seed] if "chain" in name or name == "validity" else 1
    )
    singly = Chunk.join([step.process(light[n : n + 1]) for n in range(len(light))])
    np.testing.assert_allclose(
        singly.values, STEPS[name]().process(light).values, rtol=0, atol=1e-10
    )


def test_the_published_check_values():
    densities = timed([[0.00503343, 0.03525459]])
    result = Chain(stream_info(1, kind="optical_density"), UNFILTERED).process(densities)
    assert result.values[0] == pytest.approx([1.0, -0.3], rel=1e-5)


def test_three_wavelengths_in_any_order_with_a_dpf_each():
    bands, dpfs = np.array([850.0, 690.0, 780.0]), np.array([5.0, 7.0, 6.0])
    truth = np.array([[0.0, 0.0], [2.0, -0.5]])
    light = 0.4 * np.exp(-truth @ density_per_micromolar(bands, 30 * dpfs).T)
    settings = UNFILTERED.model_copy(update={"dpf": (7.0, 6.0, 5.0)})
    result = Chain(stream_info(1, tuple(bands)), settings).process(timed(light))
    np.testing.assert_allclose(result.values, truth, atol=1e-9)


def test_haemoglobin_is_only_scaled_and_may_be_negative():
    info = stream_info(1, ("HbR", "HbO"), kind="haemoglobin", unit="mol/L")
    result = Chain(info, UNFILTERED).process(timed([[-1e-6, 0.0], [2e-6, 3e-6]]))
    np.testing.assert_allclose(result.values, [[0, -1], [3, 2]])


def test_haemoglobin_agrees_with_mne(data):
    path = data / "imagery/sub-02_run-1.snirf"
    recording = read_recording(path)
    chain = Chain(recording.info, UNFILTERED)
    ours = chain.process(recording.samples).values
    raw = mne.io.read_raw_snirf(path, preload=True, verbose="error")
    nirs = mne.preprocessing.nirs
    names = [f"{p.source}_{p.detector} {kind}" for p in chain.pairs for kind in ("hbo", "hbr")]
    theirs = 1e6 * nirs.beer_lambert_law(nirs.optical_density(raw), ppf=6).get_data(names).T
    ours, theirs = ours - ours.mean(axis=0), theirs - theirs.mean(axis=0)
    assert np.all(np.abs(ours - theirs).max(axis=0) < 0.001 * np.abs(theirs).max(axis=0))


@pytest.mark.parametrize(("band", "expected"), [("lowpass", 1234.5), ("highpass", 0)])
def test_a_filter_starts_without_a_transient(band, expected):
    result = Butterworth(1, 250, 4, **{f"{band}_hz": 0.01}).process(
        timed(np.full((500, 1), 1234.5))
    )
    assert np.all(result.values == expected)


@pytest.mark.parametrize("band", ["lowpass", "highpass"])
def test_a_filter_is_scipys(band):
    values = np.random.default_rng(0).standard_normal((5000, 3))
    values[0] = 0
    expected = sosfilt(butter(4, 0.1, band, fs=250, output="sos"), values, axis=0)
    result = Butterworth(3, 250, 4, **{f"{band}_hz": 0.1}).process(timed(values))
    np.testing.assert_allclose(result.values, expected, atol=1e-9)


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(2, 5)), min_size=1, max_size=5))
def test_runs_of_single_samples_between_longer_chunks_are_filtered_as_by_scipy(runs):
    sections = butter(4, (0.01, 0.2), "band", fs=10, output="sos")
    sizes = [size for n_single, longer in runs for size in [1] * n_single + [longer]]
    values = np.random.default_rng(0).standard_normal((sum(sizes), 3))
    cascade, origin = Cascade(sections, 3), np.array([0.0, 1.0, -2.0])
    found = [cascade.filter(piece, origin) for piece in np.split(values, np.cumsum(sizes)[:-1])]
    expected = sosfilt(sections, values - origin, axis=0)
    np.testing.assert_allclose(np.concatenate(found), expected, atol=1e-12)


def test_the_stated_delay_is_the_filters():
    _, samples = group_delay(butter(4, 0.1, fs=10), w=[1e-4], fs=10)
    assert lowpass_delay_s(0.1, 4) == pytest.approx(samples[0] / 10, rel=0.002)


@pytest.mark.parametrize("bad", [0, -1, np.nan, np.inf])
def test_a_bad_sample_makes_its_pair_invalid_for_a_moment(bad):
    light = 1 + 0.001 * np.random.default_rng(0).standard_normal((600, 4))
    clean = Chain(stream_info(), ChainSettings()).process(timed(light)).values
    light[100, 0] = bad
    result = Chain(stream_info(), ChainSettings()).process(timed(light)).values
    assert np.argwhere(np.isnan(result)).tolist() == [
        [n, c] for n in range(100, 106) for c in (0, 1)
    ]
    np.testing.assert_allclose(result[400:], clean[400:], atol=1e-6)


def test_a_flat_column_is_invalid_until_it_moves():
    light = np.random.default_rng(0).uniform(1, 2, (200, 4))
    light[50:120, 3] = 5.0
    result = Chain(stream_info(), ChainSettings()).process(timed(light)).values
    assert np.flatnonzero(np.isnan(result[:, 2])).tolist() == list(range(79, 125))
    assert not np.isnan(result[:, :2]).any()


def test_a_saturated_stretch_does_not_ring_on_once_it_is_over():
    light = 1 + 1e-5 * np.random.default_rng(0).standard_normal((300, 4))
    light[50:120] = 5.0
    result = Chain(stream_info(), ChainSettings()).process(timed(light)).values
    assert np.abs(result[125:]).max() < 0.01


def test_a_fast_source_is_brought_down_without_aliasing():
    times_s = np.arange(5000) / 250
    hum = np.c_[np.sin(2 * np.pi * 50.1 * times_s), np.sin(2 * np.pi * 0.5 * times_s)]
    chain = Chain(stream_info(1, ("HbO", "HbR"), "haemoglobin", 250), ChainSettings(lowpass_hz=0))
    result = chain.process(Chunk(times_s, hum))
    assert (chain.rate_hz, len(result)) == (10, 200)
    assert np.abs(result.values[50:]).max(axis=0) == pytest.approx([0, 1], abs=0.02)


@pytest.mark.parametrize(
    ("info", "settings", "words"),
    [
        (stream_info(rate_hz=1.0), ChainSettings(lowpass_hz=0.6), "below 0.5"),
        (stream_info(), ChainSettings(dpf=(5, 6, 7)), "3 values"),
        (stream_info(bands=(760.0, 1064.0)), ChainSettings(), "1064 nm"),
        (stream_info(bands=(760.0,)), ChainSettings(), "--montage"),
    ],
)
def test_a_chain_that_cannot_work_says_why(info, settings, words):
    with pytest.raises(UserError, match=words):
        Chain(info, settings)
