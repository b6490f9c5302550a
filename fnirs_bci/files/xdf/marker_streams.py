"""The events of an XDF file, from the stream that the user names or from all that hold any."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.event_channels import channel_events, held_labels
from fnirs_bci.files.xdf.container import XdfFile, XdfStream
from fnirs_bci.files.xdf.nirs_convention import marker_from, plain_column
from fnirs_bci.files.xdf.stream_header import is_trigger_type
from fnirs_bci.streams.chunk import Floats, Marker
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.lsl import END_OF_STREAM

log = logging.getLogger(__name__)

_SAME_EVENT_S = 0.1  # one event, sent on two streams
_FOREIGN_CLOCK_S = 600.0  # from the nearest sample


def holds_events(stream: XdfStream, file: XdfFile) -> bool:
    header = stream.header
    is_irregular_trigger = is_trigger_type(header.type) and not header.rate_hz
    return header.holds_markers or (
        not file.is_session and (header.format == "string" or is_irregular_trigger)
    )


def markers_in(
    path: Path, file: XdfFile, main: XdfStream, origin_s: float, settings: InputSettings
) -> tuple[tuple[Marker, ...], str]:
    """Return the events, and the user's name for their stream if that was found."""
    choice = settings.markers
    if choice == "none":
        return (), ""
    others = [stream for stream in file.streams if stream is not main]
    named = [] if choice == "auto" else [s for s in others if s.header.is_called(choice)]
    if choice != "auto" and not named and not _has_column(file, choice):
        names = listing(stream.header.description for stream in others)
        raise UserError(f"{path} has no marker stream '{choice}'. Choose from: {names}.")
    streams = named or _usual_streams(path, file)

    markers: list[Marker] = []
    n_adding = 0
    for stream in streams:
        seen: dict[str, list[float]] = {}
        for marker in markers:
            seen.setdefault(marker.label, []).append(marker.time_s)
        own = _events(stream, origin_s, settings)
        if not file.is_session:
            own = _on_the_clock_of(main.times_s - origin_s, own, path, stream, settings)
        new = [
            marker
            for marker in own
            if not any(abs(marker.time_s - t) < _SAME_EVENT_S for t in seen.get(marker.label, ()))
        ]
        markers += new
        n_adding += bool(new)
    if n_adding > 1:
        log.warning(
            "%s: the events of %s are merged. --markers takes one, by its name or source id.",
            path.name,
            listing(stream.header.description for stream in streams),
        )
    return tuple(markers), choice if named else ""


def _has_column(file: XdfFile, label: str) -> bool:
    return any(
        plain_column(channel, number).label.casefold() == label.casefold()
        for stream in file.streams
        for number, channel in enumerate(stream.header.channels, 1)
    )


def _usual_streams(path: Path, file: XdfFile) -> list[XdfStream]:
    if file.is_session:  # its own cues come first, and then other programs' markers
        return [stream for stream in file.streams if stream.header.holds_markers][:1]
    used = [stream for stream in file.streams if len(stream.times_s)]
    markers = [s for s in used if s.header.holds_markers or s.header.format == "string"]
    triggers = [s for s in used if is_trigger_type(s.header.type) and s not in markers]
    if markers and triggers:
        names = listing(stream.header.description for stream in triggers)
        log.info("%s: %s is not used for events, unless --markers names it.", path.name, names)
    return markers or triggers


def _events(stream: XdfStream, origin_s: float, settings: InputSettings) -> list[Marker]:
    header, times_s = stream.header, stream.times_s - origin_s
    if not len(times_s):
        return []
    markers = [
        marker_from(header, time_s, list(cells))
        for time_s, cells in zip(times_s.tolist(), stream.values, strict=True)
    ]
    # Some programs declare a rate for a stream that sends only now and then.
    if len(times_s) > 1 and header.rate_hz > 1 and np.median(np.diff(times_s)) < 2 / header.rate_hz:
        period_s, zero = 1 / header.rate_hz, settings.zero_is_event
        if header.format == "string":
            labels = [marker.label for marker in markers]
            return [*held_labels(labels, times_s, period_s, zero_is_event=zero)]
        levels = np.asarray(stream.values[:, 0], dtype=float)
        return [*channel_events(header.name, levels, times_s, period_s, zero_is_event=zero)]
    # A trigger line is reset to 0 after each code.
    is_line = not header.holds_markers and header.format != "string" and not settings.zero_is_event
    return [m for m in markers if m.label not in ("", END_OF_STREAM, "0" if is_line else "")]


def _on_the_clock_of(
    times_s: Floats, markers: list[Marker], path: Path, stream: XdfStream, settings: InputSettings
) -> list[Marker]:
    """Shift markers on a foreign clock as the user says, or drop them: XDF has no arrival times."""
    start_s, end_s = times_s.min() - _FOREIGN_CLOCK_S, times_s.max() + _FOREIGN_CLOCK_S
    if not markers or any(start_s < marker.time_s < end_s for marker in markers):
        return markers
    if settings.first_event_s is not None:
        shift_s = settings.first_event_s - markers[0].time_s
        return [replace(marker, time_s=marker.time_s + shift_s) for marker in markers]
    log.warning(
        "%s: the markers of '%s' are on another clock than the samples (%s), and are left out. "
        "If you know the time of the first, in seconds from the first sample, give it with "
        "--set input.first_event_s=SECONDS. The sender should use LSL's local_clock().",
        path.name,
        stream.header.name,
        "Unix time" if 1e9 < stream.times_s[0] < 5e9 else f"{markers[0].time_s:+.0f} s off",
    )
    return []
