"""Reads the fNIRS in an XDF file: one of our sessions, or LabRecorder's."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.timestamps import mended_times
from fnirs_bci.files.xdf.container import XdfFile, XdfStream, read_container
from fnirs_bci.files.xdf.device_profiles import recognise
from fnirs_bci.files.xdf.marker_streams import holds_events, markers_in
from fnirs_bci.files.xdf.nirs_convention import companion_info, is_ours
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import StreamInfo, most_direct
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.timing import true_rate_hz


def read_xdf(path: Path, settings: InputSettings, wanted: str = "nirs") -> Recording:
    return recording_in(path, read_container(path, salvage=settings.salvage), settings, wanted)


def recording_in(
    path: Path, file: XdfFile, settings: InputSettings, wanted: str = "nirs"
) -> Recording:
    if not file.is_session:
        file = replace(file, streams=[_mended(path, stream, file) for stream in file.streams])
    signals = [s for s in file.streams if len(s.times_s) and not holds_events(s, file)]
    signals = [stream for stream in signals if stream.header.format != "string"]
    if file.is_session and signals and not _is_nirs(signals[0]):
        wanted = "eeg"
    main = _choose(path, file, signals, settings.stream, wanted)
    # LSL's clock starts anywhere. A session's has been given a meaningful zero already.
    origin_s = 0.0 if file.is_session else float(main.times_s[0])
    profile = recognise(main.header, main.values)
    recording = _recording(main, replace(profile.info, name=path.name), origin_s)
    if recording is None:
        raise UserError(f"{path}: '{main.header.name}' is too short to have a rate. Record more.")
    markers, events_from = markers_in(path, file, main, origin_s, settings)
    companions = (
        _recording(stream, companion_info(stream.header), origin_s)
        for stream in signals
        if stream is not main and not _is_nirs(stream)
    )
    return Recording(
        recording.info,
        profile.with_faults_as_nan(recording.samples),
        markers,
        tuple(filter(None, companions)),
        events_from,
    )


def _mended(path: Path, stream: XdfStream, file: XdfFile) -> XdfStream:
    if holds_events(stream, file):
        return stream
    name = f"{path.name}, stream '{stream.header.name}'"
    return replace(stream, times_s=mended_times(name, stream.times_s))


def _is_nirs(stream: XdfStream) -> bool:
    return stream.header.type.casefold() in ("nirs", "fnirs")


def _choose(
    path: Path, file: XdfFile, signals: list[XdfStream], name: str, wanted: str
) -> XdfStream:
    if name:
        found = [stream for stream in signals if stream.header.is_called(name)]
    elif wanted == "eeg":
        found = [stream for stream in signals if stream.header.type.casefold() == wanted]
    else:
        found = [stream for stream in signals if _is_nirs(stream)]
        # A device that sends both light and haemoglobin has made one recording, not two.
        profiles = [recognise(stream.header, stream.values) for stream in found]
        if len({profile.name for profile in profiles}) == 1:
            kind = most_direct(profile.info.kind for profile in profiles)
            found = [s for s, p in zip(found, profiles, strict=True) if p.info.kind == kind]
    if len(found) == 1:
        return found[0]
    streams = listing(stream.header.description for stream in found or file.streams)
    what = "EEG" if wanted == "eeg" else "fNIRS"
    absent = f"no {what} samples called {name}" if name else f"no {what} samples"
    problem = f"several {what} streams" if found else absent
    raise UserError(
        f"{path} holds {problem}; it has {streams}. If one of those is the {what} to read, give "
        "its name or its source id with --set input.stream=NAME."
    )


def _recording(stream: XdfStream, info: StreamInfo, origin_s: float) -> Recording | None:
    trusted = is_ours(stream.header) and info.rate_hz > 0
    rate_hz = info.rate_hz if trusted else true_rate_hz(info.rate_hz, stream.times_s)
    if rate_hz is None:
        return None
    samples = Chunk(stream.times_s - origin_s, np.asarray(stream.values, dtype=np.float64))
    return Recording(replace(info, rate_hz=rate_hz), samples)
