"""Where a NIRx cap's optodes are, if its folder says."""

import json
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import mne
import numpy as np
from scipy.io import loadmat

from fnirs_bci.files.geometry import named_positions
from fnirs_bci.files.text import read_text
from fnirs_bci.files.vendors.nirx.header import Ends
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.montage import Optodes

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Probe:
    optodes: Optodes = field(default_factory=Optodes)
    unit: str = "mm"
    pairs: Sequence[Ends] = ()  # in the montage's own order


def read_probe(files: Sequence[Path]) -> Probe:
    for ending, read in (
        ("probeinfo.mat", _from_probe_info),
        ("probeinfo.json", _from_probe_info),
        ("digpts.txt", _from_digitised),
    ):
        for file in (file for file in files if file.name.casefold().endswith(ending)):
            try:
                return read(file)
            except Exception as error:  # whatever is wrong with it, the samples can be used
                log.warning("The positions in %s cannot be read (%.80r).", file, error)
    return Probe()


def _from_probe_info(path: Path) -> Probe:
    if path.suffix.casefold() == ".json":
        stored, unit, per_m = json.loads(read_text(path)), "mm", 1000.0
    else:
        with path.open("rb") as file:
            stored, unit, per_m = loadmat(file, simplify_cells=True), "cm", 100.0
    probes = stored["probeInfo"]["probes"]
    placed = []
    for letter in "SD":
        rows = np.array(probes[f"coords_{letter.lower()}3"], dtype=float).reshape(-1, 3)
        names = [f"{letter}{n + 1}" for n in range(len(rows))]
        placed.append(named_positions(names, per_m * _on_the_head(rows / per_m)))
    pairs = np.array(probes["index_c"], dtype=int).reshape(-1, 2).tolist()
    return Probe(Optodes(*placed), unit, [(source, detector) for source, detector in pairs])


def _on_the_head(mni_m: Floats) -> Floats:
    """Convert MNI coordinates to MNE's head coordinates, whose axes follow the ears and nose."""
    left, nose, right = (p["r"] for p in mne.coreg.get_mni_fiducials("fsaverage", verbose="error"))
    to_head = mne.transforms.get_ras_to_neuromag_trans(nose, left, right)
    return np.asarray(mne.transforms.apply_trans(to_head, mni_m))


def _from_digitised(path: Path) -> Probe:
    points = re.findall(r"(?im)^([sd]\d+):\s*(\S+)\s+(\S+)\s+(\S+)", read_text(path, "latin-1"))
    placed = {name.upper(): (float(x), float(y), float(z)) for name, x, y, z in points}
    sources, detectors = ({n: p for n, p in placed.items() if n[0] == letter} for letter in "SD")
    return Probe(Optodes(sources, detectors))
