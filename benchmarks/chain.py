"""Validity, optical density, Beer-Lambert and an order-4 band-pass, one sample at a time."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from fnirs_bci.processing.beer_lambert import density_per_micromolar
from fnirs_bci.processing.butterworth import Butterworth
from fnirs_bci.processing.chain import Chain, ChainSettings
from fnirs_bci.streams.chunk import Chunk, Floats

from .measure import Figure, best_times_s, cap

_BAND_HZ = (0.01, 0.2)


def _ezmsg(light: Floats) -> Callable[[], object]:
    """Build ezmsg's cheapest chain: one 2 by 2 matrix for all pairs, no reference intensity."""
    from ezmsg.sigproc.affinetransform import affine_transform
    from ezmsg.sigproc.butterworthfilter import butter
    from ezmsg.sigproc.math.log import log
    from ezmsg.util.messages.axisarray import AxisArray

    unmixing = np.linalg.inv(density_per_micromolar(np.array([760.0, 850.0]), np.full(2, 180.0)))
    density, haemoglobin = log(np.e, clip_zero=True), affine_transform(-unmixing.T, "band")
    band_pass = butter(None, 4, *_BAND_HZ, coef_type="sos")
    messages = itertools.cycle(
        AxisArray(row.reshape(1, -1, 2), ["time", "pair", "band"], {"time": AxisArray.TimeAxis(10)})
        for row in light
    )
    return lambda: band_pass(haemoglobin(density(next(messages))))


def _ours(light: Floats) -> Callable[[], object]:
    settings = ChainSettings(highpass_hz=_BAND_HZ[0], lowpass_hz=_BAND_HZ[1], order=4)
    chain = Chain(cap(light.shape[1] // 2), settings)
    chunks = itertools.cycle([Chunk(np.array([n / 10]), row[None]) for n, row in enumerate(light)])
    return lambda: chain.process(next(chunks))


def _drift_from_sosfilt() -> Figure:
    """Compare filtering single samples (matrix products) with longer chunks (`sosfilt`)."""
    n_samples = 2 * 3600 * 250
    walk = np.random.default_rng(0).standard_normal((n_samples, 1)).cumsum(axis=0)
    signal = Chunk(np.arange(n_samples) / 250, walk)
    whole, singly = (Butterworth(1, 250, 4, highpass_hz=0.01, lowpass_hz=0.2) for _ in range(2))
    expected = whole.process(signal).values[:, 0]
    found = np.array([singly.process(signal[n : n + 1]).values[0, 0] for n in range(n_samples)])
    error = np.abs(found - expected).max() / expected.std()
    return Figure("worst difference from sosfilt, two hours at 250 Hz", error, "SD", at_most=1e-5)


def figures() -> Iterator[Figure]:
    for n_columns in (104, 2000):
        light = np.random.default_rng(0).uniform(0.9, 1.1, (50, n_columns))
        ours_s, theirs_s = best_times_s(_ours(light), _ezmsg(light), calls=50, rounds=100)
        yield Figure(f"{n_columns} columns", 1e6 * ours_s, "µs")
        yield Figure(f"{n_columns} columns in ezmsg-sigproc", 1e6 * theirs_s, "µs")
        yield Figure(f"{n_columns} columns: times as fast", theirs_s / ours_s, "x", at_least=2)
    yield _drift_from_sosfilt()
