"""A recording as MNE-Python holds one."""

from typing import Any

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.even_grid import on_even_grid
from fnirs_bci.streams.info import Column, StreamInfo
from fnirs_bci.streams.montage import USUAL_DISTANCE_MM, USUAL_DPF, Montage, Pair
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.units import micromolar_per, natural_density_per

_TYPES = {"intensity": "fnirs_cw_amplitude", "optical_density": "fnirs_od"}
_VOLTS_PER = {"uv": 1e-6, "\N{GREEK SMALL LETTER MU}v": 1e-6, "microvolts": 1e-6, "mv": 1e-3}


def as_raw(recording: Recording) -> Any:
    import mne

    even = on_even_grid(recording)
    info = even.info
    if info.kind == "eeg":
        labels = [column.label for column in info.columns]
        header = mne.create_info(labels, info.rate_hz, "eeg", verbose="error")
        values = even.samples.values * [
            _VOLTS_PER.get(c.unit.casefold(), 1.0) for c in info.columns
        ]
    else:
        order = _optical_order(info)
        columns = [info.columns[index] for index in order]
        header = _optical_header(info, columns, recording.marked_bad)
        values = even.samples.values[:, order] * [_scale(info, column) for column in columns]
    raw = mne.io.RawArray(values.T, header, verbose="error")
    start_s = even.samples.times_s[0]
    events = [(m.time_s - start_s, m.duration_s, m.label) for m in even.markers if m.label]
    annotations = mne.Annotations(*(zip(*events, strict=True) if events else ([], [], [])))
    return raw.set_annotations(annotations, emit_warning=False)


def _optical_order(info: StreamInfo) -> list[int]:
    """Order the columns as MNE needs them: by pair, and then by wavelength or HbO before HbR."""
    place = {pair.name: number for number, pair in enumerate(info.montage.pairs)}
    keyed = [
        (place[column.pair_name], column.chromophore or "", column.wavelength_nm or 0.0, index)
        for index, column in enumerate(info.columns)
        if column.pair_name and (column.wavelength_nm or column.chromophore)
    ]
    if not keyed:
        raise UserError(
            f"MNE needs each column's pair and wavelength, and {info.name} gives none. Describe "
            "them in a montage file, and name it in input.montage."
        )
    return [index for *_, index in sorted(keyed)]


def _optical_header(info: StreamInfo, columns: list[Column], marked_bad: tuple[str, ...]) -> Any:
    import mne

    sources, detectors = info.montage.numbered_optodes()
    bands = [
        c.chromophore.lower() if c.chromophore else round(c.wavelength_nm or 0) for c in columns
    ]
    names = [
        f"S{sources.index(c.source or '') + 1}_D{detectors.index(c.detector or '') + 1} {band}"
        for c, band in zip(columns, bands, strict=True)
    ]
    types = [_TYPES.get(info.kind, band) for band in bands]
    header = mne.create_info(names, info.rate_hz, types, verbose="error")
    for channel, column in zip(header["chs"], columns, strict=True):
        ends_m = _ends_mm(info.montage, info.montage.pair(column.pair_name or "")) / 1000
        channel["loc"][:9] = [*ends_m.mean(axis=0), *ends_m.ravel()]
        channel["loc"][9] = column.wavelength_nm or np.nan
        if column.pair_name in marked_bad:
            header["bads"].append(channel["ch_name"])
    return header


def _ends_mm(montage: Montage, pair: Pair) -> Floats:
    """Return a pair's source and detector, (2, 3).

    MNE takes the distance from them. So where that is stated apart from the positions, or must be
    assumed, the two are moved along their line until it fits.
    """
    optodes = montage.optodes
    ends = [optodes.sources_mm.get(pair.source), optodes.detectors_mm.get(pair.detector)]
    ends_mm = np.array(ends if all(ends) else np.zeros((2, 3)), dtype=float)
    along = ends_mm[1] - ends_mm[0]
    if not (length_mm := np.linalg.norm(along)) > 0:
        ends_mm, along, length_mm = np.nan_to_num(ends_mm), np.eye(3)[0], np.float64(1)
    half_mm = along / length_mm * (pair.distance_mm or USUAL_DISTANCE_MM) / 2
    placed: Floats = ends_mm.mean(axis=0) + np.array([-half_mm, half_mm])
    return placed


def _scale(info: StreamInfo, column: Column) -> float:
    """Return the factor to MNE's unit: -ln(I / I0) for optical density, and mol/L."""
    if info.kind != "haemoglobin":
        return natural_density_per(column.unit)
    distance_mm = info.montage.pair(column.pair_name or "").distance_mm or USUAL_DISTANCE_MM
    return 1e-6 * micromolar_per(column.unit or "uM", distance_mm * USUAL_DPF)
