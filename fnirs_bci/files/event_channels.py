"""Events from a column or an auxiliary channel, which holds a label or a level for each sample."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from fnirs_bci.streams.chunk import Floats, Marker
from fnirs_bci.streams.recording import Recording

_LIKELY_NAME = re.compile(r"(?i)mark|trig|event|stim|ttl|label|cond|class|task|digital")
_MOST_CODES = 64
_BLANKS = ("", "nan", "null", "#n/a", "<na>")


def blank_labels(labels: Iterable[str]) -> set[str]:
    """Return the labels that stand for an empty cell. Beside a '+', a '-' is a class."""
    found = set(labels)
    blanks = {label for label in found if label.casefold() in _BLANKS or label == "NA"}
    return blanks | (set() if "+" in found else found & {"-", "\N{EN DASH}", "\N{EM DASH}"})


def held_labels(
    labels: Sequence[str], times_s: Floats, period_s: float, *, zero_is_event: bool = False
) -> tuple[Marker, ...]:
    """Turn each run of samples with the same label into one event, which lasts that long."""
    markers, blanks = [], blank_labels(labels)
    starts = [n for n, label in enumerate(labels) if n == 0 or label != labels[n - 1]]
    for start, end in pairwise([*starts, len(labels)]):
        label = re.sub(r"^(-?\d+)[.,]0+$", r"\1", labels[start])
        if label not in blanks:
            held_s = float(times_s[end - 1] - times_s[start]) + period_s if end - start > 1 else 0.0
            markers.append(Marker(float(times_s[start]), label, held_s))
    keeps_zero = zero_is_event or _zero_is_a_class(markers)
    return tuple(marker for marker in markers if keeps_zero or marker.label != "0")


def _zero_is_a_class(markers: Sequence[Marker]) -> bool:
    """Tell whether 0 is a class, and not the usual filler between events. It is one if other blocks
    follow each other without it, and its own blocks are as long as theirs."""
    zeros_s = [m.duration_s for m in markers if m.label == "0"]
    others_s = [m.duration_s for m in markers if m.label != "0"]
    n_adjoining = sum("0" not in (a.label, b.label) for a, b in pairwise(markers))
    return (
        len(zeros_s) > 1
        and n_adjoining > 0
        and min(others_s) > 0
        and all(0.9 * min(others_s) <= held_s <= 1.1 * max(others_s) for held_s in zeros_s)
    )


def channel_events(
    name: str, levels: Floats, times_s: Floats, period_s: float, *, zero_is_event: bool = False
) -> tuple[Marker, ...]:
    """Return a channel's events, labelled by code, or by `name` for an analogue trigger."""
    known = levels[np.isfinite(levels)]
    if not len(known):
        return ()
    if _holds_codes(known):
        labels = [f"{level:.15g}" for level in levels.tolist()]
        return held_labels(labels, times_s, period_s, zero_is_event=zero_is_event)
    # Pulses go away from the level that it mostly has, be that upwards or downwards.
    away = np.abs(np.nan_to_num(levels - np.median(known)))
    labels = [name if is_on else "" for is_on in (away > away.max() / 2).tolist()]
    return held_labels(labels, times_s, period_s)


def _holds_codes(levels: Floats) -> bool:
    """Tell whether levels are codes and not a voltage, whose noise changes every sample."""
    is_steady = np.mean(np.diff(levels) == 0) > 0.7 if len(levels) > 1 else True
    is_whole = bool((levels == levels.round()).all())
    return bool(is_steady and (is_whole or len(np.unique(levels)) <= _MOST_CODES)) or (
        is_whole and len(levels) < 20
    )


def spare_channels(recording: Recording) -> Iterator[tuple[str, Recording, int]]:
    """Yield the label, stream and position of each column that belongs to no pair."""
    for stream in (recording, *recording.companions):
        for index, column in enumerate(stream.info.columns):
            if not column.pair_name:
                yield column.label, stream, index


def named_events(
    recording: Recording, name: str, *, zero_is_event: bool
) -> tuple[Marker, ...] | None:
    """Return the events of the channel called `name`, or None if there is no such channel."""
    for label, stream, index in spare_channels(recording):
        if name.casefold() == label.casefold():
            levels, period_s = stream.samples.values[:, index], 1 / stream.info.rate_hz
            return channel_events(
                label, levels, stream.samples.times_s, period_s, zero_is_event=zero_is_event
            )
    return None


def likely_channels(recording: Recording) -> list[str]:
    """List likely event channels: those that step between a few levels, or are named so."""
    likely = []
    for label, stream, index in spare_channels(recording):
        levels = stream.samples.values[:, index]
        levels = levels[np.isfinite(levels)]
        if len(levels) < 2 or not np.ptp(levels):
            continue
        away = np.abs(levels - np.median(levels)) / np.ptp(levels)
        has_pulses = np.mean((away > 0.05) & (away < 0.9)) < 0.002
        has_codes = _holds_codes(levels) and 0 in levels and len(np.unique(levels)) <= _MOST_CODES
        if _LIKELY_NAME.search(label) or has_pulses or has_codes:
            likely.append(label)
    return likely
