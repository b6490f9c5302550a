"""A recording's events: its own, those of a channel that the user names, or an event file's."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError, counted, listing
from fnirs_bci.files.event_channels import likely_channels, named_events, spare_channels
from fnirs_bci.files.tables.events_file import events_file_beside, read_events
from fnirs_bci.files.true_answers_file import read_true_answers
from fnirs_bci.files.vendors.prt import is_prt, read_prt
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import REST, Recording

log = logging.getLogger(__name__)


def events_of(
    path: Path, recording: Recording, settings: InputSettings, *, is_session: bool
) -> tuple[Marker, ...]:
    if settings.markers == "none":
        return ()
    times_s = recording.samples.times_s
    named = None if settings.markers == "auto" else _named(recording, settings)
    # A session's own events.tsv is made from its recording, and may be older than it.
    beside = None if is_session or named is not None else events_file_beside(path)
    if file := settings.events or beside:
        markers = _from_file(file, path, recording, settings)
    elif named is not None:
        markers = named
    else:
        markers = recording.markers
        if not is_session:
            _point_to_channels(path, recording, settings.markers)
    if is_session and not file:
        markers = read_true_answers(path.parent).relabelled(markers)
    markers = _renamed(path, markers, settings)

    ordered = list({(round(m.time_s, 6), m.label): m for m in sorted(markers)}.values())
    if not is_session:
        _report_strays(path, ordered, len(markers), recording)
        _report_spellings(path, ordered)
    if lead_s := settings.rest_before_s:
        ordered += [
            Marker(marker.time_s - lead_s, REST, lead_s)
            for earlier, marker in zip([None, *ordered], ordered, strict=False)
            # Only where there is room for it after the event before.
            if marker.time_s - lead_s
            >= (earlier.time_s + max(earlier.duration_s, lead_s / 2) if earlier else times_s[0])
        ]
    return tuple(sorted(ordered))


def _renamed(
    path: Path, markers: tuple[Marker, ...], settings: InputSettings
) -> tuple[Marker, ...]:
    own, renamed = {marker.label for marker in markers}, tuple(map(settings.renamed, markers))
    if absent := [label for label in settings.labels if label not in own]:
        words = (
            f"{path.name} has no event {listing(absent)} to rename; it has {listing(sorted(own))}."
        )
        # Or trials of rest would be made up in the place of the misspelt ones.
        if REST in map(settings.labels.get, absent) and all(m.label != REST for m in renamed):
            raise UserError(f"{words} Correct the label.")
        log.warning("%s", words)
    return renamed


def _named(recording: Recording, settings: InputSettings) -> tuple[Marker, ...] | None:
    if recording.events_from == settings.markers:
        return recording.markers
    return named_events(recording, settings.markers, zero_is_event=settings.zero_is_event)


def _from_file(
    file: Path, path: Path, recording: Recording, settings: InputSettings
) -> tuple[Marker, ...]:
    log.info("The events of %s are taken from %s.", path.name, file.name)
    times_s = recording.samples.times_s
    if is_prt(file):
        markers = read_prt(file, times_s, 1 / recording.info.rate_hz, settings.encoding)
    else:
        markers = read_events(file, settings)
    markers = tuple(replace(m, time_s=m.time_s + float(times_s[0])) for m in markers)
    if not markers:
        log.warning("%s holds no events, so %s has none.", file, path.name)
    elif min(markers).time_s > np.max(times_s):
        raise UserError(
            f"Every event in {file} comes after the end of {path.name}. Give onsets in "
            "seconds from the first sample, or call the column onset_ms."
        )
    elif (longest_s := max(marker.duration_s for marker in markers)) > 2 * np.ptp(times_s):
        log.warning(
            "%s has an event of %g s, which is longer than the recording. If its durations are "
            "milliseconds, call the column duration_ms.",
            *(file.name, longest_s),
        )
    return markers


def _point_to_channels(path: Path, recording: Recording, name: str) -> None:
    if name != "auto":
        others = listing((label for label, *_ in spare_channels(recording)), most=30)
        absent = f"{path} has no column or channel '{name}' for --markers. It has: {others}."
        if not recording.markers:
            raise UserError(f"{absent} Name one, or give an event file: --set input.events=FILE.")
        log.warning("%s Its own events are used.", absent)
    elif not recording.markers and (likely := likely_channels(recording)):
        log.warning(
            '%s has no events, but they may be in %s. To use them: --markers "%s".',
            path.name,
            listing(f"'{label}'" for label in likely),
            likely[0],
        )


def _report_spellings(path: Path, markers: list[Marker]) -> None:
    first: dict[str, str] = {}
    for label in dict.fromkeys(marker.label for marker in markers):
        if (other := first.setdefault(label.casefold(), label)) != label:
            log.warning(
                "%s has the events '%s' and '%s', which count as different classes. If they are "
                "one, spell them alike.",
                *(path.name, other, label),
            )


def _report_strays(path: Path, markers: list[Marker], n_given: int, recording: Recording) -> None:
    if n_repeats := n_given - len(markers):
        log.info("%s: %s stored twice count once.", path.name, counted(n_repeats, "event"))
    times_s, period_s = recording.samples.times_s, 1 / recording.info.rate_hz
    start_s, end_s = times_s.min() - period_s, times_s.max() + period_s
    if outside := [m for m in markers if not start_s <= m.time_s <= end_s]:
        log.warning(
            "%s has %s outside its samples (%.1f to %.1f s), the first at %.1f s.",
            *(path.name, counted(len(outside), "event"), times_s.min(), times_s.max()),
            outside[0].time_s,
        )
