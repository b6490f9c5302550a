"""Event files: BIDS `events.tsv`, or any table of onsets and labels."""

import json
import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fnirs_bci.errors import UserError, counted, listing
from fnirs_bci.files.bids.layout import sidecar_of
from fnirs_bci.files.event_channels import blank_labels
from fnirs_bci.files.tables.headings import names_a_band
from fnirs_bci.files.tables.table import (
    Row,
    Table,
    has_headings,
    heading_key,
    is_numeral,
    read_table,
)
from fnirs_bci.files.text import read_text
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings

log = logging.getLogger(__name__)

_SECONDS_PER = {
    **dict.fromkeys(("", "s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "minutes"), 60.0),
}


def _with_units(*names: str) -> dict[str, float]:
    """Map each name, with each time unit, from its heading key to the seconds in that unit."""
    return {
        heading_key(f"{name}{between}{unit}"): seconds
        for name in names
        for unit, seconds in _SECONDS_PER.items()
        for between in (("", "in") if unit else ("",))
    }


_ONSETS = _with_units("onset", "time", "start", "onset_time", "start_time")
_DURATIONS = _with_units("duration", "dur", "length")
_ENDS = _with_units("end", "offset", "stop", "end_time", "stop_time")
LABELS = ("trial_type", "event_type", "label", "condition", "event", "marker", "trigger")
_LESSER_LABELS = ("type", "name", "description", "value", "stim_type", "class", "task", "code")
_STIMULI = ("stim", "stimulus")
_PEOPLE = ("subject", "participant", "participantid", "subjectid", "sub")


def read_events(path: Path, settings: InputSettings) -> tuple[Marker, ...]:
    """Read events, whose onsets count from the first sample. Rows labelled n/a are skipped."""
    # A workbook's sheet of samples has a column of times too.
    table = read_table(path, _is_header_of_events, settings) or read_table(
        path, has_headings([*_ONSETS], LABELS), settings
    )
    if table is None:
        raise UserError(
            f"{path} has no header row with an 'onset' column, in seconds or as onset_ms. Add one."
        )
    onset, duration = table.find(*_ONSETS), table.find(*_DURATIONS)
    end = table.find(*_ENDS) if duration is None else None
    label = _label_column(table, settings.markers)

    def seconds(row: Row, column: int | None, units: Mapping[str, float]) -> float | None:
        if column is None:
            return None
        factor = units[heading_key(table.headings[column])]
        unit = next(unit for unit, size in _SECONDS_PER.items() if unit and size == factor)
        return None if (value := table.number(row, column, unit)) is None else value * factor

    markers, n_unlabelled = [], 0
    blanks = blank_labels(table.text(row, label) for row in table.rows)
    for row in table.rows:
        name = "event" if label is None else table.text(row, label)
        if label is not None and row.n_written <= label:
            raise table.error(row, "the row ends before its label. Complete it, or remove it")
        if name in blanks:
            n_unlabelled += 1
            continue
        if (onset_s := seconds(row, onset, _ONSETS)) is None:
            raise table.error(row, "the onset is blank. Give it, or remove the row")
        duration_s = seconds(row, duration, _DURATIONS) or 0.0
        duration_s = duration_s or (seconds(row, end, _ENDS) or onset_s) - onset_s
        markers.append(Marker(onset_s, name, max(0.0, duration_s)))
    if n_unlabelled:
        log.info("%s: %s without a label left out.", path.name, counted(n_unlabelled, "row"))
    for of_mne_bids in ("value", "sample"):  # which only repeat the label and the onset
        table.find(of_mne_bids)
    table.warn_of_unread("onset and duration, in s or ms; trial_type, or the one --markers names")
    return tuple(markers)


def _is_header_of_events(cells: Sequence[str], below: Sequence[str]) -> bool:
    return has_headings([*_ONSETS])(cells, below) and sum(map(names_a_band, cells)) < 2


def _label_column(table: Table, name: str) -> int | None:
    if name not in ("auto", "none"):
        if (named := table.find(name)) is not None:
            return named
        log.warning("%s has no column '%s' for --markers.", table.path, name)
    if (usual := table.find(*LABELS, *_LESSER_LABELS)) is not None:
        return usual
    worded = [
        heading
        for heading in table.unread
        if heading_key(heading) not in _PEOPLE
        and any(
            (cell := table.text(row, table.headings.index(heading))) and not is_numeral(cell)
            for row in table.rows
        )
    ]
    if len(worded) > 1:
        raise UserError(
            f"{table.path} has no column 'trial_type', and its labels may be in {listing(worded)}. "
            "Name their column with --markers NAME."
        )
    if not worded and (coded := table.find(*_STIMULI)) is not None:
        return coded
    if not worded:
        log.info("%s has no column 'trial_type', so each event is 'event'.", table.path.name)
        return None
    log.info("%s: the labels are taken from '%s'.", table.path.name, worded[0])
    return table.find(worded[0])


def events_file_beside(path: Path) -> Path | None:
    """Find `X_events.tsv` for `X_nirs.snirf` or `X.snirf`, or `events.tsv` for a lone recording."""
    if path.is_dir():
        folder, names = path, ["events.tsv"]
    else:
        folder = path.parent
        stem = re.sub(r"(?i)_nirs$", "", path.stem)
        names = [f"{stem}_events.{ending}" for ending in ("tsv", "csv", "xlsx")]
    present = {file.name.casefold(): file for file in folder.iterdir()}
    alike = [
        name
        for name in present
        if name.endswith(path.suffix.casefold()) and name != "events.tsv" and name[0] != "."
    ]
    if len(alike) == 1:
        names.append("events.tsv")
    found = [present[name.casefold()] for name in names if name.casefold() in present]
    if len(found) > 1:
        others = listing(file.name for file in found[1:])
        log.warning("%s is used, and not %s. input.events names another.", found[0].name, others)
    return found[0] if found else sidecar_of(path, "events.tsv")


def is_events_file(path: Path) -> bool:
    return (
        re.search(r"(?i)(^|[_-])events\.(tsv|csv|xlsx)$", path.name) is not None and path.is_file()
    )


def describe_events(path: Path, settings: InputSettings) -> dict[str, Any]:
    """Describe an event file for `info`, with what BIDS sidecars say of its recording."""
    markers = sorted(set(read_events(path, settings)))
    facts: dict[str, Any] = dict.fromkeys(("sample_rate_hz", "n_samples", "n_pairs", "distance_mm"))
    facts |= {
        "kind": "events",
        "wavelengths_nm": [],
        "events": dict(sorted(Counter(marker.label for marker in markers).items())),
        "first_onset_s": {marker.label: marker.time_s for marker in reversed(markers)},
    }
    stem = path.stem[: -len("events")]
    if (sidecar := path.with_name(f"{stem}nirs.json")).is_file():
        rate_hz = json.loads(read_text(sidecar)).get("SamplingFrequency")
        facts["sample_rate_hz"] = rate_hz if isinstance(rate_hz, int | float) else None
    channels = path.with_name(f"{stem}channels.tsv")
    header = has_headings(["source"], ["detector"])
    if channels.is_file() and (table := read_table(channels, header, settings)):
        source, detector, nm = map(table.find, ("source", "detector", "wavelength_nominal"))
        optical = [row for row in table.rows if table.text(row, source)]
        facts["n_pairs"] = len({(table.text(r, source), table.text(r, detector)) for r in optical})
        facts["wavelengths_nm"] = sorted({w for row in optical if (w := table.number(row, nm))})
    return facts
