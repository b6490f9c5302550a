"""The one-channel instrument, looking at the virtual head."""

import math
from dataclasses import replace

import numpy as np

from fnirs_bci.processing.lockin import OUTPUT_RATE_HZ, LockIn
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import Column, StreamInfo
from fnirs_bci.streams.montage import CHROMOPHORES
from fnirs_bci.streams.source import Feed, SourceRequest

from ..lockin.instrument import Demodulator
from .head import Head
from .photodiode import FULL_SCALE, Photodiode
from .settings import KNOTS_HZ, SimSettings


class OneChannelInstrument:
    """A photodiode over Fp1 behind the real lock-in. The true haemoglobin is recorded beside it."""

    def __init__(self, request: SourceRequest, settings: SimSettings) -> None:
        lockin = settings.lockin
        info = lockin.describe("the simulated instrument", OUTPUT_RATE_HZ, "", request.input)
        columns = tuple(replace(c, region=c.region or "anterior_prefrontal") for c in info.columns)
        self.info = replace(info, columns=columns, simulated=True)
        montage = self.info.montage
        truth = tuple(
            Column(f"{p.name} {c}", unit="uM") for p in montage.pairs for c in CHROMOPHORES
        )
        self.companions = (StreamInfo("true haemoglobin", "auxiliary", KNOTS_HZ, truth),)
        # The optode is put where the response is largest, since it is the only one.
        self.head = Head(montage, 2 * settings.response_um, request.seed, noise=settings.noise)
        self.subject = self.head.subject
        names = [pair.name for pair in montage.pairs]
        self._pairs = [names.index(column.pair_name or "") for column in columns]
        self._bands = [montage.wavelengths_nm.index(c.wavelength_nm or 0) for c in columns]
        self._rate_hz = lockin.rate_hz
        self._photodiode = Photodiode(lockin.rate_hz, lockin.carriers_hz, request.seed)
        self._demodulator = Demodulator(LockIn(lockin.rate_hz, lockin.carriers_hz, FULL_SCALE))
        self._n_knots = 0

    def poll(self, now_s: float, feed: Feed) -> None:
        per_knot = self._rate_hz // KNOTS_HZ
        while (n_due := min(math.floor(now_s * KNOTS_HZ) - self._n_knots, KNOTS_HZ // 2)) > 0:
            knots_s = (self._n_knots + np.arange(n_due + 1)) / KNOTS_HZ
            light, truth_um = self.head.sample(knots_s)
            first = self._n_knots * per_knot
            times_s = np.arange(first, first + n_due * per_knot) / self._rate_hz
            intensities = light[:, self._pairs, self._bands]
            signal = self._photodiode.signal(first, times_s, knots_s, intensities)
            self._demodulator.push(Chunk(times_s, signal[:, None]), feed)
            feed.push(Chunk(knots_s[:-1], truth_um[:-1].reshape(n_due, -1)), 1)
            self._n_knots += n_due
