"""Reading SNIRF: against MNE on the same file, and from one hour to ten, at 100 pairs and 10 Hz."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import mne
import numpy as np

from fnirs_bci import read_recording
from fnirs_bci.files.snirf.writer import write_snirf
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.recording import Recording

from .measure import Figure, best_times_s, cap


def _write(path: Path, hours: float) -> Path:
    times_s = np.arange(int(hours * 36_000)) / 10
    values = np.random.default_rng(0).uniform(1, 2, (len(times_s), 200))
    markers = tuple(Marker(float(t), "task", 10) for t in times_s[300::300])
    write_snirf(path, Recording(cap(100), Chunk(times_s, values), markers))
    return path


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    read_recording(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def figures() -> Iterator[Figure]:
    seconds, peaks = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        for hours in (0.1, 1, 10):
            path = _write(Path(folder, "recording.snirf"), hours)
            theirs = partial(mne.io.read_raw_snirf, path, preload=True, verbose="error")
            seconds[hours], theirs_s = best_times_s(partial(read_recording, path), theirs, rounds=3)
            peaks[hours] = _peak_bytes(path)
            yield Figure(f"{hours:g} h: read", seconds[hours], "s")
            yield Figure(f"{hours:g} h: time over MNE's", seconds[hours] / theirs_s, "x", at_most=1)
    yield Figure("time for 10 h over that for 1 h", seconds[10] / seconds[1], "x", at_most=10)
    yield Figure("peak memory for 10 h over that for 1 h", peaks[10] / peaks[1], "x", at_most=10.1)
    yield Figure("peak memory over the samples' own size", peaks[10] / (360_000 * 200 * 8), "x")
