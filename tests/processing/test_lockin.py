import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stand_ins.made_up import fast_session

from fnirs_bci import UserError, read_recording
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.processing.carrier_watch import Flag
from fnirs_bci.processing.chain import Chain, ChainSettings
from fnirs_bci.processing.lockin import LockIn
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.sample_clock import SampleClock

RATES_HZ = [44_100, 48_000, 96_000]
CARRIERS_HZ = (3000, 7000)


def light(rate_hz, tones, seconds=2.1, steady=0.0, ppm=0.0, noise=0.0):
    times_s = np.arange(int(seconds * rate_hz)) / rate_hz
    signal = steady + noise * np.random.default_rng(0).standard_normal(len(times_s))
    for hz, amplitude in tones.items():
        signal += amplitude * np.sin(2 * np.pi * hz * (1 + ppm * 1e-6) * times_s + hz)
    return Chunk(times_s, signal[:, None])


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("ppm", [0, 100, -100])
def test_amplitudes_beside_steady_light_a_hundred_times_brighter(rate_hz, ppm):
    lockin = LockIn(rate_hz, CARRIERS_HZ, 1.0)
    result = lockin.process(light(rate_hz, {3000: 0.008, 7000: 0.004}, steady=0.8, ppm=ppm))
    assert np.abs(result.values / [0.008, 0.004] - 1).max() < 0.001
    assert np.diff(result.times_s).mean() == pytest.approx(1 / 250, rel=1e-4)
    assert not lockin.watch.flags


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize(("loud", "quiet"), [(0, 1), (1, 0)])
def test_crosstalk_is_below_minus_100_db(rate_hz, loud, quiet):
    tones = {CARRIERS_HZ[loud]: 0.9, CARRIERS_HZ[quiet]: 1e-3}
    result = LockIn(rate_hz, CARRIERS_HZ, 1.0).process(light(rate_hz, tones))
    assert np.abs(result.values[:, quiet] - 1e-3).max() < 0.9 * 10 ** (-100 / 20)


@pytest.mark.slow
def test_an_hour_brings_no_drift():
    rate_hz = 44_100
    lockin = LockIn(rate_hz, CARRIERS_HZ, 1.0)
    second = light(rate_hz, {3000: 0.2, 7000: 0.1}, seconds=1)
    n_outputs, worst = 0, 0.0
    for start_s in range(3600):
        result = lockin.process(Chunk(second.times_s + start_s, second.values))
        n_outputs += len(result)
        worst = max(worst, np.abs(result.values / [0.2, 0.1] - 1).max())
    assert worst < 1e-6
    assert n_outputs == 3600 * 250 - 4
    assert result.times_s[-1] == pytest.approx(3600, abs=1e-4)


@given(st.sampled_from(RATES_HZ[:2]), st.lists(st.integers(0, 100_000), max_size=12))
def test_the_same_however_the_input_is_cut(rate_hz, cuts):
    signal = light(rate_hz, {3000: 0.2, 7000: 0.1, 11_000: 0.05}, noise=1e-4)
    signal.values[50_000] = 1.0
    carriers_hz = (*CARRIERS_HZ, 11_000)
    whole = LockIn(rate_hz, carriers_hz, 1.0).process(signal)
    lockin = LockIn(rate_hz, carriers_hz, 1.0)
    edges = itertools.pairwise([0, 0, *sorted(cuts), None])
    pieces = Chunk.join([lockin.process(signal[a:b]) for a, b in edges])
    np.testing.assert_array_equal(pieces.times_s, whole.times_s)
    np.testing.assert_allclose(pieces.values, whole.values, rtol=1e-12)
    assert np.isnan(whole.values).all(axis=1).sum() == 5


@pytest.mark.parametrize(
    ("tones", "steady", "flag"),
    [
        ({3000: 0.2, 7000: 0.1}, 0.8, Flag("clipping")),
        ({3000: 0.2}, 0, Flag("missing carrier", 7000)),
        ({3000: 0.2, 7000: 0.1, 3003: 0.004}, 0, Flag("ambient light", 3000)),
        ({3000: 0.2, 7000: 0.1, 7050: 0.01}, 0, Flag("ambient light", 7000)),
    ],
)
def test_faults_are_flagged_and_clear_again(tones, steady, flag):
    lockin = LockIn(44_100, CARRIERS_HZ, 1.0)
    faulty = lockin.process(light(44_100, tones, steady=steady, noise=1e-3))
    assert lockin.watch.flags == {flag}
    assert np.isnan(faulty.values[-1, 1]) == (flag.fault != "ambient light")
    sound = lockin.process(light(44_100, {3000: 0.2, 7000: 0.1}, seconds=3, noise=1e-3))
    assert not lockin.watch.flags
    assert sound.values[-1] == pytest.approx([0.2, 0.1], rel=0.01)


def test_a_pulse_is_not_taken_for_ambient_light():
    signal = light(48_000, {3000: 0.2, 7000: 0.1})
    signal.values[:, 0] *= 1 + 0.05 * np.sin(2 * np.pi * 1.5 * signal.times_s)
    lockin = LockIn(48_000, CARRIERS_HZ, 1.0)
    lockin.process(signal)
    assert not lockin.watch.flags


@pytest.mark.parametrize("carriers_hz", [(3000, 3100), (100, 3000), (3000, 30_000)])
def test_carriers_that_cannot_be_told_apart_are_refused(carriers_hz):
    with pytest.raises(UserError, match="carriers_hz"):
        LockIn(48_000, carriers_hz, 1.0)


@pytest.mark.parametrize("ppm", [-300, 300])
def test_counted_samples_keep_to_the_computers_clock_through_drift_and_backlog(ppm):
    clock, rng = SampleClock(250), np.random.default_rng(0)
    true_s = np.arange(1, 9001) * 0.2 * (1 + ppm * 1e-6)
    arrivals_s = true_s + rng.exponential(0.01, len(true_s))
    arrivals_s[4000:4025] = arrivals_s[4025]
    stamps_s = np.array([clock.stamp(50, arrival_s) for arrival_s in arrivals_s])
    assert np.all(np.diff(stamps_s.ravel()) > 0)
    assert np.abs(stamps_s[20:, -1] - true_s[20:]).max() < 0.02


@pytest.mark.slow
def test_the_simulated_instrument_closes_the_loop(tmp_path):
    short = [
        "protocol.calibration_trials_per_class=3",
        "protocol.n_questions=2",
        "protocol.most_tries=1",
        "answers.confidence=0",
    ]
    result = fast_session(tmp_path, overrides=short, source="sim:lockin").run()
    assert len(result.score.scored) == 2
    session = load_session(result.folder)
    assert [event for event in session.events if isinstance(event, ev.Warned)] == []
    assert all(decision.agrees for decision in decide_again(session))

    recording = read_recording(result.folder)
    assert (recording.info.rate_hz, recording.info.montage.wavelengths_nm) == (250, (670, 890))
    recovered = Chain(recording.info, ChainSettings(lowpass_hz=0)).process(recording.samples)
    truth = recording.companions[0].samples
    delay_s = 0.01 + 0.175  # half the lock-in's window, and the 3 Hz low-pass
    expected = np.interp(recovered.times_s - delay_s, truth.times_s, truth.values[:, 0])
    assert np.diff(recovered.times_s) == pytest.approx(0.1)
    assert np.corrcoef(recovered.values[:, 0], expected)[0, 1] > 0.99
