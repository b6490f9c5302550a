"""A many-channel device, looking at the virtual head."""

import math
from dataclasses import replace

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.montage_file import read_montage
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import Column, StreamInfo, optical_column
from fnirs_bci.streams.source import Feed, SourceRequest

from .head import Head
from .settings import KNOTS_HZ, SimSettings

_DETECTOR_NOISE = 0.0015  # of the intensity


class Imager:
    """A simulated many-channel device with the user's montage, or else the protocol's."""

    companions: tuple[StreamInfo, ...] = ()

    def __init__(self, request: SourceRequest, settings: SimSettings) -> None:
        path = request.input.montage or request.protocol_montage
        if path is None:
            raise UserError("The virtual subject has no cap. Give a montage file with --montage.")
        cap = read_montage(path, request.input)
        given_nm = {entry.wavelength_nm for entry in cap.entries if entry.wavelength_nm}
        wavelengths_nm = sorted(given_nm if len(given_nm) > 1 else set(settings.wavelengths_nm))
        pairs = {(entry.source or "", entry.detector or ""): entry for entry in cap.entries}
        columns = tuple(
            replace(optical_column(*pair, nm), distance_mm=entry.distance_mm, region=entry.region)
            for pair, entry in pairs.items()
            for nm in wavelengths_nm
        )
        self.info = StreamInfo(
            "the simulator", "intensity", settings.rate_hz, columns, cap.optodes, simulated=True
        )
        self.head = Head(
            self.info.montage,
            settings.response_um,
            request.seed,
            noise=settings.noise,
            dip_share=settings.dip_share,
        )
        self.subject = self.head.subject
        self._rng = np.random.default_rng([request.seed, 4])
        self._n_pushed = self._n_vitals = 0
        if settings.vital_signs:
            vitals = Column("pressure", unit="mmHg"), Column("breathing")
            self.companions = (StreamInfo("vital signs", "auxiliary", KNOTS_HZ, vitals),)

    def poll(self, now_s: float, feed: Feed) -> None:
        if self.companions and (n_due := math.floor(now_s * KNOTS_HZ) + 1) > self._n_vitals:
            times_s, self._n_vitals = np.arange(self._n_vitals, n_due) / KNOTS_HZ, n_due
            feed.push(Chunk(times_s, self.head.vital_signs(times_s)), 1)
        n_due = math.floor(now_s * self.info.rate_hz) + 1
        if n_due > self._n_pushed:
            times_s = np.arange(self._n_pushed, n_due) / self.info.rate_hz
            self._n_pushed = n_due
            light = self.head.sample(times_s)[0].reshape(len(times_s), -1)
            feed.push(Chunk(times_s, light * self._rng.normal(1, _DETECTOR_NOISE, light.shape)))
