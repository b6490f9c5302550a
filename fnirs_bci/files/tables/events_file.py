"""Event files: BIDS `events.tsv`, or any table of onsets and labels."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.table import Table, has_headings, heading_key, read_table
from fnirs_bci.files.text import read_text
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings

_ONSETS = ("onset", "onset_s", "onset_sec", "onset_ms", "time", "time_s", "time_ms", "start")
_DURATIONS = ("duration", "duration_s", "duration_sec", "duration_ms")
LABELS = ("trial_type", "event_type", "label", "condition", "event", "marker", "trigger")
_LESSER_LABELS = ("type", "name", "description", "value")


def read_events(path: Path, settings: InputSettings) -> tuple[Marker, ...]:
    """Onsets count from the recording's first sample. Rows whose label is n/a are no events."""
    table = read_table(path, has_headings(_ONSETS), settings)
    if table is None:
        raise UserError(f"{path} has no header row with an 'onset' column. Add one.")
    label, onset, duration = (
        table.find(*names) for names in ((*LABELS, *_LESSER_LABELS), _ONSETS, _DURATIONS)
    )
    markers = []
    for row in table.rows:
        name = "event" if label is None else table.text(row, label)
        if label is not None and row.n_written <= label:
            raise table.error(row, "the row ends before its label. Complete it, or remove it")
        if not name:
            continue
        if (time := table.number(row, onset)) is None:
            raise table.error(row, "the onset is blank. Give it, or remove the row")
        length = max(0.0, table.number(row, duration) or 0.0)
        markers.append(
            Marker(time * _seconds_per(table, onset), name, length * _seconds_per(table, duration))
        )
    return tuple(markers)


def _seconds_per(table: Table, column: int | None) -> float:
    return (
        1e-3 if column is not None and heading_key(table.headings[column]).endswith("ms") else 1.0
    )


def events_file_beside(path: Path) -> Path | None:
    """`X_events.tsv` for `X_nirs.snirf` or `X.snirf`; or `events.tsv` for a folder's only one."""
    if path.is_dir():
        folder, names = path, ["events.tsv"]
    else:
        folder = path.parent
        stem = re.sub(r"(?i)_nirs$", "", path.stem)
        names = [f"{stem}_events.tsv", f"{stem}_events.csv"]
    present = {file.name.casefold(): file for file in folder.iterdir()}
    alike = [
        name for name in present if name.endswith(path.suffix.casefold()) and name != "events.tsv"
    ]
    if len(alike) == 1:
        names.append("events.tsv")
    return next((present[n.casefold()] for n in names if n.casefold() in present), None)


def is_events_file(path: Path) -> bool:
    return re.search(r"(?i)(^|[_-])events\.(tsv|csv)$", path.name) is not None and path.is_file()


def describe_events(path: Path, settings: InputSettings) -> dict[str, Any]:
    """What `info` can say of an event file alone, and of its recording from BIDS sidecars."""
    markers = sorted(set(read_events(path, settings)))
    facts: dict[str, Any] = dict.fromkeys(("sample_rate_hz", "n_samples", "n_pairs", "distance_mm"))
    facts |= {
        "kind": "events",
        "wavelengths_nm": [],
        "events": dict(sorted(Counter(marker.label for marker in markers).items())),
        "first_onset_s": {marker.label: marker.time_s for marker in reversed(markers)},
    }
    stem = path.name[: -len("events.tsv")]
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
