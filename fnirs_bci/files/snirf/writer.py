"""Writes SNIRF 1.1, in the plain layout that every reader knows."""

import json
import logging
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.output import replacing
from fnirs_bci.files.snirf.probe_layout import ProbeLayout, lay_out
from fnirs_bci.files.snirf.reader import CW_AMPLITUDE, PROCESSED
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.even_grid import on_even_grid
from fnirs_bci.streams.info import Column, StreamInfo
from fnirs_bci.streams.montage import USUAL_DISTANCE_MM, USUAL_DPF
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.units import holds_pathlength, micromolar_per, natural_density_per

log = logging.getLogger(__name__)

_COPY_TAG = "metaDataTags/ConvertedBy"


@dataclass(frozen=True, eq=False)
class WrittenSnirf:
    """A record of what a SNIRF file holds, for its sidecars. `columns` are the optical ones."""

    recording: Recording
    columns: list[Column]
    nominal_nm: dict[float, float]
    layout: ProbeLayout


def write_snirf(
    path: Path,
    recording: Recording,
    subject: str = "",
    started: datetime | None = None,
    *,
    is_copy: bool = False,
) -> WrittenSnirf:
    """Write a recording, with haemoglobin in mol/L and optical density as -ln(I / I0)."""
    info = recording.info
    optical = [
        n for n, c in enumerate(info.columns) if c.pair_name and (c.wavelength_nm or c.chromophore)
    ]
    if not optical:
        raise UserError(
            f"SNIRF needs wavelengths, and {info.name} gives none. Add a montage file (--montage "
            "FILE) with one row for each column: column, source, detector, wavelength_nm."
        )
    recording = on_even_grid(recording)
    columns = [info.columns[index] for index in optical]
    written = WrittenSnirf(recording, columns, _nominal_wavelengths(info), lay_out(info.montage))
    samples = recording.samples
    with replacing(path) as draft, h5py.File(draft, "w") as file:
        _put(file, formatVersion="1.1")
        nirs = file.create_group("nirs")
        _write_tags(nirs.create_group("metaDataTags"), written, subject, started)
        _put(nirs, **{_COPY_TAG: "fnirs-bci" if is_copy else None})
        data = nirs.create_group("data1")
        values = samples.values.take(optical, axis=1)
        values *= _scales(info, columns)
        _put(data, time=samples.times_s, dataTimeSeries=values)
        _write_probe(nirs, written)
        for number, label in enumerate(recording.event_counts, 1):
            rows = [(m.time_s, m.duration_s, 1.0) for m in recording.markers if m.label == label]
            _put(nirs.create_group(f"stim{number}"), name=label, data=np.array(rows))

        others = [(recording, n) for n in sorted({*range(len(info.columns))} - {*optical})]
        others += [(c, n) for c in recording.companions for n in range(len(c.info.columns))]
        for number, (stream, index) in enumerate(others, 1):
            column = stream.info.columns[index]
            _put(
                nirs.create_group(f"aux{number}"),
                name=column.label,
                time=stream.samples.times_s,
                dataTimeSeries=stream.samples.values[:, index : index + 1],
                dataUnit=column.unit or None,
            )
    return written


def is_converted_copy(path: Path) -> bool:
    try:
        with h5py.File(path) as file:
            return f"nirs/{_COPY_TAG}" in file
    except OSError:
        return False


def _put(group: Any, **values: object) -> None:
    for name, value in values.items():
        if isinstance(value, str):
            group[name] = value.replace("\0", "").encode("utf-8", "replace").decode()
        elif value is not None:
            group[name] = np.int32(value) if isinstance(value, int) else value


def _scales(info: StreamInfo, columns: list[Column]) -> Floats:
    if info.kind != "haemoglobin":
        return np.array([natural_density_per(column.unit) for column in columns])
    if with_path := [column.unit for column in columns if holds_pathlength(column.unit)]:
        log.info(
            "%s is in %s. To write mol/L, it is divided by %g times each pair's distance, or %g mm "
            "where that is unknown.",
            *(info.name, with_path[0], USUAL_DPF, USUAL_DISTANCE_MM),
        )
    paths_mm = {
        p.name: USUAL_DPF * (p.distance_mm or USUAL_DISTANCE_MM) for p in info.montage.pairs
    }
    return np.array(
        [micromolar_per(c.unit or "uM", paths_mm[c.pair_name or ""]) / 1e6 for c in columns]
    )


def _nominal_wavelengths(info: StreamInfo) -> dict[float, float]:
    """Map wavelengths that differ by a few nanometres to one nominal value, as MNE requires."""
    bands: list[list[float]] = []
    by_pair = [(c.pair_name, c.wavelength_nm) for c in info.columns if c.pair_name]
    for nm in info.montage.wavelengths_nm:
        users = {pair for pair, own_nm in by_pair if own_nm == nm}
        band = bands[-1] if bands else []
        shared = any(own_nm in band and pair in users for pair, own_nm in by_pair)
        if band and nm - band[0] <= 20 and not shared:
            band.append(nm)
        else:
            bands.append([nm])
    return {
        nm: band[0] if len(band) == 1 else round(np.mean(band)) for band in bands for nm in band
    }


def _write_tags(tags: Any, written: WrittenSnirf, subject: str, started: datetime | None) -> None:
    info = written.recording.info
    regions = {pair.name: pair.region for pair in info.montage.pairs if pair.region}
    unknown = [pair.name for pair in info.montage.pairs if pair.distance_mm is None]
    utc = started.astimezone(UTC) if started else None
    _put(
        tags,
        SubjectID=subject or "unknown",
        MeasurementDate=f"{utc:%Y-%m-%d}" if utc else "unknown",
        MeasurementTime=f"{utc:%H:%M:%S}Z" if utc else "unknown",
        LengthUnit="mm",
        TimeUnit="s",
        FrequencyUnit="Hz",
        OptodePositions=written.layout.origin,
        UnknownDistances=json.dumps(unknown) if unknown else None,
        Regions=json.dumps(regions) if regions else None,
        Simulated="true" if info.simulated else None,
    )


def _write_probe(nirs: Any, written: WrittenSnirf) -> None:
    layout, kind = written.layout, written.recording.info.kind
    # SNIRF wants wavelengths even for haemoglobin, whose stream may not have given them.
    wavelengths_nm = sorted(set(written.nominal_nm.values())) or [0.0, 0.0]
    _put(
        nirs.create_group("probe"),
        wavelengths=np.array(wavelengths_nm, dtype=float),
        sourceLabels=np.array(layout.sources, dtype=h5py.string_dtype()),
        detectorLabels=np.array(layout.detectors, dtype=h5py.string_dtype()),
        sourcePos3D=layout.sources_mm,
        detectorPos3D=layout.detectors_mm,
    )
    for number, column in enumerate(written.columns, 1):
        nominal_nm = written.nominal_nm.get(column.wavelength_nm or 0.0)
        _put(
            nirs.create_group(f"data1/measurementList{number}"),
            sourceIndex=layout.sources.index(column.source or "") + 1,
            detectorIndex=layout.detectors.index(column.detector or "") + 1,
            wavelengthIndex=wavelengths_nm.index(nominal_nm) + 1 if nominal_nm else 1,
            wavelengthActual=column.wavelength_nm if nominal_nm != column.wavelength_nm else None,
            dataType=CW_AMPLITUDE if kind == "intensity" else PROCESSED,
            dataTypeIndex=1,
            dataTypeLabel=None if kind == "intensity" else column.chromophore or "dOD",
            dataUnit="mol/L" if kind == "haemoglobin" else "V" if column.unit == "V" else None,
        )
