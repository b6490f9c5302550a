"""A real recording, looped, with the virtual subject's response added to it."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.read import read_recording
from fnirs_bci.processing.beer_lambert import density_per_micromolar
from fnirs_bci.processing.layout import find_layout
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.montage import CHROMOPHORES, USUAL_DISTANCE_MM, USUAL_DPF
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.source import Feed, SourceRequest
from fnirs_bci.streams.units import micromolar_per, natural_density_per

from .settings import SimSettings
from .subject import Subject

_LEAST_S = 60.0


class Background:
    """Plays a recording forwards and backwards in turn, so that its ends meet without a step."""

    companions: tuple[StreamInfo, ...] = ()

    def __init__(self, path: Path, request: SourceRequest, settings: SimSettings) -> None:
        try:
            recording = _read(path, request)
        except UserError as error:
            raise UserError(f"sim.background: {error}") from error
        self._values, rate_hz = recording.samples.values, recording.mean_rate_hz
        self.info = info = replace(
            recording.info, name=f"the simulator on {path.name}", rate_hz=rate_hz, simulated=True
        )
        layout = find_layout(info)
        self._columns = layout.columns.ravel()
        pairs = np.array([info.montage.pairs.index(pair) for pair in layout.pairs])
        self._pair_of_column = pairs.repeat(layout.columns.shape[1])
        self._per_um = np.array([_per_micromolar(info, *each) for each in self._places])
        mind = np.random.default_rng([request.seed, 1])
        self.subject = Subject(info.montage, settings.response_um, mind, settings.dip_share)
        self._first = int(np.random.default_rng([request.seed, 2]).integers(2 * len(self._values)))
        self._n_pushed = 0

    @property
    def _places(self) -> list[tuple[int, int]]:
        return [*zip(self._columns.tolist(), self._pair_of_column.tolist(), strict=True)]

    def poll(self, now_s: float, feed: Feed) -> None:
        numbers = np.arange(self._n_pushed, math.floor(now_s * self.info.rate_hz) + 1)
        if not len(numbers):
            return
        self._n_pushed += len(numbers)
        last, times_s = len(self._values) - 1, numbers / self.info.rate_hz
        values = self._values[last - np.abs((self._first + numbers) % (2 * last) - last)]
        response_um = self.subject.haemoglobin_um(times_s)[:, self._pair_of_column]
        change = (response_um * self._per_um).sum(axis=2)
        if self.info.kind == "intensity":
            values[:, self._columns] *= np.exp(-change)
        else:
            values[:, self._columns] += change
        feed.push(Chunk(times_s, values))


def _read(path: Path, request: SourceRequest) -> Recording:
    recording = read_recording(path, request.input.changed(markers="none", events=None))
    if recording.info.kind == "eeg":
        raise UserError(f"{path} is EEG. Give an fNIRS recording.")
    if len(recording.samples) < _LEAST_S * recording.mean_rate_hz:
        raise UserError(f"{path} is shorter than {_LEAST_S:g} s. Give a longer recording.")
    return recording


def _per_micromolar(info: StreamInfo, column_number: int, pair_number: int) -> list[float]:
    """Return what 1 µM of HbO, and of HbR, adds to a column; for light, to its optical density."""
    column = info.columns[column_number]
    path_mm = (info.montage.pairs[pair_number].distance_mm or USUAL_DISTANCE_MM) * USUAL_DPF
    if info.kind == "haemoglobin":
        per_um = 1 / micromolar_per(column.unit or "uM", path_mm)
        return [per_um if each == column.chromophore else 0.0 for each in CHROMOPHORES]
    densities = density_per_micromolar(np.array([column.wavelength_nm]), np.array([path_mm]))
    return [density / natural_density_per(column.unit) for density in densities[0]]
