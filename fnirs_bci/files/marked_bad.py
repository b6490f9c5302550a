"""What a file's own program, or whoever checked it, has marked as not to be used."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from fnirs_bci.errors import counted, listing
from fnirs_bci.streams.chunk import Chunk, Marker, Mask
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)

REJECTED = (-1, -2)  # an event's value, once Homer has rejected it by hand or by its rules
_OVERRULE = "To use them all the same: --set input.keep_marked=true."


def without_pairs(
    recording: Recording, pairs: Collection[str], where: str, settings: InputSettings
) -> Recording:
    """Make the samples of bad pairs invalid. The cap keeps them, so that its models still fit."""
    if not pairs or settings.keep_marked:
        return recording
    log.warning("%s marks as bad, and so leaves out: %s. %s", where, listing(pairs), _OVERRULE)
    return _marked(recording, pairs)


def with_shared_marks(recordings: Sequence[Recording]) -> Sequence[Recording]:
    """Leave a pair that is bad in one run out of all, unless that would lose most of the cap."""
    bad = sorted({pair for recording in recordings for pair in recording.marked_bad})
    is_shared = all(len(recording.marked_bad) == len(bad) for recording in recordings)
    if is_shared or 2 * len(bad) > len(recordings[0].info.montage.pairs):
        return recordings
    log.info("Marked as bad in some of the recordings, and left out of all: %s.", listing(bad))
    return [_marked(recording, bad) for recording in recordings]


def without_times(recording: Recording, is_bad: Mask, settings: InputSettings) -> Recording:
    if not is_bad.any() or settings.keep_marked:
        return recording
    samples = counted(int(is_bad.sum()), "sample")
    log.warning("%s marks %s as excluded. %s", recording.info.name, samples, _OVERRULE)
    return _invalid(recording, is_bad[:, None])


def accepted_events(
    name: str, good: Collection[Marker], rejected: Collection[Marker], settings: InputSettings
) -> tuple[Marker, ...]:
    if rejected and not settings.keep_marked:
        events = counted(len(rejected), "event")
        log.warning("%s marks as rejected, and so leaves out: %s. %s", name, events, _OVERRULE)
        return (*good,)
    return (*good, *rejected)


def _marked(recording: Recording, pairs: Collection[str]) -> Recording:
    is_bad = np.array([column.pair_name in pairs for column in recording.info.columns])
    marked = tuple(dict.fromkeys([*recording.marked_bad, *pairs]))
    return replace(_invalid(recording, is_bad), marked_bad=marked)


def _invalid(recording: Recording, where: Mask) -> Recording:
    samples = recording.samples
    values = np.where(where, np.nan, samples.values)
    return replace(recording, samples=Chunk(samples.times_s, values))
