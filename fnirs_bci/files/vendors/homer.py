"""Reads Homer's `.nirs`, which is a MATLAB file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.io import loadmat, whosmat

from fnirs_bci.errors import UserError
from fnirs_bci.files.geometry import in_millimetres, named_positions
from fnirs_bci.files.hdf5 import array
from fnirs_bci.files.marked_bad import accepted_events, without_pairs, without_times
from fnirs_bci.files.timestamps import mended_times
from fnirs_bci.streams.chunk import Chunk, Floats, Marker
from fnirs_bci.streams.info import Column, StreamInfo, optical_column
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.limits import check_size
from fnirs_bci.streams.montage import Optodes
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.timing import measured_rate_hz

_VARIABLES = ["d", "t", "s", "aux", "ml", "SD", "SD3D", "CondNames", "tIncMan"]


def read_homer(path: Path, settings: InputSettings) -> Recording:
    stored = _load(path)
    if missing := [name for name in ("d", "t", "SD") if name not in stored]:
        raise UserError(
            f"{path} is not a Homer recording: it lacks '{missing[0]}'. Export it again."
        )
    times_s = mended_times(path.name, np.asarray(stored["t"], dtype=float).ravel())
    rate_hz = measured_rate_hz(times_s)
    probe = stored["SD"]
    measurements = np.atleast_2d(probe.get("MeasList", stored.get("ml"))).astype(int)
    values = _by_sample(stored["d"], len(times_s))
    if rate_hz is None or values.shape[1] != len(measurements):
        raise UserError(f"{path} has samples that do not fit its times or probe. Export it again.")

    wavelengths_nm = dict(enumerate(np.ravel(probe.get("Lambda", [])).astype(float).tolist(), 1))
    columns = tuple(
        optical_column(f"S{source}", f"D{detector}", wavelengths_nm.get(band))
        for source, detector, *_, band in measurements[:, :4].tolist()
    )
    layout = stored.get("SD3D", probe)  # where both are there, SD is a flat drawing
    info = StreamInfo(path.name, "intensity", rate_hz, columns, _optodes(layout))
    companions = []
    if np.size(stored.get("aux", [])) >= len(times_s):
        auxiliary = _by_sample(stored["aux"], len(times_s))
        labels = tuple(Column(f"aux{n + 1}") for n in range(auxiliary.shape[1]))
        described = StreamInfo("aux", "auxiliary", rate_hz, labels)
        companions.append(Recording(described, Chunk(times_s, auxiliary)))
    good, rejected = (_markers(stored, times_s, 1 / rate_hz, sign) for sign in (1, -1))
    recording = Recording(
        in_millimetres(info, str(layout.get("SpatialUnit", "mm")), settings),
        Chunk(times_s, values),
        accepted_events(path.name, good, rejected, settings),
        tuple(companions),
    )
    if len(is_included := np.ravel(stored.get("tIncMan", []))) == len(times_s):
        recording = without_times(recording, is_included == 0, settings)
    active = zip(columns, np.ravel(probe.get("MeasListAct", [])), strict=False)
    off = dict.fromkeys(column.pair_name or "" for column, is_on in active if not is_on)
    return without_pairs(recording, off, path.name, settings)


def _load(path: Path) -> Mapping[str, Any]:
    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            return {name: _from_hdf5(file, name) for name in _VARIABLES if name in file}
    for _, shape, _ in whosmat(path, appendmat=False):
        check_size(path, int(np.prod(shape, dtype=object)), 1)
    stored: Mapping[str, Any] = loadmat(
        path, appendmat=False, variable_names=_VARIABLES, simplify_cells=True
    )
    return stored


def _from_hdf5(group: Any, name: Any) -> Any:
    """Read a MATLAB 7.3 item: arrays are transposed, text is numbers, and cells are references."""
    item = group[name]
    if isinstance(item, h5py.Group):
        return {field: _from_hdf5(item, field) for field in item}
    if item.attrs.get("MATLAB_empty"):
        return np.empty(0)
    content = array(item.parent, item.name).T
    if h5py.check_ref_dtype(item.dtype):
        return [_from_hdf5(item.file, reference) for reference in content.ravel()]
    if item.attrs.get("MATLAB_class") == b"char":
        return "".join(map(chr, content.ravel()))
    return content


def _by_sample(stored: Any, n_samples: int) -> Floats:
    values = np.asarray(stored.toarray() if hasattr(stored, "toarray") else stored, dtype=float)
    if len(values) != n_samples and values.shape[-1] == n_samples:
        values = values.T
    if len(values) != n_samples:
        raise ValueError(f"an array has {len(values)} rows for {n_samples} times")
    return values.reshape(n_samples, -1)


def _optodes(probe: Mapping[str, Any]) -> Optodes:
    placed = []
    for letter, field in (("S", "SrcPos"), ("D", "DetPos")):
        solid = np.asarray(probe.get(f"{field}3D", []), dtype=float)
        rows = np.atleast_2d(
            solid if solid.any() else np.asarray(probe.get(field, []), dtype=float)
        )
        placed.append(named_positions([f"{letter}{n + 1}" for n in range(len(rows))], rows))
    return Optodes(*placed)


def _markers(
    stored: Mapping[str, Any], times_s: Floats, period_s: float, sign: int
) -> tuple[Marker, ...]:
    """Read the events of one sign from `s`, a column per condition. Negative ones are rejected."""
    if not np.prod(np.shape(stored.get("s", []))):
        return ()
    names = np.atleast_1d(np.array(stored.get("CondNames", []), dtype=object)).tolist()
    markers = []
    for index, active in enumerate((sign * _by_sample(stored["s"], len(times_s)) > 0).T):
        name = names[index] if index < len(names) else None
        label = name.strip() if isinstance(name, str) and name.strip() else str(index + 1)
        edges = np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2)
        for start, end in edges.tolist():
            duration_s = (end - start) * period_s if end - start > 1 else 0.0
            markers.append(Marker(float(times_s[start]), label, duration_s))
    return tuple(markers)
