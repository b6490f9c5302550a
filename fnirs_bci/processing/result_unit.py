"""The unit in which haemoglobin is reported. Inside, it is always µM."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.montage import USUAL_DISTANCE_MM, Pair
from fnirs_bci.streams.units import micromolar_per

UnitName = Literal["uM", "mM*mm"]


@dataclass(frozen=True)
class ResultUnit:
    name: UnitName
    dpf: tuple[float, ...]

    @property
    def symbol(self) -> str:
        return "µM" if self.name == "uM" else "mM·mm"

    @property
    def key_ending(self) -> str:
        return "um" if self.name == "uM" else "mm_mm"

    def per_um(self, pairs: Sequence[Pair]) -> Floats:
        """Return each pair's factor from µM. For mM·mm, that puts its pathlength back in."""
        paths_mm = ((p.distance_mm or USUAL_DISTANCE_MM) * float(np.mean(self.dpf)) for p in pairs)
        return np.array([1 / micromolar_per(self.name, path_mm) for path_mm in paths_mm])
