"""Reads a home-built instrument's table: a row for each sample, a column for each signal."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.event_channels import blank_labels, channel_events, held_labels
from fnirs_bci.files.tables.events_file import LABELS
from fnirs_bci.files.tables.headings import chromophore_of, columns_from, names_a_band
from fnirs_bci.files.tables.samples import rate_of, read_rows, warn_if_cut
from fnirs_bci.files.tables.table import Table, heading_key, is_numeral, read_table
from fnirs_bci.files.timestamps import mended_times
from fnirs_bci.streams.chunk import Chunk, Floats, Marker
from fnirs_bci.streams.info import StreamInfo, repeated_band
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.units import BASE_10_DENSITY, SECONDS_PER

log = logging.getLogger(__name__)

_TIME = re.compile(
    r"(?:timestamp|time|t|seconds|secs?|zeit|temps|tiempo|tempo|tijd)(?:in)?"
    r"(s|secs?|seconds|ms|msecs?|milliseconds|us|min|minutes)?|(ms|millis)"
)
_LENGTH = re.compile(r"(?im)^\W*(?:(?:total )?(?:number|no\.?) of |n_?|total )?samples\W+(\d+)\W*$")
_EVENTS = (*LABELS, "events", "markers", "mark", "stim", "ereignis")


def read_sample_table(path: Path, settings: InputSettings) -> Recording:
    table = read_table(path, _is_header, settings) or read_table(
        path, lambda cells, _: _mostly_numbers(cells), settings, header_is_data=True
    )
    if table is None:
        raise UserError(
            f"{path} holds no table of numbers. Give a header row such as 'time_s, S1-D1 760, "
            "S1-D1 850', and a row for each sample."
        )
    keys = [heading_key(heading) for heading in table.headings]
    times = {index: match for index, key in enumerate(keys) if (match := _TIME.fullmatch(key))}
    if not times and not settings.rate_hz:
        raise UserError(
            f"{path} has no column called time_s or time_ms. Add one, or give the sample rate "
            "with --set input.rate_hz=N."
        )
    usual = table.find(*_EVENTS)
    named = None if settings.markers in ("auto", "none") else table.find(settings.markers)
    event = usual if named is None else named
    others = [index for index in range(len(keys)) if index != usual and index not in times]
    numeric = [i for i in others if names_a_band(table.headings[i]) or _holds_numbers(table, i)]

    clock = next((n for n in times if _holds_numbers(table, n)), min(times, default=None))
    time = [] if settings.rate_hz or clock is None else [clock]
    if time and ":" in next((table.text(row, time[0]) for row in table.rows), ""):
        raise UserError(
            f"{path} has times of day under '{table.headings[time[0]]}'. Give seconds there, or "
            "give the sample rate with --set input.rate_hz=N."
        )
    if len(time + numeric) < 2:
        raise UserError(f"{path} has no columns of samples. Give a table of a recording.")
    values, labels = read_rows(table, time + numeric, event)
    if time:
        times_s, values = values[:, 0] * _seconds_per(times[time[0]]), values[:, 1:]
        times_s = mended_times(path.name, times_s)  # now, so that events stay with their rows
    else:
        times_s = np.arange(len(values)) / settings.rate_hz
        if clock is not None and _holds_numbers(table, clock):
            _compare_rates(table, clock, _seconds_per(times[clock]), settings.rate_hz)
    warn_if_cut(path, len(values), [float(n) for n in _LENGTH.findall("\n".join(table.above))])
    rate_hz = rate_of(table, times_s)
    if rate_hz < 0.5 and time:
        raise UserError(
            f"{path} would have one sample every {1 / rate_hz:g} s. If its times are "
            "milliseconds, call the column time_ms; or give --set input.rate_hz=N."
        )

    kind, columns = columns_from([table.headings[index] for index in numeric], path.name)
    info = StreamInfo(path.name, kind, rate_hz, columns)
    info = _as_densities(info) if kind == "intensity" and _rises_with_blood(info, values) else info
    if not settings.montage:
        _check_columns(info)
    if unread := [table.headings[i] for i in range(len(keys)) if i not in (*time, *numeric, event)]:
        log.info(
            "%s: the columns %s are not read. --markers NAME takes the events from one.",
            path.name,
            listing(f"'{heading}'" for heading in unread),
        )
    markers: tuple[Marker, ...] = ()
    if event in numeric:
        levels = values[:, numeric.index(event)]
        markers = channel_events(
            table.headings[event],
            levels,
            times_s,
            1 / rate_hz,
            zero_is_event=settings.zero_is_event,
        )
    elif event is not None:
        markers = _labelled_events(path, labels, times_s, rate_hz, settings)
    events_from = "" if named is None else settings.markers
    return Recording(info, Chunk(times_s, values), markers, events_from=events_from)


def _rises_with_blood(info: StreamInfo, values: Floats) -> bool:
    """Tell whether the columns of light follow the table's own HbO. Light would fall instead."""
    infrared = [n for n, c in enumerate(info.columns) if (c.wavelength_nm or 0) > 800]
    oxy = [n for n, c in enumerate(info.columns) if chromophore_of(c.label) == "HbO"]
    if not infrared or not oxy or len(values) < 20:
        return False
    steps = np.nan_to_num(np.diff(values[:10_000], axis=0))
    steps = np.sign(steps) / np.sqrt(len(steps))
    agreement = steps[:, oxy].T @ steps[:, infrared]
    return bool(np.median(agreement.max(axis=1) + agreement.min(axis=1).clip(max=0)) > 0.4)


def _as_densities(info: StreamInfo) -> StreamInfo:
    log.warning(
        "%s: its columns of light rise with its HbO, so they are read as optical densities of base "
        "10. The column 'kind' of a montage file, and input.density_base, override this.",
        info.name,
    )
    columns = tuple(replace(c, unit=BASE_10_DENSITY) if c.pair_name else c for c in info.columns)
    return replace(info, kind="optical_density", columns=columns)


def _seconds_per(heading: re.Match[str]) -> float:
    unit = heading[1] or heading[2] or ""
    return 60.0 if unit.startswith("min") else SECONDS_PER.get(unit, 1.0)


def _compare_rates(table: Table, column: int, seconds_per_unit: float, given_hz: float) -> None:
    """Warn if the times contradict the given rate, which may be left over from another file."""
    with suppress(UserError):  # such times are why a rate is given
        own_hz = rate_of(table, read_rows(table, [column])[0][:, 0] * seconds_per_unit)
        if abs(own_hz / given_hz - 1) > 0.02:
            log.warning(
                "%s: its column '%s' gives %.4g Hz, but input.rate_hz = %g is used. If the column "
                "is right, remove that setting.",
                *(table.path.name, table.headings[column], own_hz, given_hz),
            )


def _mostly_numbers(cells: Sequence[str]) -> bool:
    return sum(map(is_numeral, cells)) >= max(2, sum(map(bool, cells)) / 2)


def _is_header(cells: Sequence[str], below: Sequence[str]) -> bool:
    if any(_TIME.fullmatch(heading_key(cell)) for cell in cells) and len(cells) > 2:
        return True
    named = len(cells) >= max(2, len(below)) and not any(map(is_numeral, cells))
    return named and _mostly_numbers(below)


def _holds_numbers(table: Table, column: int) -> bool:
    """Tell whether a column holds numbers, and not notes or clock times."""
    return next((is_numeral(c) for row in table.rows if (c := table.text(row, column))), False)


def _check_columns(info: StreamInfo) -> None:
    if repeated := repeated_band(info):
        raise UserError(
            f"{info.name}: {repeated}. Give each pair its own headings, as in 'S1-D1 760' and "
            "'S2-D1 760', or describe the columns with --montage FILE."
        )
    if info.montage.pairs and (spare := [f"'{c.label}'" for c in info.columns if not c.pair_name]):
        log.info("%s: the columns %s are auxiliary, and not decoded.", info.name, listing(spare))


def _labelled_events(
    path: Path, labels: Sequence[str], times_s: Floats, rate_hz: float, settings: InputSettings
) -> tuple[Marker, ...]:
    markers = held_labels(labels, times_s, 1 / rate_hz, zero_is_event=settings.zero_is_event)
    if blanks := sorted(blank_labels(labels) - {""}):
        log.info("%s: '%s' among the labels counts as no event.", path.name, blanks[0])
    has_zero = any(marker.label == "0" for marker in markers)
    if has_zero and not settings.zero_is_event:
        log.info("%s: the label 0 comes in blocks like the others, and is an event.", path.name)
    elif not has_zero and {"0", "0.0"} & set(labels) and any(m.duration_s for m in markers):
        log.info("%s: the label 0 counts as no event, unless --classes names it.", path.name)
    return markers
