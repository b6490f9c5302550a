"""Mends a file's timestamps where their fault is certain, and names the faults that remain."""

import logging
from dataclasses import replace

import numpy as np

from fnirs_bci.errors import counted
from fnirs_bci.streams.chunk import Chunk, Floats
from fnirs_bci.streams.packets import Packets
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.timing import STRAY_S, longest_interval_s, without_strays

log = logging.getLogger(__name__)

_LONG_PAUSE_S = 60.0
_NO_PAUSE_S = 3600.0  # longer than any pause within a recording
_MOST_NAMED = 3


def mended_times(name: str, times_s: Floats) -> Floats:
    """Put stray timestamps back among their neighbours, and spread out those of packets."""
    if not np.isfinite(times_s).all():
        return times_s
    mended_s = without_strays(times_s)
    if len(strays := np.flatnonzero(mended_s != times_s)):
        log.warning(
            "%s: the clock jumps at %s, and comes back. The first is sample %d, which is %+.0f s "
            "off. Their times are taken from their neighbours.",
            *(name, counted(len(strays), "timestamp"), strays[0] + 1),
            (times_s - mended_s)[strays[0]],
        )
    if packets := Packets.of(mended_s):
        log.warning("%s %s.", name, packets.words)
        return packets.spread(mended_s)
    return mended_s


def with_mended_times(recording: Recording) -> Recording:
    """Mend a recording's times, also in the auxiliary channels that share them."""
    times_s = recording.samples.times_s
    mended_s = mended_times(recording.info.name, times_s)

    def mended(stream: Recording) -> Recording:
        is_shared = np.array_equal(stream.samples.times_s, times_s)
        return (
            replace(stream, samples=Chunk(mended_s, stream.samples.values)) if is_shared else stream
        )

    return replace(mended(recording), companions=tuple(map(mended, recording.companions)))


def without_jumps(recording: Recording) -> Recording:
    """Close each jump of the samples' clock, if the events show that it was no pause."""
    times_s, info = recording.samples.times_s, recording.info
    steps_s, onsets_s = np.diff(times_s), np.array([m.time_s for m in recording.markers])
    longest_s = longest_interval_s(info.rate_hz)
    jumps = np.flatnonzero((steps_s < -STRAY_S) | (steps_s > max(_LONG_PAUSE_S, longest_s)))

    def n_placed(times_s: Floats) -> int:
        ordered_s = np.sort(times_s)
        first, last = (np.searchsorted(ordered_s, onsets_s + s) for s in (-longest_s, longest_s))
        return int((last > first).sum())

    for at in jumps[:_MOST_NAMED].tolist():
        closed_s = times_s.copy()
        closed_s[at + 1 :] -= steps_s[at] - 1 / info.rate_hz
        is_closed = not 0 < steps_s[at] < _NO_PAUSE_S and n_placed(closed_s) > n_placed(times_s)
        log.warning(
            "%s: the timestamps jump by %+.0f s after sample %d, at %.1f s. %s",
            *(info.name, steps_s[at], at + 1, times_s[at] - times_s[0]),
            "The events do not, so the jump is removed."
            if is_closed
            else "It is taken as a break in the recording, and a trial across it has no signal.",
        )
        times_s = closed_s if is_closed else times_s
    if len(jumps) > _MOST_NAMED:
        log.warning("%s has %d more jumps, which are left.", info.name, len(jumps) - _MOST_NAMED)
    return replace(recording, samples=Chunk(times_s, recording.samples.values))
