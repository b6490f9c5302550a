"""What every front end of the one-channel instrument shares."""

from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fnirs_bci.files.tables.montage_file import apply_montage
from fnirs_bci.processing.carrier_watch import Flag
from fnirs_bci.processing.lockin import LockIn
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import StreamInfo, optical_column
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.source import Feed

_ADVICE = {
    "clipping": "The photodiode signal is clipping. Lower the gain, or shield the optode.",
    "missing carrier": "The {:g} Hz carrier is missing. Check its LED, cable and contact.",
    "ambient light": "There is other light or noise near the {:g} Hz carrier. Shield the optode, "
    "switch off the lamps, or move the carrier with carriers_hz.",
}


class InstrumentSettings(Settings):
    carriers_hz: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        default=(3000.0, 7000.0), min_length=2, description="Each LED's modulation frequency."
    )
    wavelengths_nm: tuple[Annotated[float, Field(ge=650, le=950)], ...] = Field(
        default=(670.0, 890.0), description="Each LED's wavelength, in the same order."
    )
    distance_mm: float = Field(
        default=30.0,
        gt=0,
        title="Distance",
        description="Distance from the LEDs to the photodiode.",
    )

    @model_validator(mode="after")
    def _one_wavelength_each(self) -> Self:
        if len(self.wavelengths_nm) != len(self.carriers_hz):
            raise ValueError("wavelengths_nm needs one value for each of carriers_hz")
        return self

    def describe(self, name: str, rate_hz: float, unit: str, given: InputSettings) -> StreamInfo:
        """Describe the stream as one pair, unless a montage file splits the carriers up."""
        columns = tuple(
            replace(optical_column("S1", "D1", nm, unit), distance_mm=self.distance_mm)
            for nm in self.wavelengths_nm
        )
        return apply_montage(StreamInfo(name, "intensity", rate_hz, columns), given)


class Demodulator:
    """A lock-in that feeds a session, and tells the experimenter of each fault as it begins."""

    def __init__(self, lockin: LockIn) -> None:
        self._lockin = lockin
        self._told: frozenset[Flag] = frozenset()

    def push(self, photodiode: Chunk, feed: Feed, *, doubtful: bool = False) -> None:
        """Demodulate and push samples. `doubtful` ones run the lock-in but come out as NaN."""
        intensities = self._lockin.process(photodiode)
        if doubtful:
            intensities.values[:] = np.nan
        feed.push(intensities)
        flags = self._lockin.watch.flags
        for flag in sorted(flags - self._told, key=str):
            feed.warn(_ADVICE[flag.fault].format(flag.carrier_hz))
        self._told = flags
