"""Reads SNIRF (github.com/fNIRS/snirf), versions 1.0 to 1.2, and its writers' quirks."""

import json
import logging
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.geometry import in_millimetres, named_positions
from fnirs_bci.files.haemoglobin_unit import molar_or_micromolar
from fnirs_bci.files.hdf5 import as_text, contents, numbered, numbers, text, texts
from fnirs_bci.files.marked_bad import REJECTED, accepted_events
from fnirs_bci.streams.chunk import Chunk, Floats, Marker
from fnirs_bci.streams.info import (
    Column,
    Kind,
    StreamInfo,
    chromophore_named,
    most_direct,
    optical_column,
)
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.limits import check_size
from fnirs_bci.streams.montage import Optodes
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.timing import measured_rate_hz
from fnirs_bci.streams.units import NATURAL_DENSITY, SECONDS_PER

log = logging.getLogger(__name__)

CW_AMPLITUDE, PROCESSED = 1, 99999
_FD_AMPLITUDE = 101
_OTHER_DATA_TYPES = {
    51: "fluorescence",
    102: "frequency-domain phase",
    151: "frequency-domain fluorescence",
    152: "frequency-domain fluorescence",
    201: "gated time-domain",
    251: "gated time-domain fluorescence",
    301: "time-domain moments",
    351: "time-domain moments of fluorescence",
    401: "diffuse correlation",
    410: "blood flow index",
}
_FIELDS = (
    "sourceIndex",
    "detectorIndex",
    "wavelengthIndex",
    "dataType",
    "dataTypeLabel",
    "dataUnit",
)


@dataclass(frozen=True)
class _Measurement:
    """One entry of the measurement list. Indices count from 1; 0 is unknown."""

    source: int
    detector: int
    wavelength: int
    data_type: int
    label: str
    unit: str

    def kind(self, amplitude_type: int) -> Kind | None:
        if self.data_type == amplitude_type:
            return "intensity"
        if self.data_type != PROCESSED:
            return None
        if self.label.casefold() in ("dod", "od"):
            return "optical_density"
        return "haemoglobin" if chromophore_named(self.label) else None

    @property
    def description(self) -> str:
        if self.data_type == PROCESSED:
            return self.label or "unnamed processed"
        return _OTHER_DATA_TYPES.get(self.data_type, f"type {self.data_type}")


def read_snirf(path: Path, settings: InputSettings) -> Recording:
    with h5py.File(path, "r") as file:
        runs = [*numbered(file, "nirs")]
        if not runs:
            raise UserError(f"{path} is HDF5 but not SNIRF: it has no /nirs. Export it as SNIRF.")
        if len(runs) > 1:
            log.warning("%s holds %d recordings; only the first is read.", path, len(runs))
        nirs = runs[0]
        # An early writer put everything under the data's group.
        homes = [nirs, *numbered(nirs, "data"), file]
        tags, probe = (
            next((h[n] for h in homes if n in h), None) for n in ("metaDataTags", "probe")
        )
        stims, aux = ([g for h in homes for g in numbered(h, n)] for n in ("stim", "aux"))
        seconds_per_unit = SECONDS_PER.get(text(tags, "TimeUnit").casefold(), 1.0)
        samples, measurements = _read_blocks(path, nirs, seconds_per_unit)
        info = _describe(path, probe, measurements, samples)
        regions = (
            json.loads(text(tags, "Regions") or "{}") if "OptodePositions" in (tags or ()) else {}
        )
        columns = tuple(replace(c, region=regions.get(c.pair_name)) for c in info.columns)
        if info.kind == "optical_density" and "OptodePositions" in (tags or ()):  # our own file
            columns = tuple(replace(c, unit=NATURAL_DENSITY) if c.pair_name else c for c in columns)
        info = replace(info, columns=columns, simulated=text(tags, "Simulated") == "true")
        info = in_millimetres(info, text(tags, "LengthUnit"), settings)
        recording = Recording(
            _without_distances(info, json.loads(text(tags, "UnknownDistances") or "[]")),
            samples,
            _read_markers(path, stims, seconds_per_unit, samples.times_s, settings),
            _read_auxiliary(path, aux, seconds_per_unit),
            started=_started(tags),
        )
    # Like an event file's, a channel's events count from the first sample.
    is_named = any(
        c.info.name.casefold() == settings.markers.casefold() for c in recording.companions
    )
    return _from(recording, float(samples.times_s[0])) if is_named else recording


def _started(tags: Any) -> datetime | None:
    """Read the date and time. One without a zone is taken as UTC, so that its digits are kept."""
    day, time = text(tags, "MeasurementDate"), text(tags, "MeasurementTime")
    for written in (f"{day}T{time}", day):
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(written)
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    return None


def _from(recording: Recording, origin_s: float) -> Recording:
    return replace(
        recording,
        samples=Chunk(recording.samples.times_s - origin_s, recording.samples.values),
        markers=tuple(replace(m, time_s=m.time_s - origin_s) for m in recording.markers),
        companions=tuple(_from(companion, origin_s) for companion in recording.companions),
    )


def _without_distances(info: StreamInfo, unknown: list[str]) -> StreamInfo:
    """Clear the distances of `unknown` pairs, which our own drawing of a cap may have made up."""
    montage = info.montage
    if not any(pair.distance_mm for pair in montage.pairs if pair.name in unknown):
        return info
    known = {pair.name: pair.distance_mm for pair in montage.pairs if pair.name not in unknown}
    columns = tuple(replace(c, distance_mm=known.get(c.pair_name or "")) for c in info.columns)
    return replace(info, columns=columns, optodes=Optodes())


def _read_blocks(
    path: Path, nirs: Any, seconds_per_unit: float
) -> tuple[Chunk, list[_Measurement]]:
    """Join the data blocks that share the first block's time base into one stream."""
    blocks: list[Chunk] = []
    measurements: list[_Measurement] = []
    for block in numbered(nirs, "data"):
        samples = _read_series(path, block, seconds_per_unit)
        if samples is None:
            continue
        if blocks and not np.array_equal(samples.times_s, blocks[0].times_s):
            log.warning("%s: %s has its own time base, and is left out.", path, block.name)
            continue
        listed = _read_measurements(block)
        if len(listed) != samples.values.shape[1]:
            raise UserError(
                f"{path} has {samples.values.shape[1]} columns of data and describes "
                f"{len(listed)}. Export it again."
            )
        if (offsets := numbers(block, "dataOffset").ravel()).size == len(listed):
            samples.values[:] += offsets
        blocks.append(samples)
        measurements += listed
    if not blocks:
        raise UserError(f"{path} holds no samples. Export the recording again, with its data.")
    values = np.hstack([b.values for b in blocks]) if len(blocks) > 1 else blocks[0].values
    return Chunk(blocks[0].times_s, values), measurements


def _read_series(path: Path, group: Any, seconds_per_unit: float) -> Chunk | None:
    shape = getattr(group.get("dataTimeSeries"), "shape", None)
    if not shape or 0 in shape:
        return None
    times = numbers(group, "time").ravel()
    transposed = len(shape) == 2 and shape[0] != len(times) == shape[1] != 2
    n_samples = shape[1] if transposed else shape[0]
    check_size(path, n_samples, int(np.prod(shape, dtype=object)) // n_samples)
    if len(times) == 2 and n_samples != 2:
        times = times[0] + times[1] * np.arange(n_samples)
    if len(times) != n_samples or not np.isfinite(times).all():
        raise UserError(
            f"{path}: {group.name} has {n_samples} samples and {np.isfinite(times).sum()} times. "
            "Export it again."
        )
    values = numbers(group, "dataTimeSeries")
    return Chunk(
        times * seconds_per_unit, (values.T if transposed else values).reshape(n_samples, -1)
    )


def _read_measurements(block: Any) -> list[_Measurement]:
    if "measurementLists" in block:
        fields = contents(block["measurementLists"], _FIELDS)
        rows = [[f[i : i + 1] for f in fields] for i in range(len(fields[0]))]
    else:
        rows = [contents(entry, _FIELDS) for entry in numbered(block, "measurementList")]

    def index(cell: list[Any]) -> int:
        return int(cell[0]) if cell and float(cell[0]) >= 1 else 0

    def word(cell: list[Any]) -> str:
        return as_text(cell[0]) if cell else ""

    return [
        _Measurement(index(s), index(d), index(w), index(data_type), word(label), word(unit))
        for s, d, w, data_type, label, unit in rows
    ]


def _describe(path: Path, probe: Any, measurements: list[_Measurement], data: Chunk) -> StreamInfo:
    # The modulated light's amplitude obeys Beer-Lambert too, where there is no steady light.
    has_steady_light = any(m.data_type == CW_AMPLITUDE for m in measurements)
    amplitude_type = CW_AMPLITUDE if has_steady_light else _FD_AMPLITUDE
    kind = most_direct(m.kind(amplitude_type) for m in measurements)
    if kind is None:
        raise UserError(
            f"{path} holds {listing(dict.fromkeys(m.description for m in measurements))} data, "
            "which cannot be used. Export intensity, optical density, or HbO and HbR."
        )
    rate_hz = measured_rate_hz(data.times_s)
    if rate_hz is None:
        raise UserError(f"{path} is too short, or its times do not advance. Export it again.")

    check_size(path, 1, max(max(m.source, m.detector) for m in measurements))
    sources = _optode_names(probe, "source", max(m.source for m in measurements))
    detectors = _optode_names(probe, "detector", max(m.detector for m in measurements))
    wavelengths_nm = [float(nm) for nm in numbers(probe, "wavelengths").ravel()]
    used = [m.kind(amplitude_type) == kind and m.source * m.detector > 0 for m in measurements]
    default_unit = ""
    if kind == "haemoglobin" and not all(m.unit for m in measurements):
        default_unit = molar_or_micromolar(path.name, data.values[:1000, used])

    columns = []
    for number, (m, is_used) in enumerate(zip(measurements, used, strict=True), 1):
        if not is_used:
            columns.append(Column(f"{m.description} {number}", unit=m.unit))
            continue
        nm = wavelengths_nm[m.wavelength - 1] if 0 < m.wavelength <= len(wavelengths_nm) else 0
        band = chromophore_named(m.label) if kind == "haemoglobin" else nm if nm > 0 else None
        pair = sources[m.source - 1], detectors[m.detector - 1]
        columns.append(optical_column(*pair, band, m.unit or default_unit))
    optodes = _read_optodes(probe, sources, detectors)
    known_nm = tuple(nm for nm in wavelengths_nm if nm > 0)
    return StreamInfo(path.name, kind, rate_hz, tuple(columns), optodes, known_nm)


def _optode_names(probe: Any, role: str, n_used: int) -> list[str]:
    labels = texts(probe, f"{role}Labels")
    if len(set(labels)) == len(labels) >= n_used and all(labels):
        return labels
    return [f"{role[0].upper()}{number}" for number in range(1, n_used + 1)]


def _read_optodes(probe: Any, sources: list[str], detectors: list[str]) -> Optodes:
    # 2-D positions are often a drawing, and not to scale.
    for dimensions in ("3D", "2D"):
        source_rows, detector_rows = (
            np.atleast_2d(numbers(probe, f"{role}Pos{dimensions}"))
            for role in ("source", "detector")
        )
        both = np.concatenate([source_rows.ravel(), detector_rows.ravel()])
        if source_rows.size and detector_rows.size and np.nan_to_num(both).any():
            return Optodes(
                named_positions(sources, _one_a_row(source_rows)),
                named_positions(detectors, _one_a_row(detector_rows)),
            )
    return Optodes()


def _one_a_row(positions: Floats) -> Floats:
    return positions if positions.shape[1] in (2, 3) else positions.T


def _read_markers(
    path: Path, stims: list[Any], seconds_per_unit: float, times_s: Floats, settings: InputSettings
) -> tuple[Marker, ...]:
    events: list[tuple[str, float, float, float]] = []
    for stim in stims:
        rows = np.atleast_2d(numbers(stim, "data"))
        if rows.shape[0] == 3 and rows.shape[1] in (1, 2):  # too narrow to be onsets in rows
            rows = rows.T
        label = text(stim, "name") or stim.name.rpartition("/")[2]
        padded = ([*row, 0.0, 0.0] for row in rows.tolist() if row)
        events += [(label, onset, duration, value) for onset, duration, value, *_ in padded]
    onsets = [onset for _, onset, *_ in events if np.isfinite(onset) and onset]
    if seconds_per_unit != 1 and _are_seconds(onsets, times_s):
        log.info("%s: its events' times are read as seconds, unlike its samples'.", path.name)
        seconds_per_unit = 1.0
    # Among other amplitudes, -1 is only a weight.
    are_states = {value for *_, value in events} <= {0, 1, *REJECTED}
    good, rejected = (
        [
            Marker(onset * seconds_per_unit, label, max(0.0, duration) * seconds_per_unit)
            for label, onset, duration, value in events
            if np.isfinite(onset) and (are_states and value in REJECTED) == is_rejected
        ]
        for is_rejected in (False, True)
    )
    return accepted_events(path.name, good, rejected, settings)


def _are_seconds(onsets: list[float], times_s: Floats) -> bool:
    """Tell whether onsets are in seconds; writers disagree on whether the time unit applies to
    them. Seconds taken for milliseconds crowd at the start, even if some lie past the end."""
    span_s = times_s[-1] - times_s[0]
    is_inside = [times_s[0] <= onset <= times_s[-1] for onset in onsets]
    n_far = sum(onset > times_s[-1] + 20 * span_s for onset in onsets)
    return sum(is_inside) > n_far


def _read_auxiliary(
    path: Path, groups: list[Any], seconds_per_unit: float
) -> tuple[Recording, ...]:
    companions = []
    for group in groups:
        try:
            samples = _read_series(path, group, seconds_per_unit)
        except UserError as error:
            log.warning("An auxiliary channel is left out. %s", error)
            continue
        if samples is None or (rate_hz := measured_rate_hz(samples.times_s)) is None:
            continue
        name, unit = text(group, "name") or "aux", text(group, "dataUnit")
        n_columns = samples.values.shape[1]
        labels = [name] if n_columns == 1 else [f"{name} {n + 1}" for n in range(n_columns)]
        columns = tuple(Column(label, unit=unit) for label in labels)
        companions.append(Recording(StreamInfo(name, "auxiliary", rate_hz, columns), samples))
    return tuple(companions)
